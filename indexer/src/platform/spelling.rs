//! Paths as the system spells them, and as bytes with `/` between names.

use std::borrow::Cow;
#[cfg(unix)]
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// `path` as the operating system spells it.
#[cfg(unix)]
pub fn to_os(path: &[u8]) -> Cow<'_, Path> {
    Cow::Borrowed(Path::new(std::ffi::OsStr::from_bytes(path)))
}

/// `path` as bytes, with `/` between names.
#[cfg(unix)]
pub fn from_os(path: &Path) -> Cow<'_, [u8]> {
    Cow::Borrowed(path.as_os_str().as_bytes())
}

/// `path` as the operating system spells it.
#[cfg(not(unix))]
pub fn to_os(path: &[u8]) -> Cow<'_, Path> {
    Cow::Owned(String::from_utf8_lossy(path).into_owned().into())
}

/// `path` as bytes, with `/` between names.
#[cfg(not(unix))]
pub fn from_os(path: &Path) -> Cow<'_, [u8]> {
    let text = path.to_string_lossy().replace(r"\\?\UNC\", r"\\").replace(r"\\?\", "");
    Cow::Owned(text.replace('\\', "/").into_bytes())
}
