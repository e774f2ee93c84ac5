//! The inner loop of a search for a few strings, in each processor's vector instructions.
//!
//! A sieve has three offsets, and for each a table from a byte to eight bits. It passes a position
//! if the entries of the three bytes at those offsets from it have a bit in common. The vector forms
//! have smaller tables, and so pass a few more positions, but never fewer.

use std::num::NonZeroU64;

pub(super) const PROBES: usize = 3;
/// Every offset is less than this.
pub(super) const SPAN: usize = 32;

pub(super) type Table = [u8; 256];

/// The instructions that a sieve runs on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cpu(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon,
}

impl Cpu {
    /// Those that this processor has, the fastest last.
    pub fn available() -> impl Iterator<Item = Cpu> {
        let levels = [
            (Level::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (
                Level::Avx512,
                is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi"),
            ),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            (Level::Neon, std::arch::is_aarch64_feature_detected!("neon")),
        ];
        levels.into_iter().filter(|&(_, is_present)| is_present).map(|(level, _)| Cpu(level))
    }

    pub fn best() -> Cpu {
        Cpu::available().last().unwrap_or(Cpu(Level::Portable))
    }

    /// Whether a sieve finds one plain string faster than the `memchr` crate does.
    pub fn beats_memmem(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        return self.0 == Level::Avx512;
        #[cfg(not(target_arch = "x86_64"))]
        false
    }
}

// A table that straddles two cache lines is slow to load.
#[repr(C, align(64))]
pub(super) struct Sieve {
    /// With AVX-512, by a byte's low seven bits. Otherwise, 16 by its low four and 16 by its high four.
    small_tables: [[u8; 128]; PROBES],
    tables: [Table; PROBES],
    offsets: [usize; PROBES],
    cpu: Cpu,
}

/// Positions from `start` on, with a bit for each that may pass. It ends with the last such bit.
pub(super) struct Stretch {
    pub start: usize,
    pub passed: NonZeroU64,
}

/// A sweep covers this many words of 64 positions.
const SWEEP_WORDS: usize = 64;
pub(super) const SWEEP: usize = 64 * SWEEP_WORDS;

/// The positions that may pass, among the [`SWEEP`] from some start on.
pub(super) struct Sweep {
    /// A bit for each position.
    pub passed: [u64; SWEEP_WORDS],
    /// A bit for each of those words that counts. The others are stale.
    pub words: u64,
}

impl Sweep {
    pub const EMPTY: Sweep = Sweep { passed: [0; _], words: 0 };
}

impl Sieve {
    pub fn new(cpu: Cpu, offsets: [usize; PROBES], tables: [Table; PROBES]) -> Sieve {
        assert!(offsets.iter().all(|&offset| offset < SPAN));
        let shrink = |table: &Table| {
            let mut small = [0; 128];
            #[cfg(target_arch = "x86_64")]
            if cpu.0 == Level::Avx512 {
                return std::array::from_fn(|byte| table[byte] | table[byte + 128]);
            }
            for (byte, bits) in table.iter().enumerate() {
                small[byte % 16] |= bits;
                small[16 + byte / 16] |= bits;
            }
            small
        };
        Sieve { cpu, offsets, small_tables: tables.each_ref().map(shrink), tables }
    }

    /// The bits that the probes of position `at` have in common. Past the end of `text` are zeros.
    #[inline(always)]
    pub fn bits_at(&self, text: &[u8], at: usize) -> u8 {
        let byte = |probe: usize| text.get(at + self.offsets[probe]).copied().unwrap_or(0);
        (0..PROBES).fold(u8::MAX, |bits, probe| bits & self.tables[probe][usize::from(byte(probe))])
    }

    /// The first stretch from `at` on in which some position may pass, if one starts before `end`.
    #[inline(always)]
    pub fn next(&self, text: &[u8], at: usize, end: usize) -> Option<Stretch> {
        let end = end.min(text.len());
        match self.cpu.0 {
            Level::Portable => {
                let start = (at..end).find(|&at| self.bits_at(text, at) != 0)?;
                Some(Stretch { start, passed: NonZeroU64::MIN })
            }
            // SAFETY: a `Cpu` of this level is made only where its features were detected.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { x86::next_avx2(self, text, at, end) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { x86::next_avx512(self, text, at, end) },
            // SAFETY: as above.
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Level::Neon => unsafe { arm::next(self, text, at, end) },
        }
    }

