//! The definitions in one file.
//!
//! Most languages are parsed by tree-sitter: [`grammar`] says which nodes define something, and
//! [`syntax`] finds them. C and C++ have no grammar until their macros are expanded, so [`c`] reads
//! their declarations from tokens. Other languages are left to [`ctags`], if that is installed.

mod c;
mod ctags;
mod found;
mod grammar;
mod parse;
mod syntax;
#[cfg(test)]
mod tests;

use crate::definition::Definition;
use crate::error::Stopped;
use c::Dialect;
pub(crate) use ctags::Ctags;
use ctags::Tagged;
use grammar::Grammar;

/// Larger files are not parsed: they are generated, and a tree takes some 40 times their size.
pub const MOST_BYTES: u64 = 2 << 20;

/// Whether files of this name are in a language that this crate parses itself.
pub fn has_grammar(path: &[u8]) -> bool {
    Language::of(path).is_some()
}

/// Whether files of this name have a grammar, or are in a language that is left to Universal Ctags.
pub fn may_have_definitions(path: &[u8]) -> bool {
    has_grammar(path) || Tagged::of(path).is_some()
}

/// The definitions in `text`, by line. `None` for an unknown language, for more than
/// [`MOST_BYTES`], or past the limit on work, which depends on the text alone.
///
/// For a language with no grammar, this runs Universal Ctags if it is installed. That process stays
/// for further calls, and ends with this one.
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
        None => return from_ctags(path, text, stop),
    };
    if stop() {
        return Err(Stopped);
    }
    Ok(found.map(|found| found.into_definitions(text)))
}

fn from_ctags(
    path: &[u8],
    text: &[u8],
    stop: &dyn Fn() -> bool,
) -> Result<Option<Vec<Definition>>, Stopped> {
    if let Some(language) = Tagged::of(path)
        && let Some(ctags) = Ctags::installed()
    {
        return ctags.definitions(language, text, stop);
    }
    Ok(None)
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
