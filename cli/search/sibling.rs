//! Handing a search over to `csearch-full`.
//!
//! The parsers and the definitions index hold tens of thousands of pointers, and relocating those
//! takes longer than a rare query does. So `csearch` leaves them to a program beside it.

use std::process::Command;

use anyhow::{Context, Result};

use crate::platform::{become_program, program_beside};

const NAME: &str = "csearch-full";

/// Runs it with this program's arguments, and returns its exit status.
pub(super) fn run() -> Result<u8> {
    let program = program_beside(NAME)?;
    let mut command = Command::new(&program);
    command.args(std::env::args_os().skip(1));
    become_program(command).with_context(|| {
        format!("this search needs {}, which is installed with csearch", program.display())
    })
}
