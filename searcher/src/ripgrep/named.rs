//! The files that a search names one by one, as some editors do with all those of a project.

use std::path::{Path, PathBuf};

use csearch_indexer::{Kind, Source, path};

use super::haystack::{Extent, Haystack, Item};
use super::indexed::{Candidates, Context, Spared};
use crate::error::Result;
use crate::filter::FileFilter;

pub(super) struct NamedFiles<'c, 'a> {
    context: &'c Context<'c, 'a>,
    /// The real path of each of the search's paths, if it is a file in a root.
    real: Vec<Option<Vec<u8>>>,
    /// For each segment, once it is needed: the candidate entries, and their blocks.
    candidates: Vec<Option<Candidates>>,
}

impl<'c, 'a> NamedFiles<'c, 'a> {
    pub fn new(context: &'c Context<'c, 'a>, paths: &[PathBuf]) -> Self {
        let mut last_dir = (Path::new("-"), Vec::new());
        let mut real = Vec::new();
        for given in paths {
            let dir_and_name = given.parent().zip(given.file_name());
            let is_file = given.as_os_str() != "-" && given.is_file();
            real.push(match dir_and_name.filter(|_| is_file && context.needs.pattern.is_some()) {
                Some((dir, name)) => {
                    if dir != last_dir.0 {
                        last_dir = (dir, path::resolve(&dir.join(".")).unwrap_or_default());
                    }
                    Some(path::join(&last_dir.1, &path::from_os(name.as_ref())))
                }
                None => None,
            });
        }
        NamedFiles { context, real, candidates: vec![None; context.index.segments().len()] }
    }

    /// `None` if the index does not have the path of this number as it is now.
    pub fn list(
        &mut self,
        number: usize,
        given: &Path,
        spared: &mut Spared,
    ) -> Result<Option<Vec<Item<'a>>>> {
        let Context { index, needs, .. } = *self.context;
        let Some(real) = &self.real[number] else { return Ok(None) };
        let Some(root) = index.root_of(real) else { return Ok(None) };
        let Ok(Some(source)) = Source::open(real, root) else { return Ok(None) };
        for (position, segment) in index.segments().iter().enumerate() {
            let Some(at) = segment.subtree(real)?.find(|&at| segment.is_live(at)) else { continue };
            let entry = segment.entry(at)?;
            if entry.kind != Kind::Text || !entry.verbatim || !entry.stamp.matches(source.stamp()) {
                return Ok(None);
            }
            let Candidates { files, blocks, needle_map } = match &mut self.candidates[position] {
                Some(found) => found,
                unknown => {
                    let mut filter = FileFilter::default();
                    filter.within(self.real.iter().flatten().cloned());
                    unknown.insert(self.context.candidates(segment, b"", &filter)?)
                }
            };
            let picks = match files.binary_search_by_key(&at, |found| found.0) {
                Ok(found) => {
                    files[found].1.as_ref().map(|at| &blocks[at.start as usize..at.end as usize])
                }
                Err(_) => Some(&[][..]),
            };
            let extent = self.context.extent((segment, at), &entry, picks, needle_map);
            if matches!(extent, Extent::Nothing) {
                spared.bytes += entry.size;
                if !needs.prints_every_file {
                    spared.files += 1;
                    return Ok(Some(Vec::new()));
                }
            }
            return Ok(Some(vec![Ok(Haystack {
                path: given.to_owned(),
                is_explicit: true,
                extent,
            })]));
        }
        Ok(None)
    }
}
