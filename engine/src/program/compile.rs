//! Thompson's construction, from the end of the pattern to its start.
//!
//! Each node is compiled knowing the instruction that follows it, so only loops need patching.

use rustc_hash::FxHashMap;

use super::alphabet::Alphabet;
use super::builder::{Builder, Built};
use super::inst::{Direction, Edge, Inst, InstId};
use super::thompson::Program;
use super::trie::{Fork, forks};
use super::utf8::{ClassAutomaton, most_edges};
use crate::error::ErrorKind;
use crate::options::Options;
use crate::syntax::{Class, Look, Node, Syntax};

/// Fewer branches than this gain too little from sharing their starts.
const MIN_TRIE_BRANCHES: usize = 4;
/// Each shared character takes a level of recursion.
const MAX_TRIE_DEPTH: usize = 32;

struct Compiler<'s> {
    trie_depth: usize,
    options: Options,
    direction: Direction,
    builder: Builder,
    looks: Vec<Look>,
    classes: FxHashMap<&'s Class, ClassAutomaton>,
}

/// Compiles a regular pattern into at most `limit` bytes.
pub(crate) fn compile(
    syntax: &Syntax,
    direction: Direction,
    limit: usize,
) -> Result<Program, ErrorKind> {
    let mut compiler = Compiler {
        trie_depth: 0,
        options: syntax.options,
        direction,
        builder: Builder::new(limit),
        looks: Vec::new(),
        classes: FxHashMap::default(),
    };
    let end = compiler.builder.push(Inst::Match)?;
    let start = compiler.group(0, &syntax.root, end)?;
    let Compiler { mut builder, looks, .. } = compiler;
    let scan = builder.push(Inst::Match)?;
    let skip = builder.bytes([(0, 255)], scan)?;
    builder.insts[scan.index()] = Inst::Split(start, skip);

    let Builder { insts, memory, .. } = builder;
    let alphabet = Alphabet::new(&insts, !looks.is_empty());
    let (slots, latin1) = (2 * syntax.names.len(), syntax.options.latin1);
    Ok(Program { insts, start, scan, direction, slots, latin1, looks, alphabet, memory })
}

/// At least the bytes that the program of `root` takes, found with far less work than compiling.
pub(crate) fn size_bound(root: &Node) -> usize {
    /// Counts instructions of at most one edge. One with more edges counts once for each.
    fn count(node: &Node) -> usize {
        let below = || node.children().iter().map(count).fold(0, usize::saturating_add);
        match node {
            Node::Char(c) => c.len_utf8(),
            Node::Class(class) if class.is_ascii() => class.ranges().len().max(1),
            Node::Class(class) => most_edges(class),
            Node::Bytes(set) => set.ranges().len(),
            Node::Repeat { min, max, .. } => {
                below().saturating_add(2).saturating_mul(max.unwrap_or(*min).max(1) as usize)
            }
            Node::Alternate(subs) => below().saturating_add(2 * subs.len()),
            _ => below().saturating_add(2),
        }
    }
    count(root).saturating_add(5).saturating_mul(size_of::<Inst>() + size_of::<Edge>())
}

impl<'s> Compiler<'s> {
    fn node(&mut self, node: &'s Node, next: InstId) -> Built {
        match node {
            Node::Empty => Ok(next),
            Node::Char(c) if self.options.latin1 || c.is_ascii() => {
                self.builder.bytes([(*c as u8, *c as u8)], next)
            }
            Node::Char(c) => {
                let mut buffer = [0; 4];
                let encoded = c.encode_utf8(&mut buffer).as_bytes();
                self.chain(encoded, next, |this, &b, next| this.builder.bytes([(b, b)], next))
            }
            Node::Class(class) => self.class(class, next),
            Node::Bytes(set) => self.builder.bytes(set.ranges(), next),
            Node::AnyByte if self.options.line_mode => {
                self.builder.bytes([(0, 9), (11, 255)], next)
            }
            Node::AnyByte => self.builder.bytes([(0, 255)], next),
            Node::Look(look) => {
                if !self.looks.contains(look) {
                    self.looks.push(*look);
                }
                self.builder.push(Inst::Look(*look, next))
            }
            Node::Repeat { sub, min, max, greedy } => self.repeat(sub, *min, *max, *greedy, next),
            Node::Group { index, sub } => self.group(*index as u32, sub, next),
            Node::Concat(subs) => self.chain(subs, next, Compiler::node),
            Node::Alternate(subs) => {
                self.alternate(&subs.iter().map(Node::sequence).collect::<Vec<_>>(), next)
            }
            Node::Backref { .. } | Node::Around { .. } | Node::Atomic(_) | Node::ResetStart => {
                Err(ErrorKind::NeedsBacktracking)
            }
        }
    }

