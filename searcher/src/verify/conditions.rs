//! The patterns of a request, ready to match: the main one, and the conditions on lines and files.

use std::ops::Range;

use csearch_engine::syntax::Node;
use csearch_engine::{BudgetSpent, Ran, without_line_end};

use super::content::Content;
use super::halt::{Halt, Step};
use super::read::{Chunk, Consumer, Extent, Reader};
use crate::finder::{Finder, Spent};
use crate::memory::{Budget, Share};
use crate::pattern::Pattern;
use crate::request::Request;

/// One thread's matchers.
pub(super) struct Matchers<'a> {
    pub main: Condition<'a>,
    in_line: Vec<Condition<'a>>,
    in_file: Vec<Condition<'a>>,
}

pub(super) struct Condition<'a> {
    pub finder: Finder,
    pattern: &'a Pattern,
    /// Whether there must be a match, or must not.
    is_wanted: bool,
    memory: Share<'a>,
}

impl<'a> Condition<'a> {
    pub fn new(
        pattern: &'a Pattern,
        is_wanted: bool,
        request: &Request,
        budget: &'a Budget,
    ) -> Self {
        let finder = Finder::new(pattern, &request.cancel);
        Condition { finder, pattern, is_wanted, memory: budget.share() }
    }

    pub fn spans_lines(&self) -> bool {
        self.pattern.spans_lines
    }

    /// Whether there is a match in this extent of a file.
    pub fn is_in(
        &mut self,
        content: &dyn Content,
        extent: &Extent<'_>,
        reader: &mut Reader<'_>,
    ) -> Result<bool, Halt> {
        match reader.read(content, extent, self) {
            Ok(()) => Ok(false),
            Err(Halt::FileDone) => Ok(true),
            Err(halt) => Err(halt),
        }
    }

    /// Counts what the finder's caches have grown to against the search's memory.
    pub fn charge(&mut self) -> Step {
        Ok(self.memory.grow_to(self.finder.memory_used())?)
    }
}

impl<'a> Matchers<'a> {
    pub fn new(request: &'a Request, budget: &'a Budget) -> Matchers<'a> {
        let condition = |pattern, is_wanted| Condition::new(pattern, is_wanted, request, budget);
        let both = |wanted: &'a [Pattern], unwanted: &'a [Pattern]| {
            let wanted = wanted.iter().map(|pattern| condition(pattern, true));
            wanted.chain(unwanted.iter().map(|pattern| condition(pattern, false))).collect()
        };
        Matchers {
            main: condition(&request.pattern, true),
            in_line: both(&request.and, &request.not),
            in_file: both(&request.has, &request.lacks),
        }
    }

    pub fn ran(&self) -> Ran {
        let others = self.in_line.iter().chain(&self.in_file);
        others.fold(self.main.finder.matchers_run(), |ran, other| ran | other.finder.matchers_run())
    }

    pub fn has_line_conditions(&self) -> bool {
        !self.in_line.is_empty()
    }

    pub fn has_file_conditions(&self) -> bool {
        !self.in_file.is_empty()
    }

    /// Whether this line of `chunk` meets `--and` and `--not`.
    pub fn admit_line(&mut self, chunk: Chunk<'_>, line: &Range<usize>) -> Result<bool, Halt> {
        let content = without_line_end(&chunk.text[line.clone()]);
        self.admit(content, || chunk.spent(Spent(line.start)))
    }

    /// Whether a file meets `--has` and `--lacks`.
    pub fn admit_file(
        &mut self,
        content: &dyn Content,
        reader: &mut Reader<'_>,
    ) -> Result<bool, Halt> {
        for condition in &mut self.in_file {
            let extent = if condition.pattern.spans_lines { Extent::AtOnce } else { Extent::Lines };
            if condition.is_in(content, &extent, reader)? != condition.is_wanted {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether this reading of a line is the one that the search is after.
    pub fn prefer(&mut self, line: &[u8]) -> bool {
        self.main.prefers(line) && matches!(self.admit(line, || Halt::FileDone), Ok(true))
    }

    /// `too_hard` is the outcome if the backtracker's budget runs out.
    fn admit(&mut self, line: &[u8], too_hard: impl Fn() -> Halt) -> Result<bool, Halt> {
        for condition in &mut self.in_line {
            let found = condition.finder.find(line).map_err(|BudgetSpent| too_hard())?;
            condition.charge()?;
            if found.is_some() != condition.is_wanted {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// It reads a file up to the first match.
impl Consumer for Condition<'_> {
    fn take(&mut self, chunk: Chunk<'_>) -> Step {
        let mut hits = Vec::new();
        self.finder.hits(chunk.text, 1, &mut hits).map_err(|at| chunk.spent(at))?;
        self.charge()?;
        if hits.is_empty() { Ok(()) } else { Err(Halt::FileDone) }
    }

    /// A pattern that spans lines cannot be tried on one, so there a shared character must do.
    fn prefers(&mut self, line: &[u8]) -> bool {
        let shares_character = || {
            let line = String::from_utf8_lossy(line);
            self.pattern.trees().into_iter().any(|tree| names_character_of(tree, &line))
        };
        self.is_wanted
            && (matches!(self.finder.find(line), Ok(Some(_)))
                || (self.pattern.spans_lines && shares_character()))
    }
}

/// Whether `node` spells out one of the characters of `text` that are not ASCII.
fn names_character_of(node: &Node, text: &str) -> bool {
    match node {
        Node::Char(c) => !c.is_ascii() && text.contains(*c),
        Node::Class(class) if class.size() <= 4 => {
            text.chars().any(|c| !c.is_ascii() && class.ranges().any(|range| range.contains(&c)))
        }
        _ => node.children().iter().any(|sub| names_character_of(sub, text)),
    }
}
