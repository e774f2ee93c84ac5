//! The list of blocks that hold one trigram.
//!
//! A list is a chunk for each stripe in which the trigram occurs: the stripe's number, a length,
//! and the blocks in the shortest of three forms. Scattered blocks are gaps. Clustered ones are
//! *packed*: a bitmap without its zero bytes. Dense ones are a plain bitmap. A chunk stands alone,
//! so stripes that are ruled out are skipped, and a build joins chunks without decoding them.

use super::block_set::{STRIPE_BLOCKS, Stripe};
use crate::platform;

/// A chunk of exactly this length is a bitmap.
const BITMAP_BYTES: usize = STRIPE_BLOCKS / 8;
/// The first byte of a packed chunk. No gap starts with it.
const PACKED: u8 = 0xFF;
/// That byte, and a bit for each word of the stripe.
const PACKED_HEAD: usize = 1 + STRIPE_BLOCKS / 64 / 8;
/// A gap of this size or more takes two bytes.
const LONG_GAP: usize = PACKED as usize - STRIPE_BLOCKS / 256;
/// From this length on, a bitmap is used: it is hardly longer, and far quicker to read.
const NEARLY_FULL: usize = BITMAP_BYTES - 64;

/// Sixty-four blocks of a stripe, of which at least one is in the list.
#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
pub(crate) struct Word {
    pub bits: u64,
    /// How many such come before it in the stripe.
    pub place: u8,
}

/// Appends a chunk's content, given the stripe's words in order. Returns the block count.
pub(crate) fn encode(words: &[Word], out: &mut Vec<u8>) -> u32 {
    platform::with_best_instructions(
        #[inline(always)]
        || put_shortest(words, out),
    )
}

#[inline(always)]
fn put_shortest(words: &[Word], out: &mut Vec<u8>) -> u32 {
    let (mut count, mut packed) = (0, PACKED_HEAD);
    for word in words {
        count += word.bits.count_ones() as usize;
        packed += 1 + non_zero_bytes(word.bits).count_ones() as usize;
    }
    if count.min(packed) >= NEARLY_FULL {
        let start = out.len();
        out.resize(start + BITMAP_BYTES, 0);
        for &Word { bits, place } in words {
            out[start + 8 * usize::from(place)..][..8].copy_from_slice(&bits.to_le_bytes());
        }
    } else if packed < count {
        put_packed(words, packed, out);
    } else {
        put_gaps(words, count, out);
    }
    count as u32
}

/// Adds the blocks of a chunk to `stripe`.
pub(crate) fn decode(chunk: &[u8], stripe: &mut Stripe) {
    if chunk.len() == BITMAP_BYTES {
        let words = chunk.as_chunks().0.iter().map(|bytes| u64::from_le_bytes(*bytes));
        stripe.iter_mut().zip(words).for_each(|(ours, word)| *ours |= word);
    } else if let Some(([PACKED, present @ ..], rest)) = chunk.split_first_chunk::<PACKED_HEAD>() {
        take_packed(u128::from_le_bytes(*present), rest, stripe);
    } else {
        take_gaps(chunk, stripe);
    }
}

#[inline(always)]
fn put_gaps(words: &[Word], count: usize, out: &mut Vec<u8>) {
    // How many blocks a word has cannot be foreseen. So gaps are written a few at a time, whether
    // they are there or not, and the next word writes over those that are not.
    const AT_ONCE: usize = 3;
    let (mut end, mut next) = (out.len(), 0);
    out.resize(end + count + words.len() + AT_ONCE, 0);
    for &Word { bits, place } in words {
        let (base, first) = (64 * usize::from(place), bits.trailing_zeros() as usize);
        let gap = base + first - next;
        let (is_long, over) = (gap >= LONG_GAP, gap.saturating_sub(LONG_GAP));
        let long = [(LONG_GAP + over / 256).min(gap) as u8, over as u8];
        out[end..end + 2].copy_from_slice(&long);
        let (mut at, mut rest) = (end + 1 + usize::from(is_long), bits >> first >> 1);
        (end, next) = (at + rest.count_ones() as usize, base + 64 - bits.leading_zeros() as usize);
        loop {
            for gap in &mut out[at..at + AT_ONCE] {
                *gap = rest.trailing_zeros() as u8;
                rest = rest.wrapping_shr((*gap).into()) >> 1;
            }
            at += AT_ONCE;
            if rest == 0 {
                break;
            }
        }
    }
    out.truncate(end);
}

