//! The trees that are indexed, and the options that each remembers.

use encoding_rs::Encoding;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::path;

/// A directory or file that was named to be indexed. A root inside another owns its own subtree.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Root {
    /// A root gets a new number when its options change, which orphans its entries.
    pub(crate) id: u32,
    /// In the spelling of [`crate::path`].
    pub path: Vec<u8>,
    /// Which files under it are read, and how.
    pub options: RootOptions,
}

/// Which files under a root are read, and how. The defaults are ripgrep's.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RootOptions {
    /// Globs to leave out, as in a `.gitignore` at the root.
    pub exclude: Vec<String>,
    /// Whether names that start with a dot are included.
    pub hidden: bool,
    /// Whether ignore files are disregarded.
    pub no_ignore: bool,
    /// Whether symbolic links are followed.
    pub follow: bool,
    /// The encoding of files without a byte order mark. `None` detects it.
    pub encoding: Option<String>,
    /// The size in bytes above which files are left out.
    pub max_filesize: Option<u64>,
}

impl RootOptions {
    /// Refuses an unknown encoding or a malformed glob.
    pub fn validate(&self) -> Result<()> {
        match &self.encoding {
            Some(label) if self.forced_encoding().is_none() => {
                Err(Error::UnknownEncoding(label.clone()))
            }
            _ => self.exclusions().map(drop),
        }
    }

    pub(crate) fn forced_encoding(&self) -> Option<&'static Encoding> {
        let label = self.encoding.as_ref()?;
        let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        known(label).or_else(|| known(&label.replace('-', "")))
    }

    pub(crate) fn exclusions(&self) -> Result<Gitignore> {
        let bad = |error: ignore::Error| Error::BadGlob(error.to_string());
        let mut builder = GitignoreBuilder::new(".");
        builder.allow_unclosed_class(false);
        for glob in &self.exclude {
            builder.add_line(None, glob).map_err(bad)?;
        }
        builder.build().map_err(bad)
    }
}

impl Root {
    /// The part of `path`, which lies under it, in which links are followed.
    pub(crate) fn trusted<'p>(&'p self, path: &'p [u8]) -> &'p [u8] {
        if self.options.follow { path } else { &self.path }
    }
}

/// The innermost of `roots`, which are in path order, that holds `path`.
pub(crate) fn owner<'r>(roots: &'r [Root], path: &[u8]) -> Option<&'r Root> {
    path::innermost(roots, |root| &root.path, path)
}
