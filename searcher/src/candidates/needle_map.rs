//! For a search of many patterns: which of their [`Needles`] each block may hold.
//!
//! Five thousand names leave most blocks as candidates, but each for only about four of the names.
//! Reading the lists tells which, and keeping that lets a block be searched for just those.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use csearch_engine::Needles;
use csearch_indexer::{BlockSet, Entry, Segment, Stripe};

use super::by_stripe::{self, Reader};
use super::steps::{Step, Steps};
use crate::error::Result;
use crate::plan::{Query, plan_needle};
use crate::runs::block_start;

/// A block that may hold more needles than this is searched faster for all at once.
const MOST_IN_BLOCK: usize = 24;
/// A longer block has a very long line, and is left to a search that can be stopped.
const LONGEST_BLOCK: usize = 64 << 10;
const STRIPE_BLOCKS: usize = 8 * size_of::<Stripe>();

/// Needles, and what each asks of a block.
pub(crate) struct NeedleQueries {
    needles: Arc<Needles>,
    each: Vec<Query>,
}

impl NeedleQueries {
    pub fn new(needles: Needles) -> NeedleQueries {
        let each = needles.folded().map(|string| plan_needle(string, needles.edges())).collect();
        NeedleQueries { needles: Arc::new(needles), each }
    }
}

/// It describes the blocks of one segment within one scope.
pub(crate) struct NeedleMap {
    needles: Arc<Needles>,
    /// The blocks that may hold any, ascending.
    blocks: Vec<u32>,
    /// Where those of each block start in `numbers`, and lastly where they end.
    starts: Vec<usize>,
    numbers: Vec<u32>,
}

/// Whole lines, among which a match may be.
pub(crate) struct Suspect {
    pub range: Range<usize>,
    /// Whether it is one line, which is known to match.
    pub is_match: bool,
}

/// What the lists of one stripe say.
struct Holders {
    blocks: Stripe,
    /// For each block of the stripe, how many of `numbers` are its own.
    counts: Vec<u8>,
    numbers: Vec<u32>,
}

impl NeedleMap {
    /// Also returns the blocks of `within` that may hold any. `None` if those are too few to be
    /// worth reading the lists.
    pub fn new(
        segment: &Segment,
        queries: &NeedleQueries,
        within: &BlockSet,
    ) -> Result<Option<(NeedleMap, BlockSet)>> {
        let (steps, each) = Steps::find_each(segment, &queries.each)?;
        let bytes = each.iter().map(|step| step.bytes).sum();
        if !Step::pays(bytes, within.count()) {
            return Ok(None);
        }
        let (mut set, mut starts, mut numbers) = (BlockSet::default(), vec![0], Vec::new());
        let read = |reader: &mut Reader<'_, '_>, within: &Stripe| holders(reader, &each, within);
        for (stripe, found) in by_stripe::each_stripe(&steps, bytes, within, read)? {
            *set.stripe_mut(stripe) = found.blocks;
            for count in found.counts.into_iter().filter(|&count| count > 0) {
                starts.push(starts[starts.len() - 1] + usize::from(count));
            }
            numbers.extend(found.numbers);
        }
        let (needles, blocks) = (queries.needles.clone(), segment.numbers(&set).collect());
        Ok(Some((NeedleMap { needles, blocks, starts, numbers }, set)))
    }

    /// Calls `each` with all that may match in `text`, in order, until it breaks. `text` is the
    /// blocks of `entry` from `first` on, or some of them.
    pub fn suspects<B>(
        &self,
        (segment, entry): (&Segment, &Entry<'_>),
        first: u32,
        text: &[u8],
        mut each: impl FnMut(Suspect) -> ControlFlow<B>,
    ) -> Result<Option<B>> {
        let base = block_start(segment, entry, first)?;
        let (mut start, mut block, mut lines) = (0, first, Vec::new());
        let mut place = self.blocks.partition_point(|&other| other < first);
        while start < text.len() {
            let mut end = text.len();
            if block + 1 < entry.blocks.end {
                let next = block_start(segment, entry, block + 1)?.saturating_sub(base);
                end = (next as usize).clamp(start, end);
            }
            let mut numbers = &[][..];
            if self.blocks.get(place) == Some(&block) {
                numbers = &self.numbers[self.starts[place]..self.starts[place + 1]];
                place += 1;
            }
            let is_narrowed = numbers.len() <= MOST_IN_BLOCK && end - start <= LONGEST_BLOCK;
            if is_narrowed {
                self.needles.lines(&text[start..end], numbers, &mut lines);
            } else {
                lines.clear();
                lines.push(0..end - start);
            }
            for line in &lines {
                let range = start + line.start..start + line.end;
                let is_match = is_narrowed && self.needles.decide_lines();
                if let ControlFlow::Break(reason) = each(Suspect { range, is_match }) {
                    return Ok(Some(reason));
                }
            }
            (start, block) = (end, block + 1);
        }
        Ok(None)
    }
}

/// `each` has a step for each needle. A block is given one more than [`MOST_IN_BLOCK`] at most.
fn holders(reader: &mut Reader<'_, '_>, each: &[Step], within: &Stripe) -> Result<Holders> {
    let (mut open, mut blocks, mut counts) = (*within, [0; _], vec![0u8; STRIPE_BLOCKS]);
    let mut pairs: Vec<(usize, u32)> = Vec::new();
    for (number, step) in (0..).zip(each).filter(|(_, step)| step.blocks > 0) {
        let mut admitted = open;
        if !reader.narrow(step, &mut admitted)? {
            continue;
        }
        for (place, mut word) in admitted.into_iter().enumerate() {
            while word != 0 {
                let (block, bit) =
                    (64 * place + word.trailing_zeros() as usize, word & !(word - 1));
                pairs.push((block, number));
                counts[block] += 1;
                blocks[place] |= bit;
                if usize::from(counts[block]) > MOST_IN_BLOCK {
                    open[place] &= !bit;
                }
                word &= !bit;
            }
        }
    }
    let (mut next, mut sum) = (Vec::with_capacity(STRIPE_BLOCKS), 0);
    for &count in &counts {
        next.push(sum);
        sum += usize::from(count);
    }
    let mut numbers = vec![0; sum];
    for (block, number) in pairs {
        numbers[next[block]] = number;
        next[block] += 1;
    }
    Ok(Holders { blocks, counts, numbers })
}
