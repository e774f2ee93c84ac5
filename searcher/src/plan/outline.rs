//! A pattern's outline: its matches as a flat row of stretches, each of bytes from one set.
//!
//! `v(\d|1\d)\.\d+` has the outline `v`, one or two digits, `.`, one or more digits. What is not
//! flat, such as an alternation, is blurred into one stretch that allows all that it could hold. So
//! every match fits the outline, and much else may.

use std::ops::RangeInclusive;

use csearch_engine::syntax::Node;
use csearch_indexer::shape::Ascii;

/// A repeat of several stretches is written out up to this many, and blurred from there on.
const MOST_COPIED: usize = 64;
/// With more ranges of characters beyond ASCII than this, all such characters are allowed.
const MOST_RANGES: usize = 100;
const ALL_BEYOND_ASCII: RangeInclusive<char> = '\u{80}'..=char::MAX;

/// From `least` to `most` bytes, each from one set.
#[derive(Clone, Default)]
pub(super) struct Stretch {
    pub ascii: Ascii,
    /// The other characters that it may hold.
    pub beyond: Vec<RangeInclusive<char>>,
    pub least: usize,
    /// It holds only where the stretch is all ASCII.
    pub most: usize,
}

impl Stretch {
    /// One that allows all that `row` does.
    pub fn blur(row: &[Stretch]) -> Stretch {
        let mut all = Stretch::default();
        for stretch in row {
            all.allow(stretch);
            all.least = all.least.saturating_add(stretch.least);
            all.most = all.most.saturating_add(stretch.most);
        }
        all
    }

    /// Whether it allows any character beyond ASCII.
    pub fn is_open_ended(&self) -> bool {
        self.beyond.contains(&ALL_BEYOND_ASCII)
    }

    fn character(ranges: impl Iterator<Item = RangeInclusive<char>>) -> Stretch {
        let mut one = Stretch { least: 1, most: 1, ..Stretch::default() };
        for (first, last) in ranges.map(RangeInclusive::into_inner) {
            if first.is_ascii() {
                let beyond_last = 127 - u32::from(last).min(127);
                one.ascii |= Ascii::MAX << u32::from(first) & Ascii::MAX >> beyond_last;
            } else if one.ascii == 0 && one.beyond.is_empty() {
                one.least = first.len_utf8();
            }
            if one.beyond.len() == MOST_RANGES {
                one.beyond = vec![ALL_BEYOND_ASCII];
                break;
            } else if !last.is_ascii() {
                one.beyond.push(first.max('\u{80}')..=last);
            }
        }
        one
    }

    fn allow(&mut self, other: &Stretch) {
        self.ascii |= other.ascii;
        if self.beyond != other.beyond {
            self.beyond.extend_from_slice(&other.beyond);
        }
        if self.beyond.len() > MOST_RANGES || self.is_open_ended() {
            self.beyond = vec![ALL_BEYOND_ASCII];
        }
    }

    fn times(self, least: usize, most: usize) -> Stretch {
        Stretch {
            least: self.least.saturating_mul(least),
            most: self.most.saturating_mul(most),
            ..self
        }
    }
}

pub(super) fn outline(node: &Node) -> Vec<Stretch> {
    let any_byte = || Stretch::character(['\0'..=char::MAX].into_iter());
    match node {
        Node::Empty | Node::Look(_) | Node::Around { .. } | Node::ResetStart => Vec::new(),
        Node::Char(c) => vec![Stretch::character([*c..=*c].into_iter())],
        Node::Class(class) => vec![Stretch::character(class.ranges())],
        Node::AnyByte => vec![any_byte()],
        Node::Bytes(set) => {
            let ascii = set.iter().filter(u8::is_ascii).map(|byte| 1 << byte).sum();
            vec![Stretch { ascii, ..any_byte() }]
        }
        Node::Group { sub, .. } | Node::Atomic(sub) => outline(sub),
        Node::Concat(subs) => subs.iter().flat_map(outline).collect(),
        Node::Alternate(subs) => {
            let mut any = Stretch { least: usize::MAX, ..Stretch::default() };
            for branch in subs.iter().map(|sub| Stretch::blur(&outline(sub))) {
                any.allow(&branch);
                (any.least, any.most) = (any.least.min(branch.least), any.most.max(branch.most));
            }
            vec![any]
        }
        Node::Repeat { sub, min, max, .. } => {
            repeat(&outline(sub), *min as usize, max.map_or(usize::MAX, |max| max as usize))
        }
        _ => vec![any_byte().times(0, usize::MAX)],
    }
}

fn repeat(row: &[Stretch], least: usize, most: usize) -> Vec<Stretch> {
    let copies = if row.len() > 1 { least.min(MOST_COPIED / row.len()) } else { 0 };
    let mut all: Vec<_> = row.iter().cycle().take(copies * row.len()).cloned().collect();
    if copies < most && !row.is_empty() {
        all.push(Stretch::blur(row).times(least - copies, most - copies));
    }
    all
}
