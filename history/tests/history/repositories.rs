//! The kinds of repository and of file that are met in practice.

use std::fs;

use csearch_history::{Error, History, LogOptions};
use csearch_searcher::{Binary, Subject};

use crate::support::{
    Repository, contents, grep, log, log_with_stats, pattern, request, try_log, try_search, whole,
};

const FILLER: &str = "some lines\nthat make\nthe two versions\nalike enough\nto be a rename\n";
const STORY: [&str; 4] =
    ["three -a:2:key 2", "three +b/c:2:key 3", "two +a:2:key 2", "one +a:1:key 1"];

fn tell_story(repository: &Repository) {
    repository.commit("one", &[("a", format!("key 1\n{FILLER}").as_bytes())]);
    repository.git(&["tag", "-a", "-m", "first", "v1"]);
    repository.commit("two", &[("a", format!("key 1\nkey 2\n{FILLER}").as_bytes())]);
    fs::remove_file(repository.dir.join("a")).unwrap();
    repository.commit("three", &[("b/c", format!("key 1\nkey 3\n{FILLER}").as_bytes())]);
}

fn story() -> Repository {
    let repository = Repository::new();
    tell_story(&repository);
    repository
}

fn assert_story(repository: &Repository) {
    for history in repository.every_way() {
        assert_eq!(log(&history, "HEAD", "key"), STORY);
        assert_eq!(grep(&history, "v*", "key"), ["v1:a:1:key 1"]);
        assert_eq!(grep(&history, "HEAD^", "2"), ["HEAD^:a:2:key 2"]);
    }
    assert_eq!(log_with_stats(&repository.open(), "HEAD", "key").1.unindexed_commits, 0);
}

#[test]
fn every_format_is_read() {
    let knows_reftable = Repository::new()
        .git(&["help", "--config"])
        .contains("extensions.refStorage")
        || std::process::Command::new("git").args(["refs", "-h"]).output().unwrap().status.code()
            == Some(129);
    let mut formats = vec!["--object-format=sha1", "--object-format=sha256"];
    formats.extend(Some("--ref-format=reftable").filter(|_| knows_reftable));
    for format in formats {
        let repository = Repository::with(&[format]);
        tell_story(&repository);
        assert_story(&repository);
    }
}

#[test]
fn bare_clones_alternates_and_linked_work_trees_are_read() {
    let origin = story();
    assert_story(&origin.clone_as("bare", &["--bare"]));
    let borrower = origin.clone_as("borrower", &["--reference", origin.dir.to_str().unwrap()]);
    assert!(borrower.dir.join(".git/objects/info/alternates").exists());
    assert_story(&borrower);
    assert_eq!(grep(&borrower.stored(), "origin/*", "3"), ["origin/main:b/c:2:key 3"]);

    let linked = origin.beside("linked");
    origin.git(&["worktree", "add", "--detach", linked.dir.to_str().unwrap(), "v1"]);
    origin.update();
    let (lines, stats) =
        log_with_stats(&History::open(&linked.dir, Some(&origin.store)).unwrap(), "HEAD", "key");
    assert_eq!((lines, stats.unindexed_commits), (vec![STORY[3].to_owned()], 0));
}

#[test]
fn an_empty_repository_has_nothing() {
    for history in Repository::new().every_way() {
        assert_eq!(history.refs().unwrap(), []);
        assert_eq!(history.default_branch().unwrap(), None);
        assert!(matches!(history.resolve(&["HEAD"]), Err(Error::UnknownRevision(_))));
    }
}

