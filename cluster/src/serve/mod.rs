//! The serving role: the pages and APIs of `csweb`, answered by the searching nodes.

mod ask;
mod board;
mod gather;
mod hints;
mod routes;

use std::sync::Arc;

use csearch_web::{HttpOptions, Server};

use crate::node::Node;

/// Every node has one, for its readiness and metrics. Only a serving node answers questions.
pub fn server(node: &Arc<Node>, options: HttpOptions) -> Server {
    let routes = routes::follow(node.clone());
    let mut server =
        Server::new(Arc::new(gather::Gatherer::new(node.clone(), routes.clone())), options);
    server.add_mirrors(hints::Hints::start(node.clone()));
    board::add(&mut server, node.clone(), routes);
    server
}