fn take_gaps(chunk: &[u8], stripe: &mut Stripe) {
    let (mut bytes, mut next) = (chunk.iter().map(|&byte| usize::from(byte)), 0);
    while let Some(first) = bytes.next() {
        let gap = match first.checked_sub(LONG_GAP) {
            None => first,
            Some(high) => LONG_GAP + 256 * high + bytes.next().unwrap_or(0),
        };
        let block = (next + gap) % STRIPE_BLOCKS;
        stripe[block / 64] |= 1 << (block % 64);
        next = block + 1;
    }
}

#[inline(always)]
fn put_packed(words: &[Word], length: usize, out: &mut Vec<u8>) {
    let start = out.len();
    // Every byte is stored and only a non-zero one is kept, which needs one byte to spare.
    out.resize(start + length + 1, 0);
    let (chunk, mut end) = (&mut out[start..], PACKED_HEAD);
    chunk[0] = PACKED;
    for &Word { bits, place } in words {
        chunk[1 + usize::from(place / 8)] |= 1 << (place % 8);
        chunk[end] = non_zero_bytes(bits);
        end += 1;
        for byte in bits.to_le_bytes() {
            chunk[end] = byte;
            end += usize::from(byte != 0);
        }
    }
    out.pop();
}

fn take_packed(mut present: u128, bytes: &[u8], stripe: &mut Stripe) {
    let (byte_at, mut at) = (|at: usize| u64::from(bytes.get(at).copied().unwrap_or(0)), 0);
    while present != 0 {
        let (mask, mut word) = (byte_at(at), 0);
        for place in 0..8 {
            let is_stored = mask >> place & 1;
            at += is_stored as usize;
            word |= (is_stored * byte_at(at)) << (8 * place);
        }
        at += 1;
        stripe[present.trailing_zeros() as usize] |= word;
        present &= present - 1;
    }
}

/// A bit for each byte of `word` that is not zero.
fn non_zero_bytes(word: u64) -> u8 {
    const LOW_BITS: u64 = u64::from_le_bytes([0x7F; 8]);
    let top_bits = (word | ((word & LOW_BITS) + LOW_BITS)) & !LOW_BITS;
    // The product gathers the eight bits in its top byte.
    ((top_bits >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// Calls `each` with the stripe number and content of every chunk. `None` if the list is malformed.
pub(crate) fn chunks<'l>(mut list: &'l [u8], mut each: impl FnMut(usize, &'l [u8])) -> Option<()> {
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

    fn words(all: impl IntoIterator<Item = (u8, u64)>) -> Vec<Word> {
        all.into_iter().map(|(place, bits)| Word { place, bits }).collect()
    }

    #[test]
    fn a_sparse_chunk_is_its_gaps() {
        let mut chunk = Vec::new();
        assert_eq!(encode(&words([(0, 0b1011), (4, 1)]), &mut chunk), 4);
        assert_eq!(chunk, [0, 0, 1, 223, 29]);
    }

    #[test]
    fn a_clustered_chunk_is_packed() {
        let mut chunk = Vec::new();
        assert_eq!(encode(&words([(1, 0xFF00_00FF_7F00)]), &mut chunk), 23);
        assert_eq!(chunk, [&[PACKED, 0b10][..], &[0; 15], &[0b10_0110, 0x7F, 0xFF, 0xFF]].concat());
    }

    #[test]
    fn every_density_comes_back() {
        let mut rng = fastrand::Rng::with_seed(3);
        for count in (1..4000).chain([STRIPE_BLOCKS * 4]) {
            let (mut stripe, mut decoded, mut chunk): (Stripe, Stripe, _) =
                ([0; _], [0; _], Vec::new());
            let spread = rng.usize(..128);
            (0..count).for_each(|_| stripe[rng.usize(spread..128)] |= 1 << rng.u8(..64));
            encode(&words((0..).zip(stripe).filter(|&(_, bits)| bits != 0)), &mut chunk);
            decode(&chunk, &mut decoded);
            assert_eq!(decoded, stripe);
        }
    }
}
