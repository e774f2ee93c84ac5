use std::fs;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use csearch_indexer::{Index, Kind, Progress, Writer};
use fastrand::Rng;
use tantivy::doc;

use super::Store;
use super::schema::{self, FileKey};
use crate::error::{Error, Result};
use crate::lookup::Symbols;
use crate::update::{Summary, update};

struct Scratch {
    tree: tempfile::TempDir,
    index: tempfile::TempDir,
}

impl Scratch {
    fn new() -> Scratch {
        Scratch { tree: tempfile::tempdir().unwrap(), index: tempfile::tempdir().unwrap() }
    }

    /// Writes a file, and brings the text index up to date.
    fn write(&self, name: &str, text: &str) -> Index {
        fs::write(self.tree.path().join(name), text).unwrap();
        let mut writer = Writer::open(self.index.path(), || ()).unwrap();
        writer.add(self.tree.path(), |_| ()).unwrap();
        writer.want_symbols(true);
        writer.update(&Progress::default()).unwrap();
        Index::open(self.index.path()).unwrap()
    }

    fn update(&self) -> Result<Summary> {
        update(self.index.path(), &Progress::default(), &AtomicBool::new(false)).map(Option::unwrap)
    }

    fn dir(&self) -> PathBuf {
        self.index.path().join(schema::DIR)
    }

    fn files(&self) -> Vec<PathBuf> {
        fs::read_dir(self.dir()).unwrap().map(|file| file.unwrap().path()).collect()
    }
}

fn open(dir: &Path) -> Result<Symbols> {
    Ok(Symbols { store: Store::open(dir)? })
}

/// The definitions that start with `prefix`, as `line kind container.name`.
fn listing(symbols: &Symbols, prefix: &str) -> Result<Vec<String>> {
    let mut rows = Vec::new();
    for ((), site) in symbols.sites(prefix, |_| ControlFlow::Continue(Some(())))? {
        let found = symbols.definition(&site)?;
        let container = found.container.unwrap_or_default();
        rows.push(format!("{} {} {container}.{}", found.line, found.kind.name(), found.name));
    }
    Ok(rows)
}

fn random_name(rng: &mut Rng) -> String {
    let length = if rng.u8(..50) == 0 { 100 } else { rng.usize(1..5) };
    (0..length).map(|_| rng.choice(['a', 'A', 'b', 'B', 'é']).unwrap()).collect()
}

#[test]
fn tables_answer_as_tantivy_does() {
    let (scratch, mut rng) = (Scratch::new(), Rng::with_seed(1));
    let mut written = std::collections::BTreeMap::new();
    // The first two share a segment, from which the first is then deleted.
    for (file, is_committed) in [("a.cc", false), ("b.cc", true), ("c.cc", true), ("a.cc", true)] {
        let (mut text, mut rows) = (String::new(), Vec::new());
        for line in 1..=800 {
            let (owner, name) = (random_name(&mut rng), random_name(&mut rng));
            text += &format!("int {owner}::{name}() {{}}\n");
            rows.push(format!("{line} function {owner}.{name}"));
        }
        scratch.write(file, &text);
        written.insert(file, rows);
        if is_committed {
            scratch.update().unwrap();
        }
    }
    let (quick, mut slow) = (open(&scratch.dir()).unwrap(), open(&scratch.dir()).unwrap());
    for segment in &mut slow.store.segments {
        assert!(segment.table.take().is_some());
    }
    for _ in 0..60 {
        let prefix = random_name(&mut rng) + rng.choice(["", "\0"]).unwrap();
        assert_eq!(listing(&quick, &prefix).unwrap(), listing(&slow, &prefix).unwrap());
    }
    let mut all = listing(&quick, "").unwrap();
    let mut expected: Vec<_> = written.into_values().flatten().collect();
    all.sort();
    expected.sort();
    assert_eq!(all, expected);
    assert!(quick.store.searcher.get().is_none(), "a lookup verified tantivy's files");
}

