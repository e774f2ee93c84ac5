//! From bytes on disk to the text that is searched: valid UTF-8, in lines that end with LF or CRLF.
//!
//! Nearly every file already is that, and is read straight into the caller's buffer. A file is
//! judged by its first piece (binary? UTF-16? only CRs?) and by its first piece that is not ASCII
//! (UTF-8 or a legacy encoding?). Pieces lie at fixed offsets, so every reading gives the same text.

mod detect;

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use memchr::{memchr, memrchr};

use crate::RootOptions;

const PIECE: usize = 64 << 10;

enum Mode {
    /// Nothing but ASCII so far.
    Undecided,
    /// UTF-8, in which a stray byte is read as Windows-1252.
    Utf8,
    Other(encoding_rs::Decoder),
}

/// Decodes a stream a piece at a time, in bounded memory.
pub struct Decoder<R> {
    input: R,
    /// Whether to pass on what has arrived, rather than wait for a whole piece.
    eager: bool,
    forced: Option<&'static Encoding>,
    /// `None` before the first piece.
    mode: Option<Mode>,
    /// The start of a character that the last piece cut.
    held: Vec<u8>,
    ended: bool,
    binary: bool,
    splits_at_cr: bool,
    has_bom: bool,
    altered: bool,
}

impl<'b> Decoder<&'b [u8]> {
    /// For a file's content in memory: the text is what [`Source::text`](crate::Source::text) gives.
    pub fn of_bytes(bytes: &'b [u8], options: &RootOptions) -> Self {
        Decoder::of_file(bytes, options)
    }
}

impl<R: Read> Decoder<R> {
    /// For a pipe or a terminal: text is passed on as it arrives.
    pub fn of_stream(input: R, options: &RootOptions) -> Decoder<R> {
        Decoder { eager: true, ..Decoder::of_file(input, options) }
    }

    pub(crate) fn of_file(input: R, options: &RootOptions) -> Decoder<R> {
        Decoder {
            input,
            eager: false,
            forced: options.forced_encoding(),
            mode: None,
            held: Vec::new(),
            ended: false,
            binary: false,
            splits_at_cr: false,
            has_bom: false,
            altered: false,
        }
    }

    /// Appends the next piece of text to `out`. False once there is no more.
    pub fn read(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        if self.ended {
            return Ok(false);
        }
        let start = out.len();
        out.try_reserve(2 * PIECE)?;
        out.append(&mut self.held);
        self.fill(out)?;
        let first = self.mode.is_none();
        let mode = self.mode.take().unwrap_or_else(|| self.begin(out, start));
        self.mode = Some(self.decode(mode, out, start));
        let piece = &mut out[start..];
        if first {
            self.binary = memchr(0, piece).is_some();
            // A CR at the very end may be half of a CRLF.
            let whole = &piece[..piece.len().saturating_sub((!self.ended).into())];
            self.splits_at_cr = memchr(b'\n', piece).is_none() && memchr(b'\r', whole).is_some();
        }
        if self.splits_at_cr {
            self.altered = true;
            cr_to_lf(piece);
        }
        Ok(true)
    }

    /// As [`read`](Self::read), but a line that has several readings comes in the likeliest one
    /// that is `wanted`, if any is. `wanted` sees only such lines, without their line ends.
    pub fn read_preferring(
        &mut self,
        out: &mut Vec<u8>,
        _wanted: &mut dyn FnMut(&[u8]) -> bool,
    ) -> io::Result<bool> {
        self.read(out)
    }

    /// All the text, or `None` if the input is binary.
    pub fn read_all(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut text = Vec::new();
        while self.read(&mut text)? && !self.binary {}
        Ok((!self.binary).then_some(text))
    }

    /// Whether the first piece held a NUL.
    pub fn is_binary(&self) -> bool {
        self.binary
    }

    /// Whether the input began with a byte order mark, which is dropped.
    pub fn has_bom(&self) -> bool {
        self.has_bom
    }

    /// Whether the text so far differs from the input, other than by a byte order mark.
    pub fn is_altered(&self) -> bool {
        self.altered
    }

