//! Which repositories of an index have their history stored, and where.
//!
//! The user's choice is a list of paths, kept with the index's roots. [`refresh`] finds the
//! repositories under them, and lists each with its store in `history/catalogue`.

use std::fs;
use std::hash::{BuildHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

use csearch_indexer::{Index, Writer, find_repositories, path};
use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

use crate::error::{At, Error, Result};
use crate::files;
use crate::git::program::Git;
use crate::history::History;

/// The name of the choice in the index, and of the directory beside it.
const HISTORY: &str = "history";
const CATALOGUE: &str = "catalogue";

/// Paths, each with whether the history under it is wanted. The innermost decides.
type Choices = Vec<(Vec<u8>, bool)>;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Listing {
    top: Vec<u8>,
    common_dir: Vec<u8>,
    /// A number rather than a name, so that no catalogue can lead out of the index.
    store: u64,
}

impl Listing {
    fn store_in(&self, dir: &Path) -> PathBuf {
        dir.join(format!("{:016x}", self.store))
    }
}

/// A repository whose history is indexed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tracked {
    /// The top of its work tree, or if it is bare, the repository itself.
    pub dir: PathBuf,
    /// Its store. Linked work trees share one.
    pub store: PathBuf,
}

impl Tracked {
    /// A number that changes when a ref does. It takes a few file times, and starts no program.
    pub fn stamp(&self) -> u64 {
        let mut hasher = rustc_hash::FxBuildHasher.build_hasher();
        let Ok(git) = Git::at(&self.dir) else { return 0 };
        for name in ["HEAD", "packed-refs", "shallow", "refs", "reftable"] {
            for entry in WalkDir::new(git.common_dir.join(name)).into_iter().flatten() {
                let state = entry.metadata().ok().map(|found| (found.len(), found.modified().ok()));
                (entry.path(), state).hash(&mut hasher);
            }
        }
        hasher.finish()
    }
}

/// Records whether the history of the repositories under `paths` is wanted; with no paths, under
/// every root. With `None`, it only forgets the choices about roots that are gone.
pub fn choose(writer: &mut Writer, paths: &[PathBuf], is_wanted: Option<bool>) -> Result<()> {
    let index = writer.index();
    let mut choices = choices(index);
    if let Some(is_wanted) = is_wanted {
        let mut places =
            paths.iter().map(|given| path::resolve(given)).collect::<Result<Vec<_>, _>>()?;
        if paths.is_empty() {
            places.extend(index.roots().iter().map(|root| root.path.clone()));
        }
        for place in places {
            choices.retain(|(earlier, _)| !path::is_within(earlier, &place));
            if wants(&choices, &place) != is_wanted {
                choices.push((place, is_wanted));
            }
        }
    }
    let encoded = postcard::to_allocvec(&choices).ok().filter(|_| !choices.is_empty());
    writer.set_extra(HISTORY, encoded);
    Ok(())
}

fn choices(index: &Index) -> Choices {
    let stored = index.extra(HISTORY).and_then(|bytes| postcard::from_bytes(bytes).ok());
    let mut choices: Choices = stored.unwrap_or_default();
    choices.retain(|(place, _)| index.root_of(place).is_some());
    choices
}

fn wants(choices: &Choices, dir: &[u8]) -> bool {
    let holding = choices.iter().filter(|(place, _)| path::is_within(dir, place));
    holding.max_by_key(|(place, _)| place.len()).is_some_and(|(_, is_wanted)| *is_wanted)
}

/// Whether the history under any path is wanted.
pub fn is_wanted(index: &Index) -> bool {
    choices(index).iter().any(|(_, is_wanted)| *is_wanted)
}

/// The repositories that the last [`refresh`] found, in path order.
pub fn tracked(index: &Index) -> Result<Vec<Tracked>> {
    let (dir, choices) = (index.dir().join(HISTORY), choices(index));
    let listed = listings(&dir)?.into_iter().filter(|listing| wants(&choices, &listing.top));
    let tracked = |listing: Listing| Tracked {
        dir: path::to_os(&listing.top).into_owned(),
        store: listing.store_in(&dir),
    };
    Ok(listed.map(tracked).collect())
}

fn listings(dir: &Path) -> Result<Vec<Listing>> {
    Ok(files::load(&dir.join(CATALOGUE))?.unwrap_or_default())
}

/// Looks for the repositories whose history is wanted, and deletes the stores of all others. Each
/// that it returns is then to be given to [`update`](crate::update). `problem` is told of the rest.
pub fn refresh(index: &Index, problem: &mut dyn FnMut(Error)) -> Result<Vec<Tracked>> {
    let choices = choices(index);
    if choices.is_empty() && !index.dir().join(HISTORY).exists() {
        return Ok(Vec::new());
    }
    let dir = index.create_subdir(HISTORY)?;
    let _lock = files::lock(&dir)?;
    let (old, mut new) = (listings(&dir).ok(), Vec::new());
    for (place, _) in choices.iter().filter(|(_, is_wanted)| *is_wanted) {
        if !path::to_os(place).exists() {
            // A disk that is not mounted keeps its stores.
            new.extend(
                old.iter()
                    .flatten()
                    .filter(|listing| path::is_within(&listing.top, place))
                    .cloned(),
            );
            continue;
        }
        for found in find_repositories(&path::to_os(place)) {
            match found.map_err(Error::from).and_then(|found| Git::at(&found.path)) {
                Ok(git) if git.top.starts_with(index.dir()) => {}
                Ok(git) => new.push(listing(&git, old.iter().flatten().chain(&new))),
                Err(error) => problem(error),
            }
        }
    }
    new.retain(|listing| wants(&choices, &listing.top));
    new.sort_by(|a, b| path::compare(&a.top, &b.top));
    new.dedup();
    if old.as_ref() != Some(&new) {
        files::save(&dir.join(CATALOGUE), &new)?;
    }
    for entry in dir.read_dir().at(&dir)?.flatten() {
        if entry.path().is_dir()
            && !new.iter().any(|listing| entry.path() == listing.store_in(&dir))
        {
            fs::remove_dir_all(entry.path()).at(&entry.path())?;
        }
    }
    tracked(index)
}

fn listing<'l>(git: &Git, mut known: impl Iterator<Item = &'l Listing>) -> Listing {
    let common_dir = path::from_os(&git.common_dir).into_owned();
    let store = match known.find(|listing| listing.common_dir == common_dir) {
        Some(listing) => listing.store,
        None => fastrand::u64(..),
    };
    Listing { top: path::from_os(&git.top).into_owned(), common_dir, store }
}

/// Opens the histories of an index, and those of any other repository without a store.
pub struct Opener {
    dir: PathBuf,
    listings: Vec<Listing>,
}

impl Opener {
    /// Reads the catalogue of `index`, if there is one.
    pub fn new(index: Option<&Index>) -> Result<Opener> {
        let dir = index.map(|index| index.dir().join(HISTORY));
        let listings = dir.as_deref().map_or(Ok(Vec::new()), listings)?;
        Ok(Opener { dir: dir.unwrap_or_default(), listings })
    }

    /// The repository or the export whose top is `top`. `None` if it is neither.
    pub fn open(&self, top: &Path) -> Result<Option<History>> {
        let Ok(git) = Git::at(top) else { return History::of_export(top) };
        let common_dir = path::from_os(&git.common_dir);
        let listing = self.listings.iter().find(|listing| listing.common_dir == *common_dir);
        History::open(top, listing.map(|listing| listing.store_in(&self.dir)).as_deref()).map(Some)
    }
}
