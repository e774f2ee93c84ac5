//! `csrg` against the real ripgrep, which `test.sh` installs.

mod clients;
mod differential;
mod editors;
mod flags;
mod tree;
mod twins;
mod useless_index;
