//! What ordering and verifying need to know of definitions.
//!
//! It is a trait so that the parsers and the store are reached from one place only. A program that
//! never asks for definitions then links neither, and starts sooner.

use csearch_indexer::Stamp;
use csearch_symbols::Definition;

use crate::error::Result;
use crate::job::Job;
use crate::request::Request;

/// The definitions that one request is about.
pub(crate) trait Definitions: Sync {
    /// Whether none is stored.
    fn is_empty(&self) -> bool;

    /// What can be said of a file without opening it.
    fn known(&self, job: &Job<'_>) -> Result<Known>;

    /// Those stored for a file that has `stamp`, each with its rank.
    fn stored(&self, job: &Job<'_>, stamp: Stamp) -> Result<Vec<(u32, Definition)>>;

    /// The size above which a file is not parsed.
    fn largest_file(&self) -> u64;

    /// All the definitions in `text`, whatever their names.
    fn parse(&self, path: &[u8], text: &[u8], request: &Request) -> Vec<Definition>;
}

pub(crate) enum Known {
    /// The distinct ranks of the file's definitions, best first.
    Ranks(Vec<u32>),
    /// Only parsing it can tell.
    Unparsed,
}
