//! The memory that one question has left.

use crate::error::{Error, Result};
use crate::limits;

pub(crate) struct Budget {
    pub left: usize,
}

impl Budget {
    pub fn new() -> Budget {
        Budget { left: limits::MEMORY_BYTES }
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.left = self.left.checked_sub(bytes).ok_or(Error::Memory)?;
        Ok(())
    }
}
