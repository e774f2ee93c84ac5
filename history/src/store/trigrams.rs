//! Which blocks of a segment's dictionary hold each trigram.
//!
//! Trigrams are those of the text index, so the same planner serves: ASCII is in lower case, and a
//! block has two line ends before it and two after.

use csearch_searcher::Trigrams;
use rayon::prelude::*;

use super::sections::{Contents, List, Sections, Table};
use super::varint;
use crate::bits::Bits;
use crate::error::Result;

const TRIGRAMS: usize = 1 << 24;
/// The trigrams of this many blocks are collected in parallel, and then filed.
const BLOCKS_AT_ONCE: usize = 1024;

struct Postings {
    trigram: u32,
    next_block: u32,
    gaps: Vec<u8>,
}

pub(super) fn write(blocks: &[&[u8]], contents: &mut Contents) {
    // For each trigram, one more than its place in `lists`.
    let (mut places, mut lists) = (vec![0u32; TRIGRAMS], Vec::<Postings>::new());
    let mut block = 0;
    for wave in blocks.chunks(BLOCKS_AT_ONCE) {
        let wave = wave.par_iter().with_min_len(128);
        let found: Vec<_> =
            wave.map_init(|| vec![0; TRIGRAMS / 64], |seen, text| distinct(text, seen)).collect();
        for trigrams in found {
            for trigram in trigrams {
                let place = &mut places[trigram as usize];
                if *place == 0 {
                    lists.push(Postings { trigram, next_block: 0, gaps: Vec::new() });
                    *place = lists.len() as u32;
                }
                let list = &mut lists[*place as usize - 1];
                varint::put(block - list.next_block, &mut list.gaps);
                list.next_block = block + 1;
            }
            block += 1;
        }
    }
    lists.sort_unstable_by_key(|list| list.trigram);
    for list in lists {
        contents.add(Table::Trigrams, &list.trigram);
        contents.push(List::Postings, &list.gaps);
    }
}

/// `seen` has a bit for each trigram. It is clear before and after.
fn distinct(text: &[u8], seen: &mut [u64]) -> Vec<u32> {
    let (mut found, mut count) = (vec![0; (text.len() + 2).min(TRIGRAMS) + 1], 0);
    let mut trigram = u32::from_be_bytes([0, 0, b'\n', b'\n']);
    for part in [text, b"\n\n"] {
        for byte in part {
            trigram = (trigram << 8 | u32::from(byte.to_ascii_lowercase())) & 0xFF_FFFF;
            let (word, bit) = (&mut seen[trigram as usize / 64], 1 << (trigram % 64));
            // Storing each one and counting only the new spares a branch that cannot be predicted.
            found[count] = trigram;
            count += usize::from(*word & bit == 0);
            *word |= bit;
        }
    }
    let found = found[..count].to_vec();
    for &trigram in &found {
        seen[trigram as usize / 64] = 0;
    }
    found
}

/// The blocks that may satisfy `query`.
pub(crate) fn candidates(file: &Sections, query: &Trigrams) -> Result<Bits> {
    let (count, mut blocks) = (file.strings(List::Blocks), Bits::default());
    match query {
        Trigrams::Between(least, greatest) => {
            let start = file.seek(Table::Trigrams, |trigram: u32| Ok(trigram < *least))?;
            let end = file.seek(Table::Trigrams, |trigram: u32| Ok(trigram <= *greatest))?;
            for list in start..end {
                if list > start && blocks.count_in(0..count) == count {
                    break;
                }
                let (mut gaps, mut next) = (file.string(List::Postings, list)?, 0u32);
                while let Some(gap) = varint::take(&mut gaps) {
                    let block = next.checked_add(gap).filter(|&block| block < count);
                    let block = block.ok_or_else(|| file.inconsistent())?;
                    blocks.insert(block);
                    next = block + 1;
                }
            }
        }
        Trigrams::All(parts) => {
            blocks = Bits::all_below(count);
            for part in parts {
                if !blocks.is_empty() {
                    blocks.intersect(&candidates(file, part)?);
                }
            }
        }
        Trigrams::Any(parts) => {
            for part in parts {
                blocks.unite(&candidates(file, part)?);
            }
        }
    }
    Ok(blocks)
}
