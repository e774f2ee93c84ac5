//! One index, asked as a library.

use csearch_service::{Access, Address, Asker, Cancel, Error, Filter, Key, Passage, Query};

use crate::site::Site;

#[test]
fn a_repository_does_not_include_those_inside_it() {
    let site = Site::new(&[
        ("a", "x"),
        ("in/.git/HEAD", ""),
        ("in/b", "x"),
        ("in/most/.git/HEAD", ""),
        ("in/most/c", "x"),
    ]);
    site.write("in/new", "x");
    assert_eq!(site.found("x repo:^in$"), ["in:b", "in:new"]);
    assert_eq!(site.found("x -repo:^in$"), ["tree:a", "most:c"]);
    assert_eq!(site.found("x repo:tree repo:most -file:a"), ["most:c"]);
    assert_eq!(site.found("x repo:none"), [""; 0]);
}

#[test]
fn a_query_keeps_its_defaults_and_refuses_what_is_unknown() {
    let query: Query =
        serde_json::from_str(r#"{"pattern": "x", "filters": [{"key": "lang", "value": "c"}]}"#)
            .unwrap();
    let mut expected = Query::new("x");
    expected.filters.push(Filter::new(Key::Lang, "c"));
    assert_eq!(query, expected);
    assert!(serde_json::from_str::<Query>(r#"{"pattern": "x", "only_for": "me"}"#).is_err());
}

#[test]
fn a_cancelled_page_fails_and_a_cancelled_count_says_so() {
    let (site, cancel) = (Site::new(&[("a", "x\n")]), Cancel::default());
    cancel.cancel();
    let mut query = Query::new("x");
    let asker = Asker::new(&site.service).until(&cancel);
    assert!(matches!(asker.search(&query), Err(Error::Cancelled)));
    assert!(matches!(asker.read(site.passage("a")), Err(Error::Cancelled)));
    (query.limit, query.totals, query.file_names) = (None, true, 1);
    assert!(!asker.search(&query).unwrap().totals.unwrap().complete);
}

#[test]
fn a_long_line_is_cut_around_its_first_match() {
    let (before, after) = ("-".repeat(300_000), "x".repeat(1_000_000));
    let site = Site::new(&[("a", &format!("one\n{before}{after}\r\n{before}"))]);
    let query = Query::new("x");
    let hit = &site.service.search(&query).unwrap().files[0].lines[0].excerpt;
    assert_eq!((hit.text.len(), hit.matches.len(), hit.cut), (600, 525, Some([299_925, 999_475])));

    let mut passage = site.passage("a");
    (passage.start, passage.marked) = (2, Some(query));
    let window = Asker::new(&site.service).read(passage).unwrap();
    let shapes: Vec<_> =
        window.lines.iter().map(|line| (line.number, line.matches.len(), line.cut)).collect();
    assert_eq!(shapes, [(2, 3500, Some([299_500, 996_500])), (3, 0, Some([0, 296_000]))]);
    assert_eq!((window.total_lines, window.match_lines), (3, vec![2]));
}

#[test]
fn what_access_leaves_out_does_not_exist() {
    let site = Site::new(&[
        ("top.c", "int needle_top;"),
        ("open/.git/HEAD", ""),
        ("open/a.c", "int needle_open;"),
        ("open/shut/.git/HEAD", ""),
        ("open/shut/needle.c", "int needle_shut;"),
    ]);
    site.service.index_definitions().unwrap();
    site.write("open/cloned/.git/HEAD", "");
    site.write("open/cloned/b.c", "int needle_cloned;");
    let asker = Asker::new(&site.service).limited_to(Access::matching(["op*"]));
    let mut query = Query::parse("needle");
    (query.totals, query.file_names, query.suggestions, query.explain) = (true, 9, 9, true);
    let answer = asker.search(&query).unwrap();
    assert_eq!((answer.results(), answer.totals.unwrap().files), (1, 1));
    assert!(answer.file_names.is_empty());
    assert!(answer.stats.iter().all(|stats| stats.plan.is_none() && stats.files == 0));
    query.pattern = "needle_shot".into();
    assert_eq!(site.service.search(&query).unwrap().suggestions[0], "needle_shut");
    assert!(!asker.search(&query).unwrap().suggestions.contains(&"needle_shut".into()));

    let names: Vec<_> = asker.complete("nee", 1).unwrap().into_iter().map(|c| c.name).collect();
    assert_eq!(names, ["needle_open"]);
    let status = asker.status().unwrap();
    assert_eq!((status.repos.len(), status.files, status.bytes), (1, 1, 16));
    for (dir, entry) in [(Address::default(), "open"), (Address::in_repo("open", ""), "a.c")] {
        let entries = asker.list(dir).unwrap().entries;
        assert_eq!(entries.iter().map(|child| &child.name).collect::<Vec<_>>(), [entry]);
    }
    assert!(asker.read(Passage::new(Address::in_repo("open", "a.c"))).is_ok());
    for file in [
        Address::new(site.path("top.c")),
        Address::in_repo("shut", "needle.c"),
        Address::in_repo("open", "cloned/b.c"),
        Address::in_repo("open", "shut/needle.c"),
        Address::in_repo("open", "./shut/needle.c"),
        Address::in_repo("open", "/shut/needle.c"),
        Address::in_repo("open", "../top.c"),
    ] {
        assert!(matches!(asker.outline(file.clone()), Err(Error::NotFound)), "{file:?}");
        assert!(matches!(asker.read(Passage::new(file)), Err(Error::NotFound)));
    }
}

#[test]
fn all_patterns_and_matches_share_one_budget() {
    let site = Site::new(&[("a", &format!("{}\n", "x".repeat(4000)).repeat(1000))]);
    for key in ["has", "-has", "file", "repo"] {
        let filter = format!(r" {key}:\pL{{99}}");
        assert!(site.service.search(&Query::parse(&format!("y{filter}"))).is_ok(), "{key}");
        let many = Query::parse(&format!("y{}", filter.repeat(140)));
        assert!(matches!(site.service.search(&many), Err(Error::Memory)), "{key}");
        let small = Query::parse(&format!("y{}", format!(" {key}:a.b").repeat(140)));
        assert!(site.service.search(&small).is_ok(), "{key}");
    }
    let read = |count| {
        let mut passage = site.passage("a");
        (passage.count, passage.marked) = (count, Some(Query::new("x")));
        Asker::new(&site.service).read(passage)
    };
    assert_eq!(read(10).unwrap().lines[9].matches.len(), 4000);
    assert!(matches!(read(1000), Err(Error::Memory)));
}

#[test]
fn nothing_is_served_that_a_broken_ignore_file_might_cover() {
    let site = Site::new(&[("a.c", "int key_a;"), ("sub/secret.c", "int key_secret;")]);
    site.service.index_definitions().unwrap();
    // Rules in UTF-16, as PowerShell writes them.
    std::fs::write(site.tree.join("sub/.ignore"), b"\xFF\xFEs\0*\0\n\0").unwrap();
    let asker = Asker::new(&site.service);
    for is_indexed in [false, true] {
        let mut query = Query::parse("key_|secret");
        (query.totals, query.file_names) = (true, 9);
        let answer = asker.search(&query).unwrap();
        assert_eq!((answer.results(), answer.file_names.len()), (1, 0));
        assert!(answer.problems[0].contains("sub/.ignore") && !answer.totals.unwrap().complete);
        assert_eq!(asker.complete("key", 9).unwrap().len(), 1);
        for name in ["sub/secret.c", "sub/absent"] {
            assert!(matches!(asker.read(site.passage(name)), Err(Error::Withheld(_))));
        }
        assert!(matches!(asker.list(Address::new(site.path("sub"))), Err(Error::Withheld(_))));
        assert_eq!(asker.status().unwrap().problems.len(), usize::from(is_indexed));
        site.service.index(&[&site.tree]).unwrap();
    }
    site.write("sub/.ignore", "other\n");
    assert_eq!(site.found("key_"), ["tree:a.c", "tree:sub/secret.c"]);
}
