//! From a tree to the backtracker's steps, from the end of the pattern to its start.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ops::{CharSet, Greed, Op, Run, Step, StepId, Steps};
use crate::error::ErrorKind;
use crate::options::Options;
use crate::syntax::{ByteSet, Class, Node, Syntax};

type Built = Result<StepId, ErrorKind>;

struct Compiler {
    program: Steps,
    options: Options,
    /// By the address of their node, so that the copies of a repeat share them.
    sets: FxHashMap<*const Node, Arc<CharSet>>,
}

pub(super) fn compile(syntax: &Syntax) -> Result<Steps, ErrorKind> {
    let (options, slots) = (syntax.options, 2 * syntax.names.len());
    let program = Steps { steps: Vec::new(), entry: 0, slots, latin1: options.latin1, memory: 0 };
    let mut compiler = Compiler { program, options, sets: FxHashMap::default() };
    compiler.program.entry = compiler.body(&syntax.root)?;
    Ok(compiler.program)
}

impl Compiler {
    fn push(&mut self, op: Op, next: StepId) -> Built {
        self.program.memory += size_of::<Step>();
        if self.program.memory > self.options.size_limit.saturating_mul(4).min(u32::MAX as usize) {
            return Err(ErrorKind::TooBig);
        }
        self.program.steps.push(Step { op, next });
        Ok(self.program.steps.len() as StepId - 1)
    }

    /// Compiles `node` with a `Match` of its own after it.
    fn body(&mut self, node: &Node) -> Built {
        let end = self.push(Op::Match, 0)?;
        self.node(node, end)
    }

    fn node(&mut self, node: &Node, next: StepId) -> Built {
        let latin1 = self.options.latin1;
        match node {
            Node::Empty => Ok(next),
            Node::Char(c) if latin1 => self.push(Op::Byte(*c as u8), next),
            Node::Char(c) => (c.encode_utf8(&mut [0; 4]).bytes())
                .try_rfold(next, |next, byte| self.push(Op::Byte(byte), next)),
            Node::Class(_) | Node::Bytes(_) | Node::AnyByte => {
                self.repeat(node, 1, Some(1), Greed::Possessive, next)
            }
            Node::Look(look) => self.push(Op::Look(*look), next),
            Node::ResetStart => self.push(Op::Save(0), next),
            Node::Repeat { sub, min, max, greedy } => self.repeat(
                sub,
                *min,
                *max,
                if *greedy { Greed::Greedy } else { Greed::Lazy },
                next,
            ),
            Node::Atomic(sub) => match &**sub {
                Node::Repeat { sub, min, max, greedy: true } if self.set(sub).is_some() => {
                    self.repeat(sub, *min, *max, Greed::Possessive, next)
                }
                _ => {
                    let body = self.body(sub)?;
                    self.push(Op::Atomic { body }, next)
                }
            },
            Node::Group { index, sub } => {
                let slot = self.spare_slot();
                let close = self.push(Op::Close { group: *index as u32, slot }, next)?;
                let body = self.node(sub, close)?;
                self.push(Op::Save(slot), body)
            }
            Node::Concat(subs) => subs.iter().try_rfold(next, |next, sub| self.node(sub, next)),
            Node::Alternate(subs) => {
                let mut entry = None;
                for sub in subs.iter().rev() {
                    let branch = self.node(sub, next)?;
                    entry = Some(match entry {
                        Some(others) => self.push(Op::Or(others), branch)?,
                        None => branch,
                    });
                }
                Ok(entry.unwrap_or(next))
            }
            &Node::Backref { index, ignore_case } => {
                self.push(Op::Backref { group: index as u32, ignore_case }, next)
            }
            &Node::Around { ref sub, behind, negated } => {
                let (body, (shortest, longest)) = (self.body(sub)?, sub.length(latin1));
                match behind {
                    true => self.push(Op::Behind { body, negated, shortest, longest }, next),
                    false => self.push(Op::Ahead { body, negated }, next),
                }
            }
        }
    }

    /// The characters of a node that matches exactly one.
    fn set(&mut self, node: &Node) -> Option<Arc<CharSet>> {
        if let Some(set) = self.sets.get(&std::ptr::from_ref(node)) {
            return Some(set.clone());
        }
        let set = Arc::new(match node {
            Node::Char(c) => CharSet::of_class(&Class::of(*c), self.options.latin1),
            Node::Class(class) => CharSet::of_class(class, self.options.latin1),
            Node::Bytes(bytes) => CharSet::of_bytes(**bytes),
            Node::AnyByte if self.options.line_mode => {
                CharSet::of_bytes(ByteSet::ALL.without(b'\n'))
            }
            Node::AnyByte => CharSet::of_bytes(ByteSet::ALL),
            _ => return None,
        });
        self.program.memory += size_of::<CharSet>() + node.memory();
        self.sets.insert(node, set.clone());
        Some(set)
    }

    fn spare_slot(&mut self) -> u32 {
        self.program.slots += 1;
        self.program.slots as u32 - 1
    }

    /// A repeat of more than single characters is copied: `x{2,4}` is `xx(?:xx?)?`.
    fn repeat(
        &mut self,
        sub: &Node,
        min: u32,
        max: Option<u32>,
        greed: Greed,
        next: StepId,
    ) -> Built {
        if let Some(set) = self.set(sub) {
            let (min, max) = (min as usize, max.map_or(usize::MAX, |max| max as usize));
            let run = Run { set, min, max, greed, followers: ByteSet::ALL, ends_clearly: false };
            return self.push(Op::Run(run), next);
        }
        let choice = |more| match greed {
            Greed::Lazy => Step { op: Op::Or(more), next },
            _ => Step { op: Op::Or(next), next: more },
        };
        let (mut entry, mut copies) = (next, min);
        if let Some(max) = max {
            for _ in min..max {
                let step = choice(self.node(sub, entry)?);
                entry = self.push(step.op, step.next)?;
            }
        } else {
            let again = self.push(Op::Match, 0)?;
            let body = if sub.length(self.options.latin1).0 == 0 {
                let slot = self.spare_slot();
                let check = self.push(Op::Progress { slot, exit: next }, again)?;
                let body = self.node(sub, check)?;
                self.push(Op::Save(slot), body)?
            } else {
                self.node(sub, again)?
            };
            self.program.steps[again as usize] = choice(body);
            (entry, copies) = if min == 0 { (again, 0) } else { (body, min - 1) };
        }
        (0..copies).try_fold(entry, |next, _| self.node(sub, next))
    }
}