#[test]
fn a_shallow_clone_says_so_and_can_be_deepened() {
    let origin = story();
    let clone = origin.clone_as("shallow", &["--depth=2"]);
    for history in clone.every_way() {
        let (lines, stats) = log_with_stats(&history, "HEAD", "key 1");
        assert_eq!((lines, stats.is_shallow), (vec!["two +a:1:key 1".to_owned()], true));
    }
    clone.git(&["fetch", "--unshallow", "--tags"]);
    assert_eq!(log(&clone.open(), "HEAD", "key"), STORY);
    assert_story(&clone);
    clone.git(&["fetch", "--depth=1"]);
    assert_eq!(log(&clone.open(), "HEAD", "key 1"), ["three +b/c:1:key 1"]);
}

#[test]
fn a_partial_clone_says_what_is_missing_and_fetches_nothing() {
    let origin = story();
    for (name, filter) in [("blobless", "--filter=blob:none"), ("treeless", "--filter=tree:0")] {
        let clone = origin.clone_as(name, &[filter]);
        let before = contents(&clone.dir);
        for history in &clone.every_way()[..2] {
            assert_eq!(grep(history, "HEAD", "3"), ["HEAD:b/c:2:key 3"]);
            let (lines, stats) = try_search(history, &["v1"], &request("key")).unwrap();
            assert_eq!(
                (lines.len(), stats.missing_files + stats.missing_commits),
                (0, 1),
                "{name}"
            );
            let (_, stats) = log_with_stats(history, "HEAD", "key");
            assert!(stats.missing_files + stats.missing_commits >= 2, "{name}");
        }
        assert_eq!(contents(&clone.dir), before);

        // What the user's own git fetches later is searched, though the store knows it as missing.
        clone.git(&["log", "-p"]);
        assert_eq!(grep(&clone.open(), "v1", "key"), ["v1:a:1:key 1"]);
        assert_eq!(log(&clone.open(), "HEAD", "key [23]"), STORY[..3]);
    }
}

#[test]
fn a_submodule_is_a_repository_of_its_own() {
    let (inner, outer) = (story(), Repository::new());
    outer.git(&[
        "-c",
        "protocol.file.allow=always",
        "submodule",
        "add",
        inner.dir.to_str().unwrap(),
        "sub",
    ]);
    outer.commit("outer", &[("top", b"key 0\n")]);
    for history in outer.every_way() {
        assert_eq!(log(&history, "HEAD", "key|Subproject"), ["outer +top:1:key 0"]);
        assert_eq!(grep(&history, "HEAD", "key"), ["HEAD:top:1:key 0"]);
    }
    assert_story(&outer.beside("origin/sub"));
}

#[test]
fn files_are_decoded_as_in_a_working_tree() {
    let repository = Repository::new();
    let wide: Vec<u8> = "\u{FEFF}wide café\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let pointer = b"version https://git-lfs.github.com/spec/v1\noid sha256:cafe\nsize 9\n";
    let files: [(&str, &[u8]); 7] = [
        ("binary", b"\0\x01caf\xC3\xA9\n"),
        ("bom", "\u{FEFF}café marked\n".as_bytes()),
        ("crlf", "dos\r\ncafé\r\n".as_bytes()),
        ("latin1", b"plain\nun caf\xE9 tr\xE8s cher\n"),
        ("lfs", pointer),
        ("mac", "old\rcafé\r".as_bytes()),
        ("utf16", &wide),
    ];
    repository.commit("add", &files);
    repository.commit(
        "again",
        &[("latin1", b"plain\nun caf\xE9 tr\xE8s cher\nun caf\xE9 tr\xE8s cher\n")],
    );
    for history in repository.every_way() {
        assert_eq!(
            grep(&history, "@~", "^café|café$|café très"),
            [
                "@~:bom:1:café marked",
                "@~:crlf:2:café\r",
                "@~:latin1:2:un café très cher",
                "@~:mac:2:café",
                "@~:utf16:1:wide café"
            ]
        );
        assert_eq!(
            log(&history, "HEAD", "é t|wide|sha256"),
            [
                "again +latin1:3:un café très cher",
                "add +latin1:2:un café très cher",
                "add +lfs:2:oid sha256:cafe",
                "add +utf16:1:wide café"
            ]
        );
        let first = &history.resolve(&["HEAD~"]).unwrap()[0];
        for (name, bytes) in &files[1..] {
            assert_eq!(history.read(first, name.as_bytes()).unwrap().as_deref(), Some(*bytes));
        }
    }
    let mut as_text = request("\x01caf");
    as_text.binary = Binary::AsText;
    assert_eq!(
        try_search(&repository.open(), &["HEAD"], &as_text).unwrap().0,
        ["HEAD:binary:1:\0\x01café"]
    );
}