    /// Sifts all the positions of a sweep from `start`. Where many pass, that is faster than to stop
    /// at each. Some that pass may lie past the end of `text`.
    #[inline(always)]
    pub fn sweep(&self, text: &[u8], start: usize, sweep: &mut Sweep) {
        #[cfg(target_arch = "x86_64")]
        if self.cpu.0 == Level::Avx512 {
            // SAFETY: a `Cpu` of this level is made only where its features were detected.
            return unsafe { x86::sweep_avx512(self, &text[start..], sweep) };
        }
        *sweep = Sweep::EMPTY;
        let (mut at, end) = (start, start + SWEEP);
        while let Some(stretch) = self.next(text, at, end) {
            let mut passed = stretch.passed.get();
            at = stretch.start + passed.ilog2() as usize + 1;
            while passed != 0 {
                let place = stretch.start - start + passed.trailing_zeros() as usize;
                if let Some(word) = sweep.passed.get_mut(place / 64) {
                    *word |= 1 << (place % 64);
                    sweep.words |= 1 << (place / 64);
                }
                passed &= passed - 1;
            }
        }
    }
}

/// Runs `sift` on 32 positions at a time. Near the end of `text` it is given a padded copy.
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
#[inline(always)]
fn by_32(
    text: &[u8],
    mut at: usize,
    end: usize,
    sift: impl Fn(&[u8; 32 + SPAN]) -> u32,
) -> Option<Stretch> {
    while at < end {
        let passed = match text[at..].first_chunk() {
            Some(bytes) => sift(bytes),
            None => {
                let mut padded = [0; 32 + SPAN];
                padded[..text.len() - at].copy_from_slice(&text[at..]);
                sift(&padded)
            }
        };
        if let Some(passed) = NonZeroU64::new(passed.into()) {
            return Some(Stretch { start: at, passed });
        }
        at += 32;
    }
    None
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::num::NonZeroU64;

    use super::{PROBES, SPAN, SWEEP, Sieve, Stretch, Sweep, by_32};

    #[target_feature(enable = "avx2")]
    pub fn next_avx2(sieve: &Sieve, text: &[u8], at: usize, end: usize) -> Option<Stretch> {
        let table = |probe: usize, half: usize| {
            let entries = &sieve.small_tables[probe][16 * half..][..16];
            // SAFETY: the slice has the 16 bytes that are read.
            _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(entries.as_ptr().cast()) })
        };
        let tables =
            [[table(0, 0), table(0, 1)], [table(1, 0), table(1, 1)], [table(2, 0), table(2, 1)]];
        let (offsets, nibble) = (sieve.offsets, _mm256_set1_epi8(0x0F));
        by_32(text, at, end, |bytes| {
            let mut bits = _mm256_set1_epi8(-1);
            for probe in 0..PROBES {
                let bytes = &bytes[offsets[probe] % SPAN..][..32];
                // SAFETY: the slice has the 32 bytes that are read.
                let bytes = unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) };
                let low = _mm256_and_si256(bytes, nibble);
                let high = _mm256_and_si256(_mm256_srli_epi16(bytes, 4), nibble);
                bits = _mm256_and_si256(bits, _mm256_shuffle_epi8(tables[probe][0], low));
                bits = _mm256_and_si256(bits, _mm256_shuffle_epi8(tables[probe][1], high));
            }
            !_mm256_movemask_epi8(_mm256_cmpeq_epi8(bits, _mm256_setzero_si256())) as u32
        })
    }

    #[target_feature(enable = "avx512bw,avx512vbmi")]
    pub fn next_avx512(sieve: &Sieve, text: &[u8], mut at: usize, end: usize) -> Option<Stretch> {
        let wide = Wide::new(sieve);
        let whole_end = end.min(text.len().saturating_sub(64 + SPAN));
        while at < whole_end {
            // SAFETY: `at` is at least `64 + SPAN` from the end.
            if let Some(passed) = NonZeroU64::new(unsafe { wide.sift(text, at) }) {
                return Some(Stretch { start: at, passed });
            }
            at += 64;
        }
        while at < end {
            if let Some(passed) = NonZeroU64::new(wide.sift_near_end(text, at)) {
                return Some(Stretch { start: at, passed });
            }
            at += 64;
        }
        None
    }

    #[target_feature(enable = "avx512bw,avx512vbmi")]
    pub fn sweep_avx512(sieve: &Sieve, text: &[u8], sweep: &mut Sweep) {
        let wide = Wide::new(sieve);
        let count = text.len().min(SWEEP).div_ceil(64);
        let whole = count.min(text.len().saturating_sub(SPAN) / 64);
        for (word, passed) in sweep.passed[..whole].iter_mut().enumerate() {
            // SAFETY: each of the `whole` words starts at least `64 + SPAN` from the end.
            *passed = unsafe { wide.sift(text, 64 * word) };
        }
        for word in whole..count {
            sweep.passed[word] = wide.sift_near_end(text, 64 * word);
        }
        let words = sweep.passed.as_chunks::<8>().0.iter().rev().fold(0, |later, eight| {
            // SAFETY: `eight` has the 64 bytes that are read.
            let eight = unsafe { _mm512_loadu_si512(eight.as_ptr().cast()) };
            later << 8 | u64::from(_mm512_test_epi64_mask(eight, eight))
        });
        sweep.words = words & u64::MAX.unbounded_shr(64 - count as u32);
    }

    /// A sieve in the registers of AVX-512.
    struct Wide {
        tables: [[__m512i; 2]; PROBES],
        offsets: [usize; PROBES],
    }

    impl Wide {
        #[inline]
        #[target_feature(enable = "avx512bw,avx512vbmi")]
        fn new(sieve: &Sieve) -> Wide {
            let table = |probe: usize, half: usize| {
                let entries = &sieve.small_tables[probe][64 * half..][..64];
                // SAFETY: the slice has the 64 bytes that are read.
                unsafe { _mm512_loadu_si512(entries.as_ptr().cast()) }
            };
            let tables = [
                [table(0, 0), table(0, 1)],
                [table(1, 0), table(1, 1)],
                [table(2, 0), table(2, 1)],
            ];
            Wide { tables, offsets: sieve.offsets }
        }

        /// A bit for each of the 64 positions from `at` that passes.
        ///
        /// # Safety
        ///
        /// `at` is at least `64 + SPAN` from the end of `text`.
        #[inline]
        #[target_feature(enable = "avx512bw,avx512vbmi")]
        unsafe fn sift(&self, text: &[u8], at: usize) -> u64 {
            // SAFETY: each offset is less than `SPAN`.
            self.sift_by(|offset| unsafe {
                _mm512_loadu_si512(text.as_ptr().add(at + offset).cast())
            })
        }

        #[inline]
        #[target_feature(enable = "avx512bw,avx512vbmi")]
        fn sift_near_end(&self, text: &[u8], at: usize) -> u64 {
            self.sift_by(|offset| {
                let rest = &text[text.len().min(at + offset)..];
                let present = if rest.len() < 64 { (1 << rest.len()) - 1 } else { u64::MAX };
                // SAFETY: only the bytes that `rest` has are read.
                unsafe { _mm512_maskz_loadu_epi8(present, rest.as_ptr().cast()) }
            })
        }

        #[inline]
        #[target_feature(enable = "avx512bw,avx512vbmi")]
        fn sift_by(&self, load: impl Fn(usize) -> __m512i) -> u64 {
            let bits = |probe: usize| {
                let [low, high] = self.tables[probe];
                _mm512_permutex2var_epi8(low, load(self.offsets[probe]), high)
            };
            _mm512_test_epi8_mask(_mm512_and_si512(bits(0), bits(1)), bits(2))
        }
    }
}

