//! Replacements as a unified diff that `git apply` and `patch -p1` accept.

use std::ops::Range;

use csearch_searcher::{File, Found, Line};

use super::lines::replaced;
use super::out::{Out, Paint};
use super::patch_names::Names;

const BOM: &[u8] = b"\xEF\xBB\xBF";
/// Both programs want this many lines on each side of a change, or else an end of the file.
const CONTEXT: usize = 3;
/// What a search must supply. A replacement that takes away a line end changes the next line too.
pub(crate) const PATCH_CONTEXT: u64 = CONTEXT as u64 + 1;

pub(crate) struct Patch {
    names: Names,
    /// The limit of `-m`. A search shows matches in the context after it too, which are left alone.
    most_changes: u64,
    /// Of the current file.
    changes: u64,
    edits: Vec<Edit>,
}

/// Whole lines, before and after. For context they are the same.
struct Edit {
    number: u64,
    old: Vec<u8>,
    new: Vec<u8>,
}

impl Patch {
    pub fn new(names: Names, max_count: Option<u64>) -> Patch {
        Patch { names, most_changes: max_count.unwrap_or(u64::MAX), changes: 0, edits: Vec::new() }
    }

    pub(super) fn line(&mut self, line: &Line<'_>) {
        self.changes += u64::from(line.is_selected);
        let new = match self.changes <= self.most_changes {
            true => replaced(line).0.into_owned(),
            false => line.text.to_vec(),
        };
        self.edits.push(Edit { number: line.number, old: line.text.to_vec(), new });
    }

    /// Prints the file's patch, or says why there can be none.
    pub(super) fn end(
        &mut self,
        out: &mut Out,
        file: &File<'_>,
        found: &Found,
    ) -> Result<(), &'static str> {
        self.changes = 0;
        let mut edits = std::mem::take(&mut self.edits);
        if found.is_decoded || found.is_binary {
            return Err("it is not UTF-8 text with LF or CRLF line ends");
        }
        if let Some(Edit { number: 1, old, new }) = edits.first_mut().filter(|_| found.has_bom) {
            (*old, *new) = ([BOM, old].concat(), [BOM, new].concat());
        }
        let edits = joined(edits);
        let hunks = hunks(&edits);
        if hunks.is_empty() {
            return Ok(());
        }
        let Some([old_name, new_name]) = self.names.of(file)? else { return Ok(()) };
        row(out, b"--- ", &old_name, Paint::Path);
        row(out, b"+++ ", &new_name, Paint::Path);
        let mut shift = 0;
        for hunk in hunks {
            shift += print_hunk(out, &edits[hunk], shift);
        }
        Ok(())
    }
}

/// With each line that has lost its line end joined to the next.
fn joined(edits: Vec<Edit>) -> Vec<Edit> {
    let mut all: Vec<Edit> = Vec::new();
    for edit in edits {
        match all.last_mut() {
            Some(last) if last.new.last().is_some_and(|&end| end != b'\n') => {
                last.old.extend(edit.old);
                last.new.extend(edit.new);
            }
            _ => all.push(edit),
        }
    }
    all
}

/// The stretches of `edits` that are within the context of a change.
fn hunks(edits: &[Edit]) -> Vec<Range<usize>> {
    let mut hunks: Vec<Range<usize>> = Vec::new();
    let mut run_start = 0;
    for run in edits.chunk_by(|a, b| a.number + split(&a.old).count() as u64 == b.number) {
        let (run_end, first_hunk) = (run_start + run.len(), hunks.len());
        for at in (run_start..run_end).filter(|&at| edits[at].old != edits[at].new) {
            let hunk = at.saturating_sub(CONTEXT).max(run_start)..run_end.min(at + 1 + CONTEXT);
            match hunks[first_hunk..].last_mut() {
                Some(last) if last.end >= hunk.start => last.end = hunk.end,
                _ => hunks.push(hunk),
            }
        }
        run_start = run_end;
    }
    hunks
}

/// `shift` is how many lines the earlier hunks have added. Returns how many this one adds.
fn print_hunk(out: &mut Out, edits: &[Edit], shift: i64) -> i64 {
    let mut rows: Vec<(&[u8], &[u8], Paint)> = Vec::new();
    for Edit { old, new, .. } in edits {
        if old == new {
            rows.extend(split(old).map(|line| (&b" "[..], line, Paint::None)));
        } else {
            rows.extend(split(old).map(|line| (&b"-"[..], line, Paint::Match)));
            rows.extend(split(new).map(|line| (&b"+"[..], line, Paint::Number)));
        }
    }
    // An unchanged match of several lines is one edit, so there may still be too much context.
    let is_context = |row: &&(&[u8], &[u8], Paint)| row.0 == b" ";
    let skipped = rows.iter().take_while(is_context).count().saturating_sub(CONTEXT);
    let dropped = rows.iter().rev().take_while(is_context).count().saturating_sub(CONTEXT);
    let (first, rows) = (edits[0].number + skipped as u64, &rows[skipped..rows.len() - dropped]);

    let old = rows.iter().filter(|row| row.0 != b"+").count();
    let new = rows.iter().filter(|row| row.0 != b"-").count();
    let new_first = first.saturating_add_signed(shift - i64::from(new == 0));
    out.raw(format!("@@ -{first},{old} +{new_first},{new} @@\n").as_bytes());
    for &(mark, line, paint) in rows {
        row(out, mark, line, paint);
    }
    new as i64 - old as i64
}

fn row(out: &mut Out, mark: &[u8], line: &[u8], paint: Paint) {
    let content = line.strip_suffix(b"\n");
    out.text(&[mark, content.unwrap_or(line)].concat(), paint);
    out.raw(if content.is_some() { b"\n" } else { b"\n\\ No newline at end of file\n" });
}

fn split(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}
