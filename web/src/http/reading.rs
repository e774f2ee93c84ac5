//! The ways to read what was typed in the box, and which to try when one gives nothing.

use csearch_service::{Case, Error, ErrorKind, Key, Query};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Mode {
    /// One pattern, and filters.
    #[default]
    Regex,
    /// Zoekt's language.
    Terms,
    /// Words that a file must all hold, and filters.
    Words,
    /// Plain text, in which nothing is a filter.
    Text,
}

/// What was typed, and how to read it.
#[derive(Clone, Copy)]
pub(super) struct Typed<'t> {
    pub text: &'t str,
    pub mode: Mode,
    pub literal: bool,
    pub word: bool,
    pub case: Case,
}

/// The reading that was used in place of the one asked for.
#[derive(Serialize)]
pub(super) struct ReadAs {
    mode: Mode,
    literal: bool,
    /// What was wrong with the text, if it was refused.
    fault: Option<String>,
}

impl Typed<'_> {
    pub fn query(&self) -> Result<Query, Error> {
        let mut query = match self.mode {
            Mode::Regex | Mode::Words => Query::parse(self.text),
            Mode::Terms => Query::parse_terms(self.text)?,
            Mode::Text => Query::new(self.text),
        };
        query.all_words = self.mode == Mode::Words;
        query.literal = self.literal || self.mode == Mode::Text;
        (query.case, query.word, query.quick) = (self.case, self.word, true);
        Ok(query)
    }

    /// Runs the query, and if it is refused or finds nothing, what the user may have meant by it.
    pub fn forgiving<T>(
        mut self,
        run: impl Fn(Query) -> Result<T, Error>,
        is_empty: impl Fn(&T) -> bool,
    ) -> Result<(T, Option<ReadAs>), Error> {
        let attempt = |typed: Typed<'_>| match typed.query().and_then(&run) {
            Err(error) if error.kind() != ErrorKind::BadQuery => Err(error),
            outcome => Ok(outcome),
        };
        let mut outcome = attempt(self)?;
        let fault = outcome.as_ref().err().map(Error::to_string);
        let read_as = |typed: Typed<'_>| {
            Some(ReadAs { mode: typed.mode, literal: typed.literal, fault: fault.clone() })
        };
        let mut reading = None;

        let as_literal = Typed { literal: true, ..self };
        if outcome.is_err()
            && !self.literal
            && let Ok(found) = attempt(as_literal)?
        {
            (self, outcome, reading) = (as_literal, Ok(found), read_as(as_literal));
        }
        if outcome.as_ref().is_ok_and(|found| !is_empty(found)) {
            return Ok((outcome?, reading));
        }
        for mode in self.other_modes(outcome.is_err()) {
            let other = Typed { mode, ..self };
            if let Ok(found) = attempt(other)?
                && !is_empty(&found)
            {
                return Ok((found, read_as(other)));
            }
        }
        Ok((outcome?, reading))
    }

    fn other_modes(&self, is_refused: bool) -> Vec<Mode> {
        if is_refused {
            return vec![Mode::Text];
        }
        let mut modes = Vec::new();
        if self.mode != Mode::Regex {
            return modes;
        }
        let query = Query::parse(self.text);
        if self.literal && !query.filters.is_empty() {
            modes.push(Mode::Text);
        }
        let is_plain = self.literal || !query.pattern.contains(|c| r"\^$*+?()[]{}|".contains(c));
        let is_about_text = query.filters.iter().all(|filter| filter.key != Key::Sym);
        if is_plain && is_about_text && query.words().len() > 1 {
            modes.push(Mode::Words);
        }
        modes
    }
}
