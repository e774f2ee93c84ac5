//! A search that runs beside a narrowed sweep, against one that waits for a full sweep.

use std::ops::ControlFlow;
use std::sync::Arc;

use csearch_engine::Options;
use csearch_indexer::{Index, Progress, Writer};
use csearch_searcher::{Error, File, Found, Line, Pattern, Report, Request, Sink, search};
use fastrand::Rng;

/// What a sink is told, until it has had `most` results.
struct Log {
    rows: Vec<String>,
    most: usize,
}

impl Log {
    fn add(&mut self, file: &File<'_>, what: u64) -> ControlFlow<()> {
        self.rows.push(format!("{} {what}", file.path.escape_ascii()));
        if self.rows.len() < self.most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl Sink for Log {
    fn line(&mut self, file: &File<'_>, line: &Line<'_>) -> ControlFlow<()> {
        self.add(file, line.number)
    }

    fn end(&mut self, file: &File<'_>, found: &Found) -> ControlFlow<()> {
        self.add(file, found.lines)
    }

    fn problem(&mut self, error: Error) {
        panic!("{error}");
    }
}

fn edit(rng: &mut Rng, tree: &std::path::Path) {
    let name = format!("{}.{}", rng.u8(..100), rng.choice(["c", "py"]).unwrap());
    let lines = (0..rng.usize(..4)).map(|_| rng.choice(["alpha\n", "beta\n", "\n"]).unwrap());
    let text: String = lines.collect();
    match rng.u8(..12) {
        0 => std::fs::write(tree.join(".ignore"), format!("{}*\n", rng.u8(..10))).unwrap(),
        1 | 2 => drop(std::fs::remove_file(tree.join(name))),
        3 => std::fs::write(tree.join(name), text + "\0").unwrap(),
        _ => std::fs::write(tree.join(name), text).unwrap(),
    }
}

#[test]
fn the_results_are_the_same() {
    let (tree, store) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let mut rng = Rng::with_seed(1);
    for edits in [300, 0, 1, 2, 5, 30, 300, 3, 60, 10] {
        let mut writer = Writer::open(store.path(), || ()).unwrap();
        writer.add(tree.path(), |_| ()).unwrap();
        writer.update(&Progress::default()).unwrap();
        (0..edits).for_each(|_| edit(&mut rng, tree.path()));

        let index = Index::open(store.path()).unwrap();
        for _ in 0..20 {
            let mut request = Request::new(Pattern::new(&["alpha"], Options::new()).unwrap());
            let reports = [Report::Lines, Report::Counts, Report::FilesWithoutMatch, Report::Files];
            request.report = rng.choice(reports).unwrap();
            if rng.bool() {
                request.files.globs(&["*.py"]).unwrap();
            }
            let most = rng.choice([1, 7, usize::MAX]).unwrap();
            let run = |request: &Request| {
                let mut log = Log { rows: Vec::new(), most };
                search(Some(&index), request, &mut log).unwrap();
                log.rows
            };
            let overlapped = run(&request);
            request.changes = Some(Arc::new(index.changes(b"").unwrap()));
            assert_eq!(overlapped, run(&request), "after {edits} edits");
        }
    }
}