#[test]
fn damage_gives_an_error_or_the_right_answer() {
    let (scratch, mut rng) = (Scratch::new(), Rng::with_seed(2));
    scratch.write("gone.c", "int gone;");
    scratch.write("a.c", &(0..700).map(|n| format!("int name_{n};\n")).collect::<String>());
    scratch.update().unwrap();
    scratch.write("gone.c", "int other;");
    scratch.update().unwrap();
    type Question = fn(&Symbols) -> Result<Vec<String>>;
    let questions: [Question; 4] = [
        |symbols| listing(symbols, "name_69"),
        |symbols| listing(symbols, "gone"),
        |symbols| symbols.by_words("name 7", 1),
        |symbols| Ok(vec![format!("{:?}", symbols.counts()?)]),
    ];
    let right = questions.map(|ask| ask(&open(&scratch.dir()).unwrap()).unwrap());
    for path in scratch.files() {
        let whole = fs::read(&path).unwrap();
        let is_json = path.extension().is_some_and(|extension| extension == "json");
        for round in 0..whole.len().min(if is_json { 400 } else { 20 }) {
            let mut bytes = whole.clone();
            match round {
                0..4 => bytes.truncate([0, 5, 4096, whole.len() / 2][round].min(whole.len() - 1)),
                _ if is_json => bytes[round] ^= 1,
                _ => bytes[rng.usize(..whole.len())] ^= 1 << rng.u8(..8),
            }
            fs::write(&path, bytes).unwrap();
            let Ok(symbols) = open(&scratch.dir()) else { continue };
            for (ask, right) in questions.iter().zip(&right) {
                match ask(&symbols) {
                    Ok(answer) => assert_eq!(answer, *right, "{path:?}, round {round}"),
                    Err(_) => assert!(matches!(symbols.check(), Err(Error::Store(_)))),
                }
            }
        }
        fs::write(&path, whole).unwrap();
    }
}

#[test]
fn a_passing_error_deletes_nothing() {
    let scratch = Scratch::new();
    scratch.write("a.c", "int kept;");
    scratch.update().unwrap();
    let aside = scratch.index.path().join("aside");
    for path in scratch.files().iter().filter(|path| !path.to_string_lossy().ends_with(".lock")) {
        // A directory in a file's place cannot be read, even by root.
        fs::rename(path, &aside).unwrap();
        fs::create_dir(path).unwrap();
        assert!(matches!(scratch.update(), Err(Error::Io(_))), "{path:?}");
        fs::remove_dir(path).unwrap();
        fs::rename(&aside, path).unwrap();
    }
    let summary = scratch.update().unwrap();
    assert_eq!((summary.files_parsed, summary.symbols.counts().unwrap()), (0, (1, 0)));
}

#[test]
fn a_store_of_the_first_release_answers_as_it_did() {
    let symbols =
        open(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../testdata/symbols-1")).unwrap();
    let expected = [
        "2 function Shape.area",
        "1 macro .MAX_SIZE",
        "3 function .parse_header",
        "2 type .Point",
        "1 type .Shape",
    ];
    symbols.check().unwrap();
    assert_eq!(listing(&symbols, "").unwrap(), expected);
    assert_eq!(symbols.counts().unwrap(), (5, 0));
    assert_eq!(symbols.by_words("size max", 1).unwrap(), ["MAX_SIZE"]);
    assert_eq!(symbols.similar("Piont", 1).unwrap(), ["Point"]);
}

/// The keys of a store depend on its files' inodes, so this one cannot be a fixture.
#[test]
fn definitions_of_the_first_edition_are_served_until_they_are_replaced() {
    let scratch = Scratch::new();
    scratch.write("paused.c", "int dropped;");
    let index = scratch.write("a.js", "function Old() {}\nexports.gained = () => 1;");
    let dir = index.create_subdir(schema::DIR).unwrap();
    let store = tantivy::Index::create_in_dir(dir, schema::schema()).unwrap();
    let mut writer = store.writer_with_num_threads(1, 15 << 20).unwrap();
    let [line, kind] = ["line", "kind"].map(|name| store.schema().get_field(name).unwrap());
    for entry in index.entries().map(Result::unwrap).filter(|entry| entry.kind == Kind::Text) {
        let file = FileKey::new(&entry.path, entry.stamp).0;
        let keys: &[_] = if entry.path.ends_with(b".js") {
            &["old\0Old", "\0parsed"]
        } else {
            &["\0over a limit"]
        };
        for &key in keys {
            let mut document =
                doc!(schema::KEY => key, schema::FILE => file, line => 1u64, kind => 0u64);
            document.add_text(schema::NAME, "Old");
            writer.add_document(document).unwrap();
        }
    }
    let mut commit = writer.prepare_commit().unwrap();
    commit.set_payload(&index.commit_id().to_string());
    commit.commit().unwrap();
    drop(writer);

    let old = Symbols::open(&index).unwrap();
    assert!(old.covers(&index));
    assert_eq!(old.counts().unwrap(), (1, 1));
    let stopped = update(scratch.index.path(), &Progress::default(), &AtomicBool::new(true));
    assert_eq!(listing(&stopped.unwrap().unwrap().symbols, "").unwrap(), ["1 function .Old"]);

    let new = scratch.update().unwrap().symbols;
    let expected = ["1 variable .dropped", "2 function .gained", "1 function .Old"];
    assert_eq!(listing(&new, "").unwrap(), expected);
    assert!(new.covers(&index));
    assert_eq!(new.counts().unwrap(), (3, 0));
    assert_eq!(listing(&old, "").unwrap(), ["1 function .Old"]);
    assert_eq!(scratch.update().unwrap().files_parsed, 0);
}
