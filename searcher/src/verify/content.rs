//! The seam between verifying and wherever a file's bytes are.

use std::cell::RefCell;
use std::io::{self, Read};

use csearch_indexer::{Decoder, Opener, RootOptions, Source, Stamp, path};

use crate::job::{Job, Origin};
use crate::request::Request;

/// Text that is decoded as it is read.
pub(super) trait Text {
    /// Appends the next piece to `out`; false once there is no more. A line that can be read in
    /// several encodings comes in the likeliest for which `wanted` holds.
    fn read(
        &mut self,
        out: &mut Vec<u8>,
        wanted: &mut dyn FnMut(&[u8]) -> bool,
    ) -> io::Result<bool>;

    fn traits(&self) -> Traits;
}

/// What decoding has learnt of a text so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Traits {
    pub is_binary: bool,
    pub has_bom: bool,
    pub is_altered: bool,
}

/// The bytes of one file.
pub(super) trait Content {
    /// The text, from its start.
    fn text(&self) -> Box<dyn Text + '_>;

    /// How many bytes there are, where that is known before they are read.
    fn size(&self) -> u64 {
        0
    }

    /// Which state of a file on disk this is. The index's blocks are valid for just one.
    fn stamp(&self) -> Option<Stamp> {
        None
    }

    /// Fills `buffer` with the bytes from `offset`. Only what has a stamp is read this way.
    fn read_at(&self, _buffer: &mut [u8], _offset: u64) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// `None` if the job's file turns out not to be one that is searched. With `reads_twice`, a stream
/// is held in memory.
pub(super) fn open<'a>(
    job: &Job<'a>,
    reads_twice: bool,
    request: &'a Request,
    opener: &mut Opener<'a>,
) -> io::Result<Option<Box<dyn Content + 'a>>> {
    let options = &request.unindexed;
    match job.origin {
        Origin::Disk(target) => {
            let Some(root) = target.index.root_of(job.path) else { return Ok(None) };
            if let Some(converter) = &request.converter
                && converter.applies_to(&path::to_os(job.path))
            {
                let input = converter.open(&path::to_os(job.path))?;
                return of_stream(input, reads_twice, &root.options).map(Some);
            }
            match opener.open(job.path, root)? {
                Some(source) if job.is_named() || !source.is_too_large() => {
                    Ok(Some(Box::new(source)))
                }
                _ => Ok(None),
            }
        }
        Origin::Stream(target) => {
            let options = target.index.roots().first().map_or(options, |root| &root.options);
            let input: Box<dyn Read> = match job.path {
                b"" => Box::new(io::stdin()),
                named => Box::new(std::fs::File::open(path::to_os(named))?),
            };
            of_stream(input, reads_twice, options).map(Some)
        }
        Origin::Supplied(documents, number) => {
            Ok(Some(Box::new(InMemory { bytes: documents.read(number as usize)?, options })))
        }
    }
}

fn of_stream(
    mut input: Box<dyn Read>,
    reads_twice: bool,
    options: &RootOptions,
) -> io::Result<Box<dyn Content + '_>> {
    if !reads_twice {
        return Ok(Box::new(Stream { input: RefCell::new(input), options }));
    }
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes)?;
    Ok(Box::new(InMemory { bytes, options }))
}

impl Content for Source<'_> {
    fn text(&self) -> Box<dyn Text + '_> {
        Box::new(Source::text(self))
    }

    fn size(&self) -> u64 {
        Source::size(self)
    }

    fn stamp(&self) -> Option<Stamp> {
        Some(Source::stamp(self))
    }

    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        Source::read_at(self, buffer, offset)
    }
}

struct InMemory<'a> {
    bytes: Vec<u8>,
    options: &'a RootOptions,
}

impl Content for InMemory<'_> {
    fn text(&self) -> Box<dyn Text + '_> {
        Box::new(Decoder::of_bytes(&self.bytes, self.options))
    }

    fn size(&self) -> u64 {
        self.bytes.len() as u64
    }
}

/// Its text can be asked for once.
struct Stream<'a> {
    input: RefCell<Box<dyn Read>>,
    options: &'a RootOptions,
}

impl Content for Stream<'_> {
    fn text(&self) -> Box<dyn Text + '_> {
        Box::new(Decoder::of_stream(self.input.replace(Box::new(io::empty())), self.options))
    }
}

impl<R: Read> Text for Decoder<R> {
    fn read(
        &mut self,
        out: &mut Vec<u8>,
        wanted: &mut dyn FnMut(&[u8]) -> bool,
    ) -> io::Result<bool> {
        self.read_preferring(out, wanted)
    }

    fn traits(&self) -> Traits {
        Traits {
            is_binary: self.is_binary(),
            has_bom: self.has_bom(),
            is_altered: self.is_altered(),
        }
    }
}
