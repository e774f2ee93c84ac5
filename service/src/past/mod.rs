//! The repositories whose history is indexed: `shelf` keeps them open, each as a `Past`.

pub(crate) mod repo;
pub(crate) mod shelf;
