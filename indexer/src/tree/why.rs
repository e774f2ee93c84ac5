//! Whether one path is searched as the disk is now, and if not, by which rule.

use super::changes::Purpose;
use super::rule_file::RuleFault;
use super::rules::{self, Outside};
use crate::error::{Error, Result};
use crate::platform::{self, Dir, FileType};
use crate::{Decoding, Index, Kind, Root, Skip, Source, path};

/// The answer to [`Index::why`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No root holds the path.
    Outside,
    /// It is a directory that is searched.
    Directory,
    /// It is a file that is searched.
    Text {
        /// Whether the index has it as it is now. If not, a search reads it directly.
        indexed: bool,
    },
    /// It is left out.
    Skipped {
        /// The path itself, or the directory above it that is left out.
        path: Vec<u8>,
        /// The kind of reason.
        why: Skip,
        /// The glob and the file that holds it, or the error.
        detail: Option<String>,
    },
}

impl Index {
    /// Whether `target` is searched. It is an error if it does not exist.
    pub fn why(&self, target: &[u8]) -> Result<Verdict> {
        let Some(root) = self.root_of(target) else { return Ok(Verdict::Outside) };
        let failed = |cause| Error::at(target, cause);
        let (mut at, mut rules) = (root.path.clone(), Outside::new(Purpose::Search).rules(root)?);
        let mut file_type = platform::stat(&at).map_err(failed)?.file_type;
        let below = path::relative(target, &root.path).unwrap_or_default();
        for name in below.split(|&byte| byte == b'/').filter(|_| !below.is_empty()) {
            if matches!(name, b"" | b"." | b"..") {
                return Ok(Verdict::Outside);
            }
            rules = rules.enter(&at, rules::probe(&at));
            let stat = Dir::open(&at).and_then(|dir| dir.stat(name, root.options.follow));
            (at, file_type) = (path::join(&at, name), stat.map_err(failed)?.file_type);
            let (why, glob) =
                match (rules.judge(&at, file_type == FileType::Directory), self.entry(&at)?) {
                    (Some(judgement), _) => judgement,
                    _ if file_type == FileType::Symlink => (Skip::Symlink, None),
                    (None, Some(entry)) => match entry.kind {
                        Kind::Skipped(why @ (Skip::Index | Skip::Loop)) => (why, None),
                        _ => continue,
                    },
                    (None, None) => continue,
                };
            let detail = glob.map(|glob| match glob.from() {
                Some(file) => format!("`{}` in {}", glob.original(), file.display()),
                None => format!("`{}`", glob.original()),
            });
            return Ok(Verdict::Skipped { path: at, why, detail });
        }
        match file_type {
            FileType::Directory => Ok(Verdict::Directory),
            FileType::File => self.why_file(at, root),
            _ => Ok(Verdict::Skipped { path: at, why: Skip::Special, detail: None }),
        }
    }

    /// How the file `target`, which is searched, is decoded as it is now. `None` for plain UTF-8.
    pub fn decoding(&self, target: &[u8]) -> Result<Option<Decoding>> {
        let Some(root) = self.root_of(target) else { return Ok(None) };
        let inspect = || {
            let source = Source::open(target, root)?.ok_or(std::io::ErrorKind::NotFound)?;
            source.text().decoding()
        };
        inspect().map_err(|cause| Error::at(target, cause))
    }

    /// The ignore files that bear on `target` and cannot be used, as the disk is now.
    pub fn rule_faults_at(&self, target: &[u8]) -> Result<Vec<RuleFault>> {
        let Some(root) = self.root_of(target) else { return Ok(Vec::new()) };
        let way = std::iter::once(target).chain(path::ancestors(target));
        let dirs: Vec<_> = way.take_while(|dir| path::is_within(dir, &root.path)).collect();
        let (mut rules, mut faults) = (Outside::new(Purpose::Search).rules(root)?, Vec::new());
        for dir in dirs.into_iter().rev().filter(|dir| path::to_os(dir).is_dir()) {
            rules = rules.enter(dir, rules::probe(dir));
            faults.extend(rules.faults(dir));
        }
        Ok(faults)
    }

    fn why_file(&self, path: Vec<u8>, root: &Root) -> Result<Verdict> {
        let inspect = || {
            let source = Source::open(&path, root)?.ok_or(std::io::ErrorKind::NotFound)?;
            let mut text = source.text();
            text.read(&mut Vec::new())?;
            Ok::<_, std::io::Error>((source.stamp(), source.is_too_large(), text.is_binary()))
        };
        let (why, detail) = match inspect() {
            Err(error) => (Skip::Unreadable, Some(error.to_string())),
            Ok((_, true, _)) => (Skip::TooLarge, None),
            Ok((_, _, true)) => (Skip::Binary, None),
            Ok((stamp, ..)) => {
                let indexed = self.entry(&path)?.is_some_and(|entry| entry.stamp.matches(stamp));
                return Ok(Verdict::Text { indexed });
            }
        };
        Ok(Verdict::Skipped { path, why, detail })
    }
}