    fn class(&mut self, class: &'s Class, next: InstId) -> Built {
        if self.options.latin1 || class.is_ascii() {
            let ranges = class.ranges().map(|range| (*range.start() as u8, *range.end() as u8));
            return self.builder.bytes(ranges, next);
        }
        let build = || ClassAutomaton::new(class, self.direction);
        self.classes.entry(class).or_insert_with(build).copy_into(&mut self.builder, next)
    }

    fn alternate(&mut self, branches: &[&'s [Node]], next: InstId) -> Built {
        let mut entries = Vec::new();
        if branches.len() < MIN_TRIE_BRANCHES || self.trie_depth == MAX_TRIE_DEPTH {
            for branch in branches.iter().rev() {
                entries.push(self.chain(branch, next, Compiler::node)?);
            }
        } else {
            self.trie_depth += 1;
            for Fork { head, tails, .. } in
                forks(branches, self.direction, self.options.latin1).iter().rev()
            {
                let rest = self.alternate(tails, next)?;
                entries.push(head.map_or(Ok(rest), |head| self.node(head, rest))?);
            }
            self.trie_depth -= 1;
        }
        let Some((&last, earlier)) = entries.split_first() else { return Ok(next) };
        earlier
            .iter()
            .try_fold(last, |others, &entry| self.builder.push(Inst::Split(entry, others)))
    }

    /// Compiles `items` so that the program meets them in its direction of reading.
    fn chain<'i, T>(
        &mut self,
        items: &'i [T],
        next: InstId,
        compile: impl Fn(&mut Self, &'i T, InstId) -> Built,
    ) -> Built {
        match self.direction {
            Direction::Forward => items.iter().try_rfold(next, |to, item| compile(self, item, to)),
            Direction::Reverse => items.iter().try_fold(next, |to, item| compile(self, item, to)),
        }
    }

    fn group(&mut self, group: u32, sub: &'s Node, next: InstId) -> Built {
        let close = self.builder.push(Inst::Save(2 * group + 1, next))?;
        let body = self.node(sub, close)?;
        self.builder.push(Inst::Save(2 * group, body))
    }

    /// `x{2,4}` is `xx(?:xx?)?`, and `x{2,}` is `xx+`.
    fn repeat(
        &mut self,
        sub: &'s Node,
        min: u32,
        max: Option<u32>,
        greedy: bool,
        next: InstId,
    ) -> Built {
        let choice = |more| if greedy { Inst::Split(more, next) } else { Inst::Split(next, more) };
        let mut entry = next;
        let mut copies = min;
        if let Some(max) = max {
            for _ in min..max {
                let more = self.node(sub, entry)?;
                entry = self.builder.push(choice(more))?;
            }
        } else {
            let again = self.builder.push(Inst::Match)?;
            let body = self.node(sub, again)?;
            self.builder.insts[again.index()] = choice(body);
            entry = match min {
                // As `(?:x+)?`: entered at `again`, an empty pass through `x` would meet a visited
                // instruction and die, although it is preferred.
                0 if sub.length(self.options.latin1).0 == 0 => self.builder.push(choice(body))?,
                0 => again,
                _ => body,
            };
            copies = min.saturating_sub(1);
        }
        (0..copies).try_fold(entry, |next, _| self.node(sub, next))
    }
}
