//! How a search of history ran, and what it could not see.

/// The work that a search took, and the gaps in its answer.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// The blocks of the dictionaries that the trigrams could not rule out.
    pub candidate_blocks: u64,
    /// The distinct lines in them that matched.
    pub matching_lines: u64,
    /// The versions of files, or the changes to files, that were verified.
    pub verified: u64,
    /// How much text that took.
    pub bytes_read: u64,
    /// The commits that were not in the store, and were read from git.
    pub unindexed_commits: u64,
    /// The files that were not searched, as neither the store nor the repository has them.
    pub missing_files: u64,
    /// The commits that were not searched, as a partial clone lacks their trees.
    pub missing_commits: u64,
    /// The files on which a pattern that backtracks ran out of steps.
    pub abandoned_files: u64,
    /// Whether a log ended where a shallow clone is cut off.
    pub is_shallow: bool,
}