#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod arm {
    use std::arch::aarch64::*;

    use super::{PROBES, SPAN, Sieve, Stretch, by_32};

    #[target_feature(enable = "neon")]
    pub fn next(sieve: &Sieve, text: &[u8], at: usize, end: usize) -> Option<Stretch> {
        // SAFETY: the slice has the 16 bytes that are read.
        let load = |bytes: &[u8]| unsafe { vld1q_u8(bytes[..16].as_ptr()) };
        let tables = sieve.small_tables.each_ref().map(|table| [load(table), load(&table[16..])]);
        let weights = load(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
        let sift = |bytes: &[u8]| {
            let mut bits = vdupq_n_u8(u8::MAX);
            for probe in 0..PROBES {
                let bytes = load(&bytes[sieve.offsets[probe] % SPAN..]);
                bits =
                    vandq_u8(bits, vqtbl1q_u8(tables[probe][0], vandq_u8(bytes, vdupq_n_u8(15))));
                bits = vandq_u8(bits, vqtbl1q_u8(tables[probe][1], vshrq_n_u8(bytes, 4)));
            }
            vandq_u8(vtstq_u8(bits, bits), weights)
        };
        by_32(text, at, end, |bytes| {
            // Three rounds of adding neighbours gather each eight positions into one byte.
            let pairs = vpaddq_u8(sift(bytes), sift(&bytes[16..]));
            let fours = vpaddq_u8(pairs, pairs);
            vgetq_lane_u32(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)), 0)
        })
    }
}
