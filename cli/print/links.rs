//! The URLs that make results clickable on a terminal, from ripgrep's `--hyperlink-format`.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result};
use grep_printer::HyperlinkFormat;
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_encode};

const UNSAFE_IN_NAME: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

/// A format, in the pieces that each link fills in.
pub(crate) struct Links(Vec<Piece>);

enum Piece {
    Text(String),
    Path,
    Line,
    Column,
}

impl Links {
    /// `None` for the format `none`. `hostname_bin` is as for [`hostname`].
    pub fn new(format: &str, hostname_bin: Option<&Path>) -> Result<Option<Links>> {
        let checked: HyperlinkFormat = format.parse().context("in --hyperlink-format")?;
        let is_alias = !format.contains('{');
        let resolved = if is_alias { checked.to_string() } else { format.to_owned() };
        let (mut rest, mut pieces) = (&resolved[..], Vec::new());
        while !rest.is_empty() {
            let length = match rest.as_bytes() {
                [b'{', b'{', ..] | [b'}', b'}', ..] => 2,
                [b'{', ..] => rest.find('}').map_or(rest.len(), |end| end + 1),
                _ => rest.find(['{', '}']).unwrap_or(rest.len()).max(1),
            };
            pieces.push(Piece::of(&rest[..length], hostname_bin));
            rest = &rest[length..];
        }
        Ok((!pieces.is_empty()).then_some(Links(pieces)))
    }

    /// It has only printable ASCII, as OSC 8 requires.
    pub fn url(&self, path: &[u8], line: u64, column: u64) -> String {
        let mut url = String::new();
        for piece in &self.0 {
            match piece {
                Piece::Text(text) => url.push_str(text),
                // A path on Windows starts with its drive.
                Piece::Path if !path.starts_with(b"/") => url += &format!("/{}", encoded(path)),
                Piece::Path => url += &encoded(path),
                Piece::Line => url += &line.to_string(),
                Piece::Column => url += &column.to_string(),
            }
        }
        url
    }
}

impl Piece {
    fn of(text: &str, hostname_bin: Option<&Path>) -> Piece {
        match text {
            "{path}" => Piece::Path,
            "{line}" => Piece::Line,
            "{column}" => Piece::Column,
            "{host}" => Piece::Text(encoded(hostname(hostname_bin).unwrap_or_default().as_bytes())),
            "{wslprefix}" => Piece::Text(
                percent_encode(wsl_prefix().unwrap_or_default().as_bytes(), CONTROLS).collect(),
            ),
            "{{" | "}}" => Piece::Text(text[..1].to_owned()),
            _ => Piece::Text(percent_encode(text.as_bytes(), CONTROLS).collect()),
        }
    }
}

/// What `program` prints, or if there is none or it fails, the system's name.
pub(crate) fn hostname(program: Option<&Path>) -> Option<String> {
    let printed = program.and_then(|program| {
        let mut command = Command::new(grep_cli::resolve_binary(program).ok()?);
        let output = command.stdin(Stdio::null()).output().ok()?;
        let name = String::from_utf8(output.stdout).ok()?.trim().to_owned();
        (output.status.success() && !name.is_empty()).then_some(name)
    });
    printed.or_else(|| grep_cli::hostname().ok()?.into_string().ok())
}

/// What Windows puts before a path of this Linux system, if that runs inside Windows.
pub(crate) fn wsl_prefix() -> Option<String> {
    Some(format!("wsl$/{}", std::env::var("WSL_DISTRO_NAME").ok()?))
}

fn encoded(name: &[u8]) -> String {
    percent_encode(name, UNSAFE_IN_NAME).collect()
}
