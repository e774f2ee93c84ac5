//! From the command line and the config file to [`Flags`].
//!
//! clap defines what flags mean, but setting it up takes a fifth of a rare query's time. So a
//! command line of operands and everyday switches alone is read directly, and any other by clap.

use std::ffi::OsString;

use anyhow::{Result, anyhow};
use clap::{Command, FromArgMatches};

use super::borrowed;
use super::flags::{self, FILE_LINKS, Flags};
use crate::config;
use crate::program::{self, Program};

/// Exits if the command line is wrong, or asks for help.
pub(super) fn flags(program: Program) -> Result<Flags> {
    let mut arguments = program::arguments(&["brute", "verbose"]);
    arguments.drain(..arguments.len().min(1));
    let is_configured = !arguments
        .iter()
        .take_while(|argument| *argument != "--")
        .any(|argument| argument == "--no-config");
    if is_configured && let Some((file, defaults)) = config::read()? {
        let fault = match parse(program, &defaults) {
            Ok(flags) => flags.first.map(|_| "each line must be a flag or its value".to_owned()),
            Err(error) => error
                .to_string()
                .lines()
                .next()
                .map(|line| line.trim_start_matches("error: ").to_owned()),
        };
        fault.map_or(Ok(()), |fault| Err(anyhow!("{}: {fault}", file.display())))?;
        arguments.splice(..0, defaults);
    }
    Ok(parse(program, &arguments).unwrap_or_else(|error| error.exit()))
}

fn parse(program: Program, arguments: &[OsString]) -> Result<Flags, clap::Error> {
    directly(arguments).map_or_else(|| by_clap(program, arguments), Ok)
}

fn by_clap(program: Program, arguments: &[OsString]) -> Result<Flags, clap::Error> {
    let run = |command: Command| command.no_binary_name(true).try_get_matches_from(arguments);
    let (matches, is_extended) = match run(flags::command(program)) {
        Ok(matches) => (matches, false),
        Err(_) => (run(borrowed::extend(flags::command(program)))?, true),
    };
    let mut flags = Flags::from_arg_matches(&matches)?;
    if is_extended {
        flags.borrowed = borrowed::given(&matches);
    }
    let mut types = Vec::new();
    for (id, names, wanted) in [("type", &flags.r#type, true), ("type_not", &flags.type_not, false)]
    {
        let places = matches.indices_of(id).into_iter().flatten();
        types.extend(places.zip(names).map(|(at, name)| (at, (name.clone(), wanted))));
    }
    types.sort();
    flags.types = types.into_iter().map(|(_, choice)| choice).collect();
    Ok(flags)
}

fn directly(arguments: &[OsString]) -> Option<Flags> {
    let mut flags = Flags { hyperlink_format: FILE_LINKS.to_owned(), ..Flags::default() };
    let (mut rest, mut operands) = (arguments.iter(), Vec::new());
    while let Some(argument) = rest.next() {
        match argument.as_encoded_bytes() {
            b"--" => operands.extend(rest.by_ref()),
            long @ [b'-', b'-', ..] => switch_on(long, &mut flags)?,
            [b'-', letters @ ..] if !letters.is_empty() => {
                letters.iter().try_for_each(|&letter| switch_on(&[b'-', letter], &mut flags))?
            }
            _ => operands.push(argument),
        }
    }
    flags.first = operands.first().copied().cloned();
    flags.paths.extend(operands.iter().skip(1).map(Into::into));
    operands.iter().all(|operand| !operand.is_empty()).then_some(flags)
}

fn switch_on(name: &[u8], flags: &mut Flags) -> Option<()> {
    match name {
        b"-i" | b"--ignore-case" => (flags.ignore_case, flags.smart_case) = (true, false),
        b"-S" | b"--smart-case" => (flags.ignore_case, flags.smart_case) = (false, true),
        b"-F" | b"--fixed-strings" => flags.fixed_strings = true,
        b"-w" | b"--word-regexp" => flags.word_regexp = true,
        b"-n" | b"--line-number" => flags.line_number = true,
        b"-h" | b"--no-filename" => flags.no_filename = true,
        b"-o" | b"--only-matching" => flags.only_matching = true,
        b"-l" | b"--files-with-matches" => flags.files_with_matches = true,
        b"-c" | b"--count" => flags.count = true,
        b"-q" | b"--quiet" => flags.quiet = true,
        b"--cached" => flags.cached = true,
        b"--column" => flags.column = true,
        b"--no-heading" => flags.no_heading = true,
        b"--vimgrep" => flags.vimgrep = true,
        _ => return None,
    }
    Some(())
}

#[test]
fn what_is_read_directly_is_what_clap_reads() {
    let mut words = ["--", "-", "", "x", "a/b", "-inw", "-Sl", "-ni1"].map(String::from).to_vec();
    for flag in flags::command(flags::CSEARCH).get_arguments() {
        let names =
            [flag.get_short().map(|c| format!("-{c}")), flag.get_long().map(|s| format!("--{s}"))];
        words.extend(names.into_iter().flatten());
    }
    let mut rng = fastrand::Rng::with_seed(1);
    let mut compared = 0;
    while compared < 2000 {
        let arguments: Vec<OsString> =
            (0..rng.usize(1..8)).map(|_| (&words[rng.usize(..words.len())]).into()).collect();
        if let Some(flags) =
            directly(&arguments).filter(|_| arguments.len() > 2 || rng.u8(..20) == 0)
        {
            assert_eq!(flags, by_clap(flags::CSEARCH, &arguments).unwrap(), "{arguments:?}");
            compared += 1;
        }
    }
}
