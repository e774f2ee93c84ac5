//! The one way from a path in the index to its bytes.
//!
//! Files are read, never mapped: one may shrink while it is searched.

use std::fs::File;
use std::io::{self, Read};

use crate::platform::{self, Cursor, FileType, Stat, is_gone};
use crate::{Decoder, Root, RootOptions, Stamp};

/// An open regular file under a root.
pub struct Source<'r> {
    file: File,
    pub(crate) stat: Stat,
    options: &'r RootOptions,
}

impl<'r> Source<'r> {
    /// Opens `path`. `None` if no regular file is there any more, or if the way to it leads
    /// through a link that `root` does not follow.
    pub fn open(path: &[u8], root: &'r Root) -> io::Result<Option<Source<'r>>> {
        match platform::open_file(path, root.trusted(path)) {
            Err(error) if is_gone(&error) => Ok(None),
            file => Source::of(file?, root),
        }
    }

    /// `None` if `file` is not a regular one.
    pub(crate) fn of(file: File, root: &'r Root) -> io::Result<Option<Source<'r>>> {
        let stat = platform::stat_file(&file)?;
        Ok((stat.file_type == FileType::File).then_some(Source {
            file,
            stat,
            options: &root.options,
        }))
    }

    /// Makes the stamp one that is safe to store. It may wait a few milliseconds, or for a write
    /// that is under way.
    pub(crate) fn settle(&mut self) -> io::Result<()> {
        self.stat = platform::settled(self.stat, || platform::stat_file(&self.file))?;
        platform::await_write(&self.file, &self.stat);
        Ok(())
    }

    /// The file's state when it was opened.
    pub fn stamp(&self) -> Stamp {
        self.stat.stamp
    }

    /// Its size on disk.
    pub fn size(&self) -> u64 {
        self.stat.size
    }

    /// Whether it is over its root's size limit.
    pub fn is_too_large(&self) -> bool {
        self.options.max_filesize.is_some_and(|limit| self.stat.size > limit)
    }

    /// Fills `buffer` with the bytes on disk from `offset`.
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        Cursor { file: &self.file, offset }.read_exact(buffer)
    }

    /// The text, from its start.
    pub fn text(&self) -> Decoder<impl Read + '_> {
        Decoder::of_file(Cursor { file: &self.file, offset: 0 }, self.options)
    }
}
