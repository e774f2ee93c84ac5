//! What can go wrong, each with the path it concerns and the remedy.

use std::io;
use std::path::{Path, PathBuf};

use crate::format::names::VERSION;
use crate::platform::spelling::to_os;

/// A failure to read or write the index, or a file in it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Error {
    #[error("no index at {0}; run `csindex DIR` to index a directory")]
    NoIndex(PathBuf),
    #[error(
        "{0} is not an index that csindex wrote, so it is left alone; \
         choose another place with --index or $CSEARCHINDEX"
    )]
    Foreign(PathBuf),
    #[error("the index is damaged ({file}: {fault}); run `csindex` to repair it")]
    Damaged { file: PathBuf, fault: &'static str },
    #[error(
        "{file} is in index format {found}, newer than this program's {VERSION}; upgrade csearch"
    )]
    NewerFormat { file: PathBuf, found: u32 },
    #[error(
        "both records of the roots in {0} are damaged; run `csindex DIR...` to name them again"
    )]
    RootsLost(PathBuf),
    #[error("{0} is not a root; `csindex --list` shows the roots")]
    NotARoot(PathBuf),
    #[error("there is no home directory to keep the index in; set $CSEARCHINDEX")]
    NoHome,
    #[error("unknown encoding {0:?}; try utf-8, utf-16le, latin1, shift_jis or gbk")]
    UnknownEncoding(String),
    #[error("{0}")]
    BadGlob(String),
    #[error("another program is already watching {0}")]
    AlreadyWatched(PathBuf),
    #[error("{path}: {cause}")]
    Io { path: PathBuf, cause: io::Error },
    #[error("out of watches, so it holds none; raise fs.inotify.max_user_watches")]
    OutOfWatches,
    #[error(
        "{0} was not made here by you, and may lead outside its directory; \
         delete it, or name it with --index if you trust it"
    )]
    Untrusted(PathBuf),
    #[error("the watcher of {0} was not started by a search; stop it where it runs")]
    NotInBackground(PathBuf),
}

impl Error {
    /// A failure at a path in the index's own spelling.
    pub fn at(path: &[u8], cause: io::Error) -> Error {
        Error::Io { path: to_os(path).into_owned(), cause }
    }

    pub(crate) fn damaged(file: &Path, fault: &'static str) -> Error {
        Error::Damaged { file: file.to_owned(), fault }
    }
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Names the path in an I/O error.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::Io { path: path.to_owned(), cause })
    }
}
