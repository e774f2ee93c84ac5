//! The directory of mirrors, which several programs may use at once.
//!
//! ```text
//! config.toml        the sources
//! sources/HASH.json  how each was last listed
//! repos/KEY.git      a bare copy
//! repos/KEY.history  its index, of every branch and commit
//! repos/KEY.json     its status
//! repos/KEY.lock     held while it is fetched or deleted
//! code/NAME/         the text of its default branch
//! ```
//!
//! Every file is replaced whole. A status that is lost or damaged costs one fetch.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::code::Code;
use crate::config::{Config, Source};
use crate::error::{At, Error, Result};
use crate::forge::ListingStatus;
use crate::remote::key_of;
use crate::status::{Overview, Repository};
use crate::stop::{Stop, TICK};

/// A directory of mirrors. It is made when the first source is added.
#[derive(Clone, Debug)]
pub struct Mirrors {
    dir: PathBuf,
    code: Code,
}

impl Mirrors {
    /// The mirrors of the index in `index_dir`.
    pub fn of_index(index_dir: &Path) -> Mirrors {
        Mirrors { dir: index_dir.join("mirrors"), code: Code::of_index(index_dir) }
    }

    /// The text of their default branches.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The status of every source and repository.
    pub fn overview(&self) -> Result<Overview> {
        let config = self.config()?;
        let listings = config.sources.iter().map(|source| self.listing_status(source)).collect();
        Ok(Overview { config, listings, repositories: self.repositories() })
    }

    /// What is remembered. Empty if nothing is.
    pub fn config(&self) -> Result<Config> {
        match Config::read(&self.dir.join("config.toml")) {
            Err(Error::Io { cause, .. })
                if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                Ok(Config::default())
            }
            config => config,
        }
    }

    /// Changes what is remembered. The copies follow at the next [`Mirrors::sync`].
    pub fn configure(&self, change: impl FnOnce(&mut Config) -> Result<()>) -> Result<()> {
        let _lock = lock(&self.dir.join("config.lock"), &Stop::default())?;
        let mut config = self.config()?;
        change(&mut config)?;
        config.resolve(&std::env::current_dir().at(Path::new("."))?)?;
        let text = toml::to_string(&config).map_err(|error| Error::Config(error.to_string()))?;
        replace(&self.dir.join("config.toml"), text.as_bytes(), true)
    }

    /// Every repository, by name.
    pub(crate) fn repositories(&self) -> Vec<Repository> {
        let mut all: Vec<_> = self.keys().iter().filter_map(|key| self.repository(key)).collect();
        all.sort_by(|a, b| a.remote.name.cmp(&b.remote.name));
        all
    }

    /// How `source` was last listed.
    pub(crate) fn listing_status(&self, source: &Source) -> ListingStatus {
        load(&self.source_file(source)).unwrap_or_default()
    }

    pub(crate) fn git_dir(&self, key: &str) -> PathBuf {
        self.repo_file(key, "git")
    }

    pub(crate) fn history_dir(&self, key: &str) -> PathBuf {
        self.repo_file(key, "history")
    }

    /// The keys of all that has a status or a copy.
    pub(crate) fn keys(&self) -> Vec<String> {
        let files = fs::read_dir(self.dir.join("repos")).into_iter().flatten().flatten();
        let key =
            |file: fs::DirEntry| Some(file.file_name().to_str()?.split_once('.')?.0.to_owned());
        let mut keys: Vec<_> = files.filter_map(key).filter(|key| !key.is_empty()).collect();
        keys.sort();
        keys.dedup();
        keys
    }

    pub(crate) fn repository(&self, key: &str) -> Option<Repository> {
        load(&self.repo_file(key, "json")).filter(|found: &Repository| found.remote.key == key)
    }

    pub(crate) fn store_repository(&self, repository: &Repository) -> Result<()> {
        store(&self.repo_file(&repository.remote.key, "json"), repository)
    }

    pub(crate) fn store_listing_status(
        &self,
        source: &Source,
        status: &ListingStatus,
    ) -> Result<()> {
        store(&self.source_file(source), status)
    }

    pub(crate) fn forget_other_sources(&self, config: &Config) {
        let wanted: Vec<_> = config.sources.iter().map(|source| self.source_file(source)).collect();
        for file in fs::read_dir(self.dir.join("sources")).into_iter().flatten().flatten() {
            if file.path().extension() == Some("json".as_ref()) && !wanted.contains(&file.path()) {
                let _ = fs::remove_file(file.path());
            }
        }
    }

    /// Waits for the right to change one repository, which lasts until the file is dropped.
    pub(crate) fn lock_repository(&self, key: &str, stop: &Stop) -> Result<File> {
        lock(&self.repo_file(key, "lock"), stop)
    }

    /// The copy loses its name first, so half of one is never taken for a repository.
    pub(crate) fn delete(&self, key: &str) -> Result<()> {
        let (copy, doomed) = (self.git_dir(key), self.repo_file(key, "new"));
        absent_is_fine(fs::remove_dir_all(&doomed)).at(&doomed)?;
        absent_is_fine(fs::rename(&copy, &doomed)).at(&copy)?;
        for dir in [doomed, self.history_dir(key)] {
            absent_is_fine(fs::remove_dir_all(&dir)).at(&dir)?;
        }
        for file in [self.repo_file(key, "json"), self.repo_file(key, "lock")] {
            absent_is_fine(fs::remove_file(&file)).at(&file)?;
        }
        Ok(())
    }

    fn repo_file(&self, key: &str, extension: &str) -> PathBuf {
        self.dir.join("repos").join(format!("{key}.{extension}"))
    }

    fn source_file(&self, source: &Source) -> PathBuf {
        self.dir.join("sources").join(format!("{}.json", key_of(source.url.as_bytes())))
    }
}

fn absent_is_fine(outcome: std::io::Result<()>) -> std::io::Result<()> {
    outcome.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

fn load<T: DeserializeOwned>(path: &Path) -> Option<T> {
    serde_json::from_slice(&fs::read(path).ok()?).ok()
}

fn store(path: &Path, value: &impl Serialize) -> Result<()> {
    replace(path, &serde_json::to_vec(value).map_err(Into::into).at(path)?, false)
}

fn replace(path: &Path, content: &[u8], is_precious: bool) -> Result<()> {
    let mut draft = tempfile::NamedTempFile::new_in(make_parent(path)?).at(path)?;
    draft.write_all(content).at(path)?;
    if is_precious {
        draft.as_file().sync_all().at(path)?;
    }
    draft.persist(path).map(drop).map_err(|failure| failure.error).at(path)
}

fn lock(path: &Path, stop: &Stop) -> Result<File> {
    make_parent(path)?;
    let file = File::options().create(true).append(true).open(path).at(path)?;
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) => stop.sleep(TICK / 4)?,
            Err(TryLockError::Error(error)) => return Err(error).at(path),
        }
    }
}

/// The code is private, so the directory is too.
fn make_parent(path: &Path) -> Result<&Path> {
    let (dir, mut builder) = (path.parent().unwrap_or(path), fs::DirBuilder::new());
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(dir).at(dir)?;
    Ok(dir)
}
