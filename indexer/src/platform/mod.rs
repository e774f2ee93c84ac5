//! All that differs between operating systems.
//!
//! `unix` works relative to open directories and never follows a link by accident; `portable`
//! does the same jobs with the standard library alone. Only Linux reports changes early enough to
//! vouch for freshness, so `linux` has a stand-in, `unwatched`, that never does.

pub(crate) mod counters;
#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(not(target_os = "linux"), path = "unwatched.rs")]
pub(crate) mod events;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod files;
pub(crate) mod notice;
pub(crate) mod spelling;
mod stat;
mod threads;

use std::io;

pub(crate) use files::{
    Dir, await_write, create_private_dir, is_as_created, is_own, open_file, open_in, private_file,
    stat, stat_file, stat_link, sync_dir,
};
pub(crate) use stat::{FileType, Names, Stat, is_gone, settled};
pub use threads::{alongside, on_threads, work_in_background};

/// Reads a file from an offset of its own, so that several can share the file.
pub(crate) struct Cursor<'f> {
    pub file: &'f std::fs::File,
    pub offset: u64,
}

impl io::Read for Cursor<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = files::read_at(self.file, buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

/// Runs `work`. As far as that is inlined, it uses AVX2 and bit counting where the CPU has them.
#[inline(always)]
pub(crate) fn with_best_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn run<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the CPU has the features that `run` asks for.
        return unsafe { run(work) };
    }
    work()
}

/// A bit for each of `bytes` that passes `test`, the first lowest. A simple test is vectorised.
#[inline(always)]
pub(crate) fn mask_of(bytes: &[u8; 64], test: impl Fn(u8) -> bool) -> u64 {
    let mut passed = [0u8; 64];
    for at in 0..64 {
        passed[at] = if test(bytes[at]) { 0xFF } else { 0 };
    }
    let mut mask = 0;
    for (at, &part) in passed.as_chunks::<16>().0.iter().enumerate() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 CPU has SSE2.
        let bits = unsafe { std::arch::x86_64::_mm_movemask_epi8(bytemuck::cast(part)) } as u64;
        #[cfg(not(target_arch = "x86_64"))]
        let bits = part.iter().rev().fold(0, |bits, &byte| bits << 1 | u64::from(byte & 1));
        mask |= bits << (16 * at);
    }
    mask
}

/// Hints that the memory at `address`, which need not be valid, will soon be used.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has SSE, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    let _ = address;
}

/// Zeroed memory for a table that is accessed at random, in huge pages if it is `busy`.
pub(crate) fn table_memory(bytes: usize, busy: bool) -> io::Result<memmap2::MmapMut> {
    let memory = memmap2::MmapMut::map_anon(bytes)?;
    if busy {
        // Only advice: without it the table is slower, not wrong.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
    }
    Ok(memory)
}
