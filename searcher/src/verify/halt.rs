//! Why the reading of a file ends early.

use std::io;

use crate::deliver::turns::Over;
use crate::error::Error;

pub(super) enum Halt {
    /// All that was wanted of this file is known.
    FileDone,
    /// The sink has had enough, or the search was cancelled.
    SearchDone,
    Unreadable(io::Error),
    /// The backtracker's budget ran out on this line.
    Budget(u64),
    Fatal(Box<Error>),
}

pub(super) type Step = Result<(), Halt>;

impl From<Over> for Halt {
    fn from(_: Over) -> Halt {
        Halt::SearchDone
    }
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Halt {
        Halt::Unreadable(error)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Halt {
        Halt::Fatal(Box::new(error))
    }
}

impl From<csearch_indexer::Error> for Halt {
    fn from(error: csearch_indexer::Error) -> Halt {
        Error::from(error).into()
    }
}
