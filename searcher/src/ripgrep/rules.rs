//! Choosing among the ignore files, as ripgrep's `--no-ignore-vcs` and its kin do.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use csearch_indexer::path;
use ignore::WalkBuilder;

/// Which ignore files count. The default is all the usual ones.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct RuleSources {
    pub no_dot: bool,
    pub no_vcs: bool,
    pub no_exclude: bool,
    pub no_global: bool,
    pub no_parent: bool,
    pub no_require_git: bool,
    pub ignore_case: bool,
    /// Those of `--ignore-file`.
    pub files: Vec<PathBuf>,
}

impl RuleSources {
    /// A walk of no path yet by these rules, and what is wrong with `files`.
    pub(super) fn walk(&self) -> (WalkBuilder, Vec<ignore::Error>) {
        let mut builder = WalkBuilder::empty();
        let errors = self.files.iter().filter_map(|file| builder.add_ignore(file)).collect();
        if !self.no_dot {
            builder.add_custom_ignore_filename(".rgignore");
        }
        builder
            .ignore(!self.no_dot)
            .git_ignore(!self.no_vcs)
            .git_exclude(!self.no_vcs && !self.no_exclude)
            .git_global(!self.no_vcs && !self.no_global)
            .parents(!self.no_parent)
            .require_git(!self.no_require_git)
            .ignore_case_insensitive(self.ignore_case);
        (builder, errors)
    }

    /// A [`test`](crate::FileFilter::test) that passes the files that these rules do not ignore.
    /// `.csearchignore` counts as `.ignore` does.
    pub fn test(
        &self,
    ) -> Result<impl Fn(&[u8], &[u8]) -> bool + Send + Sync + use<>, ignore::Error> {
        let (mut template, mut errors) = self.walk();
        if let Some(error) = errors.pop() {
            return Err(error);
        }
        if !self.no_dot {
            template.add_custom_ignore_filename(".csearchignore");
        }
        template.hidden(false);
        let by_root = Mutex::new(HashMap::new());
        Ok(move |root: &[u8], file: &[u8]| {
            let mut by_root = by_root.lock().unwrap_or_else(PoisonError::into_inner);
            let matchers = by_root
                .entry(root.to_vec())
                .or_insert_with(|| template.clone().add(path::to_os(root)).build_matchers());
            let below = path::to_os(path::relative(file, root).unwrap_or_default());
            !matchers.iter_mut().any(|matcher| matcher.matched(&below, false).is_ignore())
        })
    }
}
