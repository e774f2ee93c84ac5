//! The list of blocks that hold one trigram.
//!
//! A list is a chunk for each stripe in which the trigram occurs: the stripe's number, a length,
//! and the blocks as gaps or as a bitmap, whichever is shorter. A chunk stands alone, so stripes
//! that are already ruled out are skipped, and a build joins chunks without decoding them.

use super::{STRIPE_BLOCKS, Stripe};

/// A chunk of exactly this length is a bitmap.
const BITMAP_BYTES: usize = STRIPE_BLOCKS / 8;

/// Appends a chunk's content, given the stripe's non-zero words in order. Returns the block count.
pub(crate) fn encode(words: impl Iterator<Item = (usize, u64)> + Clone, out: &mut Vec<u8>) -> u32 {
    let count = words.clone().map(|(_, word)| word.count_ones()).sum();
    let start = out.len();
    if (count as usize) < BITMAP_BYTES {
        let mut next = 0;
        for (at, mut word) in words.clone() {
            while word != 0 {
                let block = 64 * at as u32 + word.trailing_zeros();
                put_number(block - next, out);
                next = block + 1;
                word &= word - 1;
            }
        }
        if out.len() - start < BITMAP_BYTES {
            return count;
        }
        out.truncate(start);
    }
    out.resize(start + BITMAP_BYTES, 0);
    words.for_each(|(at, word)| out[start + 8 * at..][..8].copy_from_slice(&word.to_le_bytes()));
    count
}

/// Adds the blocks of a chunk to `stripe`.
pub(crate) fn decode(chunk: &[u8], stripe: &mut Stripe) {
    if chunk.len() == BITMAP_BYTES {
        let words = chunk.as_chunks().0.iter().map(|bytes| u64::from_le_bytes(*bytes));
        return stripe.iter_mut().zip(words).for_each(|(ours, word)| *ours |= word);
    }
    let (mut bytes, mut next) = (chunk.iter().map(|&byte| usize::from(byte)), 0);
    while let Some(low) = bytes.next() {
        let gap = if low < 0x80 { low } else { low - 0x80 + (bytes.next().unwrap_or(0) << 7) };
        let block = (next + gap) % STRIPE_BLOCKS;
        stripe[block / 64] |= 1 << (block % 64);
        next = block + 1;
    }
}

/// Calls `each` with the stripe number and content of every chunk. `None` if the list is malformed.
pub(crate) fn chunks(mut list: &[u8], mut each: impl FnMut(usize, &[u8])) -> Option<()> {
    let mut next = 0u32;
    while !list.is_empty() {
        let stripe = next.checked_add(take_number(&mut list)?)?;
        let length = take_number(&mut list)?;
        each(stripe as usize, list.split_off(..length as usize)?);
        next = stripe.checked_add(1)?;
    }
    Some(())
}

/// Seven bits a byte, lowest first; the top bit says that more follow.
#[inline]
pub(super) fn put_number(mut number: u32, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

fn take_number(bytes: &mut &[u8]) -> Option<u32> {
    let mut number = 0;
    for shift in [0, 7, 14, 21, 28] {
        let byte = *bytes.split_off_first()?;
        number |= u32::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sparse_chunk_is_its_gaps() {
        let mut chunk = Vec::new();
        assert_eq!(encode([(0, 0b1011), (4, 1)].into_iter(), &mut chunk), 4);
        assert_eq!(chunk, [0, 0, 1, 0xFC, 0x01]);
    }

    #[test]
    fn every_density_comes_back() {
        let mut rng = fastrand::Rng::with_seed(3);
        for count in (1..1400).chain([STRIPE_BLOCKS * 4]) {
            let (mut stripe, mut decoded, mut chunk): (Stripe, Stripe, _) =
                ([0; _], [0; _], Vec::new());
            (0..count).for_each(|_| stripe[rng.usize(..128)] |= 1 << rng.u8(..64));
            encode(stripe.iter().copied().enumerate().filter(|&(_, word)| word != 0), &mut chunk);
            decode(&chunk, &mut decoded);
            assert_eq!(decoded, stripe);
        }
    }
}
