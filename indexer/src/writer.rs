//! Changing the index: one writer at a time, and one atomic commit.

use std::fs::{self, File, TryLockError};
use std::path::Path;
use std::time::SystemTime;

use crate::build::{self, BLOCK_BYTES};
use crate::error::{At, Error, Result};
use crate::format::manifest::{self, Choices, Manifest};
use crate::format::{directory, names};
use crate::index::Located;
use crate::location::LOCAL_NAME;
use crate::root;
use crate::tree::changes::{Changes, Purpose};
use crate::tree::leads::Leads;
use crate::tree::path_set::PathSet;
use crate::{Index, Kind, Progress, Root, RootOptions, Segment, path, platform, provenance};

/// The right to change an index. It lasts until the writer is used or dropped, or its process dies.
pub struct Writer {
    /// The next commit, as far as it has been made.
    index: Index,
    /// What the last commit chose, if it could be read.
    committed: Option<Choices>,
    /// Where to look for changes. None means everywhere.
    scopes: Vec<Vec<u8>>,
    /// Whether a directory was named, or nothing, rather than single files.
    verify: bool,
    purpose: Purpose,
    repaired: Option<Error>,
    roots_lost: bool,
    block_bytes: usize,
    _lock: File,
}

/// What an update did.
#[non_exhaustive]
pub struct Summary {
    /// The index that it left.
    pub index: Index,
    /// How many files it read.
    pub files_read: u64,
    /// The files and directories that it could not read.
    pub problems: Vec<Error>,
    /// The roots that do not exist at present. They are remembered.
    pub missing_roots: Vec<Vec<u8>>,
    /// The damage that made it build the index afresh.
    pub repaired: Option<Error>,
}

impl Writer {
    /// Opens or creates the index in `dir`. If another writer has it, calls `waiting` and waits.
    pub fn open(dir: &Path, waiting: impl FnOnce()) -> Result<Writer> {
        directory::ensure_ours(dir)?;
        platform::create_private_dir(dir).at(dir)?;
        Writer::open_existing(dir, waiting)
    }

    /// As [`Writer::open`], but a directory that has been deleted is not made again.
    pub(crate) fn open_existing(dir: &Path, waiting: impl FnOnce()) -> Result<Writer> {
        let lock_path = dir.join(names::LOCK);
        let lock = platform::private_file(&lock_path).at(&lock_path)?;
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            waiting();
        }
        lock.lock().at(&lock_path)?;
        if dir.ends_with(LOCAL_NAME) {
            provenance::seal(dir)?;
        }

