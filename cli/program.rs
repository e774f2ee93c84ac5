//! What all the programs share: messages, exit codes, and generated man pages and completions.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Command, ValueEnum};
use clap_complete::Shell;
use csearch_indexer::{Error, Index, RuleFault};

use crate::print::harmless;

/// The name of the running program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Program(pub &'static str);

impl Program {
    /// Writes a message to standard error. It may quote paths and patterns, so it is made harmless.
    pub fn warn(self, message: impl Display) {
        let lines: Vec<_> =
            message.to_string().lines().map(|line| harmless(line.as_bytes())).collect();
        let _ = writeln!(io::stderr(), "{}: {}", self.0, lines.join("\n"));
    }

    /// Names each of the files once, however many roots it reaches.
    pub fn warn_of_rules(self, faults: &[RuleFault]) {
        let messages: BTreeSet<_> = faults.iter().map(ToString::to_string).collect();
        messages.iter().for_each(|message| self.warn(message));
    }

    /// Status 2 and a message for an error. A closed pipe is none.
    pub fn exit(self, outcome: anyhow::Result<u8>) -> ExitCode {
        ExitCode::from(match outcome {
            Ok(status) => status,
            Err(error)
                if error
                    .downcast_ref::<io::Error>()
                    .is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe) =>
            {
                0
            }
            Err(error) => {
                self.warn(format_args!("{error:#}"));
                2
            }
        })
    }
}

// The flags that every program has.
#[derive(Args, Debug, Default, PartialEq)]
#[command(next_help_heading = "General")]
pub(crate) struct Common {
    /// Use the index in DIR [default: $CSEARCHINDEX, the nearest .csindex, or the user's own]
    #[arg(long, value_name = "DIR")]
    pub index: Option<PathBuf>,
    /// Print a man page or shell completions
    #[arg(long, value_name = "KIND")]
    generate: Option<Generated>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub(crate) enum Generated {
    Man,
    CompleteBash,
    CompleteZsh,
    CompleteFish,
    CompletePowershell,
}

impl Common {
    pub fn index_dir(&self) -> Result<PathBuf, Error> {
        csearch_indexer::locate(self.index.as_deref())
    }

    /// An index without roots is as good as none.
    pub fn open_index(&self) -> Result<Index, Error> {
        let dir = self.index_dir()?;
        Some(Index::open(&dir)?)
            .filter(|index| !index.roots().is_empty())
            .ok_or(Error::NoIndex(dir))
    }

    /// Does what `--generate` asks. False if it was not given.
    pub fn generate(&self, command: impl FnOnce() -> Command) -> io::Result<bool> {
        let Some(kind) = self.generate else { return Ok(false) };
        kind.print(command()).map(|()| true)
    }
}

impl Generated {
    pub fn print(self, mut command: Command) -> io::Result<()> {
        let (name, mut out) = (command.get_name().to_owned(), Vec::new());
        let mut complete = |shell| clap_complete::generate(shell, &mut command, &name, &mut out);
        match self {
            Generated::CompleteBash => complete(Shell::Bash),
            Generated::CompleteZsh => complete(Shell::Zsh),
            Generated::CompleteFish => complete(Shell::Fish),
            Generated::CompletePowershell => complete(Shell::PowerShell),
            Generated::Man => clap_mangen::Man::new(command).render(&mut out)?,
        }
        io::stdout().write_all(&out)
    }
}

/// The command line, with Go codesearch's single-dash spellings of `flags` given a second dash.
pub(crate) fn arguments(flags: &[&str]) -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    for at in 1..arguments.iter().position(|argument| argument == "--").unwrap_or(arguments.len()) {
        let is_value = ["-e", "--regexp", "-r", "--replace", "-f"]
            .iter()
            .any(|flag| arguments[at - 1] == *flag);
        if let Some(flag) = arguments[at].to_str().and_then(|text| text.strip_prefix('-'))
            && flags.contains(&flag)
            && !is_value
        {
            arguments[at] = format!("--{flag}").into();
        }
    }
    arguments
}

/// `number` with its thousands marked, and `noun` in the plural if need be.
pub(crate) fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(number), if number == 1 { "" } else { "s" })
}
