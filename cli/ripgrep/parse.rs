//! From the command line and `$RIPGREP_CONFIG_PATH` to [`Settings`].

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use csearch_indexer::path;
use lexopt::Arg;

use super::flags::{Action, Flag};
use super::messages::Messages;
use super::settings::Settings;

/// Names at least this alike are offered for one that is unknown.
const LEAST_SIMILARITY: f64 = 0.85;

pub(super) fn settings() -> Result<Settings> {
    let given = || std::env::args_os().skip(1);
    let settings = parse(given())?;
    let file = std::env::var_os("RIPGREP_CONFIG_PATH").filter(|file| !file.is_empty());
    let Some(file) = file.filter(|_| !settings.no_config && settings.notice.is_none()) else {
        return Ok(settings);
    };
    match read_config(file.as_ref()) {
        Ok(defaults) => parse(defaults.into_iter().chain(given())),
        Err(error) => {
            Messages::new(&settings).remark(format_args!(
                "failed to read the file specified in RIPGREP_CONFIG_PATH: {}: {error}",
                file.display()
            ));
            Ok(settings)
        }
    }
}

/// One argument to a line, with `#` for comments.
fn read_config(file: &Path) -> std::io::Result<Vec<OsString>> {
    let bytes = std::fs::read(file)?;
    let lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let arguments = lines.filter(|line| !line.is_empty() && !line.starts_with(b"#"));
    Ok(arguments.map(|line| path::to_os(line).into_owned().into_os_string()).collect())
}

fn parse(arguments: impl Iterator<Item = OsString>) -> Result<Settings> {
    let (mut parser, mut settings) = (lexopt::Parser::from_args(arguments), Settings::default());
    while let Some(argument) = parser.next().context("invalid CLI arguments")? {
        let name = match argument {
            Arg::Short(letter) => format!("-{letter}"),
            Arg::Long(word) => format!("--{word}"),
            Arg::Value(operand) => {
                settings.operands.push(operand);
                continue;
            }
        };
        let Some((flag, is_on)) = Flag::find(&name) else { bail!(unrecognized(&name)) };
        match flag.action {
            Action::Switch(set) => set(&mut settings, is_on),
            Action::Value(_, set) => {
                let value =
                    parser.value().with_context(|| format!("missing value for flag {name}"))?;
                set(&mut settings, value).with_context(|| format!("error parsing flag {name}"))?;
            }
        }
        ensure!(
            settings.unrestricted <= 3,
            "error parsing flag {name}: flag can only be repeated up to 3 times"
        );
    }
    Ok(settings)
}

fn unrecognized(wanted: &str) -> String {
    let is_similar = |name: &&str| {
        name.len() > 2
            && strsim::jaro(&name[2..], wanted.trim_start_matches('-')) >= LEAST_SIMILARITY
    };
    let similar: Vec<_> = Flag::all_names().map(|(name, ..)| name).filter(is_similar).collect();
    match similar.is_empty() {
        true => format!("unrecognized flag {wanted}"),
        false => format!(
            "unrecognized flag {wanted}\n\nsimilar flags that are available: {}",
            similar.join(", ")
        ),
    }
}
