//! What the servers can be asked, apart from how they are asked.

mod checkout;
pub(crate) mod count;
pub(crate) mod files;
mod forge;
pub(crate) mod page;
pub(crate) mod query;
mod repos;
mod text;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use csearch_indexer::Index;
use csearch_symbols::Symbols;
pub(crate) use repos::{Place, Repos};
pub(crate) use text::{path_from_text, path_to_text};

/// Why a question gets no answer.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    /// With the bytes of the query that are at fault, if that is known.
    #[error("{0}")]
    BadQuery(String, Option<Range<usize>>),
    #[error("{0}")]
    BadRequest(String),
    #[error("no such file or directory is searched")]
    NotFound,
    #[error("the search took longer than the limit of {} seconds; narrow it", TIME_LIMIT.as_secs())]
    TimedOut,
    #[error("{0}")]
    Unavailable(String),
}

impl From<csearch_searcher::Error> for Refusal {
    fn from(error: csearch_searcher::Error) -> Refusal {
        match error {
            csearch_searcher::Error::Cancelled => Refusal::TimedOut,
            other => Refusal::Unavailable(other.to_string()),
        }
    }
}

impl From<csearch_indexer::Error> for Refusal {
    fn from(error: csearch_indexer::Error) -> Refusal {
        Refusal::Unavailable(error.to_string())
    }
}

impl From<csearch_symbols::Error> for Refusal {
    fn from(error: csearch_symbols::Error) -> Refusal {
        Refusal::Unavailable(error.to_string())
    }
}

pub(crate) type Result<T, E = Refusal> = std::result::Result<T, E>;

/// How long one search or count may run.
pub(crate) const TIME_LIMIT: std::time::Duration = std::time::Duration::from_secs(10);

/// The latest state of one index.
pub(crate) struct Service {
    pub dir: PathBuf,
    latest: Mutex<Option<(Arc<Index>, Arc<Repos>)>>,
    symbols: Mutex<Option<Arc<Symbols>>>,
}

/// One state, for the length of one question.
pub(crate) struct View {
    pub index: Arc<Index>,
    pub repos: Arc<Repos>,
    pub symbols: Option<Arc<Symbols>>,
}

impl Service {
    pub fn new(dir: PathBuf) -> Service {
        Service { dir, latest: Mutex::default(), symbols: Mutex::default() }
    }

    pub fn view(&self) -> Result<View> {
        let mut latest = lock(&self.latest);
        let (index, repos) = match latest.take().filter(|(index, _)| index.is_latest()) {
            Some(current) => current,
            None => {
                let index = Index::open(&self.dir)?;
                let repos = Repos::find(&index)?;
                (Arc::new(index), Arc::new(repos))
            }
        };
        *latest = Some((index.clone(), repos.clone()));
        Ok(View { index, repos, symbols: lock(&self.symbols).clone() })
    }

    pub fn set_symbols(&self, symbols: Option<Symbols>) {
        *lock(&self.symbols) = symbols.map(Arc::new);
    }

    /// Opens the definitions again if they lag behind, for when another program updates them.
    pub fn reload_symbols(&self) -> Result<()> {
        let View { index, symbols, .. } = self.view()?;
        if !symbols.is_some_and(|symbols| symbols.covers(&index)) {
            self.set_symbols(Symbols::open(&index).ok());
        }
        Ok(())
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` on a thread of its own. Its search is cancelled after [`TIME_LIMIT`], or as soon as
/// nobody waits for the answer.
pub(crate) async fn within_limit<T: Send + 'static>(
    work: impl FnOnce(csearch_searcher::Cancel) -> Result<T> + Send + 'static,
) -> Result<T> {
    struct Guard(csearch_searcher::Cancel);
    impl Drop for Guard {
        fn drop(&mut self) {
            self.0.cancel();
        }
    }
    let guard = Guard(Default::default());
    let cancel = guard.0.clone();
    let mut task = tokio::task::spawn_blocking(move || work(cancel));
    let joined = match tokio::time::timeout(TIME_LIMIT, &mut task).await {
        Ok(joined) => joined,
        Err(_) => {
            drop(guard);
            task.await
        }
    };
    joined.map_err(|error| Refusal::Unavailable(error.to_string()))?
}
