//! Standard output: unaltered into a pipe, and with colours, links and no surprises on a terminal.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::ControlFlow;

use csearch_indexer::path;
use csearch_searcher::File;

use super::links::Links;
use super::palette::Palette;

/// What a pipe holds.
const BUFFER_BYTES: usize = 60 << 10;

pub(crate) struct Style {
    pub is_terminal: bool,
    pub is_buffered: bool,
    /// Whether files that cannot be searched go unmentioned.
    pub is_silent: bool,
    pub color: bool,
    pub palette: Palette,
    pub path_separator: Option<u8>,
    pub links: Option<Links>,
    pub null: bool,
    pub names_counts: bool,
    pub names_lines: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Paint {
    None,
    Path,
    Number,
    Column,
    Match,
}

/// Where in a file a link leads. Both count from 1.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub line: u64,
    pub column: u64,
}

impl Place {
    pub const TOP: Place = Place { line: 1, column: 1 };
}

pub(crate) struct Out {
    pub style: Style,
    pub buffer: Vec<u8>,
    /// In a search of history, the revision that each file's name starts with, before a colon.
    pub revision: Option<String>,
    flushed: u64,
    failure: Option<io::Error>,
    /// The current and the home directory, if paths are to be shortened.
    near: Option<[Option<Vec<u8>>; 2]>,
}

impl Out {
    pub fn new(style: Style) -> Out {
        let near = style
            .is_terminal
            .then(|| [Some(".".into()), dirs::home_dir()].map(|dir| path::resolve(&dir?).ok()));
        Out { style, buffer: Vec::new(), revision: None, flushed: 0, failure: None, near }
    }

    /// Bytes of our own.
    #[inline]
    pub fn raw(&mut self, bytes: &[u8]) {
        self.buffer.extend_from_slice(bytes);
    }

    /// Bytes from a file, or from its name.
    #[inline]
    pub fn text(&mut self, bytes: &[u8], paint: Paint) {
        let code: &[u8] = match paint {
            _ if !self.style.color => b"",
            Paint::None => b"",
            Paint::Path => &self.style.palette.path,
            Paint::Number => &self.style.palette.number,
            Paint::Column => &self.style.palette.column,
            Paint::Match => &self.style.palette.matched,
        };
        let is_painted = !code.is_empty();
        if is_painted {
            self.buffer.extend_from_slice(code);
        }
        match self.style.is_terminal {
            true => self.raw(harmless(bytes).as_bytes()),
            false => self.raw(bytes),
        }
        if is_painted {
            self.raw(b"\x1b[0m");
        }
    }

    pub fn number(&mut self, number: u64, paint: Paint) {
        self.text(itoa::Buffer::new().format(number).as_bytes(), paint);
    }

    #[inline]
    pub fn path(&mut self, file: &File<'_>, place: Place) {
        if self.near.is_none() && self.style.path_separator.is_none() {
            return self.text(&file.shown, Paint::Path);
        }
        let (revision, shown) = self.split_revision(file);
        if !revision.is_empty() {
            self.text(revision, Paint::Number);
        }
        self.linked(file, place, |out| out.short_path(shown));
    }

    /// A file's revision with its colon, if it has one, and its path.
    pub fn split_revision<'f>(&self, file: &'f File<'_>) -> (&'f [u8], &'f [u8]) {
        file.shown.split_at(self.revision.as_ref().map_or(0, |name| name.len() + 1))
    }

    /// On a terminal, a path under the current or the home directory is shortened.
    pub fn short_path(&mut self, shown: &[u8]) {
        let Some([here, home]) = &self.near else { return self.path_text(shown) };
        let under = |dir: &Option<Vec<u8>>| {
            path::relative(shown, dir.as_ref()?).filter(|rest| !rest.is_empty())
        };
        let short = under(here)
            .map(<[u8]>::to_vec)
            .or_else(|| under(home).map(|rest| path::join(b"~", rest)));
        self.path_text(short.as_deref().unwrap_or(shown));
    }

    #[inline]
    fn path_text(&mut self, path: &[u8]) {
        let Some(separator) = self.style.path_separator else {
            return self.text(path, Paint::Path);
        };
        let swap = |&byte: &u8| if byte == b'/' { separator } else { byte };
        self.text(&path.iter().map(swap).collect::<Vec<_>>(), Paint::Path);
    }

    /// Makes what `label` writes a link to the line, where links are on.
    #[inline]
    pub fn linked(&mut self, file: &File<'_>, place: Place, label: impl FnOnce(&mut Out)) {
        let Some(links) = self.style.links.as_ref().filter(|_| !file.path.is_empty()) else {
            return label(self);
        };
        let url = links.url(file.path, place.line, place.column);
        self.raw(format!("\x1b]8;;{url}\x1b\\").as_bytes());
        label(self);
        self.raw(b"\x1b]8;;\x1b\\");
    }

    pub fn written(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    #[inline]
    pub fn flush_if_due(&mut self) -> ControlFlow<()> {
        if self.buffer.len() >= BUFFER_BYTES { self.flush() } else { ControlFlow::Continue(()) }
    }

    /// Breaks if nobody is reading any more.
    pub fn flush(&mut self) -> ControlFlow<()> {
        if self.failure.is_none() && !self.buffer.is_empty() {
            let mut stdout = io::stdout().lock();
            self.failure = stdout.write_all(&self.buffer).and_then(|()| stdout.flush()).err();
        }
        self.flushed += self.buffer.len() as u64;
        self.buffer.clear();
        if self.failure.is_none() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    pub fn finish(&mut self) -> io::Result<()> {
        let _ = self.flush();
        self.failure.take().map_or(Ok(()), Err)
    }
}

/// Whether a terminal would act on `c`, or reorder the text around it, rather than show it.
pub(super) fn is_obeyed(c: char) -> bool {
    (c.is_control() && c != '\t') || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `bytes` with everything that a terminal would obey, rather than show, spelled out.
pub(crate) fn harmless(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            let _ = match c {
                _ if !is_obeyed(c) => text.write_char(c),
                ..='\x7F' => write!(text, "\\x{:02x}", c as u32),
                _ => write!(text, "{}", c.escape_unicode()),
            };
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text
}