#[test]
fn any_name_is_kept_and_none_leads_out_of_an_export() {
    let repository = Repository::with(&["--bare"]);
    let object = |arguments: &[&str], input: &[u8]| {
        repository.git_with_input(arguments, input).trim().to_owned()
    };
    let blob = object(&["hash-object", "-w", "--stdin"], b"key\n");
    let entry = |mode: &str, id: &str, name: &[u8]| {
        [format!("{mode} {id}\t").as_bytes(), name, b"\0"].concat()
    };
    let inner = object(&["mktree", "-z"], &entry("100644 blob", &blob, b"escaped"));
    let mut entries =
        vec![entry("040000 tree", &inner, b".."), entry("040000 tree", &inner, b".git")];
    entries.push(entry("120000 blob", &blob, b"link"));
    for name in [&b":colon"[..], b"caf\xE9", b"new\nline", &[b'n'; 300]] {
        entries.push(entry("100755 blob", &blob, name));
    }
    let commit =
        object(&["commit-tree", "-m", "odd", &object(&["mktree", "-z"], &entries.concat())], b"");
    repository.git(&["update-ref", "refs/heads/main", &commit]);
    for history in repository.every_way() {
        let files = history.files(&history.resolve(&["main"]).unwrap()[0]).unwrap();
        let names: Vec<_> = files.iter().map(|file| &file.path[..]).collect();
        assert_eq!(
            names,
            [
                &b"../escaped"[..],
                b".git/escaped",
                b":colon",
                b"caf\xE9",
                b"new\nline",
                &[b'n'; 300]
            ]
        );
        assert_eq!(
            (grep(&history, "main", "key").len(), log(&history, "main", "key").len()),
            (6, 7)
        );
    }
    if cfg!(target_os = "linux") {
        let (history, outer) = (repository.stored(), repository.beside("exports").dir);
        let done =
            history.export(&history.resolve(&["main"]).unwrap()[0], &outer.join("inner")).unwrap();
        let names: Vec<_> = contents(&outer).into_iter().map(|(name, _)| name).collect();
        assert_eq!(names, ["inner/.git", "inner/:colon", "inner/caf\u{FFFD}", "inner/new\nline"]);
        assert_eq!((done.written, done.left_out), (3, 3));
    }
}

#[cfg(unix)]
#[test]
fn nothing_is_written_and_no_configured_program_is_run() {
    use std::os::unix::fs::PermissionsExt;

    let repository = story();
    repository.commit("attributes", &[(".gitattributes", b"* diff=trap filter=trap\n")]);
    let trap = repository.dir.join(".git/trap");
    fs::write(&trap, format!("#!/bin/sh\ntouch '{}.sprung'\n", trap.display())).unwrap();
    fs::set_permissions(&trap, fs::Permissions::from_mode(0o755)).unwrap();
    let settings = "core.fsmonitor core.pager pager.rev-list core.alternateRefsCommand diff.external \
        diff.trap.textconv diff.trap.command filter.trap.smudge filter.trap.clean gpg.program";
    for setting in settings.split(' ') {
        repository.git(&["config", setting, trap.to_str().unwrap()]);
    }
    repository.git(&["config", "log.showSignature", "true"]);
    let before = contents(&repository.dir);
    for history in repository.every_way() {
        assert_eq!(log(&history, "HEAD", "key"), STORY);
        assert_eq!(grep(&history, "v1", "key"), ["v1:a:1:key 1"]);
        assert!(history.resolve(&[":b/c"]).is_err());
    }
    assert_eq!(contents(&repository.dir), before);
}

