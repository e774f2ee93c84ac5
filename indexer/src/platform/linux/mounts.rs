//! The mount table, whose changes inotify does not report, and which file systems it can be
//! trusted on.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read, Seek};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

/// The file systems that only this kernel changes, by the numbers that `statfs` gives. Any other
/// may be written by another machine or a program in user space, with no event here.
const LOCAL: [u32; 19] = [
    0xEF53,      // ext2, ext3, ext4
    0x5846_5342, // XFS
    0x9123_683E, // Btrfs
    0x2FC1_2FC1, // ZFS
    0xCA45_1A4E, // bcachefs
    0xF2F5_2010, // F2FS
    0x3153_464A, // JFS
    0x5265_4973, // ReiserFS
    0x3434,      // NILFS
    0x0102_1994, // tmpfs
    0x8584_58F6, // ramfs
    0x794C_7630, // overlay
    0x4D44,      // FAT
    0x2011_BAB0, // exFAT
    0x7366_746E, // NTFS
    0x7371_7368, // SquashFS
    0xE0F5_E1E2, // EROFS
    0x9660,      // ISO 9660
    0x1501_3346, // UDF
];

/// Whether every change to the file system that holds `path` gives an event.
pub fn is_local(path: &[u8]) -> io::Result<bool> {
    Ok(LOCAL.contains(&(rustix::fs::statfs(path)?.f_type as u32)))
}

/// The same for two processes if they have the same mounts.
pub fn mount_namespace() -> u64 {
    rustix::fs::stat("/proc/self/ns/mnt").map_or(0, |stat| stat.st_ino)
}

pub(super) fn open_table() -> io::Result<File> {
    let unseen = |error| io::Error::other(format!("mounts cannot be seen without /proc: {error}"));
    File::open("/proc/self/mountinfo").map_err(unseen)
}

/// The table as it was last read.
pub(super) struct Mounts {
    table: File,
    lines: BTreeSet<Vec<u8>>,
}

impl Mounts {
    pub fn new() -> io::Result<Mounts> {
        let mut table = open_table()?;
        Ok(Mounts { lines: read_lines(&mut table)?, table })
    }

    pub fn points(&self) -> Vec<Vec<u8>> {
        self.lines.iter().filter_map(|line| mount_point(line)).collect()
    }

    /// Where something has been mounted or unmounted since the last call.
    pub fn changes(&mut self) -> io::Result<Vec<Vec<u8>>> {
        let mut fds = [PollFd::new(&self.table, PollFlags::PRI)];
        if rustix::io::retry_on_intr(|| poll(&mut fds, Some(&Timespec::default())))? == 0 {
            return Ok(Vec::new());
        }
        let old = std::mem::replace(&mut self.lines, read_lines(&mut self.table)?);
        Ok(old.symmetric_difference(&self.lines).filter_map(|line| mount_point(line)).collect())
    }
}

fn read_lines(table: &mut File) -> io::Result<BTreeSet<Vec<u8>>> {
    let mut text = Vec::new();
    table.rewind()?;
    table.read_to_end(&mut text)?;
    Ok(text.split(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect())
}

/// The fifth field, in which a backslash and three octal digits stand for a byte.
fn mount_point(line: &[u8]) -> Option<Vec<u8>> {
    let mut parts = line.split(|&byte| byte == b' ').nth(4)?.split(|&byte| byte == b'\\');
    let mut point = parts.next()?.to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(3)?;
        point.push(u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok()?);
        point.extend_from_slice(rest);
    }
    Some(point)
}

#[test]
fn escapes_in_a_mount_point_are_undone() {
    let line = br"36 25 8:1 / /mnt/my\040disk\134x rw - ext4 /dev/sda1 rw";
    assert_eq!(mount_point(line).unwrap(), br"/mnt/my disk\x");
}
