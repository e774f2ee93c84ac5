//! The flags about history, of `csearch` and of `csindex`.

use anyhow::{Context, Result};
use clap::Args;
use csearch_engine::Options;
use csearch_history::{LogOptions, parse_date, parse_end_date};
use csearch_searcher::Pattern;

#[derive(Args, Debug, Default, PartialEq)]
pub(crate) struct HistoryFlags {
    /// Search this git revision, or the refs that match a glob, instead of the working tree
    #[arg(long, value_name = "REV")]
    pub rev: Vec<String>,
    /// List the commits that added or removed a matching line, from HEAD or --rev
    #[arg(long, conflicts_with_all = ["sym", "words", "files", "files_without_match", "count_matches", "replace"])]
    pub log: bool,
    /// Only commits from DATE on: 2024, 2024-01-31, '2 weeks ago'
    #[arg(long, value_name = "DATE", requires = "log")]
    since: Option<String>,
    /// Only commits up to the end of DATE
    #[arg(long, value_name = "DATE", requires = "log")]
    until: Option<String>,
    /// Only commits whose author's name or address matches REGEX
    #[arg(long, value_name = "REGEX", requires = "log")]
    author: Vec<String>,
    /// Only the lines that were added
    #[arg(long, requires = "log")]
    added: bool,
    /// Only the lines that were removed
    #[arg(long, requires = "log")]
    removed: bool,
    /// List the oldest commit first
    #[arg(long, requires = "log")]
    reverse: bool,
}

impl HistoryFlags {
    /// Whether the search is of history rather than of the working tree.
    pub fn are_given(&self) -> bool {
        self.log || !self.rev.is_empty()
    }

    pub(super) fn log_options(&self) -> Result<LogOptions> {
        let mut options = LogOptions::default();
        options.since = self.since.as_deref().map(parse_date).transpose().context("in --since")?;
        options.until =
            self.until.as_deref().map(parse_end_date).transpose().context("in --until")?;
        if !self.author.is_empty() {
            let author = Pattern::new(&self.author, Options::new().smart_case(true));
            options.author = Some(author.context("in --author")?);
        }
        (options.added, options.removed, options.reverse) =
            (self.added, self.removed, self.reverse);
        Ok(options)
    }
}

#[derive(Args, Default)]
pub(crate) struct HistoryChoice {
    /// Index the history of the git repositories under PATH too, from now on
    #[arg(long, overrides_with = "no_history")]
    pub history: bool,
    /// Stop indexing their history, and delete it
    #[arg(long)]
    pub no_history: bool,
    /// Index history anew, so that no text remains that no branch or tag reaches
    #[arg(long)]
    pub purge_history: bool,
}
