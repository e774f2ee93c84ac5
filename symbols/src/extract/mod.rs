//! The definitions in one file.
//!
//! Most languages are parsed by tree-sitter: [`grammar`] says which nodes define something, and
//! [`syntax`] finds them. C and C++ have no grammar until their macros are expanded, so [`c`] reads
//! their declarations from tokens.

mod c;
mod found;
mod grammar;
mod parse;
mod syntax;
#[cfg(test)]
mod tests;

use crate::definition::Definition;
use c::Dialect;
use grammar::Grammar;

/// Larger files are not parsed: they are generated, and a tree takes some 40 times their size.
pub const MOST_BYTES: u64 = 2 << 20;

/// The caller asked [`extract_until`] to stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("parsing was stopped")]
pub struct Stopped;

/// Whether files of this name are in a language whose definitions are known.
pub fn has_grammar(path: &[u8]) -> bool {
    Language::of(path).is_some()
}

/// The definitions in `text`, by line. `None` for an unknown language, for more than
/// [`MOST_BYTES`], or past the limit on work, which depends on the text alone.
pub fn extract(path: &[u8], text: &[u8]) -> Option<Vec<Definition>> {
    extract_until(path, text, &|| false).ok()?
}

/// As [`extract`], but it gives up soon after `stop` begins to return true.
pub fn extract_until(
    path: &[u8],
    text: &[u8],
    stop: &dyn Fn() -> bool,
) -> Result<Option<Vec<Definition>>, Stopped> {
    let found = match Language::of(path) {
        _ if text.len() as u64 > MOST_BYTES || stop() => None,
        Some(Language::C(dialect)) => c::definitions(text, dialect),
        Some(Language::Parsed(grammar)) => syntax::definitions(text, grammar, stop),
        None => None,
    };
    if stop() {
        return Err(Stopped);
    }
    Ok(found.map(|found| found.into_definitions(text)))
}

enum Language {
    C(Dialect),
    Parsed(&'static Grammar),
}

impl Language {
    fn of(path: &[u8]) -> Option<Language> {
        let extension = str::from_utf8(&path[memchr::memrchr(b'.', path)? + 1..]).ok()?;
        Some(match extension {
            "c" => Language::C(Dialect::C),
            // Reading a C header as C++ loses nothing.
            "h" | "cc" | "cpp" | "cxx" | "c++" | "C" | "hh" | "hpp" | "hxx" | "h++" | "H"
            | "ipp" | "inl" | "tcc" | "tpp" | "cppm" | "ixx" | "cu" | "cuh" => {
                Language::C(Dialect::Cpp)
            }
            "rs" => Language::Parsed(&grammar::RUST),
            "go" => Language::Parsed(&grammar::GO),
            "py" | "pyi" | "pyw" => Language::Parsed(&grammar::PYTHON),
            "java" => Language::Parsed(&grammar::JAVA),
            "js" | "mjs" | "cjs" | "jsx" => Language::Parsed(&grammar::JAVASCRIPT),
            "ts" | "mts" | "cts" => Language::Parsed(&grammar::TYPESCRIPT),
            "tsx" => Language::Parsed(&grammar::TSX),
            _ => return None,
        })
    }
}
