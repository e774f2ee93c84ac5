//! Replacements as a unified diff that `git apply` and `patch -p1` accept.

use csearch_indexer::path;
use csearch_searcher::{File, Found, Line};

use super::lines::replaced;
use super::out::{Out, Paint};

const BOM: &[u8] = b"\xEF\xBB\xBF";

/// The hunks of the current file.
#[derive(Default)]
pub(super) struct Patch {
    hunks: Vec<Hunk>,
}

struct Hunk {
    first: u64,
    next: u64,
    /// Runs of whole lines: the old text, and the new.
    edits: Vec<(Vec<u8>, Vec<u8>)>,
}

impl Patch {
    pub fn line(&mut self, line: &Line<'_>) {
        let mut hunk = self.hunks.pop_if(|hunk| hunk.next == line.number).unwrap_or(Hunk {
            first: line.number,
            next: 0,
            edits: Vec::new(),
        });
        hunk.next = line.number + split(line.text).count() as u64;
        let new = replaced(line).0;
        match hunk.edits.last_mut() {
            // A replacement took away a line end, so this line joins the last.
            Some((old, joined)) if joined.last().is_some_and(|&end| end != b'\n') => {
                old.extend_from_slice(line.text);
                joined.extend_from_slice(&new);
            }
            _ => hunk.edits.push((line.text.to_vec(), new.into_owned())),
        }
        self.hunks.push(hunk);
    }

    /// Prints the file's patch, or says why there can be none.
    pub fn end(
        &mut self,
        out: &mut Out,
        file: &File<'_>,
        found: &Found,
    ) -> Result<(), &'static str> {
        let mut hunks = std::mem::take(&mut self.hunks);
        if found.is_decoded || found.is_binary {
            return Err("it is not UTF-8 text with LF or CRLF line ends");
        }
        hunks.retain(|hunk| hunk.edits.iter().any(|(old, new)| old != new));
        let Some(first) = hunks.first_mut() else { return Ok(()) };
        if found.has_bom && first.first == 1 {
            let (old, new) = &mut first.edits[0];
            (*old, *new) = ([BOM, old].concat(), [BOM, new].concat());
        }
        let name = name(file)
            .ok_or("it is outside the current directory; go up, or give `.` as the PATH")?;
        row(out, b"--- ", &quoted(b"a/", &name), Paint::Path);
        row(out, b"+++ ", &quoted(b"b/", &name), Paint::Path);
        let mut shift = 0;
        for Hunk { first, edits, .. } in &hunks {
            let old: usize = edits.iter().map(|(old, _)| split(old).count()).sum();
            let new: usize = edits.iter().map(|(_, new)| split(new).count()).sum();
            let new_first = first.saturating_add_signed(shift - i64::from(new == 0));
            out.raw(format!("@@ -{first},{old} +{new_first},{new} @@\n").as_bytes());
            shift += new as i64 - old as i64;
            for (old, new) in edits {
                if old == new {
                    split(old).for_each(|line| row(out, b" ", line, Paint::None));
                } else {
                    split(old).for_each(|line| row(out, b"-", line, Paint::Match));
                    split(new).for_each(|line| row(out, b"+", line, Paint::Number));
                }
            }
        }
        Ok(())
    }
}

/// Relative to the current directory, or if that is not in the file's root, to the root.
fn name(file: &File<'_>) -> Option<Vec<u8>> {
    let here = path::resolve(".".as_ref()).ok()?;
    let root = if file.root == file.path { path::split(file.root).0 } else { file.root };
    let from_root = || path::relative(file.path, root).filter(|_| !path::is_within(&here, root));
    path::relative(file.path, &here).or_else(from_root).map(<[u8]>::to_vec)
}

/// A name as git writes it, with a line end.
fn quoted(side: &[u8], name: &[u8]) -> Vec<u8> {
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
    if name.iter().all(is_plain) {
        return [side, name, if name.contains(&b' ') { b"\t\n" } else { b"\n" }].concat();
    }
    let escaped = name.iter().flat_map(|byte| {
        if is_plain(byte) { vec![*byte] } else { format!("\\{byte:03o}").into_bytes() }
    });
    [b"\"", side, &escaped.collect::<Vec<_>>(), b"\"\n"].concat()
}

fn row(out: &mut Out, mark: &[u8], line: &[u8], paint: Paint) {
    let content = line.strip_suffix(b"\n");
    out.text(&[mark, content.unwrap_or(line)].concat(), paint);
    out.raw(if content.is_some() { b"\n" } else { b"\n\\ No newline at end of file\n" });
}

fn split(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}
