//! What is known of a file through the git checkout that holds it.

pub(crate) mod checkout;
pub(crate) mod forge;
pub(crate) mod origin;
