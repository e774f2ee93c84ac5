//! `csrg` against the real ripgrep, which `test.sh` installs.

mod clients;
mod differential;
mod editors;
mod flags;
mod many_names;
mod tree;
mod twins;
mod useless_index;
