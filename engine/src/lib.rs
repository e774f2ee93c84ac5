//! A regex engine with RE2's syntax, whose every search takes at most pattern size × text size.
//!
//! A [`Regex`] is immutable and can be shared. Searching needs scratch memory, which lives in a
//! [`Matcher`]: make one per thread and keep it.
//!
//! ```
//! use csearch_engine::Regex;
//!
//! let mut matcher = Regex::new(r"(?P<area>\d{3})-(\d{4})")?.matcher();
//! assert_eq!(matcher.find("call 555-0199"), Some(5..13));
//! let groups = matcher.captures("call 555-0199").unwrap();
//! assert_eq!(groups.name("area"), Some(5..8));
//! assert_eq!(matcher.replace_all("555-0199", "$2 (${area})"), b"0199 (555)");
//! # Ok::<(), csearch_engine::Error>(())
//! ```
//!
//! [`RegexSet`] matches thousands of patterns at once. [`BacktrackRegex`] trades the linear bound
//! for backreferences and look-around. [`limits`] states what is refused.
//!
//! A pattern passes through four stages, each a module: `syntax` parses and simplifies it,
//! `program` compiles it to a byte automaton, `literal` finds strings that every match holds, and
//! `strategy` picks among the algorithms in `dfa` and `nfa`. Before those, `streams` rules out lines.

mod backtrack;
mod captures;
mod compiled;
mod dfa;
mod dot;
mod error;
mod input;
pub mod limits;
mod line_ends;
mod lines;
mod literal;
mod matcher;
mod memory;
mod meter;
mod nfa;
mod options;
mod program;
mod regex;
mod series;
mod set;
mod strategy;
mod streams;
pub mod syntax;

pub use backtrack::{BacktrackMatcher, BacktrackRegex, BudgetSpent};
pub use captures::{Captures, Detail};
pub use error::{Error, ErrorKind};
pub use input::{Anchor, Input, Successive};
pub use line_ends::{line_around, without_line_end};
#[doc(hidden)]
pub use literal::Needles;
pub use matcher::{Algorithm, Answer, Matcher};
pub use memory::Memory;
pub use meter::Ran;
pub use options::Options;
pub use regex::{MatchRange, Regex};
pub use set::{RegexSet, SetMatcher};
pub use syntax::escape;
