//! The flags of ripgrep that change what a pattern means.

use csearch_engine::Options;

/// ripgrep's default for `--regex-size-limit`.
pub(super) const SIZE_LIMIT: usize = 100 << 20;
/// A cache grows only as far as it is used, and any size gives the same answers.
const DFA_CACHE_BYTES: usize = 64 << 20;

/// Whether case matters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Case {
    /// `-s`
    #[default]
    Sensitive,
    /// `-i`
    Insensitive,
    /// `-S`: it matters if a pattern spells out a capital.
    Smart,
}

/// Which syntax the patterns have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// That of the `regex` crate.
    #[default]
    Default,
    /// That of PCRE2.
    Pcre2,
    /// PCRE2's if the default one refuses them.
    Auto,
}

/// How patterns are read. The default is ripgrep's with no flag.
#[derive(Clone, Debug)]
pub struct RipgrepSettings {
    /// `-s`, `-i` or `-S`
    pub case: Case,
    /// `-F`
    pub fixed_strings: bool,
    /// `-w`
    pub word: bool,
    /// `-x`, which overrides `word`.
    pub line: bool,
    /// `-U`
    pub multi_line: bool,
    /// `--multiline-dotall`
    pub dotall: bool,
    /// `--crlf`
    pub crlf: bool,
    /// `--null-data`
    pub null_data: bool,
    /// False for `--no-unicode`.
    pub unicode: bool,
    /// Whether a NUL marks a file as binary, so that no pattern can match one.
    pub binary_detection: bool,
    /// `--engine`
    pub engine: Engine,
    /// `--regex-size-limit`
    pub size_limit: Option<usize>,
    /// `--dfa-size-limit`
    pub dfa_size_limit: Option<usize>,
}

impl Default for RipgrepSettings {
    fn default() -> RipgrepSettings {
        RipgrepSettings {
            case: Case::Sensitive,
            fixed_strings: false,
            word: false,
            line: false,
            multi_line: false,
            dotall: false,
            crlf: false,
            null_data: false,
            unicode: true,
            binary_detection: true,
            engine: Engine::Default,
            size_limit: None,
            dfa_size_limit: None,
        }
    }
}

impl RipgrepSettings {
    /// The engine's options that both dialects share.
    pub(super) fn options(&self) -> Options {
        Options::new()
            .size_limit(SIZE_LIMIT)
            .dfa_cache_bytes(self.dfa_size_limit.unwrap_or(DFA_CACHE_BYTES))
    }

    /// The one pattern that ripgrep makes of several, and quotes in its messages.
    pub(super) fn join(&self, patterns: &[impl AsRef<str>]) -> String {
        let branches = patterns.iter().map(|pattern| match self.fixed_strings {
            true => format!("(?:{})", regex_syntax::escape(pattern.as_ref())),
            false => format!("(?:{})", pattern.as_ref()),
        });
        branches.collect::<Vec<_>>().join("|")
    }
}
