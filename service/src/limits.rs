//! What one question may ask for. Past a limit comes an [`Error`](crate::Error) that names it.

/// The bytes of a query's pattern and filters together.
pub const QUERY_BYTES: usize = 2048;

/// The results in one page.
pub const RESULTS: usize = 1000;

/// The lines of context on each side of a result.
pub const CONTEXT: u64 = 10;

/// The lines in one window into a file.
pub const WINDOW_LINES: u64 = 5000;

/// The memory for one question: all its patterns, the text that they run on, and its matches.
pub const MEMORY_BYTES: usize = 128 << 20;

/// The size of a file whose whole text is asked for.
pub const TEXT_BYTES: usize = 32 << 20;
