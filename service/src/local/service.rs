//! One index: bringing it up to date, following its latest state, and the questions that it takes.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use csearch_history::catalogue;
use csearch_indexer::{Index, Progress, Writer};
use csearch_searcher::Cancel;
use csearch_symbols::Symbols;

use super::paths::Paths;
use super::view::View;
use super::withheld::Withheld;
use super::{commits, files, listing, repos, revisions, vocabulary, window};
use crate::access::Access;
use crate::answer::{Answer, Totals};
use crate::answerer::Answerer;
use crate::asker::Asker;
use crate::error::{Error, Result};
use crate::past::shelf::Shelf;
use crate::query::Query;
use crate::question::{Question, Reply};

/// The index in one directory. Threads may share it, and other programs may update the index
/// meanwhile. Answers describe the disk as it is now, and only the files that the index's rules include.
pub struct Service {
    dir: PathBuf,
    // These are locked only to copy or replace a pointer, so no question waits for another.
    commit: Mutex<Option<Commit>>,
    definitions: Mutex<Definitions>,
    shelf: Arc<Shelf>,
}

/// One state of the index, and what has been derived from it.
#[derive(Clone)]
struct Commit {
    index: Arc<Index>,
    paths: Arc<OnceLock<Paths>>,
    mirrors: Option<Vec<u8>>,
}

#[derive(Clone, Default)]
struct Definitions {
    symbols: Option<Arc<Symbols>>,
    /// Whether the caller supplies them. If not, they are opened again whenever they lag behind.
    are_supplied: bool,
}

impl Service {
    /// Serves the index in `dir`, which need not exist yet.
    pub fn new(dir: impl Into<PathBuf>) -> Service {
        Service {
            dir: dir.into(),
            commit: Mutex::default(),
            definitions: Mutex::default(),
            shelf: Arc::default(),
        }
    }

    /// The directory that holds the index.
    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// Adds `roots` to the index, and brings all of it up to date. What could not be read is among
    /// the problems of later answers. For options and progress, use a [`Writer`].
    pub fn index(&self, roots: &[impl AsRef<Path>]) -> Result<()> {
        self.update(|writer| {
            for root in roots {
                writer.add(root.as_ref(), |_| ())?;
            }
            Ok(())
        })
    }

    /// Indexes definitions too, from now on. `sym:` needs them, and ranking puts them first.
    pub fn index_definitions(&self) -> Result<()> {
        self.update(|writer| {
            writer.want_symbols(true);
            Ok(())
        })
    }

    /// Indexes the history of the git repositories under `dirs` too, from now on. `rev:` and the
    /// log need it.
    pub fn index_history(&self, dirs: &[impl AsRef<Path>]) -> Result<()> {
        let dirs: Vec<_> = dirs.iter().map(|dir| dir.as_ref().to_owned()).collect();
        self.update(|writer| Ok(catalogue::choose(writer, &dirs, Some(true))?))
    }

    /// Finds what `query` matches. An [`Asker`] can ask more, and can be cancelled.
    pub fn search(&self, query: &Query) -> Result<Answer> {
        Asker::new(self).search(query)
    }

    /// The latest commit of the index.
    pub fn latest(&self) -> Result<Arc<Index>> {
        Ok(self.latest_commit()?.index)
    }

    /// Uses these definitions from now on, and opens none itself. It is for a caller who runs
    /// [`csearch_symbols::update`] in the background.
    pub fn supply_definitions(&self, symbols: Option<Symbols>) {
        let supplied = Definitions { symbols: symbols.map(Arc::new), are_supplied: true };
        let _closed_after_unlocking = std::mem::replace(&mut *lock(&self.definitions), supplied);
    }

    fn update(&self, configure: impl FnOnce(&mut Writer) -> Result<()>) -> Result<()> {
        let mut writer = Writer::open(&self.dir, || ())?;
        configure(&mut writer)?;
        writer.update(&Progress::default())?;
        csearch_symbols::update(&self.dir, &Progress::default(), &AtomicBool::new(false))?;
        let mut problem = None;
        for repo in catalogue::refresh(&*self.latest()?, &mut |error| problem = Some(error))? {
            csearch_history::update(&repo.dir, &repo.store, &Default::default())?;
        }
        if let Some(problem) = problem {
            return Err(problem.into());
        }
        Ok(())
    }

    fn latest_commit(&self) -> Result<Commit> {
        let known = lock(&self.commit).clone();
        if let Some(commit) = known.filter(|commit| commit.index.is_latest()) {
            return Ok(commit);
        }
        let index = Arc::new(Index::open(&self.dir)?);
        let mirrors = index.mirror_root().map(<[u8]>::to_vec);
        let commit = Commit { index, paths: Arc::default(), mirrors };
        let _closed_after_unlocking = lock(&self.commit).replace(commit.clone());
        Ok(commit)
    }

    fn view(&self, access: &Access) -> Result<View> {
        let Commit { index, paths, mirrors } = self.latest_commit()?;
        index.repositories()?;
        let Definitions { symbols: known, are_supplied } = lock(&self.definitions).clone();
        let mut symbols = known.clone();
        if !are_supplied && !known.as_ref().is_some_and(|known| known.covers(&index)) {
            // Text can be searched without them, and a query that needs them says so.
            symbols = Symbols::open(&index).ok().map(Arc::new);
            let mut definitions = lock(&self.definitions);
            if !definitions.are_supplied {
                definitions.symbols = symbols.clone();
            }
        }
        let awaits_symbols = are_supplied && symbols.is_none() && index.wants_symbols();
        let (access, withheld) = (access.clone(), Withheld::default());
        Ok(View {
            index,
            paths,
            mirrors,
            symbols,
            awaits_symbols,
            access,
            withheld,
            changes: None,
            shelf: self.shelf.clone(),
            visit: None,
        })
    }
}

impl Answerer for Service {
    fn reply(&self, question: &Question, access: &Access, cancel: &Cancel) -> Result<Reply> {
        let view = || self.view(access);
        Ok(match question {
            Question::Search(query) => match revisions::answer(&view()?, query, cancel) {
                // A count that has not begun is cut short at zero.
                Err(Error::Cancelled) if query.totals && query.limit.is_none() => {
                    Reply::Search(Answer { totals: Some(Totals::default()), ..Answer::default() })
                }
                answer => Reply::Search(answer?),
            },
            Question::Read(passage) => Reply::Read(window::read(&view()?, passage, cancel)?),
            Question::Text(file) => Reply::Text(files::text(&view()?, file, cancel)?),
            Question::Outline(file) => Reply::Outline(files::outline(&view()?, file, cancel)?),
            Question::List(dir) => Reply::List(listing::list(&view()?, dir)?),
            Question::Complete { prefix, most } => {
                Reply::Complete(vocabulary::complete(&view()?, prefix, *most)?)
            }
            Question::Log(query) => Reply::Log(commits::log(&view()?, query, cancel)?),
            Question::Trend(query) => Reply::Trend(commits::trend(&view()?, query, cancel)?),
            Question::Refs(query) => Reply::Refs(commits::refs(&view()?, query, cancel)?),
            Question::Status => Reply::Status(repos::status(&view()?)?),
            Question::Repos => Reply::Repos(repos::details(&view()?)?),
            Question::Health => self.latest().map(|_| Reply::Health)?,
        })
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
