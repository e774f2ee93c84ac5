//! The searching role: holding a share of the repositories, and answering for them.

mod replicate;
mod respond;
mod shelf;

use std::sync::Arc;

pub use shelf::Shelf;

use crate::node::Node;
use crate::note::forever;

pub async fn run(node: Arc<Node>, shelf: Arc<Shelf>) {
    let answering = forever("answering", {
        let (node, shelf) = (node.clone(), shelf.clone());
        move || respond::run(node.clone(), shelf.clone())
    });
    // On a task of its own, so that checking a download delays no question.
    tokio::spawn(answering);
    replicate::run(&node, &shelf).await
}
