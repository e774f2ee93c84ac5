//! ripgrep's JSON messages and totals, written straight into a buffer.

use std::io::Write;
use std::ops::{AddAssign, Range};
use std::time::Duration;

use base64::Engine;
use serde_json::{Value, json};

/// The figures of one file's search, or of all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub elapsed: Duration,
    pub searches: u64,
    /// Those with a match.
    pub files: u64,
    pub bytes_searched: u64,
    pub bytes_printed: u64,
    pub lines: u64,
    pub matches: u64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.elapsed += other.elapsed;
        self.searches += other.searches;
        self.files += other.files;
        self.bytes_searched += other.bytes_searched;
        self.bytes_printed += other.bytes_printed;
        self.lines += other.lines;
        self.matches += other.matches;
    }
}

impl Tally {
    /// As `--stats` prints it.
    pub fn describe(&self, out: &mut Vec<u8>, elapsed_total: Duration) {
        let Tally { searches, files, bytes_searched, bytes_printed, lines, matches, .. } = self;
        let _ = write!(
            out,
            "\n{matches} matches\n{lines} matched lines\n{files} files contained matches\n\
             {searches} files searched\n{bytes_printed} bytes printed\n\
             {bytes_searched} bytes searched\n{:.6} seconds spent searching\n{:.6} seconds total\n",
            self.elapsed.as_secs_f64(),
            elapsed_total.as_secs_f64(),
        );
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(br#"{"elapsed":"#);
        write_duration(out, self.elapsed);
        write_field(out, "searches", self.searches);
        write_field(out, "searches_with_match", self.files);
        write_field(out, "bytes_searched", self.bytes_searched);
        write_field(out, "bytes_printed", self.bytes_printed);
        write_field(out, "matched_lines", self.lines);
        write_field(out, "matches", self.matches);
        out.push(b'}');
    }
}

pub(crate) struct LineMessage<'a> {
    /// False for context.
    pub is_match: bool,
    /// As [`data`] gives it.
    pub path: &'a [u8],
    pub text: &'a [u8],
    pub number: Option<u64>,
    pub offset: u64,
}

pub(crate) struct Submatch<'a> {
    pub range: Range<usize>,
    pub replacement: Option<&'a [u8]>,
}

/// Bytes as a message holds them: as text if they are UTF-8, and else in base 64.
pub(crate) fn data(bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::with_capacity(bytes.len() + 16);
    write_data(&mut out, bytes);
    out
}

pub(crate) fn begin(out: &mut Vec<u8>, path: &[u8]) {
    open(out, "begin", path);
    out.extend_from_slice(b"}}\n");
}

pub(crate) fn line<'a>(
    out: &mut Vec<u8>,
    line: &LineMessage<'_>,
    submatches: impl Iterator<Item = Submatch<'a>>,
    definition: Option<Value>,
) {
    open(out, if line.is_match { "match" } else { "context" }, line.path);
    out.extend_from_slice(br#","lines":"#);
    write_data(out, line.text);
    write_optional(out, "line_number", line.number);
    write_field(out, "absolute_offset", line.offset);
    out.extend_from_slice(br#","submatches":["#);
    for Submatch { range, replacement } in submatches {
        out.extend_from_slice(br#"{"match":"#);
        write_data(out, &line.text[range.clone()]);
        if let Some(replacement) = replacement {
            out.extend_from_slice(br#","replacement":"#);
            write_data(out, replacement);
        }
        write_field(out, "start", range.start as u64);
        write_field(out, "end", range.end as u64);
        out.extend_from_slice(b"},");
    }
    out.pop_if(|last| *last == b',');
    out.push(b']');
    if let Some(definition) = definition {
        let _ = write!(out, r#","definition":{definition}"#);
    }
    out.extend_from_slice(b"}}\n");
}

pub(crate) fn end(out: &mut Vec<u8>, path: &[u8], binary_offset: Option<u64>, tally: &Tally) {
    open(out, "end", path);
    write_optional(out, "binary_offset", binary_offset);
    out.extend_from_slice(br#","stats":"#);
    tally.write(out);
    out.extend_from_slice(b"}}\n");
}

pub(crate) fn summary(out: &mut Vec<u8>, tally: &Tally, elapsed_total: Duration) {
    out.extend_from_slice(br#"{"type":"summary","data":{"elapsed_total":"#);
    write_duration(out, elapsed_total);
    out.extend_from_slice(br#","stats":"#);
    tally.write(out);
    out.extend_from_slice(b"}}\n");
}

/// As [`summary`], with the keys in alphabetical order, as ripgrep has them in this one message.
pub(crate) fn sorted_summary(out: &mut Vec<u8>, tally: &Tally, elapsed_total: Duration) {
    let mut text = Vec::new();
    summary(&mut text, tally, elapsed_total);
    let mut message = serde_json::from_slice(&text).unwrap_or(json!(null));
    message.sort_all_objects();
    let _ = writeln!(out, "{message}");
}

fn open(out: &mut Vec<u8>, kind: &str, path: &[u8]) {
    for part in [br#"{"type":""#, kind.as_bytes(), br#"","data":{"path":"#, path] {
        out.extend_from_slice(part);
    }
}

fn write_data(out: &mut Vec<u8>, bytes: &[u8]) {
    match str::from_utf8(bytes) {
        Ok(text) => {
            out.extend_from_slice(br#"{"text":"#);
            let _ = serde_json::to_writer(&mut *out, text);
            out.push(b'}');
        }
        Err(_) => {
            _ = write!(out, r#"{{"bytes":"{}"}}"#, base64::prelude::BASE64_STANDARD.encode(bytes))
        }
    }
}

fn write_duration(out: &mut Vec<u8>, time: Duration) {
    let (secs, nanos) = (time.as_secs(), time.subsec_nanos());
    let micros = (time.as_nanos() + 500) / 1000;
    let (whole, fraction) = (micros / 1_000_000, micros % 1_000_000);
    let _ = write!(out, r#"{{"secs":{secs},"nanos":{nanos},"human":"{whole}.{fraction:06}s"}}"#);
}

#[inline]
fn write_field(out: &mut Vec<u8>, name: &str, number: u64) {
    write_optional(out, name, Some(number));
}

/// A field that is not the first of its object.
#[inline]
fn write_optional(out: &mut Vec<u8>, name: &str, number: Option<u64>) {
    let mut digits = itoa::Buffer::new();
    let value = number.map_or("null", |number| digits.format(number));
    for part in [",\"", name, "\":", value] {
        out.extend_from_slice(part.as_bytes());
    }
}
