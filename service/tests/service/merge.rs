//! Two indexes, merged, answer as one does.

use std::path::PathBuf;

use csearch_service::{
    Access, Address, Answerer, Asker, Cancel, Error, ErrorKind, Failure, Merged, Passage, Query,
    Question, Reply, Service,
};
use fastrand::Rng;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

const WORDS: [&str; 6] = ["ring", "ring_push", "Ring", "slot", "string", "zebra"];
/// `a`, `a-b` and `a.c` sort differently as paths than as strings.
const FILES: [&str; 8] =
    ["a/x.c", "a-b/x.c", "a.c", "ring.c", "ring.txt", "slot.h", "tests/ring.c", "é.md"];
const REPOS: [&str; 5] = ["r", "r-1", "r.2", "s", "t"];
const PATTERNS: [&str; 8] =
    ["ring", "Ring", r"ring\w+", "slot|zebra", "^int", "nowhere", "", "sym:ring"];
const FILTERS: [&str; 9] =
    ["", "", "", "lang:c", "-lang:c", "repo:^r", "-repo:1", "file:^a", "has:zebra -has:Ring"];

const TERMS: [&str; 5] =
    ["ring -zebra", "slot (Ring or r:^s)", "sym:ring f:c$", "zebra or sym:slot", "-slot -r:1"];

/// Stands for another machine: all that passes is JSON.
struct Remote(Service);

impl Answerer for Remote {
    fn reply(&self, question: &Question, access: &Access, cancel: &Cancel) -> Result<Reply, Error> {
        let reply = self.0.reply(&sent(question), &sent(access), cancel);
        Ok(sent(&reply.map_err(Failure::from))?)
    }
}

fn sent<T: Serialize + DeserializeOwned>(value: &T) -> T {
    serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap()
}

/// One index of some random repositories, and two that share them out in turns.
fn indexes(home: &TempDir, rng: &mut Rng) -> (Service, Merged<Box<dyn Answerer>>) {
    let roots = REPOS.map(|name| home.path().join(name));
    for file in roots.iter().flat_map(|root| FILES.map(|name| root.join(name))) {
        let mut text = String::new();
        for _ in 0..rng.usize(..12) {
            let word = WORDS[rng.usize(..WORDS.len())];
            text += &match rng.usize(..4) {
                0 => format!("int {word}(void) {{ return 0; }}\n"),
                1 => "\n".to_owned(),
                _ => format!("// {word}\n"),
            };
        }
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, text).unwrap();
    }
    let index = |name: &str, roots: Vec<&PathBuf>| {
        let service = Service::new(home.path().join(name));
        service.index(&roots).unwrap();
        service.index_definitions().unwrap();
        service
    };
    let even = index("even", roots.iter().step_by(2).collect());
    let odd = index("odd", roots.iter().skip(1).step_by(2).collect());
    (index("whole", roots.iter().collect()), Merged(vec![Box::new(even), Box::new(Remote(odd))]))
}

#[test]
fn every_page_cursor_total_and_facet_is_the_same() {
    let (home, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(1));
    let (whole, merged) = indexes(&home, &mut rng);
    let mut pages = 0;
    for _ in 0..100 {
        let text = [rng.choice(PATTERNS).unwrap(), rng.choice(FILTERS).unwrap()].join(" ");
        let mut query = match rng.usize(..4) {
            0 => Query::parse_terms(rng.choice(TERMS).unwrap()).unwrap(),
            _ => Query::parse(text.trim()),
        };
        match rng.usize(..6) {
            0 => query.lines_per_file = Some(2),
            1 if query.terms.is_none() => {
                (query.pattern, query.all_words) = ("slot int".into(), true)
            }
            _ => {}
        }
        let by_file = query.lines_per_file.is_some() || query.terms.is_some() || query.all_words;
        (query.word, query.context) = (rng.usize(..4) == 0, rng.u64(..3));
        (query.totals, query.file_names) = (true, 4);
        let mut results = 0;
        loop {
            query.limit = Some(rng.usize(1..25));
            let mut expected = whole.search(&query).unwrap();
            let mut answer = Asker::new(&merged).search(&query).unwrap();
            (expected.stats, answer.stats) = (Vec::new(), Vec::new());
            assert_eq!(answer, expected, "{query:?}");

            (pages, results) = (
                pages + 1,
                results + if by_file { answer.files.len() } else { answer.results() } as u64,
            );
            query.cursor = answer.next_cursor;
            if query.cursor.is_none() {
                let totals = answer.totals.unwrap();
                assert_eq!(
                    results,
                    if by_file || query.lists_files() { totals.files } else { totals.lines },
                    "{query:?}"
                );
                break;
            }
        }
    }
    assert!(pages > 160, "only {pages} pages were compared");
}

#[test]
fn files_directories_and_names_are_the_same() {
    let home = tempfile::tempdir().unwrap();
    let (whole, merged) = indexes(&home, &mut Rng::with_seed(3));
    let mut questions = vec![
        Question::List(Address::default()),
        Question::Complete { prefix: "ri".into(), most: 2 },
    ];
    for repo in REPOS.into_iter().chain(["absent"]) {
        questions.push(Question::List(Address::in_repo(repo, "")));
        questions.push(Question::Outline(Address::in_repo(repo, "ring.c")));
        questions.push(Question::Read(Passage::new(Address::in_repo(repo, "é.md"))));
    }
    for access in [Access::default(), Access::matching(["r?*", "t"])] {
        for question in &questions {
            let [one, two] = [&whole as &dyn Answerer, &merged].map(|answerer| {
                answerer.reply(question, &access, &Cancel::default()).map_err(Failure::from)
            });
            assert_eq!(one, two, "{question:?}");
        }
        let [one, two] = [&whole as &dyn Answerer, &merged]
            .map(|answerer| Asker::new(answerer).limited_to(access.clone()).status().unwrap());
        assert_eq!((one.repos, one.files, one.bytes), (two.repos, two.files, two.bytes));
    }
}

#[test]
fn a_failed_answerer_is_named_and_a_bad_query_is_refused() {
    let home = tempfile::tempdir().unwrap();
    let (whole, _) = indexes(&home, &mut Rng::with_seed(2));
    let absent = || Service::new(home.path().join("absent"));
    let mut query = Query::parse("ring");
    query.totals = true;
    let expected = whole.search(&query).unwrap();

    let merged = Merged(vec![Remote(absent()), Remote(whole)]);
    let answer = Asker::new(&merged).search(&query).unwrap();
    assert_eq!(answer.files, expected.files);
    assert!(answer.problems[0].starts_with("no index at") && !answer.totals.unwrap().complete);
    assert!(matches!(Asker::new(&Merged(vec![absent()])).search(&query), Err(Error::Index(_))));
    let refusal = Asker::new(&merged).search(&Query::parse("lang:c a(b")).unwrap_err();
    assert_eq!((refusal.kind(), refusal.span()), (ErrorKind::BadQuery, Some(8..9)));
}
