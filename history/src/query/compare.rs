//! Which matching lines one version of a file has more often than another.

use std::ops::Range;
use std::rc::Rc;

use csearch_indexer::path;
use csearch_searcher::{Request, Sieve};
use rustc_hash::FxHashMap;

use super::contents::{Blob, Contents};
use super::matches::Matches;
use super::scope::Scope;
use super::stats::Stats;
use super::walk::FileChange;
use crate::align::{align, common_ends};
use crate::error::{At, Result};
use crate::history::History;
use crate::lines::Dictionary;

/// A matching line that a commit added or removed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChangedLine {
    /// False if it was removed.
    pub is_added: bool,
    /// The file's absolute path: in the commit if the line was added, or else in its parent.
    pub path: Vec<u8>,
    /// The same, as the [`Scope`] spells it.
    pub shown: Vec<u8>,
    /// Its number in that version of the file, from 1.
    pub number: u64,
    /// UTF-8, with a line end.
    pub text: Vec<u8>,
    /// The matches in `text`, if the request asked for them.
    pub spans: Vec<Range<usize>>,
}

/// A version of a file that has been read and searched.
#[derive(Default)]
pub(super) struct Searched {
    text: Vec<u8>,
    pub selected: Vec<Range<usize>>,
}

/// For the old version and the new, each line's place and text.
type Surplus = [Vec<(usize, Vec<u8>)>; 2];

/// One thread's means of comparing.
pub(super) struct Comparer<'a> {
    history: &'a History,
    request: &'a Request,
    matches: &'a Matches<'a>,
    contents: Contents<'a>,
    sieve: Sieve<'a>,
    /// One change's old version is often the last one's new, or the other way round.
    recent: [Option<(Blob, Option<Rc<Searched>>)>; 3],
}