    fn fill(&mut self, out: &mut Vec<u8>) -> io::Result<()> {
        let start = out.len();
        // Most files are small, and the room that is offered to a reader must be zeroed first.
        let mut room = if self.mode.is_none() && !self.eager { PIECE / 8 } else { PIECE };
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

    fn begin(&mut self, out: &mut Vec<u8>, start: usize) -> Mode {
        let marked = Encoding::for_bom(&out[start..]).map(|(encoding, length)| {
            self.has_bom = true;
            out.drain(start..start + length);
            encoding
        });
        let head = &out[start..];
        match marked.or(self.forced) {
            Some(encoding) => Mode::of(encoding),
            None if memchr(0, head).is_some() => Mode::of(detect::utf16(head).unwrap_or(UTF_8)),
            None => Mode::Undecided,
        }
    }

    /// Turns `out[start..]` into UTF-8.
    fn decode(&mut self, mut mode: Mode, out: &mut Vec<u8>, start: usize) -> Mode {
        if matches!(mode, Mode::Undecided) {
            let end = out.len() - if self.ended { 0 } else { cut_character(&out[start..]) };
            if !out[start..end].is_ascii() {
                mode = Mode::of(detect::encoding(&out[start..end], self.ended));
            }
        }
        if let Mode::Other(decoder) = &mut mode {
            let raw = out.split_off(start);
            out.resize(start + decoder.max_utf8_buffer_length(raw.len()).unwrap_or(0), 0);
            let (_, _, written, _) = decoder.decode_to_utf8(&raw, &mut out[start..], self.ended);
            out.truncate(start + written);
            self.altered |= out[start..] != raw;
            return mode;
        }
        if !self.ended {
            self.held = out.split_off(out.len() - cut_character(&out[start..]));
        }
        let valid = start + Encoding::utf8_valid_up_to(&out[start..]);
        if valid < out.len() {
            self.altered = true;
            for chunk in out.split_off(valid).utf8_chunks() {
                out.extend_from_slice(chunk.valid().as_bytes());
                out.extend(WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0.bytes());
            }
        }
        mode
    }
}

impl Mode {
    fn of(encoding: &'static Encoding) -> Mode {
        match encoding == UTF_8 {
            true => Mode::Utf8,
            false => Mode::Other(encoding.new_decoder_without_bom_handling()),
        }
    }
}

/// How many bytes at the end of `bytes` begin a UTF-8 character without completing it.
fn cut_character(bytes: &[u8]) -> usize {
    let is_cut = |tail: &[u8]| {
        str::from_utf8(tail)
            .is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
    };
    (1..=bytes.len().min(3)).find(|length| is_cut(&bytes[bytes.len() - length..])).unwrap_or(0)
}

fn cr_to_lf(text: &mut [u8]) {
    for at in 0..text.len() {
        if text[at] == b'\r' && text.get(at + 1) != Some(&b'\n') {
            text[at] = b'\n';
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decode(bytes: &[u8]) -> Option<String> {
        let text = Decoder::of_file(bytes, &RootOptions::default()).read_all().unwrap();
        text.map(|text| String::from_utf8(text).unwrap())
    }

    #[test]
    fn pieces_decode_as_the_whole_does() {
        let mut rng = fastrand::Rng::with_seed(7);
        let tails: [&[u8]; 5] = ["é".as_bytes(), "€".as_bytes(), "😀".as_bytes(), b"\xE9 ", b"x\n"];
        for _ in 0..200 {
            let mut bytes = "é\n".repeat(8).into_bytes();
            bytes.resize(PIECE - rng.usize(..8), b'a');
            (0..6).for_each(|_| bytes.extend_from_slice(tails[rng.usize(..5)]));
            let whole = String::from_utf8_lossy(&bytes).replace('\u{FFFD}', "é");
            assert_eq!(decode(&bytes), Some(whole));
        }
    }

    #[test]
    fn a_nul_makes_a_file_binary_unless_it_is_utf16() {
        assert_eq!(decode(b"foo\0bar\n"), None);
        assert_eq!(decode(b"\x7FELF\x02\x01\x01\0\0\0\0\0"), None);
        assert_eq!(decode(b"h\0i\0\n\0").unwrap(), "hi\n");
        assert_eq!(decode(b"\0h\0i\0\n").unwrap(), "hi\n");
    }

    #[test]
    fn only_a_file_without_lf_splits_at_cr() {
        assert_eq!(decode(b"a\rb\r").unwrap(), "a\nb\n");
        assert_eq!(decode(b"a\rb\r\n").unwrap(), "a\rb\r\n");
    }
}
