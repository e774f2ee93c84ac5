//! Objects by name: what they are, and their bytes.

use std::fmt::{Display, Write as _};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};

use super::program::{Git, lines, words};
use crate::error::{At, Result};
use crate::id::ObjectId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ObjectKind {
    Commit,
    Tree,
    Blob,
    Tag,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub id: ObjectId,
    pub kind: ObjectKind,
    pub size: u64,
}

impl Header {
    /// `None` for the line that says that an object is missing.
    fn parse(line: &[u8]) -> Option<Header> {
        let mut words = words(line.trim_ascii_end());
        let id = ObjectId::from_hex(words.next()?)?;
        let kind = match words.next()? {
            b"commit" => ObjectKind::Commit,
            b"tree" => ObjectKind::Tree,
            b"blob" => ObjectKind::Blob,
            b"tag" => ObjectKind::Tag,
            _ => return None,
        };
        Some(Header { id, kind, size: str::from_utf8(words.next()?).ok()?.parse().ok()? })
    }
}

/// What each of `names` stands for, if anything. None may hold a line end.
pub(crate) fn describe(
    git: &Git,
    names: impl IntoIterator<Item = impl Display>,
) -> Result<Vec<Option<Header>>> {
    let (mut input, mut count) = (String::new(), 0);
    for name in names {
        let _ = writeln!(input, "{name}");
        count += 1;
    }
    if count == 0 {
        return Ok(Vec::new());
    }
    let output = git.run(&["cat-file", "--batch-check", "--buffer"], &input)?;
    let headers: Vec<_> = lines(&output).map(Header::parse).collect();
    if headers.len() == count { Ok(headers) } else { Err(git.garbled()) }
}

/// What came of asking for a blob.
pub(crate) enum Answer {
    Read,
    TooLarge(u64),
    Missing,
}

/// A running `git cat-file`, which answers requests in their order.
pub(crate) struct Blobs<'g> {
    git: &'g Git,
    child: Child,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl<'g> Blobs<'g> {
    /// So many requests fit in the smallest pipe, so sending them never waits for an answer.
    pub const MOST_UNANSWERED: usize = 48;

    pub fn start(git: &'g Git) -> Result<Blobs<'g>> {
        let mut child = git.start(&["cat-file", "--batch"], Stdio::null())?;
        let (requests, answers) =
            child.stdin.take().zip(child.stdout.take()).ok_or_else(|| git.garbled())?;
        Ok(Blobs { git, child, requests, answers: BufReader::new(answers) })
    }

    pub fn request(&mut self, id: ObjectId) -> Result<()> {
        self.requests.write_all(format!("{id}\n").as_bytes()).map_err(|_| self.git.garbled())
    }

    /// Replaces `bytes` with the blob that was requested first, unless it has more than `limit`.
    pub fn receive(&mut self, limit: u64, bytes: &mut Vec<u8>) -> Result<Answer> {
        bytes.clear();
        self.answers.read_until(b'\n', bytes).at(&self.git.top)?;
        if bytes.ends_with(b" missing\n") {
            return Ok(Answer::Missing);
        }
        let size = Header::parse(bytes).ok_or_else(|| self.git.garbled())?.size;
        bytes.clear();
        let mut content = (&mut self.answers).take(size + 1);
        let answer = if size > limit {
            io::copy(&mut content, &mut io::sink()).at(&self.git.top)?;
            Answer::TooLarge(size)
        } else {
            bytes.try_reserve(size as usize + 1).map_err(io::Error::from).at(&self.git.top)?;
            content.read_to_end(bytes).at(&self.git.top)?;
            bytes.pop();
            Answer::Read
        };
        if content.limit() == 0 { Ok(answer) } else { Err(self.git.garbled()) }
    }
}

impl Drop for Blobs<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
