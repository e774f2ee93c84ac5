//! Merging segments and dropping their dead entries, without reading any source file.
//!
//! The live blocks keep their order and are numbered afresh, so each new list is the old lists one
//! after another, translated.

use crate::error::Result;
use crate::format::postings::{self, Word};
use crate::format::{BlockRecord, STRIPE_BLOCKS, SegmentWriter, Stripe, ones};
use crate::{Block, Entry, Index, Segment, path, shape};

/// Merges the newest segments while the one before is not much larger than they are, or is a
/// quarter dead. That keeps their number logarithmic and the waste small.
pub(crate) fn compact(index: &mut Index) -> Result<()> {
    index.segments.retain(|segment| segment.info.live.weight() > 0);
    let (mut newer, mut first) = (0, None);
    for (at, segment) in index.segments.iter().enumerate().rev() {
        let live = segment.info.live.weight();
        let all = u64::from(segment.entry_count()) + u64::from(segment.block_count());
        if live / 2 <= newer && newer > 0 || live < all - all / 4 {
            first = Some(at);
        }
        newer = live.saturating_add(newer);
    }
    if let Some(first) = first {
        let old = index.segments.split_off(first);
        let mut out = SegmentWriter::create(index.dir())?;
        let Renumbered { entries, blocks, new_blocks } = renumber(&old)?;
        copy_lists(&old, &new_blocks, &mut out)?;
        let stripes = blocks.chunks(STRIPE_BLOCKS).map(|stripe| stripe.len() as u32);
        let info = out.finish(stripes, blocks.iter().copied(), &entries)?;
        index.segments.push(Segment::open(index.dir(), info)?);
    }
    Ok(())
}

struct Renumbered<'a> {
    entries: Vec<Entry<'a>>,
    blocks: Vec<BlockRecord>,
    /// For each old segment and block, the new number.
    new_blocks: Vec<Vec<Option<u32>>>,
}

fn renumber(old: &[Segment]) -> Result<Renumbered<'_>> {
    let mut live = Vec::new();
    for (at, segment) in old.iter().enumerate() {
        for found in segment.entries(0..segment.entry_count()) {
            live.push((at, found?.1));
        }
    }
    live.sort_by(|(_, a), (_, b)| path::compare(&a.path, &b.path));
    let mut by_block: Vec<_> = (0..live.len()).collect();
    by_block.sort_by_key(|&number| (live[number].0, live[number].1.blocks.start));

    let mut new_blocks: Vec<_> =
        old.iter().map(|segment| vec![None; segment.block_count() as usize]).collect();
    let mut blocks = Vec::new();
    for number in by_block {
        let (at, entry) = &mut live[number];
        let first = blocks.len() as u32;
        for block in entry.blocks.clone() {
            let Block { offset, line, .. } = old[*at].block(block)?;
            new_blocks[*at][block as usize] = Some(blocks.len() as u32);
            blocks.push(BlockRecord { entry: number as u32, offset, line });
        }
        entry.blocks = first..blocks.len() as u32;
    }
    Ok(Renumbered {
        entries: live.into_iter().map(|(_, entry)| entry).collect(),
        blocks,
        new_blocks,
    })
}

fn copy_lists(
    old: &[Segment],
    new_blocks: &[Vec<Option<u32>>],
    out: &mut SegmentWriter,
) -> Result<()> {
    let mut next = vec![0; old.len()];
    // A segment without shapes has one more list, as it were, which holds all of its blocks.
    let key_at = |at: usize, record: u32| match record.checked_sub(old[at].trigram_count()) {
        None => old[at].key(record).map(Some),
        Some(0) if !old[at].has_shapes() => Ok(Some(shape::UNKNOWN)),
        Some(_) => Ok(None),
    };
    let mut keys = (0..old.len()).map(|at| key_at(at, 0)).collect::<Result<Vec<_>>>()?;
    let mut list = NewList::default();
    while let Some(key) = keys.iter().flatten().copied().min() {
        for (at, segment) in old.iter().enumerate() {
            if keys[at] != Some(key) {
                continue;
            }
            if next[at] == segment.trigram_count() {
                list.extend(new_blocks[at].iter().flatten().copied());
            } else {
                segment.chunks(next[at], |stripe, chunk| {
                    let Some(&start) = segment.stripe_starts().get(stripe) else { return };
                    let mut bitmap: Stripe = [0; _];
                    postings::decode(chunk, &mut bitmap);
                    let translate = |bit| *new_blocks[at].get(start as usize + bit)?;
                    list.extend(ones(&bitmap).filter_map(translate));
                })?;
            }
            next[at] += 1;
            keys[at] = key_at(at, next[at])?;
        }
        list.write(key, out)?;
    }
    Ok(())
}

/// One list of the new segment, as it is gathered.
#[derive(Default)]
struct NewList {
    /// The non-zero words of a bitmap over all blocks.
    words: Vec<(usize, u64)>,
    /// Those of one stripe, and their chunk.
    stripe: Vec<Word>,
    chunk: Vec<u8>,
}

impl NewList {
    /// Blocks come in ascending order.
    fn extend(&mut self, blocks: impl Iterator<Item = u32>) {
        for block in blocks {
            let (place, bit) = (block as usize / 64, 1 << (block % 64));
            match self.words.last_mut() {
                Some((last, word)) if *last >= place => *word |= bit,
                _ => self.words.push((place, bit)),
            }
        }
    }

    /// Leaves it empty.
    fn write(&mut self, key: u32, out: &mut SegmentWriter) -> Result<()> {
        const WORDS: usize = STRIPE_BLOCKS / 64;
        for stripe in self.words.chunk_by(|a, b| a.0 / WORDS == b.0 / WORDS) {
            self.chunk.clear();
            self.stripe.clear();
            let word = |&(place, bits)| Word { place: (place % WORDS) as u8, bits };
            self.stripe.extend(stripe.iter().map(word));
            let blocks = postings::encode(&self.stripe, &mut self.chunk);
            out.chunk(key, (stripe[0].0 / WORDS) as u32, blocks, &self.chunk)?;
        }
        self.words.clear();
        Ok(())
    }
}
