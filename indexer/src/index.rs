//! One committed state of the index, as a reader sees it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::{Duration, SystemTime};

use crate::error::{At, Error, Result};
use crate::format::manifest::{self, Choices, Extras, Manifest};
use crate::format::{directory, names};
use crate::repository::{self, MIRROR_ROOT, Repository};
use crate::{Entry, Root, RootOptions, Segment, Totals, path, platform, root};

/// An open index. It takes no lock, and later updates do not affect it.
#[derive(Clone, Default)]
pub struct Index {
    pub(crate) dir: PathBuf,
    pub(crate) token: u64,
    pub(crate) committed: u64,
    pub(crate) choices: Choices,
    pub(crate) segments: Vec<Segment>,
    pub(crate) findings: Extras,
    pub(crate) repositories: OnceLock<Vec<Repository>>,
}

/// A live entry, and where it is.
pub(crate) struct Located<'a> {
    pub segment: usize,
    pub number: u32,
    pub entry: Entry<'a>,
}

impl Index {
    /// Opens the index in `dir`. Nothing is decoded until it is asked for.
    pub fn open(dir: &Path) -> Result<Index> {
        let mut failed = None;
        loop {
            let Manifest { token, committed, choices, segments, findings } = read_manifest(dir)?;
            match segments.into_iter().map(|info| Segment::open(dir, info)).collect() {
                Ok(segments) => {
                    return Ok(Index {
                        dir: dir.to_owned(),
                        token,
                        committed,
                        choices,
                        segments,
                        findings,
                        repositories: OnceLock::new(),
                    });
                }
                Err(error) if failed == Some(token) => return Err(error),
                // A writer may have committed and removed the segment meanwhile.
                Err(_) => failed = Some(token),
            }
        }
    }

    /// An index that has `path` as its root and knows nothing yet. All that is under `path` is
    /// among its [`changes`](Index::changes), which is how a tree is scanned directly.
    pub fn unwritten(path: Vec<u8>, options: RootOptions) -> Index {
        let choices = Choices { roots: vec![Root { id: 0, path, options }], ..Choices::default() };
        Index { choices, ..Index::default() }
    }

    /// Whether this is still the latest commit.
    pub fn is_latest(&self) -> bool {
        manifest::token(&self.dir) == Some(self.token)
    }

    /// The directory that it is stored in.
    pub fn dir(&self) -> &Path {
        &self.dir
    }

    /// Creates a private directory inside the index's, for data that is derived from it.
    pub fn create_subdir(&self, name: &str) -> Result<PathBuf> {
        let dir = self.dir.join(name);
        platform::create_private_dir(&dir).at(&dir)?;
        Ok(dir)
    }

    /// A number that differs from one commit to the next.
    pub fn commit_id(&self) -> u64 {
        self.token
    }

    /// The time since the commit.
    pub fn age(&self) -> Duration {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        now.saturating_sub(Duration::from_secs(self.committed))
    }

    /// The roots, in path order.
    pub fn roots(&self) -> &[Root] {
        &self.choices.roots
    }

    /// The innermost root that holds `path`.
    pub fn root_of(&self, path: &[u8]) -> Option<&Root> {
        root::owner(self.roots(), path)
    }

    /// Each root, and each git checkout that was found under one, in path order.
    pub fn repositories(&self) -> Result<&[Repository]> {
        if let Some(known) = self.repositories.get() {
            return Ok(known);
        }
        let mut dirs: Vec<_> = self.roots().iter().map(|root| root.path.clone()).collect();
        for segment in &self.segments {
            for number in segment.git_entries()? {
                dirs.push(path::split(&segment.entry(number)?.path).0.to_vec());
            }
        }
        Ok(self.repositories.get_or_init(|| repository::named(dirs, self.mirror_root())))
    }

    /// The root that holds the text of this index's mirrors, if it has any. It is no repository itself.
    pub fn mirror_root(&self) -> Option<&[u8]> {
        let roots = self.roots().iter().map(|root| &root.path[..]);
        let mut likely = roots.filter(|root| root.ends_with(MIRROR_ROOT.as_bytes()));
        likely.find(|root| {
            path::resolve(&self.dir)
                .is_ok_and(|own| path::join(&own, MIRROR_ROOT.as_bytes()) == *root)
        })
    }

