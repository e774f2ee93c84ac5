//! Results as ripgrep's JSON messages, one to a line.

use std::time::{Duration, Instant};

use csearch_searcher::{File, Found, Line};
use serde_json::json;

use super::messages::{self, LineMessage, Submatch, Tally};
use super::out::{Out, is_obeyed};

#[derive(Default)]
pub(super) struct Json {
    current: Option<Current>,
}

/// The file whose messages are being written.
struct Current {
    /// As JSON, and after it the field for the revision if there is one.
    path: Vec<u8>,
    start: Instant,
    /// How much had been printed before it.
    printed: u64,
}

impl Json {
    pub fn line(&mut self, out: &mut Out, file: &File<'_>, line: &Line<'_>, is_numbered: bool) {
        let message = LineMessage {
            is_match: line.is_selected,
            path: &self.begin(out, file).path,
            text: line.text,
            number: is_numbered.then_some(line.number),
            offset: line.offset,
        };
        let submatches = line.spans.iter().map(|span| Submatch {
            range: span.range.clone(),
            replacement: span.replacement.as_deref(),
        });
        let definition = line.definition.map(|found| {
            json!({ "name": found.name, "kind": found.kind.name(), "container": found.container })
        });
        send(out, |buffer| messages::line(buffer, &message, submatches, definition));
    }

    pub fn end(&mut self, out: &mut Out, file: &File<'_>, found: &Found) {
        let current = self.begin(out, file);
        let tally = Tally {
            elapsed: current.start.elapsed(),
            searches: 1,
            files: u64::from(found.lines > 0),
            bytes_searched: found.bytes_read,
            bytes_printed: out.written() - current.printed,
            lines: found.lines,
            matches: found.matches,
        };
        send(out, |buffer| {
            messages::end(buffer, &current.path, found.is_binary.then_some(0), &tally)
        });
        self.current = None;
    }

    fn begin(&mut self, out: &mut Out, file: &File<'_>) -> &Current {
        self.current.get_or_insert_with(|| {
            let (mut path, printed) = (messages::data(out.split_revision(file).1), out.written());
            if let Some(revision) = &out.revision {
                path.extend(format!(r#","revision":{}"#, json!(revision)).bytes());
            }
            send(out, |buffer| messages::begin(buffer, &path));
            Current { path, start: Instant::now(), printed }
        })
    }
}

pub(super) fn summary(out: &mut Out, tally: &Tally, elapsed: Duration) {
    messages::summary(&mut out.buffer, tally, elapsed);
}

/// On a terminal, what it would obey gets one of JSON's own escapes.
pub(crate) fn send(out: &mut Out, write: impl FnOnce(&mut Vec<u8>)) {
    let start = out.buffer.len();
    write(&mut out.buffer);
    if out.style.is_terminal {
        for c in String::from_utf8_lossy(&out.buffer.split_off(start)).chars() {
            let is_escaped = is_obeyed(c) && c != '\n';
            let shown = if is_escaped { format!("\\u{:04x}", c as u32) } else { c.to_string() };
            out.raw(shown.as_bytes());
        }
    }
}
