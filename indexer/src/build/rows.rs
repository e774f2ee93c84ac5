//! The words that the [table](super::table) gave for one stripe, and their way into lists.
//!
//! They come as 128 tables and must leave as a list for each trigram. Sorting every word would take
//! long, so only the rows are sorted. Then one row at a time is dealt out by column, in the cache.

use std::io;

use memmap2::MmapMut;

use super::table::{self, ROWS, SYMBOLS};
use crate::format::STRIPE_BLOCKS;
use crate::format::postings::Word;
use crate::platform;

/// A list is one word longer than it need be, so that the lists do not share cache sets.
type List = [Word; STRIPE_BLOCKS / 64 + 1];

/// What one table had in one row.
#[derive(Clone, Copy, Default)]
struct Part {
    row: u16,
    /// The table's number in the stripe.
    place: u8,
    count: u8,
    /// Where its words start in [`Rows::cells`].
    start: u32,
}

/// A word, and then its column.
type Cell = [u8; 9];

pub(super) struct Rows {
    parts: Vec<Part>,
    cells: MmapMut,
    cell_count: usize,
}

impl Rows {
    /// With room for `most` words and one more table.
    pub fn new(most: usize, busy: bool) -> io::Result<Rows> {
        let bytes = size_of::<Cell>() * (most + ROWS * SYMBOLS);
        Ok(Rows { parts: Vec::new(), cells: platform::table_memory(bytes, busy)?, cell_count: 0 })
    }

    pub fn word_count(&self) -> usize {
        self.cell_count
    }

    /// Moves out those of `words` that have a bit in `columns`.
    #[inline(always)]
    pub fn take(&mut self, row: usize, place: u8, mut columns: u128, words: &mut [u64; SYMBOLS]) {
        let (start, count) = (self.cell_count, columns.count_ones() as usize);
        self.parts.push(Part { row: row as u16, place, count: count as u8, start: start as u32 });
        self.cell_count += count;
        let cells: &mut [Cell] = self.cells.as_chunks_mut().0;
        for [word @ .., column] in &mut cells[start..start + count] {
            *column = columns.trailing_zeros() as u8;
            *word = std::mem::take(&mut words[usize::from(*column)]).to_le_bytes();
            columns &= columns - 1;
        }
    }

    /// Calls `each` with every key and its words, in order, and leaves nothing behind.
    #[inline(always)]
    pub fn drain(
        &mut self,
        mut each: impl FnMut(u32, &[Word]) -> io::Result<()>,
    ) -> io::Result<()> {
        let (parts, mut lists) =
            (self.parts_by_row(), vec![List::from([Word::default(); _]); SYMBOLS]);
        let cells: &[Cell] = self.cells.as_chunks().0;
        let mut ahead = parts.iter().skip(8);
        for row in parts.chunk_by(|a, b| a.row == b.row) {
            let mut lengths = [0u8; SYMBOLS];
            for &Part { place, count, start, .. } in row {
                if let Some(soon) = ahead.next().map(|part| part.start as usize) {
                    platform::prefetch(cells.as_ptr().wrapping_add(soon));
                    platform::prefetch(cells.as_ptr().wrapping_add(soon + 7));
                    platform::prefetch(cells.as_ptr().wrapping_add(soon + 14));
                }
                for &[word @ .., column] in &cells[start as usize..][..count.into()] {
                    let bits = u64::from_le_bytes(word);
                    let length = &mut lengths[usize::from(column)];
                    lists[usize::from(column)][usize::from(*length)] = Word { place, bits };
                    *length += 1;
                }
            }
            for (column, &length) in lengths.iter().enumerate().filter(|&(_, &length)| length > 0) {
                each(table::key(row[0].row.into(), column), &lists[column][..length.into()])?;
            }
        }
        self.parts.clear();
        self.cell_count = 0;
        Ok(())
    }

    fn parts_by_row(&self) -> Vec<Part> {
        let mut sorted = vec![Part::default(); self.parts.len()];
        super::sparse::distribute::<_, ROWS>(&self.parts, &mut sorted, |part| part.row.into());
        sorted
    }
}
