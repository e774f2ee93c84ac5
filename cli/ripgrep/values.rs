//! Reading the values of flags. The messages are ripgrep's, as clients show them to their users.

use std::ffi::OsString;
use std::num::ParseIntError;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Context, Result, anyhow, bail};
use clap::ValueEnum;
use csearch_searcher::SortKey;
use csearch_searcher::dialect::Engine;
use grep_searcher::Encoding;
use termcolor::ColorChoice;

use super::settings::{Decoding, Sort};
use crate::program::Generated;

pub(super) fn text(value: OsString) -> Result<String> {
    value.into_string().map_err(|_| anyhow!("value is not valid UTF-8"))
}

pub(super) fn number<N: FromStr<Err = ParseIntError>>(value: OsString) -> Result<N> {
    text(value)?.parse().context("value is not a valid number")
}

pub(super) fn size(value: OsString) -> Result<u64> {
    grep_cli::parse_human_readable_size(&text(value)?).context("invalid size")
}

pub(super) fn memory(value: OsString) -> Result<usize> {
    usize::try_from(size(value)?).map_err(|_| anyhow!("size is too big"))
}

/// An empty value means none.
pub(super) fn program(value: OsString) -> Option<PathBuf> {
    (!value.is_empty()).then(|| value.into())
}

/// With `\t`, `\x7F` and the like as bytes.
pub(super) fn unescaped(value: OsString) -> Result<Vec<u8>> {
    Ok(grep_cli::unescape(&text(value)?))
}

pub(super) fn one_byte(value: OsString) -> Result<Option<u8>> {
    match unescaped(value)?[..] {
        [] => Ok(None),
        [byte] => Ok(Some(byte)),
        ref more => bail!("a path separator must be exactly one byte, and this is {}", more.len()),
    }
}

pub(super) fn decoding(value: OsString) -> Result<Decoding> {
    Ok(match text(value)?.as_str() {
        "auto" => Decoding::ByMark,
        "none" => Decoding::Never,
        label => Decoding::Forced(Encoding::new(label)?),
    })
}

pub(super) fn engine(value: OsString) -> Result<Engine> {
    Ok(match text(value)?.as_str() {
        "default" => Engine::Default,
        "pcre2" => Engine::Pcre2,
        "auto" => Engine::Auto,
        other => bail!("unrecognized regex engine '{other}'"),
    })
}

pub(super) fn color(value: OsString) -> Result<ColorChoice> {
    Ok(match text(value)?.as_str() {
        "never" => ColorChoice::Never,
        "auto" => ColorChoice::Auto,
        "always" | "ansi" => ColorChoice::Always,
        other => return Err(no_such_choice(other)),
    })
}

pub(super) fn sort(value: OsString, is_reversed: bool) -> Result<Option<Sort>> {
    let key = match text(value)?.as_str() {
        "none" => return Ok(None),
        "path" => SortKey::Path,
        "modified" => SortKey::Modified,
        "accessed" => SortKey::Accessed,
        "created" => SortKey::Created,
        other => return Err(no_such_choice(other)),
    };
    Ok(Some(Sort { key, is_reversed }))
}

pub(super) fn generated(value: OsString) -> Result<Generated> {
    let kind = text(value)?;
    Generated::from_str(&kind, false).map_err(|_| no_such_choice(&kind))
}

fn no_such_choice(value: &str) -> anyhow::Error {
    anyhow!("choice '{value}' is unrecognized")
}
