//! From a thread's printer to standard output.

use std::io::{self, Write};
use std::ops::ControlFlow;

use termcolor::{Ansi, ColorChoice, ColorSpec, HyperlinkSpec, WriteColor};

use super::plan::Plan;

/// What a pipe holds.
pub(super) const BUFFER_BYTES: usize = 60 << 10;

/// What a printer writes to. It makes colours, and puts a separator before each file's output.
pub(super) struct Painter<W> {
    ansi: Ansi<W>,
    has_color: bool,
    separator: Vec<u8>,
    owes_separator: bool,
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
        Painter { ansi, has_color, separator, owes_separator: false, is_live: false }
    }

    pub fn inner(&mut self) -> &mut W {
        self.ansi.get_mut()
    }

    pub fn start_file(&mut self) {
        self.owes_separator = !self.separator.is_empty();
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
        Some(line) if plan.walk.threads > 1 => [&line[..], b"\n"].concat(),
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
        self.ready()?.write_all(bytes)?;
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
