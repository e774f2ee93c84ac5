//! Naming files in a patch so that applying it here can touch no other file.

use std::collections::HashSet;

use csearch_indexer::{Index, path};
use csearch_searcher::File;

const OUTSIDE: &str = "it is outside the current directory; go up, or give `.` as the PATH";

pub(crate) struct Names {
    here: Vec<u8>,
    /// Whether `here` neither is in a root nor holds one, so that the patch is meant for elsewhere.
    is_away: bool,
    /// The directory that all names are relative to, once the first file has settled it.
    base: Option<Vec<u8>>,
    /// The real paths of the files so far. A link may lead to one again.
    seen: HashSet<Vec<u8>>,
}

impl Names {
    pub fn new(index: Option<&Index>) -> Result<Names, csearch_indexer::Error> {
        let here = path::resolve(".".as_ref())?;
        let is_away = index
            .map_or(&[][..], Index::roots)
            .iter()
            .all(|root| !path::is_within(&here, &root.path) && !path::is_within(&root.path, &here));
        Ok(Names { here, is_away, base: None, seen: HashSet::new() })
    }

    /// The old and the new name, each with a line end. `None` if the file is in the patch already.
    pub(super) fn of(&mut self, file: &File<'_>) -> Result<Option<[Vec<u8>; 2]>, &'static str> {
        let real = path::resolve(&path::to_os(file.path)).map_err(|_| "it is not a file")?;
        let root = if file.root == file.path { path::split(file.root).0 } else { file.root };
        let is_from_root = self.is_away
            && !path::is_within(&real, &self.here)
            && !path::is_within(&self.here, root);
        let base = if is_from_root { root } else { &self.here };
        let name = path::relative(&real, base).ok_or(OUTSIDE)?;
        let is_taken = || path::to_os(&path::join(&self.here, name)).symlink_metadata().is_ok();
        if is_from_root && is_taken() {
            return Err(OUTSIDE);
        }
        if self.base.get_or_insert_with(|| base.to_vec()) != base {
            return Err("it is in another root than the files before it; go above both");
        }
        // Git compares its guesses for the two names, and a name without a slash spoils that.
        let old = if self.misleads_git(name) { b"a\n".to_vec() } else { quoted(b"a/", name) };
        let names = [old, quoted(b"b/", name)];
        Ok(self.seen.insert(real).then_some(names))
    }

    /// In a subdirectory `src` of a repository, `git apply` guesses that `b/src/x` is named from the
    /// top, and so would change `src/x` where `src/src/x` is meant.
    fn misleads_git(&self, name: &[u8]) -> bool {
        let mut upwards = std::iter::once(&self.here[..]).chain(path::ancestors(&self.here));
        let top = upwards.find(|dir| path::to_os(&path::join(dir, b".git")).exists());
        match top.and_then(|top| path::relative(&self.here, top)) {
            None | Some(b"") => false,
            Some(below) => {
                path::is_within(name, below) || path::is_within(&path::join(b"b", name), below)
            }
        }
    }
}

/// A name as git writes it, with a line end.
fn quoted(side: &[u8], name: &[u8]) -> Vec<u8> {
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b'\\');
    // GNU patch drops the spaces at the end of a bare name.
    if name.iter().all(is_plain) && !name.ends_with(b" ") {
        return [side, name, if name.contains(&b' ') { b"\t\n" } else { b"\n" }].concat();
    }
    let escaped = name.iter().flat_map(|byte| {
        if is_plain(byte) { vec![*byte] } else { format!("\\{byte:03o}").into_bytes() }
    });
    [b"\"", side, &escaped.collect::<Vec<_>>(), b"\"\n"].concat()
}
