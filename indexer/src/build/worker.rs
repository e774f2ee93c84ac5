//! One thread's share of a build: reading files and cutting them into blocks.

use std::io;

use memchr::{memchr, memchr_iter};

use super::invert::Inverter;
use super::spill::Spill;
use crate::format::BlockRecord;
use crate::{Entry, Error, Index, Kind, Skip, Source, Stamp};

pub(super) struct Worker<'a> {
    index: &'a Index,
    block_bytes: usize,
    inverter: Inverter,
    blocks: Vec<BlockRecord>,
    problems: Vec<Error>,
    text: Vec<u8>,
    /// Where the next byte of text falls.
    next: BlockRecord,
    /// The bytes in the open block. Zero if there is none.
    filled: usize,
    /// Whether the file so far holds a NUL.
    has_nul: bool,
}

pub(super) struct Finished {
    pub spill: Spill,
    pub blocks: Vec<BlockRecord>,
    pub problems: Vec<Error>,
}

/// Trouble with a source file spoils that file alone; trouble with the index ends the build.
enum Failure {
    Source(io::Error),
    Index(io::Error),
}

impl<'a> Worker<'a> {
    pub fn new(index: &'a Index, block_bytes: usize, busy: bool) -> io::Result<Worker<'a>> {
        Ok(Worker {
            index,
            block_bytes,
            inverter: Inverter::new(Spill::new(index.dir())?, busy)?,
            blocks: Vec::new(),
            problems: Vec::new(),
            text: Vec::new(),
            next: BlockRecord { entry: 0, offset: 0, line: 1 },
            filled: 0,
            has_nul: false,
        })
    }

    pub fn add(&mut self, number: u32, entry: &mut Entry<'_>) -> io::Result<()> {
        self.next = BlockRecord { entry: number, offset: 0, line: 1 };
        self.inverter.start_file();
        self.has_nul = false;
        match self.read(entry) {
            Ok(kind) => entry.kind = kind,
            Err(Failure::Index(error)) => return Err(error),
            Err(Failure::Source(error)) => {
                self.problems.push(Error::at(&entry.path, error));
                // With no stamp, it is tried again by every search and update.
                (entry.kind, entry.stamp) = (Kind::Skipped(Skip::Unreadable), Stamp::UNKNOWN);
            }
        }
        entry.verbatim = entry.kind == Kind::Text && entry.plain && !self.has_nul;
        self.end_block()
    }

    pub fn finish(self) -> io::Result<Finished> {
        Ok(Finished {
            spill: self.inverter.finish()?,
            blocks: self.blocks,
            problems: self.problems,
        })
    }

    fn read(&mut self, entry: &mut Entry<'_>) -> Result<Kind, Failure> {
        let opened = self.index.root_of(&entry.path).map(|root| Source::open(&entry.path, root));
        let Some(mut source) = opened.transpose().map_err(Failure::Source)?.flatten() else {
            // It has gone since the walk. Its directory has changed too, so the entry is short-lived.
            return Ok(Kind::Skipped(Skip::Unreadable));
        };
        source.settle().map_err(Failure::Source)?;
        (entry.stamp, entry.size, entry.linked) =
            (source.stamp(), source.size(), source.stat.linked);
        if source.is_too_large() {
            return Ok(Kind::Skipped(Skip::TooLarge));
        }
        let (mut decoder, mut text) = (source.text(), std::mem::take(&mut self.text));
        let mut is_ambiguous = false;
        let mut notice = |_: &[u8]| {
            is_ambiguous = true;
            true
        };
        while decoder.read_preferring(&mut text, &mut notice).map_err(Failure::Source)? {
            if decoder.is_binary() {
                return Ok(Kind::Skipped(Skip::Binary));
            }
            self.cut(&text).map_err(Failure::Index)?;
            text.clear();
        }
        self.text = text;
        let mark = if decoder.has_bom() { "\u{FEFF}".len() as u64 } else { 0 };
        entry.unaltered = !decoder.is_altered() && self.next.offset + mark == entry.size;
        entry.plain = entry.unaltered && !decoder.has_bom() && !is_ambiguous;
        if is_ambiguous {
            self.add_readings(&source)?;
        }
        Ok(Kind::Text)
    }

    /// Indexes every reading of the lines that have several, as further blocks. Their offsets mean
    /// nothing, which does no harm: a file that is not plain is only ever read whole.
    fn add_readings(&mut self, source: &Source<'_>) -> Result<(), Failure> {
        self.end_block().map_err(Failure::Index)?;
        self.inverter.start_file();
        let (mut decoder, mut text) = (source.text(), Vec::new());
        loop {
            let mut outcome = Ok(());
            let mut add = |line: &[u8]| {
                if outcome.is_ok() {
                    outcome = self.cut(line).and_then(|()| self.cut(b"\n"));
                }
                // With none wanted, all are offered.
                false
            };
            text.clear();
            let has_more = decoder.read_preferring(&mut text, &mut add).map_err(Failure::Source)?;
            outcome.map_err(Failure::Index)?;
            if !has_more {
                return Ok(());
            }
        }
    }

    fn cut(&mut self, mut text: &[u8]) -> io::Result<()> {
        self.has_nul |= memchr(0, text).is_some();
        while !text.is_empty() {
            if self.filled == 0 {
                self.blocks.push(self.next);
            }
            let short = self.block_bytes.saturating_sub(self.filled + 1).min(text.len());
            let end = memchr(b'\n', &text[short..]).map(|at| short + at + 1);
            let (part, rest) = text.split_at(end.unwrap_or(text.len()));
            self.inverter.feed(part);
            self.filled += part.len();
            self.next.offset += part.len() as u64;
            self.next.line += memchr_iter(b'\n', part).count() as u64;
            if end.is_some() {
                self.end_block()?;
            }
            text = rest;
        }
        Ok(())
    }

    fn end_block(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.filled) {
            0 => Ok(()),
            _ => self.inverter.end_block(),
        }
    }
}
