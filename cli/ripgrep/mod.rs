//! `csrg`: ripgrep's command line and output, on our matchers and with our index.
//!
//! `parse` reads the `flags` into `settings`, and `plan` works out what they add up to. The searcher
//! lists the files, and here each `worker` passes them through ripgrep's own `printers`.

pub(crate) mod converters;
pub(crate) mod filters;
pub(crate) mod flags;
pub(crate) mod help;
mod json;
mod messages;
mod output;
mod parse;
mod pattern;
mod plan;
mod printers;
mod run;
pub(crate) mod settings;
mod values;
mod worker;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use messages::Messages;
use plan::Plan;
use settings::Mode;

/// Searches as ripgrep does.
pub fn csrg() -> ExitCode {
    let outcome = start();
    messages::program().exit(outcome)
}

fn start() -> Result<u8> {
    let settings = parse::settings()?;
    if let Some(notice) = settings.notice {
        help::print(notice)?;
        return Ok(0);
    }
    if settings.debug {
        messages::start_debugging();
    }
    let (messages, plan) = (Messages::new(&settings), Plan::new(settings)?);
    let has_found = match plan.settings.mode {
        Mode::Generate(kind) => kind.print(help::command()).map(|()| true)?,
        Mode::Types => list_types(&plan)?,
        Mode::Files => run::list_files(&plan, &messages)?,
        _ => run::search(&plan, &messages)?,
    };
    Ok(match (has_found, messages.has_failed()) {
        (true, _) if plan.settings.quiet => 0,
        (_, true) => 2,
        (true, false) => 0,
        (false, false) => 1,
    })
}

fn list_types(plan: &Plan) -> io::Result<bool> {
    io::stdout().write_all(filters::describe(&plan.walk.types).as_bytes())?;
    Ok(!plan.walk.types.definitions().is_empty())
}
