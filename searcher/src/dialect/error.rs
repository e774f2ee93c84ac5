//! Why a pattern is refused, in ripgrep's words, which editors look for.

const DIVIDER_WIDTH: usize = 79;

/// A refused pattern. Its `Display` is the whole message.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum RipgrepError {
    #[error("{0}")]
    Syntax(String),
    #[error(
        "{0}\n\nConsider enabling PCRE2 with the --pcre2 flag, which can handle backreferences\n\
         and look-around."
    )]
    NeedsPcre2(String),
    #[error(
        "the literal {:?} is not allowed in a regex\n\n\
         Consider enabling multiline mode with the --multiline flag (or -U for short).\n\
         When multiline mode is enabled, new line characters can be matched.",
        char::from(*.0).to_string()
    )]
    LineEnd(u8),
    #[error(
        "pattern contains \"\\0\" but it is impossible to match\n\n\
         Consider enabling text mode with the --text flag (or -a for short). Otherwise,\n\
         binary detection is enabled and matching a NUL byte is impossible."
    )]
    Nul,
    #[error("compiled regex exceeds size limit of {0}")]
    TooBig(usize),
    #[error("PCRE2: error compiling pattern at offset {}: {}", .0.span().end, .0.kind())]
    Pcre2(csearch_engine::Error),
    #[error(
        "regex could not be compiled with either the default regex engine or with PCRE2.\n\n\
         default regex engine error:\n{divider}\n{standard}\n{divider}\n\n\
         PCRE2 regex engine error:\n{perl}",
        divider = "~".repeat(DIVIDER_WIDTH)
    )]
    Neither { standard: Box<RipgrepError>, perl: Box<RipgrepError> },
}

impl RipgrepError {
    /// Adds the advice to try `-P`, if that would help.
    pub(super) fn suggesting_pcre2(self) -> RipgrepError {
        match self {
            RipgrepError::Syntax(message)
                if message.contains("backreferences") || message.contains("look-around") =>
            {
                RipgrepError::NeedsPcre2(message)
            }
            other => other,
        }
    }
}
