//! What is not served because an ignore file cannot be read or used.
//!
//! Such a file may be all that keeps a secret out. A terminal warns its owner and searches on, but
//! whoever asks here may be someone else.

use csearch_indexer::{RuleFault, path};

use crate::error::{Error, Result};

#[derive(Clone, Default)]
pub(super) struct Withheld(Vec<RuleFault>);

impl Withheld {
    pub fn new(faults: &[RuleFault]) -> Withheld {
        Withheld(faults.iter().filter(|fault| fault.withholds).cloned().collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn covers(&self, path: &[u8]) -> bool {
        self.0.iter().any(|fault| path::is_within(path, &fault.dir))
    }

    /// Fails if anything is withheld.
    pub fn refuse(self) -> Result<()> {
        self.0.into_iter().next().map_or(Ok(()), |fault| Err(Error::Withheld(fault)))
    }

    pub fn faults(&self) -> &[RuleFault] {
        &self.0
    }
}
