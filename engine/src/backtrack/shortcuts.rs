//! What the next byte rules out, so that the backtracker need not try it.
//!
//! In `\b(\w+) \1`, a space must follow the run and the run holds none, so giving back characters
//! is useless: the repeat is as good as possessive. And a match can only start where a word does.

use super::ops::{Op, StepId, Steps};
use crate::syntax::{ByteSet, Look, Side};

/// The most steps that are looked at for one set of first bytes. Past it, any byte may be first.
const MAX_VISITS: usize = 64;

/// Tells each run which bytes can follow it.
pub(super) fn note_followers(program: &mut Steps) {
    for id in 0..program.steps.len() {
        if matches!(&program.steps[id].op, Op::Run(run) if run.min < run.max) {
            let followers = first_bytes(program, program.steps[id].next).unwrap_or(ByteSet::ALL);
            if let Op::Run(run) = &mut program.steps[id].op {
                run.followers = followers;
                run.ends_clearly = !followers.iter().any(|byte| run.set.narrow[usize::from(byte)]);
            }
        }
    }
}

/// The bytes of which one must come next for `entry` to succeed. `None` if it may need none.
fn first_bytes(program: &Steps, entry: StepId) -> Option<ByteSet> {
    let (mut bytes, mut pending, mut seen) = (ByteSet::EMPTY, vec![entry], Vec::new());
    while let Some(id) = pending.pop() {
        if seen.contains(&id) {
            continue;
        }
        seen.push(id);
        let step = &program.steps[id as usize];
        match step.op {
            _ if seen.len() > MAX_VISITS => return None,
            Op::Backref { .. } | Op::Match => return None,
            Op::Byte(byte) => bytes.insert(byte),
            Op::Run(ref run) => {
                bytes |= run.set.first_bytes;
                if run.min == 0 {
                    pending.push(step.next);
                }
            }
            Op::Or(other) | Op::Progress { exit: other, .. } => pending.extend([step.next, other]),
            Op::Atomic { body } => pending.push(body),
            Op::Save(_) | Op::Close { .. } | Op::Look(_) | Op::Ahead { .. } | Op::Behind { .. } => {
                pending.push(step.next);
            }
        }
    }
    Some(bytes)
}

/// The places where a match can start.
#[derive(Debug)]
pub(super) struct Starts {
    /// For each byte, a bit for each [`Side`] after which a match can start with it.
    after_sides: [u8; 256],
    /// For each byte, the bit of the side that it shows; all bits if that needs decoding.
    side_bits: [u8; 256],
    /// The run that the pattern begins with, if a start inside it is bound to fail once the start
    /// of the run has: it could only try again the ends that were tried.
    pub leading_run: Option<StepId>,
}

impl Starts {
    pub fn new(program: &Steps, splits_characters: bool) -> Starts {
        let (mut looks, mut id) = (Vec::<Look>::new(), program.entry);
        loop {
            match program.steps[id as usize].op {
                Op::Look(look) if !looks.contains(&look) => looks.push(look),
                Op::Save(_) => {}
                _ => break,
            }
            id = program.steps[id as usize].next;
        }
        let first = first_bytes(program, id).unwrap_or(ByteSet::ALL);
        let sides_before = |byte: u8| {
            let holds = |before: &Side| {
                let after = Side::of(Some(byte));
                !byte.is_ascii() || looks.iter().all(|look| look.holds_between(*before, after))
            };
            // The last bit stands for the characters beyond ASCII, which are always tried.
            let sides = [Side::Other, Side::Word, Side::Lf, Side::Cr, Side::Edge].into_iter();
            sides.filter(holds).fold(0x80, |bits, side| bits | 1 << side as u8)
        };
        let after_sides = std::array::from_fn(|byte| match byte as u8 {
            byte if !first.contains(byte) => 0,
            0x80..=0xBF if !splits_characters => 0,
            byte => sides_before(byte),
        });
        let side_bits = std::array::from_fn(|byte| match byte as u8 {
            byte @ ..0x80 => 1 << Side::of(Some(byte)) as u8,
            _ => u8::MAX,
        });
        let refers_back = program.steps.iter().any(|step| matches!(step.op, Op::Backref { .. }));
        let is_open_run =
            matches!(&program.steps[id as usize].op, Op::Run(run) if run.max == usize::MAX);
        let leading_run = (is_open_run && looks.is_empty() && !refers_back).then_some(id);
        Starts { after_sides, side_bits, leading_run }
    }

    /// The first place from `at` on where a match can start, or else the end of `text`.
    #[inline]
    pub fn next(&self, text: &[u8], at: usize) -> usize {
        let mut side = match text[..at].last() {
            Some(&byte) => self.side_bits[usize::from(byte)],
            None => 1 << Side::Edge as u8,
        };
        for (offset, &byte) in text[at..].iter().enumerate() {
            if self.after_sides[usize::from(byte)] & side != 0 {
                return at + offset;
            }
            side = self.side_bits[usize::from(byte)];
        }
        text.len()
    }
}
