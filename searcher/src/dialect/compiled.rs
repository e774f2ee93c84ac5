//! Choosing the dialect, and what comes of it.

use super::error::RipgrepError;
use super::matcher::RipgrepMatcher;
use super::reading::Reading;
use super::settings::{Engine, RipgrepSettings};
use super::{perl, standard};
use crate::pattern::{Compiled, Pattern};

/// Patterns that were read as ripgrep reads them. Threads share it.
pub struct RipgrepPattern {
    reading: Reading,
    pattern: Pattern,
}

impl RipgrepPattern {
    /// Compiles the alternation of `patterns`.
    pub fn new(
        patterns: &[impl AsRef<str>],
        settings: &RipgrepSettings,
    ) -> Result<RipgrepPattern, RipgrepError> {
        let reading = match settings.engine {
            Engine::Default => {
                standard::read(patterns, settings).map_err(RipgrepError::suggesting_pcre2)?
            }
            Engine::Pcre2 => perl::read(patterns, settings)?,
            Engine::Auto => standard::read(patterns, settings).or_else(|standard| {
                perl::read(patterns, settings).map_err(|perl| RipgrepError::Neither {
                    standard: Box::new(standard),
                    perl: Box::new(perl),
                })
            })?,
        };
        let avoids_lf = reading.non_matching_bytes.as_ref().is_some_and(|set| set.contains(b'\n'));
        let pattern = Pattern {
            compiled: Compiled::Backtrack(reading.regex.clone()),
            spans_lines: settings.multi_line && !avoids_lf,
        };
        Ok(RipgrepPattern { reading, pattern })
    }

    /// The same patterns, for planning.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// A matcher for one thread.
    pub fn matcher(&self) -> RipgrepMatcher<'_> {
        RipgrepMatcher::new(&self.reading)
    }
}
