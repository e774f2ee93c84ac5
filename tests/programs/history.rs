//! `csearch --rev`, `csearch --log` and `csindex --history`.

use serde_json::{Value, json};

use crate::output::on_terminal;
use crate::support::{Site, eventually};

/// Commits all in `dir` on this day of January 2024.
fn commit(site: &Site, dir: &str, day: u32, author: &str, subject: &str) {
    site.ok(&format!(
        "cd {dir} && git add -A && GIT_COMMITTER_DATE=2024-01-{day:02}T12:00Z GIT_AUTHOR_DATE=2023-01-01T12:00Z \
         git -c user.name={author} -c user.email={author}@example.com commit -qm '{subject}'"
    ));
}

/// A repository in the tree, with the tags v1.9, v1.10, v1.11 and v2.
fn project() -> Site {
    let site = Site::new();
    site.ok("git init -q -b main");
    let versions = [
        ("v1.9", "first", "int key(void) {}\nold key\n"),
        ("v1.10", "second", "top\nint key(void) {}\n"),
        ("v1.11", "first", "top\nint key(void) {}\nnew key\n"),
        ("v2", "first", "top\nint key(void) {}\nold key\n"),
    ];
    for (day, (tag, author, text)) in (1..).zip(versions) {
        site.write("src/a.c", text);
        site.write(".hidden", "hidden key\n");
        commit(&site, ".", day, author, &format!("make {tag}"));
        site.ok(&format!("git tag {tag}"));
    }
    site
}

/// A log with the ids of its commits taken off.
fn log(site: &Site, arguments: &str) -> String {
    let without_id =
        |line: &str| format!("{}\n", if line.starts_with(['+', '-']) { line } else { &line[13..] });
    site.ok(&format!("TZ=UTC csearch --log {arguments}")).lines().map(without_id).collect()
}

