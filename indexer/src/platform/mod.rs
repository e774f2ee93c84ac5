//! All that differs between operating systems.
//!
//! `unix` works relative to open directories and never follows a link by accident; `portable`
//! does the same jobs with the standard library alone. Only Linux reports changes early enough to
//! vouch for freshness, so `inotify` has a stand-in, `unwatched`, that never does.

#[cfg_attr(target_os = "linux", path = "inotify.rs")]
#[cfg_attr(not(target_os = "linux"), path = "unwatched.rs")]
pub(crate) mod events;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod files;
mod threads;

use std::io;
use std::time::{Duration, SystemTime};

pub(crate) use files::{
    Dir, create_private_dir, open_file, private_file, stat, stat_file, sync_dir,
};
pub use files::{from_os, to_os};
pub use threads::{on_threads, work_in_background};

use crate::Stamp;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileType {
    File,
    Directory,
    Symlink,
    Special,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stat {
    pub file_type: FileType,
    pub size: u64,
    pub stamp: Stamp,
    /// The last change of any kind, since 1970.
    pub changed: Duration,
    /// Equal for two paths to the same file.
    pub identity: (u64, u64),
    pub linked: bool,
}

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

/// File times advance in ticks of up to 10 ms, or of up to 2 s where they are whole seconds.
const FINE_TICK: Duration = Duration::from_millis(20);
const COARSE_TICK: Duration = Duration::from_secs(2);

/// `found`, with a stamp that is safe to store. An edit in the same tick as the last one could leave the
/// stamp as it is, so this waits out a short tick, and else makes the stamp unknown.
pub(crate) fn settled(mut found: Stat, again: impl Fn() -> io::Result<Stat>) -> io::Result<Stat> {
    let unsettled_for = |stat: &Stat| {
        let tick = if stat.changed.subsec_nanos() == 0 { COARSE_TICK } else { FINE_TICK };
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        tick.checked_sub(now.abs_diff(stat.changed))
    };
    if let Some(wait) = unsettled_for(&found).filter(|&wait| wait <= FINE_TICK) {
        std::thread::sleep(wait + Duration::from_micros(100));
        found = again()?;
    }
    if unsettled_for(&found).is_some() {
        found.stamp = Stamp::UNKNOWN;
    }
    Ok(found)
}

/// Runs `work`. As far as that is inlined, it uses AVX2 and bit counting where the CPU has them.
#[inline(always)]
pub(crate) fn with_best_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("popcnt")
    {
        #[target_feature(enable = "avx2,bmi1,popcnt")]
        fn run<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the CPU has the three features that `run` asks for.
        return unsafe { run(work) };
    }
    work()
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