#[test]
fn revisions_are_named_as_for_git() {
    let repository = story();
    repository.git(&["branch", "v1", "HEAD~1"]);
    repository.git(&["tag", "a-blob", "HEAD:b/c"]);
    let id = repository.git(&["rev-parse", "HEAD~1"]).trim().to_owned();
    let [both, _, stored] = repository.every_way();
    for history in [&both, &stored] {
        let names: Vec<_> = history.refs().unwrap().into_iter().map(|named| named.name).collect();
        assert_eq!(names, ["heads/v1", "main", "tags/v1"]);
        assert_eq!(history.default_branch().unwrap().as_deref(), Some("main"));
        for name in [&id, &id[..7], "main^", "@~1^0", "refs/heads/v1", "heads/v?"] {
            assert_eq!(history.resolve(&[name]).unwrap()[0].id.to_string(), id, "{name}");
        }
        for name in
            ["", "absent", "--all", "main~9", "main^2", "x*", "[", "a\nb", "é~é", "main..absent"]
        {
            assert!(matches!(history.resolve(&[name]), Err(Error::UnknownRevision(_))), "{name}");
        }
        assert!(matches!(
            try_search(history, &["main~..main"], &request("a")),
            Err(Error::Range(_))
        ));
    }
    assert_eq!(grep(&both, ":/tw.", "2"), [":/tw.:a:2:key 2"]);
    assert_eq!(grep(&both, "HEAD^{tree}", "3"), ["HEAD^{tree}:b/c:2:key 3"]);
    assert_eq!(grep(&both, "HEAD:b", "3"), ["HEAD:b:b/c:2:key 3"]);
    assert_eq!(log(&both, "HEAD~^!", "key"), STORY[2..3]);
    assert!(matches!(both.resolve(&["a-blob"]), Err(Error::NotACommit(_))));
}

#[test]
fn a_log_blames_the_copy_that_is_new_and_heeds_its_options() {
    let repository = Repository::new();
    repository.commit("one", &[("f.c", b"a\nreturn;\nb\nc\nd\nreturn;\ne\n")]);
    repository.commit("two", &[("f.c", b"A\nreturn;\nb\nc\nreturn;\nd\nreturn;\nE\n")]);
    repository.commit("moved", &[("f.c", b"return;\nreturn;\nreturn;\nint defined() {}\n")]);
    repository.commit("three", &[("f.c", b"return;\nreturn;\nint defined() {}\ndefined();\n")]);
    for history in repository.every_way() {
        let with = |adjust: &dyn Fn(&mut LogOptions)| {
            let mut options = LogOptions::default();
            adjust(&mut options);
            try_log(&history, &["HEAD"], &request("return"), &whole(), &options).unwrap().0
        };
        let all = [
            "three -f.c:3:return;",
            "two +f.c:5:return;",
            "one +f.c:2:return;",
            "one +f.c:6:return;",
        ];
        assert_eq!(with(&|options| options.author = Some(pattern("^author <author@"))), all);
        assert_eq!(with(&|options| options.removed = true), all[..1]);
        assert_eq!(
            with(&|options| (options.added, options.reverse) = (true, true)),
            [all[2], all[3], all[1]]
        );
        assert!(with(&|options| options.author = Some(pattern("nobody"))).is_empty());
        assert!(with(&|options| options.until = Some(1)).is_empty());
        assert!(with(&|options| options.since = Some(i64::MAX)).is_empty());

        let mut definitions = request("^defined$");
        definitions.subject = Subject::Definitions(Vec::new());
        assert_eq!(
            try_search(&history, &["HEAD"], &definitions).unwrap().0,
            ["HEAD:f.c:3:int defined() {}"]
        );
    }
}