fn messages(site: &Site, line: &str) -> Vec<Value> {
    site.ok(line).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn stored_commits(site: &Site) -> Vec<u64> {
    let status = site.status();
    status["history"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| one["commits"].as_u64().unwrap())
        .collect()
}

#[test]
fn revisions_take_the_flags_of_any_search() {
    let site = project();
    for setup in ["true", "csindex .", "csindex --history"] {
        site.ok(setup);
        for (arguments, expected) in [
            ("--rev 'refs/tags/*' old", "v1.9:src/a.c:2:old key\nv2:src/a.c:3:old key\n"),
            (
                "--rev v2 --rev HEAD~3 --rev v2 -N OLD -i ./src",
                "v2:./src/a.c:old key\nHEAD~3:./src/a.c:old key\n",
            ),
            ("--rev v1.9 -l key", "v1.9:.hidden\nv1.9:src/a.c\n"),
            ("--rev v1.9 --files --max-depth 1 src", "v1.9:src/a.c\n"),
            ("--rev v1.9 --files --max-depth 1 .", "v1.9:./.hidden\n"),
            ("--rev v1.9 --files -g '*.md' src/a.c", "v1.9:src/a.c\n"),
            ("--rev v1.9 -c -tc key", "v1.9:src/a.c: 2\n"),
            ("--rev v1.9 --files -g '!src'", "v1.9:.hidden\n"),
            (
                "--rev 'v1.1?' -B1 new",
                "v1.11:src/a.c-2-int key(void) {}\nv1.11:src/a.c:3:new key\n",
            ),
            (r"--rev 'v*' -Uo '\}\nnew'", "v1.11:src/a.c:2:}\nv1.11:src/a.c:3:new\n"),
            ("--rev 'v*' --has new -r X top", "v1.11:src/a.c:1:X\n"),
            ("--rev v2 --sym '^key$'", "v2:src/a.c:2:int key(void) {}\n"),
        ] {
            assert_eq!(
                site.ok(&format!("csearch {arguments}")),
                expected,
                "{arguments} after {setup}"
            );
        }
    }
    site.ok("git rm -rq src");
    assert_eq!(site.ok("csearch --rev v2 old src/a.c"), "v2:src/a.c:3:old key\n");
    let found = &messages(&site, "csearch --json --rev 'v1.*' new .")[1]["data"];
    assert_eq!(
        [
            &found["revision"],
            &found["path"]["text"],
            &found["line_number"],
            &found["absolute_offset"]
        ],
        [&json!("v1.11"), &json!("./src/a.c"), &json!(3), &json!(21)]
    );
    assert_eq!(site.run("csearch -q --rev v1.10 old").status, 1);
}

#[test]
fn a_terminal_shows_a_line_once_with_its_revisions() {
    let site = project();
    site.ok("csindex --history .");
    assert_eq!(
        on_terminal(&site, "NO_COLOR=1 csearch --rev v2 --rev 'v1*' -tc key"),
        "v1.9,v2:src/a.c\n2:old key\n\nv1.9..v2:src/a.c\n1:int key(void) {}\n\nv1.11:src/a.c\n3:new key\n"
    );
    site.write("src/a.c", "\x1b[2J key\n");
    commit(&site, ".", 9, "first", "clear \x1b[2J");
    let shown = on_terminal(&site, "NO_COLOR=1 csearch --log J");
    assert!(shown.ends_with(" first: clear \\x1b[2J\n+src/a.c:1:\\x1b[2J key\n"), "{shown}");
}

#[test]
fn a_log_lists_commits_and_their_lines() {
    let site = project();
    let entries = [
        "2024-01-04 first: make v2\n+src/a.c:3:old key\n",
        "2024-01-02 second: make v1.10\n-src/a.c:2:old key\n",
        "2024-01-01 first: make v1.9\n+src/a.c:2:old key\n",
    ];
    for setup in ["true", "csindex --history ."] {
        site.ok(setup);
        for (flags, expected) in [
            ("", &[0, 1, 2][..]),
            ("--reverse", &[2, 1, 0]),
            ("--added", &[0, 2]),
            ("--removed", &[1]),
            ("--author SECOND@ --author second", &[1]),
            ("--since 2024-01-02 --until 2024-01-02", &[1]),
            ("--rev v1.11", &[1, 2]),
            ("--rev v1.9..v2", &[0, 1]),
            ("-m1", &[0]),
            ("-g '*.md'", &[]),
        ] {
            let expected: String = expected.iter().map(|&at| entries[at]).collect();
            assert_eq!(log(&site, &format!("{flags} old")), expected, "{flags} after {setup}");
        }
    }
    assert_eq!(site.ok("csearch --log -l old"), site.ok("git log --format=%H -S old"));
    assert_eq!(site.ok("csearch --log -c old"), "3\n");
    assert_eq!(log(&site, "-oh --added 'n.w'"), "2024-01-03 first: make v1.11\n+3:new\n");
    let [commit, summary] = &messages(&site, "csearch --log --json --removed new src")[..] else {
        panic!()
    };
    assert_eq!(commit["data"]["id"], site.ok("git rev-parse v2").trim());
    assert_eq!(commit["data"]["date"], "2024-01-04T12:00:00Z");
    assert_eq!(
        commit["data"]["changes"],
        json!([{
            "change": "removed", "path": { "text": "src/a.c" }, "lines": { "text": "new key\n" }, "line_number": 3,
            "submatches": [{ "match": { "text": "new" }, "start": 0, "end": 3 }],
        }])
    );
    assert_eq!(summary["data"], json!({ "commits": 1, "added": 0, "removed": 1 }));
}

#[test]
fn mistakes_are_named() {
    let site = project();
    site.refuses("csearch --rev v3 x", "unknown revision `v3`");
    site.refuses("csearch --rev 'w*' --log x", "unknown revision `w*`");
    site.refuses("csearch --rev v1.9..v2 x", "suits only a search of the log");
    site.refuses("csearch --log --since soon x", "`soon` is not a date");
    site.refuses("csearch --log --author '(' x", "in --author");
    site.refuses("csearch --added x", "--log");
    site.refuses("mkdir ../plain && csearch --log x ../plain", "../plain: not in a git repository");
    site.refuses("cgrep --rev v2 x", "only csearch searches git history");
    site.refuses(&format!("PATH={} csearch --log x", site.programs.display()), "the program `git`");
    let run =
        site.run("git clone -q --depth 1 file://$PWD ../shallow && csearch --log old ../shallow");
    assert!(run.status == 0 && run.err.contains("the clone is shallow"), "{run:?}");
}

#[test]
fn the_choice_is_remembered_for_each_repository_under_a_path() {
    let site = Site::new();
    for (day, name) in [(3, "one"), (2, "two")] {
        site.ok(&format!("git init -q -b main {name}"));
        site.write(format!("{name}/f"), format!("key {name}\n"));
        commit(&site, name, day, "first", name);
    }
    site.ok("git init -q empty && git -C one tag only && git -C one worktree add -q --detach ../one-linked");
    site.ok("git clone -q --bare two ../bare.git && csindex --history . ../bare.git");
    assert_eq!(stored_commits(&site), [1, 0, 1, 1, 1]);
    assert_eq!(
        std::fs::read_dir(site.index.join("history"))
            .unwrap()
            .filter(|entry| entry.as_ref().unwrap().path().is_dir())
            .count(),
        4
    );
    assert_eq!(site.ok("csearch repositoryformatversion"), "");
    assert_eq!(
        site.ok("csearch --rev main key ../bare.git two"),
        "main:../bare.git/f:1:key two\nmain:two/f:1:key two\n"
    );
    assert_eq!(site.ok("csearch --rev only --repo linked key"), "only:one-linked/f:1:key one\n");

    site.write("two/f", "key again\n");
    commit(&site, "two", 4, "first", "again");
    assert_eq!(
        log(&site, "--added key two one empty"),
        "2024-01-04 first: again\n+two/f:1:key again\n2024-01-03 first: one\n+one/f:1:key one\n\
         2024-01-02 first: two\n+two/f:1:key two\n"
    );
    assert!(site.ok("csindex").contains("4 commits in 4 repositories, 1 read"));
    site.ok("csindex --no-history one one-linked && csindex --remove ../bare.git");
    assert_eq!(stored_commits(&site), [0, 2]);
    site.ok("csindex --no-history && csindex");
    assert_eq!(stored_commits(&site), [0; 0]);
    assert_eq!(site.ok("find $CSEARCHINDEX/history -name '*.seg'"), "");
}

#[test]
fn a_purge_removes_what_no_ref_reaches_and_damage_is_repaired() {
    let site = project();
    site.write("leak", "Zq8xK2mW9vR4tY7u\n");
    commit(&site, ".", 9, "first", "leak");
    site.ok("csindex --history . && git reset -q --hard HEAD~ && csindex");
    assert_eq!(site.ok("csearch --log --rev '*' Zq8x"), "");
    assert_ne!(site.ok("grep -rl Zq8xK2mW9vR4tY7u $CSEARCHINDEX"), "");
    site.ok("csindex --purge-history");
    assert_eq!(site.ok("grep -rl Zq8xK2mW9vR4tY7u $CSEARCHINDEX"), "");

    site.ok("for file in $CSEARCHINDEX/history/*/*.seg; do printf x | dd of=$file conv=notrunc 2>&1; done");
    site.refuses("csindex --check", "damaged");
    site.refuses("csearch --log old", "run `csindex`");
    assert!(site.run("csindex").err.contains("rebuilt the history"));
    assert_eq!(site.ok("csindex --check > /dev/null && csearch --log -c old"), "3\n");
}

#[test]
fn a_killed_build_leaves_a_whole_index_and_goes_on() {
    let site = Site::new();
    let commit = |n| {
        let text = format!("key {n}\n");
        format!(
            "commit refs/heads/main\ncommitter a <a@b> {n} +0000\ndata 0\nM 100644 inline f\ndata {}\n{text}\n",
            text.len()
        )
    };
    std::fs::write(site.home.join("stream"), (1..=6000).map(commit).collect::<String>()).unwrap();
    site.ok("git init -q -b main && git fast-import --quiet < ../stream");
    let mut build = site.command("exec csindex -q --history .").spawn().unwrap();
    eventually(|| site.run("ls $CSEARCHINDEX/history/*/manifest").status == 0);
    build.kill().unwrap();
    build.wait().unwrap();
    let kept = stored_commits(&site)[0];
    assert_eq!(
        site.ok("csindex --check > /dev/null && csearch --log -c --rev 'main~3000' ' .000$'"),
        "5\n"
    );
    let read = indicatif::HumanCount(6000 - kept);
    assert!(
        kept > 0
            && site.ok("csindex").contains(&format!("6,000 commits in 1 repository, {read} read"))
    );
}

#[cfg(target_os = "linux")]
#[test]
fn the_watcher_takes_in_new_commits_and_new_repositories() {
    let site = project();
    site.ok("csindex --history .");
    let _watching = site.watch();
    site.write("b", "more\n");
    commit(&site, ".", 9, "first", "more");
    eventually(|| stored_commits(&site) == [5]);
    site.ok("git clone -q . inner && csindex inner/b");
    eventually(|| stored_commits(&site) == [5, 5]);
}
