//! Testing the names of repositories and the paths of files against a query's regexes.

use csearch_engine::{Matcher, Options, Regex};

use crate::budget::Budget;
use crate::error::{Error, QueryFault, Result};
use crate::query::{Key, Query};
use crate::terms::tree::{Field, Term};

/// What one matcher may keep from one name to the next.
const MATCHER_BYTES: usize = 256 << 10;

/// A matcher for many short texts, whose memory stays within what it was charged.
pub(crate) struct NameMatcher {
    regex: Regex,
    matcher: Matcher,
}

impl NameMatcher {
    /// `span` is where `pattern` stood in the query.
    pub fn new(
        pattern: &str,
        options: Options,
        span: Option<std::ops::Range<usize>>,
        budget: &mut Budget,
    ) -> Result<NameMatcher> {
        let regex = Regex::with_options(pattern, options)
            .map_err(|error| Error::Query { fault: QueryFault::Regex(error), span })?;
        budget.spend(regex.memory().shared + MATCHER_BYTES)?;
        Ok(NameMatcher { matcher: regex.matcher(), regex })
    }

    pub fn is_match(&mut self, text: &[u8]) -> bool {
        let is_match = self.matcher.is_match(text);
        if self.matcher.memory_used() > MATCHER_BYTES {
            self.matcher = self.regex.matcher();
        }
        is_match
    }
}

/// What a query says about the name of a result's repository.
pub(crate) enum RepoTest {
    All(Vec<RepoTest>),
    Any(Vec<RepoTest>),
    Not(Box<RepoTest>),
    Matches(Box<NameMatcher>),
    /// It depends on the file.
    Unknown,
}

impl RepoTest {
    /// `None` if the query says nothing about it.
    pub fn of(query: &Query, budget: &mut Budget) -> Result<Option<RepoTest>> {
        query.check_length()?;
        let (mut all, mut wanted) = (Vec::new(), Vec::new());
        for filter in query.filters_of(Key::Repo) {
            let options = Options::new().smart_case(true);
            let matcher = NameMatcher::new(&filter.value, options, filter.span.clone(), budget)?;
            let test = RepoTest::Matches(Box::new(matcher));
            if filter.negated {
                all.push(RepoTest::Not(Box::new(test)));
            } else {
                wanted.push(test);
            }
        }
        if !wanted.is_empty() {
            all.push(RepoTest::Any(wanted));
        }
        if let Some(term) = &query.terms
            && term.atoms().iter().any(|atom| atom.field == Field::Repo)
        {
            all.push(RepoTest::of_term(term, budget)?);
        }
        Ok(if all.is_empty() { None } else { Some(RepoTest::All(all)) })
    }

    /// Whether the repository called `name` can hold a result.
    pub fn admits(&mut self, name: &str) -> bool {
        self.truth(name) != Some(false)
    }

    fn of_term(term: &Term, budget: &mut Budget) -> Result<RepoTest> {
        let mut each = |parts: &[Term]| -> Result<Vec<_>> {
            parts.iter().map(|part| RepoTest::of_term(part, budget)).collect()
        };
        Ok(match term {
            Term::All(parts) => RepoTest::All(each(parts)?),
            Term::Any(parts) => RepoTest::Any(each(parts)?),
            Term::Not(inner) => RepoTest::Not(Box::new(RepoTest::of_term(inner, budget)?)),
            Term::Files(inner) | Term::Repos(inner) => RepoTest::of_term(inner, budget)?,
            Term::Atom(atom) if atom.field == Field::Repo => {
                let span = Some(atom.span.clone());
                let matcher = NameMatcher::new(&atom.value, Options::new(), span, budget)?;
                RepoTest::Matches(Box::new(matcher))
            }
            Term::Atom(_) => RepoTest::Unknown,
        })
    }

    fn truth(&mut self, name: &str) -> Option<bool> {
        let (parts, decisive) = match self {
            RepoTest::Unknown => return None,
            RepoTest::Matches(matcher) => return Some(matcher.is_match(name.as_bytes())),
            RepoTest::Not(inner) => return inner.truth(name).map(|truth| !truth),
            RepoTest::All(parts) => (parts, false),
            RepoTest::Any(parts) => (parts, true),
        };
        let mut so_far = Some(!decisive);
        for part in parts {
            match part.truth(name) {
                Some(truth) if truth == decisive => return Some(decisive),
                Some(_) => {}
                None => so_far = None,
            }
        }
        so_far
    }
}
