//! Revisions and commits, in real repositories.

use std::path::Path;
use std::process::Command;

use csearch_service::{
    Access, Address, Answer, Asker, Change, ErrorKind, LogQuery, Merged, Passage, Query, Service,
};

use crate::site::Site;

fn git(dir: &Path, day: u32, words: &str) -> String {
    let date = format!("2020-01-{day:02}T12:00:00Z");
    let output = Command::new("git")
        .args(["-c", "user.name=Ann", "-c", "user.email=ann@example.org"])
        .args(words.split(' '))
        .current_dir(dir)
        .envs([("GIT_CONFIG_GLOBAL", "/dev/null"), ("GIT_CONFIG_SYSTEM", "/dev/null")])
        .envs([("GIT_AUTHOR_DATE", &date), ("GIT_COMMITTER_DATE", &date)])
        .output()
        .unwrap();
    assert!(output.status.success(), "git {words}: {output:?}");
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

fn commit(site: &Site, repo: &str, day: u32, files: &[(&str, &str)], tag: &str) {
    for (name, text) in files {
        site.write(&format!("{repo}/{name}"), text);
    }
    let dir = site.tree.join(repo);
    for words in ["init -qb main", "add -A", &format!("commit -qm {tag}"), &format!("tag {tag}")] {
        git(&dir, day, words);
    }
}

/// `app` and `lib` have a history, and `plain` has none.
fn site() -> Site {
    let site = Site::new(&[("plain/notes", "key rev:v1\nkey\n")]);
    git(&site.tree.join("plain"), 1, "init -qb main");
    commit(&site, "app", 1, &[("a.c", "int key(void) {}\n"), ("old/b", "key one\n")], "v1");
    commit(&site, "app", 3, &[("a.c", "\nint key(void) {}\n"), ("old/b", "key two\n")], "v2");
    std::fs::remove_dir_all(site.tree.join("app/old")).unwrap();
    commit(&site, "app", 5, &[], "v10");
    git(&site.tree.join("app"), 5, "branch stable v2");
    commit(&site, "lib", 2, &[("c", "key\nkey\n")], "v1");
    site.write("app/a.c", "key on disk\n");
    site.service.index_history(&[site.tree.join("app"), site.tree.join("lib")]).unwrap();
    site
}

/// Each file as `repo/name@revisions:lines`.
fn spell(answer: &Answer) -> Vec<String> {
    let spell = |group: &csearch_service::Group| {
        let lines: Vec<_> = group.lines.iter().map(|hit| hit.excerpt.number.to_string()).collect();
        let (place, revisions) = (&group.place, group.revisions.join(","));
        format!("{}/{}@{revisions}:{}", place.repo, place.name, lines.join(","))
    };
    answer.files.iter().map(spell).collect()
}

/// All the results, a page of one at a time, checked against the total.
fn all(service: &Service, mut query: Query) -> String {
    let mut files = Vec::new();
    (query.limit, query.totals) = (Some(1), true);
    loop {
        let answer = service.search(&query).unwrap();
        files.extend(spell(&answer));
        query.cursor = answer.next_cursor;
        if query.cursor.is_none() {
            assert_eq!(answer.totals.unwrap().files, files.len() as u64, "{files:?}");
            files.sort();
            return files.join(" ");
        }
    }
}

#[test]
fn revisions_are_searched_where_there_is_a_history() {
    let site = site();
    let cases = [
        ("key rev:v1", "app/a.c@v1:1 app/old/b@v1:1 lib/c@v1:1,2 plain/notes@:1"),
        ("key rev:v1 repo:plain", "plain/notes@:1"),
        ("key rev:HEAD~1 file:^old", "app/old/b@HEAD~1:1"),
        ("key rev:refs/tags/* repo:app", "app/a.c@v1,v2,v10:2 app/old/b@v1:1 app/old/b@v2:1"),
        ("sym:key rev:v1 rev:v2", "app/a.c@v1,v2:2"),
        ("rev:v2 file:b$", "app/old/b@v2:"),
    ];
    for (text, expected) in cases {
        assert_eq!(all(&site.service, Query::parse(text)), expected, "{text}");
    }
    let terms = [
        ("key -two b:stab", "app/a.c@stable:2"),
        ("(two or f:\\.c) rev:v2", "app/a.c@v2: app/old/b@v2:1"),
        ("key f:\\.c (b:HEAD or b:stable or b:main)", "app/a.c@:1 app/a.c@stable,main:2"),
        ("key b:main -r:app", "lib/c@main:1,2 plain/notes@:1,2"),
        ("key b:absent", ""),
    ];
    for (text, expected) in terms {
        assert_eq!(all(&site.service, Query::parse_terms(text).unwrap()), expected, "{text}");
    }
    let refusal = site.service.search(&Query::parse("key rev:v3")).unwrap_err();
    assert_eq!((refusal.kind(), refusal.span()), (ErrorKind::NotFound, Some(4..10)));
}

#[test]
fn a_new_commit_is_seen_and_what_no_ref_reaches_is_not() {
    let site = site();
    let (dir, asker) = (site.tree.join("lib"), Asker::new(&site.service));
    let read = |rev: &str| {
        let mut file = Address::in_repo("lib", "c");
        file.rev = Some(rev.to_owned());
        asker.text(file).map_err(|error| error.kind())
    };
    assert_eq!(read("HEAD").unwrap(), "key\nkey\n");
    commit(&site, "lib", 6, &[("c", "leaked\n")], "oops");
    let leak = git(&dir, 6, "rev-parse HEAD");
    commit(&site, "lib", 7, &[("c", "later\n")], "later");
    assert_eq!([read(&leak), read("HEAD")].map(Result::unwrap), ["leaked\n", "later\n"]);

    site.service.index(&[&site.tree]).unwrap();
    site.write("lib/c", "stashed\n");
    for words in ["stash -q", "tag -d oops later", "reset -q --hard v1"] {
        git(&dir, 8, words);
    }
    for _before_and_after_an_update in 0..2 {
        for name in [&leak, "stash", "refs/stash*", "HEAD@{1}", "ORIG_HEAD", "--all", "v1:c"] {
            assert_eq!(read(name), Err(ErrorKind::NotFound), "{name}");
        }
        site.service.index(&[&site.tree]).unwrap();
    }
}

#[test]
fn files_and_directories_are_read_at_a_revision() {
    let site = site();
    let asker = Asker::new(&site.service);
    let at = |repo, name| {
        let mut address = Address::in_repo(repo, name);
        address.rev = Some("v2".to_owned());
        address
    };
    let entries = asker.list(at("app", "")).unwrap().entries;
    let entries: Vec<_> = entries.iter().map(|child| (&*child.name, child.directory)).collect();
    assert_eq!(entries, [("old", true), ("a.c", false)]);
    assert_eq!(asker.outline(at("app", "a.c")).unwrap().unwrap()[0].line, 2);
    let mut passage = Passage::new(at("app", "old/b"));
    passage.marked = Some(Query::parse("two rev:v2"));
    let window = asker.read(passage).unwrap();
    assert_eq!(window.lines[0].matches, [[4, 7]]);
    assert_eq!(window.commit.unwrap(), git(&site.tree.join("app"), 1, "rev-parse v2"));

    for absent in [at("plain", "notes"), at("app", "../lib/c"), at("app", "old"), at("lib", "c")] {
        assert_eq!(asker.text(absent).unwrap_err().kind(), ErrorKind::NotFound);
    }
    let limited = asker.limited_to(Access::named(["lib"]));
    assert_eq!(limited.text(at("app", "a.c")).unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(limited.refs(Query::default()).unwrap().len(), 2);
    assert_eq!(limited.log(LogQuery::new(Query::new("key"))).unwrap().commits.len(), 1);
    assert_eq!(spell(&limited.search(&Query::parse("key rev:*")).unwrap()), ["lib/c@main,v1:1,2"]);
}

#[test]
fn logs_and_trends_of_several_repositories_are_merged() {
    let site = site();
    let halves = ["app", "lib"].map(|name| {
        let service = Service::new(site.tree.with_file_name(name));
        service.index(&[site.tree.join(name)]).unwrap();
        service.index_history(&[site.tree.join(name)]).unwrap();
        service
    });
    let merged = Merged(halves.into());
    for asker in [Asker::new(&site.service), Asker::new(&merged)] {
        let mut log = LogQuery::new(Query::parse("key -repo:plain"));
        let mut seen = Vec::new();
        log.query.limit = Some(1);
        loop {
            let page = asker.log(log.clone()).unwrap();
            assert_eq!(page.problems, [""; 0]);
            let commit = &page.commits[0];
            seen.push(format!(
                "{} {} +{} -{}",
                commit.repo, commit.subject, commit.added, commit.removed
            ));
            log.query.cursor = page.next_cursor;
            if log.query.cursor.is_none() {
                break;
            }
        }
        assert_eq!(seen, ["app v10 +0 -1", "app v2 +1 -1", "lib v1 +2 -0", "app v1 +2 -0"]);

        (log.change, log.until) = (Some(Change::Removed), Some("2020-01-04".to_owned()));
        let removed = &asker.log(log).unwrap().commits[0].lines[0];
        let mut before = Address::in_repo("app", &removed.place.name);
        before.rev = removed.place.rev.clone();
        assert_eq!(asker.text(before).unwrap(), "key one\n");
        let points = asker.trend(Query::new("key")).unwrap().points;
        assert_eq!(points.iter().map(|point| point.lines).collect::<Vec<_>>(), [2, 4, 3]);
    }
    let whole = Asker::new(&site.service).log(LogQuery::new(Query::new("key"))).unwrap();
    assert_eq!(whole.problems, ["no history is indexed for plain"]);
}
