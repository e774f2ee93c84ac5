//! The inner loop of a search for a few strings, in each processor's vector instructions.
//!
//! A sieve has three offsets, and for each a table from a byte to eight bits. It passes a position
//! if the entries of the three bytes at those offsets from it have a bit in common. The vector forms
//! have smaller tables, and so pass a few more positions. They may drop only those at which the one
//! string of a sieve would reach past the end of the text.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod mesh;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;

use std::num::NonZeroU64;

use mesh::Mesh;
pub(super) use mesh::{PROBES, SPAN, SWEEP, Stretch, Sweep, Table};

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

    /// The length of text from which a sieve finds one plain string faster than the `memchr` crate.
    pub fn beats_memmem_from(self) -> Option<usize> {
        match self.0 {
            // With no masked load, the end of a text takes extra work.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => Some(128),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => Some(0),
            _ => None,
        }
    }
}

pub(super) struct Sieve {
    mesh: Mesh,
    tables: [Table; PROBES],
    cpu: Cpu,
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
        let mesh = Mesh {
            small_tables: tables.each_ref().map(shrink),
            offsets,
            #[cfg(target_arch = "x86_64")]
            only_string: mesh::only_string(&tables),
        };
        Sieve { mesh, tables, cpu }
    }

    /// The bits that the probes of position `at` have in common. Past the end of `text` are zeros.
    #[inline(always)]
    pub fn bits_at(&self, text: &[u8], at: usize) -> u8 {
        let byte = |probe: usize| text.get(at + self.mesh.offsets[probe]).copied().unwrap_or(0);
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
            Level::Avx2 => unsafe { avx2::next(&self.mesh, text, at, end) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::next(&self.mesh, text, at, end) },
            // SAFETY: as above.
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Level::Neon => unsafe { neon::next(&self.mesh, text, at, end) },
        }
    }

    /// Sifts all the positions of a sweep from `start`. Where many pass, that is faster than to stop
    /// at each. Some that pass may lie past the end of `text`.
    #[inline(always)]
    pub fn sweep(&self, text: &[u8], start: usize, sweep: &mut Sweep) {
        match self.cpu.0 {
            // SAFETY: a `Cpu` of this level is made only where its features were detected.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::sweep(&self.mesh, &text[start..], sweep) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => unsafe { avx512::sweep(&self.mesh, &text[start..], sweep) },
            _ => self.sweep_by_stretches(text, start, sweep),
        }
    }

    fn sweep_by_stretches(&self, text: &[u8], start: usize, sweep: &mut Sweep) {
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
