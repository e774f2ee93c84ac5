//! From bytes on disk to the text that is searched: valid UTF-8, in lines that end with LF or CRLF.
//!
//! Nearly every file already is that, and `pieces` reads it straight into the caller's buffer.
//! In any other, a line may have several *readings*, one for each encoding that `guess` finds
//! plausible. The build indexes them all, and a search takes the one in which the line matches.

mod cost;
mod declaration;
mod guess;
mod pieces;
#[cfg(test)]
mod tests;
mod wide;

use std::io::{self, Read};

use encoding_rs::{Encoding, ISO_2022_JP, UTF_8, WINDOWS_1252};
use guess::Guess;
use pieces::Pieces;

use crate::RootOptions;

/// From the first sign of a legacy encoding on, a file is weighed this much at a time.
const WEIGHED_TOGETHER: usize = 1 << 20;

type Wanted<'w> = &'w mut dyn FnMut(&[u8]) -> bool;

/// Decodes a stream a piece at a time, in bounded memory.
pub struct Decoder<R> {
    pieces: Pieces<R>,
    /// How many more bytes may hold a declaration.
    header_left: usize,
    declared: Option<&'static Encoding>,
    /// `None` while all is plain UTF-8.
    guess: Option<Guess>,
    /// The encodings that gave some line a reading of its own, in order of appearance.
    used: Vec<&'static Encoding>,
    altered: bool,
}

/// How a file is read, if not as plain UTF-8.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoding {
    /// The name of the likeliest encoding.
    pub encoding: &'static str,
    /// Why that one.
    pub basis: Basis,
    /// The others in which some line is searched too.
    pub alternatives: Vec<&'static str>,
}

/// Where a [`Decoding`] comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Basis {
    /// The file starts with a byte order mark.
    Mark,
    /// Its root names an encoding.
    RootOption,
    /// It names one itself, in a comment or a header.
    Declaration,
    /// Only its bytes tell.
    Guess,
}

impl<'b> Decoder<&'b [u8]> {
    /// For a file's content in memory: the text is what [`Source::text`](crate::Source::text) gives.
    pub fn of_bytes(bytes: &'b [u8], options: &RootOptions) -> Self {
        Decoder::of_file(bytes, options)
    }
}

impl<R: Read> Decoder<R> {
    /// For a pipe or a terminal: lines are passed on as they arrive.
    pub fn of_stream(input: R, options: &RootOptions) -> Decoder<R> {
        let mut decoder = Decoder::of_file(input, options);
        decoder.pieces.eager = true;
        decoder
    }

    pub(crate) fn of_file(input: R, options: &RootOptions) -> Decoder<R> {
        Decoder {
            pieces: Pieces::new(input, options.forced_encoding()),
            header_left: declaration::REACH,
            declared: None,
            guess: None,
            used: Vec::new(),
            altered: false,
        }
    }

    /// Appends the next piece of text to `out`, each line in its likeliest reading. False once
    /// there is no more.
    pub fn read(&mut self, out: &mut Vec<u8>) -> io::Result<bool> {
        self.read_piece(out, None)
    }

    /// As [`read`](Self::read), but a line that has several readings comes in the likeliest one
    /// that is `wanted`, if any is. `wanted` sees only such lines, without their line ends, and one
    /// of more than 1 MiB in parts.
    pub fn read_preferring(
        &mut self,
        out: &mut Vec<u8>,
        wanted: &mut dyn FnMut(&[u8]) -> bool,
    ) -> io::Result<bool> {
        self.read_piece(out, Some(wanted))
    }

    /// All the text, or `None` if the input is binary.
    pub fn read_all(&mut self) -> io::Result<Option<Vec<u8>>> {
        let mut text = Vec::new();
        while self.read(&mut text)? && !self.is_binary() {}
        Ok((!self.is_binary()).then_some(text))
    }

    /// Whether the first piece held a NUL.
    pub fn is_binary(&self) -> bool {
        self.pieces.binary
    }

    /// Whether the input began with a byte order mark, which is dropped.
    pub fn has_bom(&self) -> bool {
        self.pieces.has_bom
    }

    /// Whether the text so far differs from the input, other than by a byte order mark.
    pub fn is_altered(&self) -> bool {
        self.altered || self.pieces.altered
    }

