//! The one seam between those who ask and whatever holds the text.

use std::sync::Arc;

use csearch_searcher::Cancel;

use crate::access::Access;
use crate::error::Result;
use crate::question::{Question, Reply};

/// Answers questions about some repositories: those in an index, say, or on another machine.
/// An [`Asker`](crate::Asker) puts the questions as typed calls.
///
/// So that replies can be [merged](crate::merge), a page must hold the *first* results after the
/// query's cursor, and a file that the answerer does not hold must be
/// [`NotFound`](crate::Error::NotFound).
pub trait Answerer: Send + Sync {
    /// Replies as if only the repositories that `access` admits existed.
    ///
    /// It blocks until it has the reply, or until soon after `cancel` is set. It then fails with
    /// [`Error::Cancelled`](crate::Error::Cancelled), except that totals are marked as incomplete.
    fn reply(&self, question: &Question, access: &Access, cancel: &Cancel) -> Result<Reply>;
}

impl<A: Answerer + ?Sized> Answerer for Box<A> {
    fn reply(&self, question: &Question, access: &Access, cancel: &Cancel) -> Result<Reply> {
        (**self).reply(question, access, cancel)
    }
}

impl<A: Answerer + ?Sized> Answerer for Arc<A> {
    fn reply(&self, question: &Question, access: &Access, cancel: &Cancel) -> Result<Reply> {
        (**self).reply(question, access, cancel)
    }
}