        let empty = |choices| Index { dir: dir.to_owned(), choices, ..Index::default() };
        let (mut committed, mut repaired, mut roots_lost) = (None, None, false);
        let index = match Index::open(dir) {
            Ok(index) => {
                committed = Some(index.choices.clone());
                index
            }
            Err(Error::NoIndex(_)) => empty(Choices::default()),
            Err(damage @ Error::Damaged { .. }) => {
                let main = manifest::load::<Manifest>(dir, names::MANIFEST).ok().flatten();
                let copy = || manifest::load(dir, names::ROOTS).ok().flatten();
                let choices = main.map(|manifest| manifest.choices).or_else(copy);
                (repaired, roots_lost) = (Some(damage), choices.is_none());
                empty(choices.unwrap_or_default())
            }
            Err(other) => return Err(other),
        };
        remove_leftovers(dir);
        let (scopes, block_bytes) = (Vec::new(), BLOCK_BYTES);
        Ok(Writer {
            index,
            committed,
            scopes,
            verify: false,
            purpose: Purpose::Update,
            repaired,
            roots_lost,
            block_bytes,
            _lock: lock,
        })
    }

    /// Makes `path` a root, or keeps it one, and confines the update to the paths so named.
    /// `configure` adjusts the options, which start as those of the root that holds `path`.
    ///
    /// A file inside a root does not become a root: it is only updated, even if it has been deleted.
    pub fn add(&mut self, path: &Path, configure: impl FnOnce(&mut RootOptions)) -> Result<()> {
        let real = path::resolve(path).or_else(|error| {
            let absent = path::resolve_parent(path)?;
            let is_known = self.index.entry(&absent)?.is_some() && !self.is_root(&absent);
            if is_known { Ok(absent) } else { Err(error) }
        })?;
        let inherited = self.index.root_of(&real).map(|root| root.options.clone());
        let mut options = inherited.clone().unwrap_or_default();
        configure(&mut options);
        options.validate()?;
        self.verify |= path.is_dir();
        if inherited.as_ref() != Some(&options) || (path.is_dir() && !self.is_root(&real)) {
            self.set_root(&real, Some(options));
        }
        self.scopes.push(real);
        Ok(())
    }

    /// Adjusts the options of every root.
    pub fn configure(&mut self, configure: impl Fn(&mut RootOptions)) -> Result<()> {
        for Root { path, options: old, .. } in self.index.choices.roots.clone() {
            let mut options = old.clone();
            configure(&mut options);
            options.validate()?;
            if options != old {
                self.set_root(&path, Some(options));
            }
        }
        Ok(())
    }

    /// Forgets the root `path`, which need not exist any more.
    pub fn remove(&mut self, path: &Path) -> Result<()> {
        let spellings = [path::resolve(path), path::resolve_parent(path)];
        let root = spellings.into_iter().flatten().find(|real| self.is_root(real));
        let root = root.ok_or_else(|| Error::NotARoot(path.to_owned()))?;
        self.set_root(&root, None);
        self.scopes.push(root);
        Ok(())
    }

    /// Forgets all roots and all that was indexed.
    pub fn reset(&mut self) {
        self.index = Index { dir: self.index.dir.clone(), ..Index::default() };
        (self.committed, self.repaired, self.roots_lost) = (None, None, false);
    }

    /// Records whether definitions are to be indexed as well.
    pub fn want_symbols(&mut self, wanted: bool) {
        self.index.choices.symbols = wanted;
    }

    /// Stores a further choice of the user's, or with `None` forgets it. Like the roots, it
    /// survives the repair of a damaged index.
    pub fn set_extra(&mut self, name: &str, value: Option<Vec<u8>>) {
        match value {
            Some(value) => self.index.choices.extras.insert(name.to_owned(), value),
            None => self.index.choices.extras.remove(name),
        };
    }

    /// The index as the last commit left it, with the choices made since.
    pub fn index(&self) -> &Index {
        &self.index
    }

    /// Makes the update read every file again, for the edits that leave no trace in a stamp.
    pub fn reread(&mut self) {
        self.purpose = Purpose::Reread;
    }

    /// Sets the size of the blocks of the files that this update reads. Any size is correct.
    pub fn block_bytes(&mut self, bytes: usize) {
        self.block_bytes = bytes;
    }

    /// Reads what has changed and commits. A damaged index is built afresh from its roots.
    pub fn update(mut self, progress: &Progress) -> Result<Summary> {
        self.verify |= self.scopes.is_empty();
        self.run(Leads::none(), progress)
    }

    /// Updates where `leads` point, which must be leads for the commit that this writer opened.
    pub(crate) fn run(mut self, leads: Leads, progress: &Progress) -> Result<Summary> {
        if self.roots_lost && self.index.roots().is_empty() {
            return Err(Error::RootsLost(self.index.dir));
        }
        let outcome = match self.attempt(leads, progress) {
            Err(damage @ Error::Damaged { .. }) => {
                self.index.segments.clear();
                (self.committed, self.repaired) = (None, Some(damage));
                self.attempt(Leads::none(), progress)
            }
            outcome => outcome,
        };
        self.index.segments.clear();
        remove_leftovers(&self.index.dir);
        outcome
    }

    fn attempt(&mut self, mut leads: Leads, progress: &Progress) -> Result<Summary> {
        if self.verify && self.committed.is_some() {
            self.index.segments.iter().try_for_each(Segment::verify)?;
        }
        for root in self.changed_roots() {
            self.delete_orphans(&root)?;
            // What was a root may now belong to the one around it.
            leads.suspects.push(path::split(&root).0.to_vec());
        }
        let changes = self.index.compare(&self.scopes(), leads, self.purpose, &|_| true)?;
        let Changes { stale, mut fresh, mut problems, rule_faults, missing_roots, .. } = changes;
        let changed = self.committed.as_ref() != Some(&self.index.choices)
            || stale.iter().any(|stale| !stale.is_empty())
            || !fresh.is_empty()
            || rule_faults != self.index.rule_faults();
        self.index.store_rule_faults(&rule_faults);
        for (segment, stale) in self.index.segments.iter_mut().zip(&stale) {
            stale.iter().try_for_each(|number| segment.delete(number))?;
        }
        let files_read = fresh.iter().filter(|entry| entry.kind == Kind::Text).count() as u64;
        if !fresh.is_empty() {
            let info =
                build::build(&self.index, &mut fresh, self.block_bytes, progress, &mut problems)?;
            self.index.segments.push(Segment::open(&self.index.dir, info)?);
        }
        if changed {
            build::compact(&mut self.index)?;
            self.commit()?;
        }
        let (dir, choices) = (&self.index.dir, &self.index.choices);
        if manifest::load(dir, names::ROOTS).ok().flatten().as_ref() != Some(choices) {
            manifest::store(dir, names::ROOTS, choices.clone())?;
        }
        self.index.repositories.take();
        let (index, repaired) = (self.index.clone(), self.repaired.take());
        Ok(Summary { index, files_read, problems, missing_roots, repaired })
    }

    /// Where to look for changes: everywhere if no path was named, or all is to be rebuilt.
    fn scopes(&self) -> PathSet {
        if self.scopes.is_empty() || self.committed.is_none() {
            return PathSet::of(b"");
        }
        self.scopes.iter().cloned().collect::<PathSet>().outermost()
    }

    /// The paths of the roots that have come, gone or changed since the last commit.
    fn changed_roots(&self) -> Vec<Vec<u8>> {
        let old = self.committed.as_ref().map_or(&[][..], |old| &old.roots);
        let mut changed = Vec::new();
        for (these, others) in [(old, self.index.roots()), (self.index.roots(), old)] {
            let lacking =
                these.iter().filter(|&root| root::owner(others, &root.path) != Some(root));
            changed.extend(lacking.map(|root| root.path.clone()));
        }
        changed
    }

    /// Deletes the entries under `dir` that were made for a root that is gone, or is no longer theirs.
    fn delete_orphans(&mut self, dir: &[u8]) -> Result<()> {
        let mut orphans = Vec::new();
        for Located { segment, number, entry } in self.index.subtree(dir)? {
            if self.index.root_of(&entry.path).is_none_or(|owner| owner.id != entry.root) {
                orphans.push((segment, number));
            }
        }
        for (segment, number) in orphans {
            self.index.segments[segment].delete(number)?;
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<()> {
        let index = &mut self.index;
        index.token = fastrand::u64(..);
        index.committed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        let manifest = Manifest {
            token: index.token,
            committed: index.committed,
            choices: index.choices.clone(),
            segments: index.segments.iter().map(|segment| segment.info.clone()).collect(),
            findings: index.findings.clone(),
        };
        manifest::store(&index.dir, names::MANIFEST, manifest)
    }

    fn is_root(&self, path: &[u8]) -> bool {
        self.index.root_of(path).is_some_and(|root| root.path == path)
    }

    fn set_root(&mut self, path: &[u8], options: Option<RootOptions>) {
        let roots = &mut self.index.choices.roots;
        let ever = roots.iter().chain(self.committed.iter().flat_map(|old| &old.roots));
        let id = ever.map(|root| root.id.wrapping_add(1)).max().unwrap_or(0);
        let place = match roots.binary_search_by(|root| path::compare(&root.path, path)) {
            Ok(old) => old..old + 1,
            Err(gap) => gap..gap,
        };
        roots.splice(place, options.map(|options| Root { id, path: path.to_vec(), options }));
    }
}

/// Deletes what the manifest on disk does not name. What cannot be deleted now will be next time.
fn remove_leftovers(dir: &Path) {
    let needed = match manifest::load::<Manifest>(dir, names::MANIFEST) {
        Ok(manifest) => manifest.map_or(Vec::new(), |manifest| manifest.segments),
        Err(_) => return,
    };
    for file in fs::read_dir(dir).into_iter().flatten().flatten() {
        let name = file.file_name().to_string_lossy().into_owned();
        let is_spare =
            names::segment_id(&name).is_some_and(|id| needed.iter().all(|info| info.id != id));
        if is_spare || name == names::UNCOMMITTED {
            let _ = fs::remove_file(file.path());
        }
    }
}
