//! ripgrep's JSON messages, one to a line.

use std::time::{Duration, Instant};

use base64::Engine;
use csearch_searcher::{File, Found, Line, Stats};
use serde_json::{Value, json};

use super::Tally;
use super::out::{Out, is_obeyed};

#[derive(Default)]
pub(super) struct Messages {
    /// When the current file began, and how much had been printed by then.
    begun: Option<(Instant, u64)>,
}

impl Messages {
    pub fn line(&mut self, out: &mut Out, file: &File<'_>, line: &Line<'_>, is_numbered: bool) {
        self.begin(out, file);
        let submatches = line.spans.iter().map(|span| {
            let mut submatch = json!({ "match": data(&line.text[span.range.clone()]) });
            if let Some(replacement) = &span.replacement {
                submatch["replacement"] = data(replacement);
            }
            (submatch["start"], submatch["end"]) = (span.range.start.into(), span.range.end.into());
            submatch
        });
        let mut message = json!({
            "path": data(&file.shown),
            "lines": data(line.text),
            "line_number": is_numbered.then_some(line.number),
            "absolute_offset": line.offset,
            "submatches": submatches.collect::<Value>(),
        });
        if let Some(found) = line.definition {
            message["definition"] = json!({ "name": found.name, "kind": found.kind.name(), "container": found.container });
        }
        send(out, if line.is_selected { "match" } else { "context" }, message);
    }

    pub fn end(&mut self, out: &mut Out, file: &File<'_>, found: &Found) {
        let (start, printed) = self.begin(out, file);
        self.begun = None;
        let tally = Tally { matches: found.matches, lines: found.lines, files: 1 };
        let stats = stats(&tally, start.elapsed(), 1, found.bytes_read, out.written() - printed);
        send(
            out,
            "end",
            json!({ "path": data(&file.shown), "binary_offset": found.is_binary.then_some(0), "stats": stats }),
        );
    }

    fn begin(&mut self, out: &mut Out, file: &File<'_>) -> (Instant, u64) {
        *self.begun.get_or_insert_with(|| {
            let begun = (Instant::now(), out.written());
            send(out, "begin", json!({ "path": data(&file.shown) }));
            begun
        })
    }
}

pub(super) fn summary(out: &mut Out, tally: &Tally, search: &Stats, elapsed: Duration) {
    let stats =
        stats(tally, search.verify_time, search.candidate_files, search.bytes_read, out.written());
    send(out, "summary", json!({ "elapsed_total": duration(elapsed), "stats": stats }));
}

fn stats(tally: &Tally, elapsed: Duration, searches: u64, searched: u64, printed: u64) -> Value {
    json!({
        "elapsed": duration(elapsed),
        "searches": searches,
        "searches_with_match": tally.files,
        "bytes_searched": searched,
        "bytes_printed": printed,
        "matched_lines": tally.lines,
        "matches": tally.matches,
    })
}

fn duration(time: Duration) -> Value {
    json!({ "secs": time.as_secs(), "nanos": time.subsec_nanos(), "human": format!("{:.6}s", time.as_secs_f64()) })
}

fn data(bytes: &[u8]) -> Value {
    match str::from_utf8(bytes) {
        Ok(text) => json!({ "text": text }),
        Err(_) => json!({ "bytes": base64::prelude::BASE64_STANDARD.encode(bytes) }),
    }
}

fn send(out: &mut Out, kind: &str, data: Value) {
    let message = format!(r#"{{"type":"{kind}","data":{data}}}"#);
    if out.style.is_terminal {
        for c in message.chars() {
            let shown = if is_obeyed(c) { format!("\\u{:04x}", c as u32) } else { c.to_string() };
            out.raw(shown.as_bytes());
        }
    } else {
        out.raw(message.as_bytes());
    }
    out.raw(b"\n");
}
