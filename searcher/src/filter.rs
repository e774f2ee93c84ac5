//! Choosing files by their path.

use std::sync::Arc;

use csearch_engine::{Matcher, Options, Regex};
use csearch_indexer::path;
use ignore::overrides::{Override, OverrideBuilder};
use ignore::types::{Types, TypesBuilder};

use crate::error::{Error, Result};
use crate::target::Target;

/// How long a shared prefix of paths is looked for.
const PREFIX_BYTES: usize = 256;

type Test = dyn Fn(&[u8], &[u8]) -> bool + Send + Sync;

/// Which files to search. The default takes all; each call adds a condition.
#[derive(Clone, Default)]
pub struct FileFilter {
    regex: Option<Regex>,
    prefix: Vec<u8>,
    /// With the directory that they are relative to.
    globs: Option<(Override, Vec<u8>)>,
    types: Option<Types>,
    test: Option<Arc<Test>>,
}

impl FileFilter {
    /// The absolute path must have a match for `pattern`.
    pub fn path_regex(&mut self, pattern: &str) -> Result<()> {
        self.regex = Some(Regex::new(pattern)?);
        // All paths with a match lie between these bounds, so they start as both do.
        if let Ok(whole) = Regex::with_options(&format!("(?:{pattern})(?s:.*)"), Options::new())
            && starts_anchored(whole.syntax().root())
        {
            let range = whole.possible_match_range(PREFIX_BYTES);
            let shared = range
                .least
                .iter()
                .zip(range.greatest.iter().flatten())
                .take_while(|(a, b)| a == b && a.is_ascii());
            self.prefix = shared.map(|(&byte, _)| byte).collect();
        }
        Ok(())
    }

    /// As ripgrep's `-g`: `!` excludes, and the last glob to match decides. They are relative to the
    /// current directory, or for a file outside it to the file's root.
    pub fn globs(&mut self, globs: &[impl AsRef<str>]) -> Result<()> {
        let mut builder = OverrideBuilder::new(".");
        for glob in globs {
            builder.add(glob.as_ref()).map_err(refused)?;
        }
        self.globs = Some((
            builder.build().map_err(refused)?,
            path::resolve(".".as_ref()).unwrap_or_default(),
        ));
        Ok(())
    }

    /// Selects or, with `false`, rejects each of these [`file_types`]. The last to match decides.
    pub fn types(&mut self, types: &[(impl AsRef<str>, bool)]) -> Result<()> {
        let mut builder = TypesBuilder::new();
        builder.add_defaults();
        for (name, wanted) in types {
            if *wanted {
                builder.select(name.as_ref())
            } else {
                builder.negate(name.as_ref())
            };
        }
        self.types = Some(builder.build().map_err(refused)?);
        Ok(())
    }

    /// `test` must hold for the file's root and its absolute path.
    pub fn test(&mut self, test: impl Fn(&[u8], &[u8]) -> bool + Send + Sync + 'static) {
        self.test = Some(Arc::new(test));
    }

    /// What every accepted path starts with.
    pub(crate) fn prefix(&self) -> &[u8] {
        &self.prefix
    }

    pub(crate) fn judge(&self) -> Judge<'_> {
        Judge {
            filter: self,
            matcher: self.regex.as_ref().map(Regex::matcher),
            last_dir: (Vec::new(), false),
        }
    }
}

/// The name and the globs of each file type: ripgrep's.
pub fn file_types() -> Vec<(String, Vec<String>)> {
    let types = TypesBuilder::new().add_defaults().definitions();
    types.iter().map(|known| (known.name().to_owned(), known.globs().to_vec())).collect()
}

fn refused(error: ignore::Error) -> Error {
    Error::Filter(error.to_string())
}

fn starts_anchored(node: &csearch_engine::syntax::Node) -> bool {
    use csearch_engine::syntax::{Look, Node};
    match node {
        Node::Concat(subs) => subs.first().is_some_and(starts_anchored),
        Node::Group { sub, .. } => starts_anchored(sub),
        Node::Alternate(subs) => subs.iter().all(starts_anchored),
        other => *other == Node::Look(Look::StartText),
    }
}

/// A filter with its scratch memory.
pub(crate) struct Judge<'f> {
    filter: &'f FileFilter,
    matcher: Option<Matcher>,
    /// The last directory that was asked about, and whether the globs exclude it.
    last_dir: (Vec<u8>, bool),
}

impl Judge<'_> {
    pub fn accepts(&mut self, target: &Target<'_>, file: &[u8]) -> bool {
        let root = || target.index.root_of(file).map_or(&[][..], |root| &root.path);
        self.matcher.as_mut().is_none_or(|matcher| matcher.is_match(file))
            && self.filter.test.as_ref().is_none_or(|test| test(root(), file))
            && (target.names(file)
                || self.by_globs(target, file, root).unwrap_or_else(|| {
                    self.filter
                        .types
                        .as_ref()
                        .is_none_or(|types| !types.matched(path::to_os(file), false).is_ignore())
                }))
    }

    fn by_globs<'r>(
        &mut self,
        target: &Target<'_>,
        file: &[u8],
        root: impl Fn() -> &'r [u8],
    ) -> Option<bool> {
        let (globs, here) = self.filter.globs.as_ref()?;
        let top = if target.is_named() { &target.scope } else { root() };
        let matched = |path: &[u8], is_dir| {
            let shown = target.shown(path);
            let base = if path::is_within(file, here) && path::is_within(here, root())
                || target.is_named()
            {
                here
            } else {
                root()
            };
            let relative = path::relative(&shown, base).unwrap_or(&shown);
            globs.matched(path::to_os(relative), is_dir).map(drop)
        };
        let dir = path::split(file).0;
        if self.last_dir.0 != dir {
            let mut above = path::ancestors(file).take_while(|dir| dir.len() > top.len());
            self.last_dir = (dir.to_vec(), above.any(|dir| matched(dir, true).is_ignore()));
        }
        if self.last_dir.1 {
            return Some(false);
        }
        let verdict = matched(file, false);
        (!verdict.is_none()).then(|| verdict.is_whitelist())
    }
}
