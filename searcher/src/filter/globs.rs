//! Globs as `-g` takes them, judged for a file without a walk that leads to it.

use std::borrow::Cow;

use csearch_indexer::path;
use ignore::Match;
use ignore::overrides::{Override, OverrideBuilder};

use crate::error::{Error, Result};

/// How a search came to its files, which decides what a glob is matched against.
pub(crate) trait Spelled {
    /// The root that holds `file`.
    fn root_of(&self, file: &[u8]) -> &[u8];
    /// The absolute form of the path that the request named, if it named one.
    fn named(&self) -> Option<&[u8]>;
    /// `file` as the request would spell it.
    fn shown<'p>(&self, file: &'p [u8]) -> Cow<'p, [u8]>;
}

#[derive(Clone)]
pub(super) struct Globs {
    set: Override,
    /// The current directory.
    here: Vec<u8>,
}

impl Globs {
    pub fn new(globs: &[impl AsRef<str>]) -> Result<Globs> {
        let refused = |error: ignore::Error| Error::Filter(error.to_string());
        let mut builder = OverrideBuilder::new(".");
        for glob in globs {
            builder.add(glob.as_ref()).map_err(refused)?;
        }
        Ok(Globs::of(builder.build().map_err(refused)?))
    }

    pub fn of(set: Override) -> Globs {
        Globs { set, here: path::resolve(".".as_ref()).unwrap_or_default() }
    }

    pub fn judge(&self) -> GlobJudge<'_> {
        GlobJudge { globs: self, last_dir: Vec::new(), is_last_dir_excluded: false }
    }

    fn matched(&self, from: &impl Spelled, base: &[u8], path: &[u8], is_dir: bool) -> Match<()> {
        let shown = from.shown(path);
        let relative = path::relative(&shown, base).unwrap_or(&shown);
        self.set.matched(path::to_os(relative), is_dir).map(drop)
    }
}

/// Globs with what they said of the last file's directory.
pub(super) struct GlobJudge<'g> {
    globs: &'g Globs,
    last_dir: Vec<u8>,
    is_last_dir_excluded: bool,
}

impl GlobJudge<'_> {
    /// Whether the globs ask for `file` or exclude it. `None` if they do neither.
    pub fn verdict(&mut self, from: &impl Spelled, file: &[u8]) -> Option<bool> {
        let (root, here) = (from.root_of(file), &self.globs.here[..]);
        let is_below_here = path::is_within(file, here) && path::is_within(here, root);
        let base = if is_below_here || from.named().is_some() { here } else { root };
        let dir = path::split(file).0;
        if self.last_dir != dir {
            let top = from.named().unwrap_or(root);
            let mut above = path::ancestors(file).take_while(|dir| dir.len() > top.len());
            self.is_last_dir_excluded =
                above.any(|dir| self.globs.matched(from, base, dir, true).is_ignore());
            dir.clone_into(&mut self.last_dir);
        }
        if self.is_last_dir_excluded {
            return Some(false);
        }
        match self.globs.matched(from, base, file, false) {
            Match::None => None,
            verdict => Some(verdict.is_whitelist()),
        }
    }
}
