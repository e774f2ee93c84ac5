//! Running a question off the network thread, for no longer than anyone waits for it.

use std::time::Duration;

use csearch_service::{Cancel, Error, ErrorKind};

/// How long one question may run.
const TIME_LIMIT: Duration = Duration::from_secs(10);

/// Why a request gets no answer.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(transparent)]
    Service(Error),
    #[error("{0}")]
    BadParameter(String),
    #[error("the parameter q is needed")]
    NoQuery,
    #[error("the search took longer than the limit of {} seconds; narrow it", TIME_LIMIT.as_secs())]
    TimedOut,
    #[error("this tells of all repositories, and your access is limited to some")]
    Limited,
    #[error("too many searches are running; try again")]
    Busy,
    #[error(transparent)]
    Crashed(#[from] tokio::task::JoinError),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Refusal {
        match error.kind() {
            // After any other cancellation, nobody is left to tell.
            ErrorKind::Cancelled => Refusal::TimedOut,
            _ => Refusal::Service(error),
        }
    }
}

pub(crate) type Result<T, E = Refusal> = std::result::Result<T, E>;

/// Runs `work` on a thread of its own. It is cancelled after [`TIME_LIMIT`], or as soon as this
/// future is dropped.
pub(crate) async fn within_limit<T: Send + 'static>(
    work: impl FnOnce(&Cancel) -> Result<T> + Send + 'static,
) -> Result<T> {
    let guard = CancelOnDrop(Cancel::default());
    let cancel = guard.0.clone();
    let mut task = tokio::task::spawn_blocking(move || work(&cancel));
    if let Ok(joined) = tokio::time::timeout(TIME_LIMIT, &mut task).await {
        return joined?;
    }
    // A count that is cut short still has something to say.
    drop(guard);
    task.await?
}

struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
