//! What `csrg` says of itself: help, versions, the man page and completions.

use std::io::{self, Write};

use clap::{Arg, ArgAction, Command};

use super::flags::{Action, Flag, GROUPS};
use super::settings::Notice;

/// The release of ripgrep whose behaviour this is. Clients choose their flags by it.
const RIPGREP: &str = "ripgrep 15.2.0";
const OWN_VERSION: &str = env!("CARGO_PKG_VERSION");
const PCRE2: &str = "PCRE2 syntax is available, on csearch's own matchers";

const AFTER_HELP: &str = "\
The output is ripgrep's, with or without an index. After `csindex DIR`, searches under DIR are faster.
Exit status: 0 for a match, 1 for none, 2 for an error.
Default flags go one to a line in the file that $RIPGREP_CONFIG_PATH names.";

pub(crate) fn print(notice: Notice) -> io::Result<()> {
    let version = format!("{RIPGREP} (csrg, from csearch {OWN_VERSION})");
    let text = match notice {
        Notice::Help => command().render_help().to_string(),
        Notice::ShortVersion => version,
        Notice::Version => format!("{version}\n\nfeatures:+pcre2\n\n{PCRE2}"),
        Notice::Pcre2Version => PCRE2.to_owned(),
    };
    writeln!(io::stdout(), "{}", text.trim_end())
}

/// The flags as clap describes them. It parses nothing.
pub(super) fn command() -> Command {
    let mut command = Command::new("csrg")
        .version(OWN_VERSION)
        .about("Search with ripgrep's command line, and csearch's index where there is one")
        .after_help(AFTER_HELP)
        .disable_help_flag(true)
        .disable_version_flag(true)
        .max_term_width(100)
        .arg(Arg::new("PATTERN").help("The regex, unless a flag gives one"))
        .arg(Arg::new("PATH").num_args(0..).help("Search here; by default, piped input or ."));
    for (heading, flags) in GROUPS {
        command = command.next_help_heading(heading).args(flags.iter().flat_map(arguments));
    }
    command
}

/// One for the flag, and one for what turns it off.
fn arguments(flag: &Flag) -> Vec<Arg> {
    let (on, off) = (flag.names(true), flag.names(false));
    let main = named(&on).help(flag.help);
    let mut all = vec![match flag.action {
        Action::Switch(_) => main.action(ArgAction::SetTrue),
        Action::Value(name, _) => main.value_name(name),
    }];
    if !off.is_empty() {
        all.push(named(&off).action(ArgAction::SetTrue).help(flag.help_to_undo()));
    }
    all
}

/// Its id is its first name.
pub(crate) fn named(names: &[&'static str]) -> Arg {
    let mut argument = Arg::new(names[0]);
    for &name in names {
        argument = match name.strip_prefix("--") {
            Some(word) if argument.get_long().is_some() => argument.visible_alias(word),
            Some(word) => argument.long(word),
            None => argument.short(name.chars().last()),
        };
    }
    argument
}
