//! Where some files come from: their branch, their commit and their remote.

use std::path::Path;

use csearch_indexer::path;

use super::checkout::Checkout;
use super::forge::Hosted;
use crate::contents::Link;
use crate::path_text::path_to_text;
use crate::status::Site;

#[derive(Default)]
pub(crate) struct Origin {
    /// The directory that paths on the forge start from.
    pub top: Vec<u8>,
    pub branch: Option<String>,
    pub commit: Option<String>,
    pub hosted: Option<Hosted>,
    /// The forge's name for `branch`.
    pub remote_branch: Option<Vec<u8>>,
}

impl Origin {
    /// That of the innermost checkout that holds `file`.
    pub fn around(file: &[u8]) -> Option<Origin> {
        let checkout = Checkout::around(&path::to_os(file))?;
        let remote = checkout.remote();
        Some(Origin {
            top: path::from_os(&checkout.top).into_owned(),
            branch: checkout.branch().map(path_to_text),
            commit: checkout.commit(),
            hosted: remote.as_ref().and_then(|remote| remote.urls.iter().find_map(Hosted::at)),
            remote_branch: remote.and_then(|remote| remote.branch),
        })
    }

    /// That of the checkout whose top is `dir`.
    pub fn of(dir: &[u8]) -> Option<Origin> {
        let is_top = Path::join(&path::to_os(dir), ".git").exists();
        if is_top { Origin::around(dir) } else { None }
    }

    pub fn site(&self) -> Option<Site> {
        self.hosted.as_ref().map(Hosted::site)
    }

    /// To `file` on its branch, where the forge can name that.
    pub fn link(&self, file: &[u8]) -> Option<Link> {
        let (hosted, name) = (self.hosted.as_ref()?, path::relative(file, &self.top)?);
        let on_branch =
            self.remote_branch.as_ref().and_then(|branch| hosted.on_branch(branch, name));
        on_branch.or_else(|| self.permalink(file))
    }

    pub fn permalink(&self, file: &[u8]) -> Option<Link> {
        let name = path::relative(file, &self.top)?;
        Some(self.hosted.as_ref()?.at_commit(self.commit.as_ref()?, name))
    }
}
