//! Patterns as trees, for programs that reason about what a pattern can match.
//!
//! ```
//! use csearch_engine::{Options, syntax::Syntax};
//!
//! let syntax = Syntax::parse(&["(?:get|got)(?:a|b)"], Options::new())?;
//! assert_eq!(syntax.root().to_string(), "g(?:et|ot)[a-b]");
//! # Ok::<(), csearch_engine::Error>(())
//! ```

mod bracket;
mod byte_set;
mod class;
mod cursor;
mod escapes;
mod first_byte;
mod hir;
mod look;
mod node;
mod parse;
mod parsed;
mod perl;
mod print;
mod relax;
mod simplify;

pub use byte_set::ByteSet;
pub use class::Class;
pub use look::Look;
pub(crate) use look::Side;
pub use node::Node;
pub use parsed::Syntax;
pub use print::escape;
