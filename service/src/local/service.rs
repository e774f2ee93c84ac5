//! One index: bringing it up to date, following its latest state, and the questions that it takes.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use csearch_indexer::{Index, Progress, Writer};
use csearch_searcher::Cancel;
use csearch_symbols::Symbols;

use super::view::View;
use super::withheld::Withheld;
use super::{files, listing, respond, status, vocabulary, window};
use crate::access::Access;
use crate::answer::Answer;
use crate::answerer::Answerer;
use crate::asker::Asker;
use crate::error::Result;
use crate::query::Query;
use crate::question::{Question, Reply};

/// The index in one directory. Threads may share it, and other programs may update the index
/// meanwhile. Answers describe the disk as it is now, and only the files that the index's rules include.
pub struct Service {
    dir: PathBuf,
    // These are locked only to copy or replace a pointer, so no question waits for another.
    index: Mutex<Option<Arc<Index>>>,
    definitions: Mutex<Definitions>,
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
        Service { dir: dir.into(), index: Mutex::default(), definitions: Mutex::default() }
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

    /// Finds what `query` matches. An [`Asker`] can ask more, and can be cancelled.
    pub fn search(&self, query: &Query) -> Result<Answer> {
        Asker::new(self).search(query)
    }

    /// The latest commit of the index.
    pub fn latest(&self) -> Result<Arc<Index>> {
        let known = lock(&self.index).clone();
        if let Some(index) = known.as_ref().filter(|index| index.is_latest()) {
            return Ok(index.clone());
        }
        let index = Arc::new(Index::open(&self.dir)?);
        let _closed_after_unlocking = lock(&self.index).replace(index.clone());
        Ok(index)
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
        Ok(())
    }

    fn view(&self, access: &Access) -> Result<View> {
        let index = self.latest()?;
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
        Ok(View {
            index,
            symbols,
            awaits_symbols,
            access: access.clone(),
            withheld: Withheld::default(),
        })
    }
}

impl Answerer for Service {
    fn reply(&self, question: &Question, access: &Access, cancel: &Cancel) -> Result<Reply> {
        let view = || self.view(access);
        Ok(match question {
            Question::Search(query) => Reply::Search(respond::answer(&view()?, query, cancel)?),
            Question::Read(passage) => Reply::Read(window::read(&view()?, passage, cancel)?),
            Question::Outline(file) => Reply::Outline(files::outline(&view()?, file, cancel)?),
            Question::List(dir) => Reply::List(listing::list(&view()?, dir)?),
            Question::Complete { prefix, most } => {
                Reply::Complete(vocabulary::complete(&view()?, prefix, *most)?)
            }
            Question::Status => Reply::Status(status::of(&view()?)?),
            Question::Health => self.latest().map(|_| Reply::Health)?,
        })
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