impl<'a> Comparer<'a> {
    pub fn new(
        history: &'a History,
        request: &'a Request,
        matches: &'a Matches<'a>,
    ) -> Comparer<'a> {
        let (contents, sieve) = (Contents::new(history), Sieve::new(request));
        Comparer { history, request, matches, contents, sieve, recent: Default::default() }
    }

    /// The removed lines, then the added ones.
    pub fn lines(
        &mut self,
        change: &FileChange<'_>,
        scope: &Scope,
        stats: &mut Stats,
    ) -> Result<Vec<ChangedLine>> {
        let entries = [&change.old, &change.new];
        let blobs = entries.map(|side| side.as_ref().map(|entry| entry.blob));
        let surplus = match self.by_ids(blobs)? {
            Some(surplus) => surplus,
            None => self.by_text(blobs, stats)?,
        };
        let mut lines = Vec::new();
        for ((surplus, entry), is_added) in surplus.into_iter().zip(entries).zip([false, true]) {
            let Some(entry) = entry.as_ref().filter(|_| !surplus.is_empty()) else { continue };
            let document = scope.document(&self.history.root, &entry.path);
            for (place, text) in surplus {
                let spans = if self.request.spans { self.sieve.spans(&text) } else { Vec::new() };
                let (path, shown) = (document.path.clone(), document.shown.clone());
                let number = place as u64 + 1;
                lines.push(ChangedLine { is_added, path, shown, number, text, spans });
            }
        }
        Ok(lines)
    }

    /// Compares without rebuilding any text. `None` unless one dictionary decides for both.
    fn by_ids(&mut self, blobs: [Option<Blob>; 2]) -> Result<Option<Surplus>> {
        let (mut numbers, mut family) = ([None, None], None);
        for (blob, number) in blobs.into_iter().zip(&mut numbers) {
            let Some(blob) = blob else { continue };
            match self.matches.decides(blob)? {
                Some((own, of)) if *family.get_or_insert(of) == of => *number = Some(own),
                _ => return Ok(None),
            }
        }
        let mut lines = Surplus::default();
        let Some(family) = family else { return Ok(Some(lines)) };
        let Some(matching) = self.matches.lines_of(family) else { return Ok(Some(lines)) };
        let texts = &mut self.contents.texts;
        let [old, new] =
            numbers.map(|own| own.map_or(Ok(Default::default()), |own| texts.ids(own)));
        let versions = [&old?[..], &new?[..]];
        let (head, tail) = common_ends(versions[0], versions[1]);
        let selected = versions.map(|ids| {
            (head..ids.len() - tail).filter(|&place| matching.contains(ids[place])).collect()
        });
        for (side, places) in surplus(versions, selected).into_iter().enumerate() {
            for place in places {
                let (id, mut text) = (versions[side][place], Vec::new());
                texts.append(family, id..id + 1, &mut text)?;
                lines[side].push((place, text));
            }
        }
        Ok(Some(lines))
    }

    fn by_text(&mut self, blobs: [Option<Blob>; 2], stats: &mut Stats) -> Result<Surplus> {
        let [old, new] = blobs.map(|blob| match blob {
            Some(blob) => self.search(blob, stats),
            None => Ok(Some(Rc::default())),
        });
        // As for git, a change to or from a binary file has no lines.
        let (Some(old), Some(new)) = (old?, new?) else { return Ok(Surplus::default()) };
        if old.selected_lines().eq(new.selected_lines()) {
            return Ok(Surplus::default());
        }
        let mut dictionary = Dictionary::new();
        let ids = [&old, &new].map(|version| dictionary.ids_of(&version.text));
        let places = surplus([&ids[0], &ids[1]], [old.selected_places(), new.selected_places()]);
        Ok([0, 1].map(|side| {
            let with_text = |&place: &usize| (place, dictionary.line(ids[side][place]).to_vec());
            places[side].iter().map(with_text).collect()
        }))
    }

    /// `None` if it is binary, or cannot be searched.
    pub fn search(&mut self, blob: Blob, stats: &mut Stats) -> Result<Option<Rc<Searched>>> {
        if let Some((_, known)) = self.recent.iter().flatten().find(|(known, _)| *known == blob) {
            return Ok(known.clone());
        }
        let searched = self.read_and_search(blob, stats)?.map(Rc::new);
        self.recent.rotate_right(1);
        self.recent[0] = Some((blob, searched.clone()));
        Ok(searched)
    }

    fn read_and_search(&mut self, blob: Blob, stats: &mut Stats) -> Result<Option<Searched>> {
        if self.request.unindexed.encoding.is_none() && !blob.may_be_text(&self.history.store)? {
            return Ok(None);
        }
        let Some(bytes) = self.contents.bytes(blob)? else {
            stats.missing_files += 1;
            return Ok(None);
        };
        stats.bytes_read += bytes.len() as u64;
        let text = self.sieve.decode(&bytes).at(&path::to_os(&self.history.root))?;
        let Some(text) = text else { return Ok(None) };
        let selected = self.sieve.lines(&text).ok();
        stats.abandoned_files += u64::from(selected.is_none());
        Ok(selected.map(|selected| Searched { text, selected }))
    }
}

impl Searched {
    fn selected_lines(&self) -> impl Iterator<Item = &[u8]> {
        self.selected.iter().map(|line| &self.text[line.clone()])
    }

    fn selected_places(&self) -> Vec<usize> {
        let (mut place, mut counted) = (0, 0);
        let place_of = |line: &Range<usize>| {
            place += memchr::memchr_iter(b'\n', &self.text[counted..line.start]).count();
            counted = line.start;
            place
        };
        self.selected.iter().map(place_of).collect()
    }
}

/// Of the lines at `places` in each of two versions, those that it has more often than the other.
/// Among equal lines, the blame goes to those that a diff would not pair.
fn surplus(versions: [&[u32]; 2], mut places: [Vec<usize>; 2]) -> [Vec<usize>; 2] {
    let mut counts = FxHashMap::<u32, [usize; 2]>::default();
    for side in [0, 1] {
        for &place in &places[side] {
            counts.entry(versions[side][place]).or_default()[side] += 1;
        }
    }
    if counts.values().any(|&[old, new]| old != new && old.min(new) > 0) {
        let mut is_paired = versions.map(|ids| vec![false; ids.len()]);
        for shared in align(versions[0], versions[1]) {
            is_paired[0][shared.old..][..shared.length].fill(true);
            is_paired[1][shared.new..][..shared.length].fill(true);
        }
        for side in [0, 1] {
            places[side].sort_by_key(|&place| is_paired[side][place]);
        }
    }
    for side in [0, 1] {
        places[side].retain(|&place| {
            let count = counts.entry(versions[side][place]).or_default();
            let is_extra = count[side] > count[1 - side];
            count[side] -= usize::from(is_extra);
            is_extra
        });
        places[side].sort_unstable();
    }
    places
}
