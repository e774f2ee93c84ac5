//! The flags of `csindex`, and those that choose files, which the search programs share.

use std::path::PathBuf;

use clap::{Args, Parser};
use csearch_indexer::RootOptions;

use crate::history::HistoryChoice;
use crate::mirror::MirrorFlags;
use crate::program::Common;

const EXAMPLES: &str = "\
Examples:
  csindex ~/src ~/work              add two roots
  csindex                           bring all roots up to date
  csindex --history ~/src           index their git history too
  csindex --watch                   keep them so, and make searches instant
  csindex --exclude '*.min.js' .    leave some files out; the root remembers it
  csindex --mirror URL              fetch and index all of an owner's repositories
  csindex --why build/gen.c         ask why a file is not searched";

/// Build and update the index that csearch uses
#[derive(Parser)]
#[command(name = "csindex", version, args_override_self = true, after_help = EXAMPLES, max_term_width = 100)]
pub(super) struct Flags {
    /// A directory to add or update, or a file to update; with none, update all roots
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Forget this root, or the mirror with this URL
    #[arg(long, value_name = "PATH")]
    pub remove: Vec<PathBuf>,
    /// Forget all roots and mirrors first
    #[arg(long)]
    pub reset: bool,
    /// Read every file again, even if it seems unchanged
    #[arg(long)]
    pub reread: bool,
    /// Keep the index in ./.csindex, where searches from here and below find it
    #[arg(long, conflicts_with = "index")]
    pub local: bool,
    /// Keep running: update as files change, and tell searches what has changed
    #[arg(long)]
    pub watch: bool,
    /// End the watcher that a search has started in the background
    #[arg(long, conflicts_with_all = ["paths", "remove", "reset", "reread", "watch", "Question"])]
    pub stop: bool,
    /// Be the watcher that a search starts, until no search has come for this long
    #[arg(long, hide = true, value_name = "SECONDS", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "3600")]
    pub background: Option<u32>,
    /// Index definitions too, from now on
    #[arg(long, overrides_with = "no_symbols")]
    pub symbols: bool,
    /// Stop indexing definitions, and delete them
    #[arg(long)]
    pub no_symbols: bool,
    /// Print no progress and no summary
    #[arg(short, long)]
    pub quiet: bool,
    /// List the paths that are left out, with their reasons
    #[arg(long)]
    pub verbose: bool,

    #[command(flatten, next_help_heading = "Git history")]
    pub history: HistoryChoice,
    #[command(flatten, next_help_heading = "Questions")]
    pub question: Question,
    /// Give the status as JSON
    #[arg(long, requires = "status")]
    pub json: bool,
    #[command(flatten, next_help_heading = "Options that each root remembers")]
    pub tree: TreeFlags,
    #[command(flatten)]
    pub mirrors: MirrorFlags,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[group(multiple = false, conflicts_with_all = ["MirrorFlags", "paths", "remove", "reset", "reread", "watch", "symbols", "no_symbols", "history", "no_history", "purge_history"])]
pub(super) struct Question {
    /// Print the roots
    #[arg(long)]
    pub list: bool,
    /// Print the roots, counts, size and age, and what is left out
    #[arg(long)]
    pub status: bool,
    /// Say whether PATH is searched, or which rule leaves it out
    #[arg(long, value_name = "PATH")]
    pub why: Option<PathBuf>,
    /// Verify every checksum
    #[arg(long)]
    pub check: bool,
}

#[derive(Args, Debug, Default, PartialEq)]
pub(crate) struct TreeFlags {
    /// Leave out what matches GLOB, read as a line of .gitignore
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,
    /// Forget the earlier --exclude globs
    #[arg(long)]
    no_exclude: bool,
    /// Include names that start with a dot
    #[arg(long, overrides_with = "no_hidden")]
    hidden: bool,
    /// Undo --hidden
    #[arg(long)]
    no_hidden: bool,
    /// Disregard .gitignore, .ignore and the like
    #[arg(long, overrides_with = "ignore")]
    no_ignore: bool,
    /// Undo --no-ignore
    #[arg(long)]
    ignore: bool,
    /// Follow symbolic links
    #[arg(short = 'L', long, overrides_with = "no_follow")]
    follow: bool,
    /// Undo --follow
    #[arg(long)]
    no_follow: bool,
    /// Read files without a byte order mark in this encoding; `auto` detects it
    #[arg(short = 'E', long)]
    encoding: Option<String>,
    /// Leave out larger files: bytes, or with K, M or G; `none` for no limit
    #[arg(long, value_name = "SIZE", value_parser = size_limit)]
    max_filesize: Option<SizeLimit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct SizeLimit(Option<u64>);

impl TreeFlags {
    /// Changes the options that these flags mention.
    pub fn apply(&self, options: &mut RootOptions) {
        if self.no_exclude {
            options.exclude.clear();
        }
        for glob in &self.exclude {
            if !options.exclude.contains(glob) {
                options.exclude.push(glob.clone());
            }
        }
        options.hidden = self.hidden || (options.hidden && !self.no_hidden);
        options.no_ignore = self.no_ignore || (options.no_ignore && !self.ignore);
        options.follow = self.follow || (options.follow && !self.no_follow);
        if let Some(encoding) = &self.encoding {
            options.encoding = Some(encoding.clone()).filter(|encoding| encoding != "auto");
        }
        if let Some(SizeLimit(limit)) = self.max_filesize {
            options.max_filesize = limit;
        }
    }
}

/// The flags that would set `options`.
pub(super) fn spell(options: &RootOptions) -> Vec<String> {
    let switches = [
        ("--hidden", options.hidden),
        ("--no-ignore", options.no_ignore),
        ("--follow", options.follow),
    ];
    let mut flags: Vec<_> =
        switches.iter().filter(|(_, on)| *on).map(|(flag, _)| flag.to_string()).collect();
    flags.extend(options.exclude.iter().map(|glob| format!("--exclude '{glob}'")));
    flags.extend(options.encoding.iter().map(|encoding| format!("--encoding {encoding}")));
    flags.extend(options.max_filesize.map(|bytes| format!("--max-filesize {bytes}")));
    flags
}

fn size_limit(text: &str) -> Result<SizeLimit, &'static str> {
    if text == "none" {
        return Ok(SizeLimit(None));
    }
    let upper = text.to_ascii_uppercase();
    let units = [("K", 1 << 10), ("M", 1 << 20), ("G", 1 << 30), ("", 1)];
    let bytes = units
        .iter()
        .find_map(|(unit, size)| upper.strip_suffix(unit)?.parse::<u64>().ok()?.checked_mul(*size));
    bytes
        .map(|bytes| SizeLimit(Some(bytes)))
        .ok_or("expected a size such as 500K or 10M, or `none`")
}