    /// The innermost repository that holds `path`.
    pub fn repository_of(&self, path: &[u8]) -> Result<Option<&Repository>> {
        Ok(path::innermost(self.repositories()?, |repository| &repository.dir, path))
    }

    /// Whether definitions are to be indexed as well.
    pub fn wants_symbols(&self) -> bool {
        self.choices.symbols
    }

    /// A choice that was stored with [`Writer::set_extra`](crate::Writer::set_extra).
    pub fn extra(&self, name: &str) -> Option<&[u8]> {
        self.choices.extras.get(name).map(Vec::as_slice)
    }

    /// The segments, oldest first.
    pub fn segments(&self) -> &[Segment] {
        &self.segments
    }

    /// How much is indexed.
    pub fn totals(&self) -> Totals {
        self.segments.iter().map(|segment| segment.info.live).fold(Totals::default(), Totals::plus)
    }

    /// The size of the segments on disk.
    pub fn size(&self) -> u64 {
        self.segments.iter().map(Segment::file_len).sum()
    }

    /// The entry for `path`.
    pub fn entry(&self, path: &[u8]) -> Result<Option<Entry<'_>>> {
        Ok(self.find(path)?.map(|found| found.entry))
    }

    /// Every entry, in no particular order.
    pub fn entries(&self) -> impl Iterator<Item = Result<Entry<'_>>> {
        self.segments.iter().flat_map(|s| s.entries(0..s.entry_count())).map(|found| Ok(found?.1))
    }

    /// Verifies every checksum.
    pub fn check(&self) -> Result<()> {
        self.segments.iter().try_for_each(Segment::verify)?;
        manifest::load::<Choices>(&self.dir, names::ROOTS).map(drop)
    }

    pub(crate) fn find(&self, path: &[u8]) -> Result<Option<Located<'_>>> {
        for (segment, part) in self.segments.iter().enumerate() {
            let at = part.seek(path)?;
            if let Some((number, entry)) =
                part.entries(at..part.entry_count().min(at + 1)).next().transpose()?
                && *entry.path == *path
            {
                return Ok(Some(Located { segment, number, entry }));
            }
        }
        Ok(None)
    }

    /// The entries for `dir` and all that is under it.
    pub(crate) fn subtree(&self, dir: &[u8]) -> Result<Vec<Located<'_>>> {
        let mut all = Vec::new();
        for (segment, part) in self.segments.iter().enumerate() {
            for found in part.entries(part.subtree(dir)?) {
                all.push(found.map(|(number, entry)| Located { segment, number, entry })?);
            }
        }
        Ok(all)
    }

    /// The entries directly in `dir`.
    pub(crate) fn children(&self, dir: &[u8]) -> Result<Vec<Located<'_>>> {
        let mut children = Vec::new();
        for (segment, part) in self.segments.iter().enumerate() {
            let mut numbers = part.subtree(dir)?;
            while let Some(number) = numbers.next() {
                let entry = part.entry(number)?;
                let below = path::relative(&entry.path, dir).unwrap_or_default();
                if let Some(slash) = memchr::memchr(b'/', below) {
                    let child = path::join(dir, &below[..slash]);
                    numbers.start = numbers.start.max(part.subtree(&child)?.end);
                } else if !below.is_empty() && part.is_live(number) {
                    children.push(Located { segment, number, entry });
                }
            }
        }
        Ok(children)
    }
}

fn read_manifest(dir: &Path) -> Result<Manifest> {
    if let Some(manifest) = manifest::load(dir, names::MANIFEST)? {
        return Ok(manifest);
    }
    directory::ensure_ours(dir)?;
    Err(match dir.join(names::ROOTS).exists() {
        true => Error::damaged(&dir.join(names::MANIFEST), "missing"),
        false => Error::NoIndex(dir.to_owned()),
    })
}
