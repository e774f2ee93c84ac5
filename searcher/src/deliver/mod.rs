//! The last stage: handing the results of several threads to one receiver, in order.

mod batch;
pub(crate) mod tasks;
pub(crate) mod turns;

pub(crate) use batch::Batch;
