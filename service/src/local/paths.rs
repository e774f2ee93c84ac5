//! All the paths of one commit as one text, a line each.
//!
//! A regex finds its few paths there in one scan, far sooner than by trying each in turn.

use std::borrow::Cow;
use std::sync::OnceLock;

use csearch_engine::{Options, Regex};
use csearch_indexer::{Changes, Index, Kind, path};
use csearch_searcher::Cancel;
use csearch_symbols::FileKey;
use rustc_hash::FxHashMap;

use crate::error::{Result, check};

/// With more matches than this, a list of them saves nothing.
const MOST_LISTED: usize = 2000;

#[derive(Default)]
pub(super) struct Paths {
    /// The path of each text file within its repository.
    text: Vec<u8>,
    /// For each line, where it starts, and its segment and entry.
    lines: Vec<(usize, u32, u32)>,
    /// The paths that hold a line end themselves.
    unlisted: Vec<Vec<u8>>,
    /// The line of each file, by the key that its definitions have.
    keys: OnceLock<FxHashMap<FileKey, usize>>,
    /// By a repository's name, how many text files it has, and their size.
    pub sizes: FxHashMap<Vec<u8>, (u64, u64)>,
}

impl Paths {
    pub fn of(index: &Index) -> Result<Paths> {
        let mut paths = Paths::default();
        let mut sizes = FxHashMap::<&[u8], (u64, u64)>::default();
        for (position, segment) in (0..).zip(index.segments()) {
            for number in segment.subtree(b"")?.filter(|&number| segment.is_live(number)) {
                let entry = segment.entry(number)?;
                let Some(repo) = index.repository_of(&entry.path)? else { continue };
                if entry.kind == Kind::Text {
                    let size = sizes.entry(&repo.name).or_default();
                    *size = (size.0 + 1, size.1 + entry.size);
                }
                let name = path::relative(&entry.path, &repo.dir).unwrap_or_default();
                match entry.kind {
                    Kind::Directory => {}
                    Kind::Text if memchr::memchr2(b'\n', b'\r', name).is_none() => {
                        paths.lines.push((paths.text.len(), position, number));
                        paths.text.extend_from_slice(name);
                        paths.text.push(b'\n');
                    }
                    Kind::Text => paths.unlisted.push(entry.path.to_vec()),
                    _ => {}
                }
            }
            // A search tries these again, whatever the index made of them.
            for number in segment.unindexed()? {
                paths.unlisted.push(segment.entry(number)?.path.to_vec());
            }
        }
        paths.sizes = sizes.into_iter().map(|(name, size)| (name.to_vec(), size)).collect();
        Ok(paths)
    }

    /// The absolute path of the file that has `key`.
    pub fn with_key<'i>(&self, index: &'i Index, key: FileKey) -> Option<Cow<'i, [u8]>> {
        let entry = |line: usize| {
            let (_, segment, number) = self.lines[line];
            index.segments()[segment as usize].entry(number).ok()
        };
        let keyed = |line| entry(line).map(|file| (FileKey::new(&file.path, file.stamp), line));
        let keys = self.keys.get_or_init(|| (0..self.lines.len()).filter_map(keyed).collect());
        Some(entry(*keys.get(&key)?)?.path)
    }

    /// Some absolute paths, among which are all those that `pattern` matches within their
    /// repository. `None` if they are many.
    pub fn candidates(
        &self,
        index: &Index,
        changes: &Changes,
        (pattern, options): (&str, Options),
        cancel: &Cancel,
    ) -> Result<Option<Vec<Vec<u8>>>> {
        let Ok(regex) = Regex::with_options(pattern, options.line_mode(true)) else {
            return Ok(None);
        };
        let fresh = changes.fresh.iter().filter(|new| new.kind == Kind::Text);
        let mut found: Vec<_> = fresh.take(MOST_LISTED).map(|new| new.path.to_vec()).collect();
        found.extend(self.unlisted.iter().take(MOST_LISTED).cloned());
        let (mut starts, mut matcher) = (Vec::new(), regex.matcher());
        matcher.stop_on(cancel.flag());
        matcher.matching_lines(&self.text, |line| {
            starts.push(line.start);
            starts.len() < MOST_LISTED
        });
        check(cancel)?;
        if found.len() + starts.len() >= MOST_LISTED {
            return Ok(None);
        }
        for start in starts {
            let (_, segment, number) =
                self.lines[self.lines.partition_point(|line| line.0 < start)];
            found.push(index.segments()[segment as usize].entry(number)?.path.to_vec());
        }
        Ok(Some(found))
    }
}
