//! Making the directory agree with its sources: list, delete what is gone, and fetch the rest.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::code::index_history;
use crate::config::{Config, Source};
use crate::error::{Error, Result};
use crate::forge::Listing;
use crate::git;
use crate::remote::Remote;
use crate::roster::list_all;
use crate::status::Repository;
use crate::stop::{Stop, now};
use crate::store::Mirrors;

/// Fetches mostly wait for the server, and forges frown on many more.
const FETCHES_AT_ONCE: usize = 4;

/// Is told how a sync is going.
pub trait Observer: Sync {
    /// Something failed, and the rest goes on.
    fn problem(&self, message: &str);
    /// So many of all the repositories have been looked at.
    fn progress(&self, _done: usize, _all: usize) {}
}

/// What a sync did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// How many repositories were looked at.
    pub checked: usize,
    /// How many of those had changed.
    pub fetched: usize,
    /// How many were deleted.
    pub removed: usize,
    /// How many the sources' options leave out.
    pub left_out: usize,
    /// How many repositories and listings failed.
    pub failed: usize,
}

impl Mirrors {
    /// Brings everything up to date. One failure does not stop the rest.
    pub fn sync(&self, observer: &dyn Observer, stop: &Stop) -> Result<Summary> {
        self.sync_where(&|_| true, observer, stop)
    }

    /// Deletes the copies whose source has been forgotten. This asks no server.
    pub fn prune(&self, stop: &Stop) -> Result<Summary> {
        let config = self.config()?;
        self.forget_other_sources(&config);
        let is_wanted = |key: &str| match self.repository(key) {
            Some(known) => known.remote.source_in(&config).is_some(),
            None => !config.sources.is_empty(),
        };
        Ok(Summary { removed: self.retain(is_wanted, stop)?, ..Summary::default() })
    }

    /// As `sync`, but a repository that is listed as before is looked at only if it `is_due`.
    pub(crate) fn sync_where(
        &self,
        is_due: &dyn Fn(&Remote) -> bool,
        observer: &dyn Observer,
        stop: &Stop,
    ) -> Result<Summary> {
        let (config, mut summary) = (self.config()?, Summary::default());
        let known: Vec<_> = self.repositories().into_iter().map(|known| known.remote).collect();
        let listings = list_all(&config, |source| self.listing_status(source), &known, stop);
        stop.check()?;
        // Another program has added or removed a source meanwhile.
        if self.config()? != config {
            return self.sync_where(is_due, observer, stop);
        }
        self.forget_other_sources(&config);
        for (source, Listing { status, .. }) in config.sources.iter().zip(&listings) {
            self.store_listing_status(source, status)?;
            for problem in status.error.iter().chain(&status.refused) {
                observer.problem(&format!("{}: {problem}", source.url));
                summary.failed += 1;
            }
            summary.left_out += status.left_out;
        }

        let mut remotes: Vec<_> = listings.iter().flat_map(|listing| &listing.remotes).collect();
        let unchanged: HashSet<_> = known.iter().collect();
        for &remote in remotes.iter().filter(|remote| !unchanged.contains(*remote)) {
            let _lock = self.lock_repository(&remote.key, stop)?;
            let old = self.repository(&remote.key).unwrap_or(Repository::new(remote.clone()));
            self.store_repository(&Repository { remote: remote.clone(), ..old })?;
        }
        // A copy that has lost its status may be one that an incomplete listing lacks.
        let keys: HashSet<_> = remotes.iter().map(|remote| &*remote.key).collect();
        let is_doubtful = !listings.iter().all(Listing::is_complete);
        let is_wanted =
            |key: &str| keys.contains(key) || (is_doubtful && self.repository(key).is_none());
        summary.removed = self.retain(is_wanted, stop)?;

        remotes.retain(|remote| is_due(remote) || !unchanged.contains(remote));
        self.refresh_all(&remotes, &config, observer, stop, &mut summary);
        stop.check().map(|()| summary)
    }

    /// Deletes the other repositories, and the text under names that are no longer in use.
    fn retain(&self, is_wanted: impl Fn(&str) -> bool, stop: &Stop) -> Result<usize> {
        let unwanted: Vec<_> = self.keys().into_iter().filter(|key| !is_wanted(key)).collect();
        for key in &unwanted {
            let _lock = self.lock_repository(key, stop)?;
            self.delete(key)?;
        }
        self.code()
            .retain(|| self.repositories().into_iter().map(|kept| kept.remote.name).collect())?;
        Ok(unwanted.len())
    }

    fn refresh_all(
        &self,
        remotes: &[&Remote],
        config: &Config,
        observer: &dyn Observer,
        stop: &Stop,
        summary: &mut Summary,
    ) {
        let [next, done, fetched, failed] = [0; 4].map(AtomicUsize::new);
        let work = || {
            while let Some(remote) = remotes.get(next.fetch_add(1, Relaxed))
                && let Some(source) = remote.source_in(config)
                && stop.check().is_ok()
            {
                match self.refresh(&remote.key, source, observer, stop) {
                    Some(has_changed) => fetched.fetch_add(has_changed.into(), Relaxed),
                    None => failed.fetch_add(1, Relaxed),
                };
                observer.progress(done.fetch_add(1, Relaxed) + 1, remotes.len());
            }
        };
        std::thread::scope(|scope| {
            for _ in 0..FETCHES_AT_ONCE.min(remotes.len()) {
                scope.spawn(work);
            }
        });
        summary.checked = done.into_inner();
        summary.fetched = fetched.into_inner();
        summary.failed += failed.into_inner();
    }

    /// Brings one repository up to date, and records how that went. Tells whether it had changed,
    /// or `None` if this failed, which the observer has then been told.
    pub(crate) fn refresh(
        &self,
        key: &str,
        source: &Source,
        observer: &dyn Observer,
        stop: &Stop,
    ) -> Option<bool> {
        let attempt = || -> Result<Option<bool>> {
            let _lock = self.lock_repository(key, stop)?;
            // Without a status, it was deleted while it waited its turn.
            let Some(mut repository) = self.repository(key) else { return Ok(Some(false)) };
            let outcome = self.update(&mut repository, source, stop);
            stop.check()?;
            repository.error = outcome.as_ref().err().map(Error::to_string);
            match &repository.error {
                Some(error) => observer.problem(&format!("{}: {error}", repository.remote.name)),
                None => repository.checked = Some(now()),
            }
            self.store_repository(&repository)?;
            Ok(outcome.ok())
        };
        attempt().unwrap_or_else(|error| {
            if stop.check().is_ok() {
                observer.problem(&error.to_string());
            }
            None
        })
    }

    fn update(&self, repository: &mut Repository, source: &Source, stop: &Stop) -> Result<bool> {
        let remote = &repository.remote.clone();
        let (copy, store) = (self.git_dir(&remote.key), self.history_dir(&remote.key));
        // What is here already is searched, under its present name, even if the server is down.
        let is_whole = copy.exists() && self.code().show(&remote.name, &store).is_ok();
        let wanted = git::remote_refs(remote, source, stop)?;
        if is_whole && repository.state == Some(wanted.state(remote, source)) {
            return Ok(false);
        }
        repository.state = None;
        self.store_repository(repository)?;
        let refs = git::fetch(remote, source, &wanted, &copy, stop)?;
        index_history(&copy, &store, stop)?;
        self.code().show(&remote.name, &store)?;
        repository.record(&refs, refs.state(remote, source));
        Ok(true)
    }
}
