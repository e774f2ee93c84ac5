//! Queries about whole files: terms, words, and pages that go by file.

use csearch_service::{Address, Answer, Query, Question};

use crate::site::Site;

/// Each file as `name:line,line`, with `!` after a definition and `+` if it has more lines.
fn spell(answer: &Answer) -> String {
    let mut files = Vec::new();
    for group in &answer.files {
        let lines = group.lines.iter().map(|hit| {
            format!("{}{}", hit.excerpt.number, if hit.definition.is_some() { "!" } else { "" })
        });
        let (lines, more) =
            (lines.collect::<Vec<_>>().join(","), if group.has_more { "+" } else { "" });
        files.push(format!("{}:{lines}{more}", group.place.name));
    }
    files.join(" ")
}

#[test]
fn terms_are_about_files() {
    let site = Site::new(&[
        ("a.c", "int open(void) {}\n// Close\n"),
        ("b.rs", "// open\n// flush\nfn shut() {}\n"),
        ("close.txt", "nothing\n"),
        ("empty", ""),
        ("lib/.git/HEAD", ""),
        ("lib/d.c", "// open\n// close\n"),
    ]);
    site.service.index_definitions().unwrap();
    site.write("new.md", "open\nclose flush\n");
    let cases = [
        ("open close -flush", "a.c:1!,2 d.c:1,2"),
        ("OPEN or Close", "a.c:2"),
        ("Close case:no -open", "close.txt:"),
        ("c:close -open", ""),
        ("(flush or close) lang:c -r:lib", "a.c:2"),
        ("r:^lib$ or f:\\.rs$", "b.rs: d.c:"),
        ("-c:. ", "empty:"),
        ("open (type:file flush)", "b.rs:1 new.md:1"),
        ("sym:open", "a.c:1!"),
        ("sym:open or sym:^sh", "a.c:1! b.rs:3!"),
        ("flush sym:shut", "b.rs:2,3!"),
        ("open -sym:open f:c$", "d.c:1"),
        ("sym:open or f:empty", "a.c:1! empty:"),
        (r"open\n..\sflush", "b.rs:1,2"),
        ("open branch:HEAD r:lib", "d.c:1"),
    ];
    for (text, expected) in cases {
        let answer = site.service.search(&Query::parse_terms(text).unwrap()).unwrap();
        assert_eq!(spell(&answer), expected, "{text}");
    }
    for (text, at) in [("a b(", 2), ("a lang:klingon", 2), ("a or b:x", 5), ("r:( a", 0)] {
        let refusal = site.service.search(&Query::parse_terms(text).unwrap()).unwrap_err();
        assert_eq!(refusal.span().unwrap().start, at, "{text}");
    }
}

#[test]
fn files_come_first_where_their_words_are_closest() {
    let far = format!("http\n{}timeout retry\n", "\n".repeat(40));
    let late = format!("{}Retry on HTTP timeout\n", "http\n".repeat(9));
    let site = Site::new(&[
        ("far", &far),
        ("lacking", "http timeout\n"),
        ("late", &late),
        ("near", "retry\nhttp timeout\n"),
    ]);
    let mut query = Query::parse("http timeout retry");
    (query.all_words, query.lines_per_file) = (true, Some(3));
    assert_eq!(spell(&site.service.search(&query).unwrap()), "late:10+ near:1,2 far:1,42");
}

#[test]
fn a_quick_ranking_of_common_words_still_reaches_every_file() {
    let (names, text): (Vec<_>, _) =
        ((10..40).map(|n| n.to_string()).collect(), "a\nb\n".repeat(1000));
    let site = Site::new(&names.iter().map(|name| (&**name, &*text)).collect::<Vec<_>>());
    let (mut query, mut seen) = (Query::parse("a b"), Vec::new());
    (query.all_words, query.quick, query.limit, query.lines_per_file) =
        (true, true, Some(13), Some(1));
    loop {
        let answer = site.service.search(&query).unwrap();
        seen.extend(answer.files.into_iter().map(|group| (group.place.name, group.rank)));
        query.cursor = answer.next_cursor;
        if query.cursor.is_none() {
            break;
        }
    }
    assert!(seen.iter().map(|(name, _)| name).eq(&names));
    assert!(seen[0].1 < seen[29].1, "every file was weighed");
}

#[test]
fn a_file_comes_once_and_keeps_its_definition() {
    let uses = "// push\n".repeat(9);
    let site = Site::new(&[("a.c", "// push\n"), ("b.c", &format!("{uses}void push() {{}}\n"))]);
    site.service.index_definitions().unwrap();
    let mut query = Query::parse("push");
    query.lines_per_file = Some(2);
    assert_eq!(spell(&site.service.search(&query).unwrap()), "b.c:1,2,10!+ a.c:1");
    (query.within, query.texts) = (Some(Address::in_repo("tree", "a.c")), true);
    assert_eq!(site.service.search(&query).unwrap().files[0].text.as_deref(), Some("// push\n"));
}

#[test]
fn paths_are_found_whatever_they_hold_and_however_new() {
    let site =
        Site::new(&[("a/ring", "x"), ("gone-ring", "x"), ("odd\nring", "x"), ("string", "x")]);
    site.write("new-ring", "x");
    std::fs::remove_file(site.tree.join("gone-ring")).unwrap();
    let mut query = Query::parse(r"\bring$");
    query.file_names = 9;
    let named = site.service.search(&query).unwrap().file_names;
    let names: Vec<_> = named.iter().map(|group| &group.place.name).collect();
    assert_eq!(names, ["a/ring", "new-ring", "odd\nring"]);
}

#[test]
fn a_question_knows_which_repositories_it_concerns() {
    let scope = |question: Question| ["api", "web"].map(question.scope());
    let terms = |text| scope(Question::Search(Query::parse_terms(text).unwrap()));
    assert_eq!(scope(Question::Search(Query::parse("x repo:^a"))), [true, false]);
    assert_eq!(terms("x -r:api"), [false, true]);
    assert_eq!(terms("x or r:api"), [true, true]);
    assert_eq!(scope(Question::Text(Address::new("web/a.c"))), [false, true]);
}
