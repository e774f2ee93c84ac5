//! From a thread's printer to standard output.

use std::borrow::Cow;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;

use csearch_indexer::path;
use termcolor::{Ansi, ColorChoice, ColorSpec, HyperlinkSpec, WriteColor};

use super::plan::Plan;

/// What a pipe holds.
pub(super) const BUFFER_BYTES: usize = 60 << 10;

/// What a printer is told is the path, while the [`Painter`] writes the real one in its place.
///
/// `grep-printer` resolves each path that it prints, in case it is to make a link, and that costs as
/// much as searching an excerpt. A path with a NUL fails to resolve without a system call.
static STAND_IN: [u8; 1] = [0];

/// What a printer writes to. It makes colours, and puts a separator before each file's output.
pub(super) struct Painter<W> {
    ansi: Ansi<W>,
    has_color: bool,
    separator: Vec<u8>,
    owes_separator: bool,
    /// What the stand-in stands for. `None` if the printer needs the path itself.
    path: Option<Vec<u8>>,
    /// Whether each line is passed on as soon as it is whole.
    pub is_live: bool,
}

impl<W: Write> Painter<W> {
    pub fn new(inner: W, plan: &Plan) -> Painter<W> {
        let is_set = |name| std::env::var_os(name).is_some();
        let has_color = match plan.settings.color {
            ColorChoice::Auto => {
                let is_capable = match std::env::var_os("TERM") {
                    Some(term) => term != "dumb",
                    None => cfg!(windows),
                };
                plan.is_terminal && is_capable && !is_set("NO_COLOR")
            }
            choice => choice != ColorChoice::Never,
        };
        let (ansi, separator) = (Ansi::new(inner), separator(plan));
        let settings = &plan.settings;
        let needs_path = !settings.hyperlink_format.is_empty()
            || settings.path_separator.is_some()
            || settings.is_counted()
            || cfg!(not(unix));
        let path = if needs_path { None } else { Some(Vec::new()) };
        Painter { ansi, has_color, separator, owes_separator: false, path, is_live: false }
    }

    pub fn inner(&mut self) -> &mut W {
        self.ansi.get_mut()
    }

    /// Returns the path to give the printer.
    pub fn start_file<'p>(&mut self, file: &'p Path) -> Cow<'p, Path> {
        self.owes_separator = !self.separator.is_empty();
        let Some(real) = &mut self.path else { return Cow::Borrowed(file) };
        real.clear();
        real.extend_from_slice(&path::from_os(file));
        path::to_os(&STAND_IN)
    }

    #[inline]
    fn ready(&mut self) -> io::Result<&mut Ansi<W>> {
        if std::mem::take(&mut self.owes_separator) {
            self.ansi.write_all(&self.separator)?;
        }
        Ok(&mut self.ansi)
    }
}

/// What goes before each file but the first. On one thread, the printer sees to that itself.
fn separator(plan: &Plan) -> Vec<u8> {
    match plan.file_separator() {
        Some(line) if plan.threads() > 1 => [&line[..], b"\n"].concat(),
        _ => Vec::new(),
    }
}

impl<W: Write> Write for Painter<W> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.ready()?;
        match &self.path {
            Some(real) if std::ptr::eq(bytes, &STAND_IN[..]) => self.ansi.write_all(real)?,
            _ => self.ansi.write_all(bytes)?,
        }
        if self.is_live && bytes.contains(&b'\n') { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.ansi.flush()
    }
}

impl<W: Write> WriteColor for Painter<W> {
    #[inline]
    fn supports_color(&self) -> bool {
        self.has_color
    }

    fn supports_hyperlinks(&self) -> bool {
        self.has_color
    }

    #[inline]
    fn set_color(&mut self, spec: &ColorSpec) -> io::Result<()> {
        if self.has_color { self.ready()?.set_color(spec) } else { Ok(()) }
    }

    fn set_hyperlink(&mut self, link: &HyperlinkSpec<'_>) -> io::Result<()> {
        if self.has_color { self.ready()?.set_hyperlink(link) } else { Ok(()) }
    }

    #[inline]
    fn reset(&mut self) -> io::Result<()> {
        if self.has_color { self.ready()?.reset() } else { Ok(()) }
    }
}

/// Standard output, which all the threads' output reaches in order.
pub(super) struct Stdout {
    buffer: Vec<u8>,
    is_buffered: bool,
    /// How much of the first file's separator is still to be dropped.
    to_drop: usize,
    failure: Option<io::Error>,
}

impl Stdout {
    pub fn new(plan: &Plan) -> Stdout {
        let is_buffered = !plan.settings.line_buffered.unwrap_or(plan.is_terminal);
        Stdout { buffer: Vec::new(), is_buffered, to_drop: separator(plan).len(), failure: None }
    }

    pub fn is_buffered(&self) -> bool {
        self.is_buffered
    }

    /// Breaks if nobody is reading any more.
    pub fn receive(&mut self, bytes: &[u8]) -> ControlFlow<()> {
        let dropped = self.to_drop.min(bytes.len());
        self.to_drop -= dropped;
        self.buffer.extend_from_slice(&bytes[dropped..]);
        if !self.is_buffered || self.buffer.len() >= BUFFER_BYTES {
            self.flush();
        }
        if self.failure.is_none() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    pub fn add_totals(&mut self, text: &[u8]) {
        self.buffer.extend_from_slice(text);
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.flush();
        self.failure.map_or(Ok(()), Err)
    }

    fn flush(&mut self) {
        if self.failure.is_none() && !self.buffer.is_empty() {
            let mut stdout = io::stdout().lock();
            self.failure = stdout.write_all(&self.buffer).and_then(|()| stdout.flush()).err();
        }
        self.buffer.clear();
    }
}
