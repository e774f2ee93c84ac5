//! Thompson's construction, from the end of the pattern to its start.
//!
//! Each node is compiled knowing the instruction that follows it, so only loops need patching.

use super::{Alphabet, Edge, Inst, InstId, Irregular, Program};
use crate::syntax::{Look, Node, Syntax};
use crate::{ErrorKind, Options, limits};

/// Which way a program reads. A reverse program finds where a match starts, and has no groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Forward,
    Reverse,
}

pub(super) type Compiled = Result<InstId, ErrorKind>;

pub(super) struct Compiler {
    pub options: Options,
    pub direction: Direction,
    regular: bool,
    insts: Vec<Inst>,
    looks: Vec<Look>,
    slots: usize,
    bytes: usize,
}

pub(crate) fn compile(syntax: &Syntax, direction: Direction) -> Result<Program, ErrorKind> {
    let mut compiler = Compiler {
        options: syntax.options,
        direction,
        regular: syntax.is_regular(),
        insts: Vec::new(),
        looks: Vec::new(),
        slots: 2 * syntax.names.len(),
        bytes: 0,
    };
    let end = compiler.push(Inst::Match)?;
    let start = compiler.group(0, &syntax.root, end)?;
    let scan = compiler.push(Inst::Match)?;
    let skip = compiler.bytes(&[(0, 255)], scan)?;
    compiler.insts[scan.index()] = Inst::Split(start, skip);

    let Compiler { insts, looks, slots, .. } = compiler;
    let alphabet = Alphabet::new(&insts, !looks.is_empty());
    let latin1 = syntax.options.latin1;
    Ok(Program { insts, start, scan, direction, slots, latin1, looks, alphabet })
}

impl Compiler {
    pub fn push(&mut self, inst: Inst) -> Compiled {
        self.bytes += size_of::<Inst>();
        if let Inst::Bytes(edges) = &inst {
            self.bytes += size_of_val(&**edges);
        }
        if self.bytes > limits::PROGRAM_BYTES {
            return Err(ErrorKind::TooBig);
        }
        self.insts.push(inst);
        Ok(InstId(self.insts.len() as u32 - 1))
    }

    fn node(&mut self, node: &Node, next: InstId) -> Compiled {
        match node {
            Node::Empty => Ok(next),
            Node::Char(c) if self.options.latin1 => self.bytes(&[(*c as u8, *c as u8)], next),
            Node::Char(c) => {
                let mut buffer = [0; 4];
                let encoded = c.encode_utf8(&mut buffer).as_bytes();
                self.chain(encoded, next, |this, &byte, next| this.bytes(&[(byte, byte)], next))
            }
            Node::Class(class) => self.class(class, next),
            Node::AnyByte if self.options.line_mode => self.bytes(&[(0, 9), (11, 255)], next),
            Node::AnyByte => self.bytes(&[(0, 255)], next),
            Node::Look(look) => {
                if !self.looks.contains(look) {
                    self.looks.push(*look);
                }
                self.push(Inst::Look(*look, next))
            }
            Node::Repeat { sub, min, max, greedy } => self.repeat(sub, *min, *max, *greedy, next),
            Node::Group { index, sub } => self.group(*index as u32, sub, next),
            Node::Concat(subs) => self.chain(subs, next, Compiler::node),
            Node::Alternate(subs) => {
                let mut entry = None;
                for sub in subs.iter().rev() {
                    let branch = self.node(sub, next)?;
                    entry = Some(match entry {
                        Some(others) => self.push(Inst::Split(branch, others))?,
                        None => branch,
                    });
                }
                Ok(entry.unwrap_or(next))
            }
            &Node::Backref { index, ignore_case } => {
                let backref = Irregular::Backref { group: index as u32, ignore_case };
                self.push(Inst::Irregular(backref, next))
            }
            &Node::Around { ref sub, behind, negated } => {
                let end = self.push(Inst::Match)?;
                let body = self.node(sub, end)?;
                let (shortest, longest) = sub.length(self.options.latin1);
                let [shortest, longest] = [shortest, longest].map(|n| n.try_into().unwrap_or(!0));
                let around = Irregular::Around { body, behind, negated, shortest, longest };
                self.push(Inst::Irregular(around, next))
            }
        }
    }

    fn bytes(&mut self, ranges: &[(u8, u8)], next: InstId) -> Compiled {
        self.push(Inst::Bytes(ranges.iter().map(|&(low, high)| Edge { low, high, next }).collect()))
    }

    /// Compiles `items` so that the program meets them in its direction of reading.
    fn chain<T>(
        &mut self,
        items: &[T],
        next: InstId,
        compile: impl Fn(&mut Compiler, &T, InstId) -> Compiled,
    ) -> Compiled {
        match self.direction {
            Direction::Forward => items.iter().try_rfold(next, |to, item| compile(self, item, to)),
            Direction::Reverse => items.iter().try_fold(next, |to, item| compile(self, item, to)),
        }
    }

    fn group(&mut self, group: u32, sub: &Node, next: InstId) -> Compiled {
        let (slot, close) = if self.regular {
            (2 * group, Inst::Save(2 * group + 1, next))
        } else {
            let slot = self.spare_slot();
            (slot, Inst::Irregular(Irregular::Close { group, slot }, next))
        };
        let close = self.push(close)?;
        let body = self.node(sub, close)?;
        self.push(Inst::Save(slot, body))
    }

    fn spare_slot(&mut self) -> u32 {
        self.slots += 1;
        self.slots as u32 - 1
    }

    /// `x{2,4}` is `xx(?:xx?)?`, and `x{2,}` is `xx+`.
    fn repeat(
        &mut self,
        sub: &Node,
        min: u32,
        max: Option<u32>,
        greedy: bool,
        next: InstId,
    ) -> Compiled {
        let choice = |more| if greedy { Inst::Split(more, next) } else { Inst::Split(next, more) };
        let mut entry = next;
        let mut copies = min;
        if let Some(max) = max {
            for _ in min..max {
                let more = self.node(sub, entry)?;
                entry = self.push(choice(more))?;
            }
        } else {
            let nullable = sub.length(self.options.latin1).0 == 0;
            let again = self.push(Inst::Match)?;
            let body = if nullable && !self.regular {
                let slot = self.spare_slot();
                let progress = Irregular::Progress { slot, exit: next };
                let check = self.push(Inst::Irregular(progress, again))?;
                let body = self.node(sub, check)?;
                self.push(Inst::Save(slot, body))?
            } else {
                self.node(sub, again)?
            };
            self.insts[again.index()] = choice(body);
            entry = match min {
                // As `(?:x+)?`: entered at `again`, an empty pass through `x` would meet a visited
                // instruction and die, although it is preferred.
                0 if nullable => self.push(choice(body))?,
                0 => again,
                _ => body,
            };
            copies = min.saturating_sub(1);
        }
        (0..copies).try_fold(entry, |next, _| self.node(sub, next))
    }
}
