//! Bare copies of git repositories, kept current and searchable.
//!
//! A [`Source`] is a git URL, or an owner on a forge. [`list_all`] turns sources into [`Remote`]s,
//! [`fetch`] brings one of those into a directory, and [`index_history`] and [`Code`] make it
//! searchable. [`Mirrors`] does all that for the sources that an index remembers. A [`Keeper`] does
//! so on a timer, and at once for each [`Hint`] that a webhook gives.
//!
//! A forge is not trusted. Every URL is built from the one that the user gave, a copy's directory
//! is named by a hash, and a repository whose name could lead out of a directory is refused.

mod address;
mod code;
mod config;
mod error;
mod forge;
mod git;
mod http;
mod keeper;
mod remote;
mod roster;
mod secret;
mod status;
mod stop;
mod store;
mod sync;
mod webhook;

pub use code::{Code, index_history};
pub use config::{Config, Forge, Source};
pub use error::Error;
pub use forge::{Listing, ListingStatus};
pub use git::{Refs, fetch, remote_refs};
pub use keeper::Keeper;
pub use remote::Remote;
pub use roster::list_all;
pub use secret::Secret;
pub use status::{Keeping, Overview, Repository};
pub use stop::{Stop, now};
pub use store::Mirrors;
pub use sync::{Observer, Summary};
pub use webhook::{Hint, Rejection, read_webhook};
