//! Cutting the input into pieces of whole lines, in which ASCII is ASCII and a line ends with LF.
//!
//! The first 64 KiB settle what holds for all of a file: whether it is binary, whether it needs a
//! [`Transcoder`], and whether its lines end with CR alone. A file is read at fixed offsets, so it
//! always gives the same pieces.

use std::io::{self, Read};

use encoding_rs::Encoding;
use memchr::{memchr, memrchr};

use super::wide::Transcoder;

pub(super) const PIECE: usize = 64 << 10;
/// A longer line is passed on in parts, so that memory stays bounded.
pub(super) const LONGEST_LINE: usize = 1 << 20;

pub(super) struct Pieces<R> {
    input: R,
    /// Whether to pass on the lines that have arrived, rather than wait for a whole piece.
    pub eager: bool,
    pub forced: Option<&'static Encoding>,
    pub transcoder: Option<Transcoder>,
    /// The start of a line that the last piece cut.
    held: Vec<u8>,
    started: bool,
    ended: bool,
    splits_at_cr: bool,
    pub binary: bool,
    pub has_bom: bool,
    pub altered: bool,
}

impl<R: Read> Pieces<R> {
    pub fn new(input: R, forced: Option<&'static Encoding>) -> Pieces<R> {
        Pieces {
            input,
            eager: false,
            forced,
            transcoder: None,
            held: Vec::new(),
            started: false,
            ended: false,
            splits_at_cr: false,
            binary: false,
            has_bom: false,
            altered: false,
        }
    }

    /// Appends the next piece to `out`. False once there is no more.
    pub fn read(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        if self.ended {
            return Ok(false);
        }
        let start = out.len();
        out.try_reserve(self.held.len() + 2 * PIECE)?;
        out.append(&mut self.held);
        let end = loop {
            let fresh = out.len();
            self.advance(out)?;
            if self.ended {
                return Ok(true);
            }
            if let Some(last) = memrchr(b'\n', &out[fresh..]) {
                break fresh + last + 1;
            }
            if self.binary || out.len() - start >= LONGEST_LINE {
                break fresh + between_characters(&out[fresh..]);
            }
            out.try_reserve(PIECE)?;
        };
        self.held.extend_from_slice(&out[end..]);
        out.truncate(end);
        Ok(true)
    }

    /// Appends what the next stretch of input converts to.
    fn advance(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        let start = out.len();
        self.fill(out)?;
        let is_first = !std::mem::replace(&mut self.started, true);
        if is_first {
            self.begin(out, start);
        }
        if let Some(transcoder) = &mut self.transcoder {
            let raw = out.split_off(start);
            transcoder.convert(&raw, self.ended, out);
            self.altered |= out[start..] != raw;
            if is_first {
                self.binary = memchr(0, &out[start..]).is_some();
            }
        }
        let text = &mut out[start..];
        if is_first {
            // A CR at the very end may be half of a CRLF.
            let whole = &text[..text.len().saturating_sub((!self.ended).into())];
            self.splits_at_cr = memchr(b'\n', text).is_none() && memchr(b'\r', whole).is_some();
        }
        if self.splits_at_cr {
            self.altered = true;
            cr_to_lf(text);
        }
        Ok(())
    }

    fn fill(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        let start = out.len();
        // Most files are small, and the room that is offered to a reader must be zeroed first.
        let mut room = if self.started || self.eager { PIECE } else { PIECE / 8 };
        let mut filled = 0;
        while filled < PIECE {
            out.resize(start + room, 0);
            match self.input.read(&mut out[start + filled..]) {
                Ok(0) => self.ended = true,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            }
            if self.ended || (self.eager && memrchr(b'\n', &out[start..start + filled]).is_some()) {
                break;
            }
            if filled == room {
                room = PIECE;
            }
        }
        out.truncate(start + filled);
        Ok(())
    }

    /// Drops the byte order mark from `out[start..]`, and chooses the transcoder.
    fn begin(&mut self, out: &mut Vec<u8>, start: usize) {
        self.binary = memchr(0, &out[start..]).is_some();
        if let Some((transcoder, length)) = Transcoder::marked(&out[start..]) {
            out.drain(start..start + length);
            (self.transcoder, self.has_bom) = (transcoder, true);
        } else if let Some(encoding) = self.forced {
            self.transcoder = Transcoder::of(encoding);
        } else if self.binary {
            self.transcoder = Transcoder::detect(&out[start..]);
        }
    }
}

/// A late place in `bytes` that is not inside a character.
fn between_characters(bytes: &[u8]) -> usize {
    // No encoding has a byte below `0` inside a character. With none of those, UTF-8 is kept whole.
    match bytes.iter().rposition(|&byte| byte < b'0') {
        Some(at) => at + 1,
        None => bytes.iter().rposition(|&byte| byte & 0xC0 != 0x80).unwrap_or(bytes.len()),
    }
}

fn cr_to_lf(text: &mut [u8]) {
    for at in 0..text.len() {
        if text[at] == b'\r' && text.get(at + 1) != Some(&b'\n') {
            text[at] = b'\n';
        }
    }
}