    /// Reads to the end, and says how. `None` for plain UTF-8.
    pub(crate) fn decoding(mut self) -> io::Result<Option<Decoding>> {
        let mut text = Vec::new();
        while self.read_preferring(&mut text, &mut |_| false)? {
            text.clear();
        }
        let settled = match (self.pieces.has_bom, self.pieces.forced) {
            (true, _) => Some(Basis::Mark),
            (false, Some(_)) => Some(Basis::RootOption),
            (false, None) => None,
        };
        let (encoding, basis) = match (&self.pieces.transcoder, &self.guess, settled) {
            (Some(transcoder), ..) => (transcoder.name(), settled.unwrap_or(Basis::Guess)),
            (None, _, Some(basis)) => (UTF_8.name(), basis),
            (None, Some(guess), None)
                if self.used.iter().any(|&used| used != UTF_8) || self.altered =>
            {
                // Text that is nothing but stray bytes is better known by their encoding.
                let likeliest = match guess.plausible.first() {
                    Some(&encoding) if encoding != UTF_8 => encoding,
                    _ if guess.is_mostly_utf8() => UTF_8,
                    _ => WINDOWS_1252,
                };
                (
                    likeliest.name(),
                    if guess.declared.is_some() { Basis::Declaration } else { Basis::Guess },
                )
            }
            _ => return Ok(None),
        };
        let others = self.used.iter().filter(|&&used| used != UTF_8).map(|used| used.name());
        let alternatives = others.filter(|&name| name != encoding).collect();
        Ok(Some(Decoding { encoding, basis, alternatives }))
    }

    fn read_piece(
        &mut self,
        out: &mut Vec<u8>,
        mut wanted: Option<Wanted<'_>>,
    ) -> io::Result<bool> {
        let start = out.len();
        if !self.pieces.read(out)? {
            return Ok(false);
        }
        if self.pieces.transcoder.is_some() || self.is_plain(&out[start..]) {
            return Ok(true);
        }
        let mut raw = out.split_off(start);
        if self.pieces.binary || self.pieces.forced.is_some() {
            let text = cost::decode(&raw, UTF_8);
            self.altered |= text.as_bytes() != raw;
            out.extend_from_slice(text.as_bytes());
            return Ok(true);
        }
        while !self.pieces.eager && raw.len() < WEIGHED_TOGETHER && self.pieces.read(&mut raw)? {}
        out.try_reserve(3 * raw.len())?;
        let guess = self.guess.get_or_insert_with(|| Guess::new(self.declared));
        guess.weigh(&raw);
        for line in raw.split_inclusive(|&byte| byte == b'\n') {
            if is_ascii_text(line, self.declared) {
                out.extend_from_slice(line);
                continue;
            }
            let content = line.strip_suffix(b"\n").unwrap_or(line);
            let content = content.strip_suffix(b"\r").unwrap_or(content);
            let mut encodings = guess.readings(content);
            if wanted.is_none() {
                encodings.truncate(1);
            }
            let mut texts = Vec::new();
            for encoding in encodings {
                let text = cost::decode(content, encoding);
                if !texts.contains(&text) {
                    texts.push(text);
                    if !self.used.contains(&encoding) {
                        self.used.push(encoding);
                    }
                }
            }
            let preferred = match &mut wanted {
                Some(wanted) if texts.len() > 1 => {
                    texts.iter().find(|text| wanted(text.as_bytes()))
                }
                _ => None,
            };
            let text = preferred.unwrap_or(&texts[0]).as_bytes();
            self.altered |= text != content;
            out.extend_from_slice(text);
            out.extend_from_slice(&line[content.len()..]);
        }
        Ok(true)
    }

    /// Whether `piece` has no reading but itself. It also looks for a declaration.
    fn is_plain(&mut self, piece: &[u8]) -> bool {
        if self.declared.is_none() && !self.pieces.has_bom {
            let header = &piece[..piece.len().min(self.header_left)];
            self.header_left -= header.len();
            self.declared = declaration::find(header);
        }
        if self.guess.is_some() || self.declared.is_some_and(|declared| !declared.is_single_byte())
        {
            return is_ascii_text(piece, self.declared);
        }
        Encoding::utf8_valid_up_to(piece) == piece.len()
    }
}

/// Whether `bytes` are ASCII and mean it. ISO-2022-JP spells Japanese in ASCII, after an escape.
fn is_ascii_text(bytes: &[u8], declared: Option<&'static Encoding>) -> bool {
    bytes.is_ascii() && (declared != Some(ISO_2022_JP) || !bytes.contains(&0x1B))
}
