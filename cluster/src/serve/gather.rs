//! Answering a question for the whole cluster.
//!
//! Each repository in the question's scope is given to one node that holds it, and each of those
//! nodes is asked about its share. If one fails or is slow, its share is dealt out again among the
//! other replicas, and whichever way is first with all of it counts. So no repository is ever
//! answered for twice, and the service's own merge gives what one machine would.

use std::collections::BTreeMap;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use csearch_service::{Access, Answerer, Cancel, Error, Question, Reply, merge};
use futures_util::future::join_all;
use tokio::runtime::Handle;

use super::ask::ask;
use super::routes::{Route, Routes};
use crate::members::Role;
use crate::node::Node;
use crate::placement::owners;

/// After this long, the other replicas are asked as well.
const SLOW: Duration = Duration::from_millis(500);
/// A larger share is asked for in several errands, as each must fit in one message.
const LARGEST_SHARE: usize = 4000;
/// Further missing repositories are only counted.
const MOST_NAMED: usize = 100;

pub(super) struct Gatherer {
    node: Arc<Node>,
    routes: Routes,
    runtime: Handle,
    /// From then on, a new repository does not make the node unready.
    has_had_share: AtomicBool,
}

impl Gatherer {
    pub fn new(node: Arc<Node>, routes: Routes) -> Gatherer {
        Gatherer { node, routes, runtime: Handle::current(), has_had_share: AtomicBool::new(false) }
    }

    /// When it is ready, a balancer may send it requests, and an upgrade may go on to the next node.
    fn readiness(&self, routes: &[Route]) -> Result<Reply, Error> {
        let (roll, me) = (self.node.members.roll.borrow(), self.node.members.me.id.as_str());
        let is_lacking = |route: &Route| {
            owners(roll.with_role(Role::Search), &route.key).contains(&me)
                && route.holders.iter().all(|holder| holder.node != me)
        };
        if !self.has_had_share.load(Relaxed) && routes.iter().any(is_lacking) {
            return Err(Error::unavailable("this node is still taking its share"));
        }
        self.has_had_share.store(true, Relaxed);
        Ok(Reply::Health)
    }
}

impl Answerer for Gatherer {
    fn reply(&self, question: &Question, access: &Access, cancel: &Cancel) -> Result<Reply, Error> {
        let node = &*self.node;
        let Some(routes) = self.routes.borrow().clone().filter(|_| node.bus.is_connected()) else {
            return Err(Error::unavailable(
                "this node is not in touch with the cluster; try again",
            ));
        };
        if *question == Question::Health {
            return self.readiness(&routes);
        }
        if !node.members.me.roles.contains(&Role::Serve) {
            return Err(Error::unavailable("this node does not have the role `serve`"));
        }
        let mut question = question.clone();
        // A quick order depends on what else a node holds, and a cursor must suit either replica.
        if let Question::Search(query) = &mut question {
            query.quick = false;
        }
        let scope = {
            let mut concerns = question.scope();
            routes
                .iter()
                .filter(|route| access.admits(&route.name) && concerns(&route.name))
                .collect()
        };
        let round = Round { node, question: &question, cancel };
        let mut gathered = self.runtime.block_on(round.run(scope));

        let gaps = [
            (&gathered.missing, "no live replica"),
            (&gathered.lagging, "only an outdated replica"),
        ];
        for (names, what) in gaps.into_iter().filter(|(names, _)| !names.is_empty()) {
            node.counters.incomplete.inc();
            let cause =
                gathered.cause.as_ref().map_or(String::new(), |cause| format!(" ({cause})"));
            let message = format!("there is {what} of {}{cause}", some_of(names));
            gathered.outcomes.push(Err(Error::unavailable(message)));
        }
        if node.catalogue.with(|all| !all.unreadable.is_empty()).unwrap_or(false) {
            let message = "this node cannot read all of the catalogue; upgrade it";
            gathered.outcomes.push(Err(Error::unavailable(message)));
        }
        merge(&question, gathered.outcomes)
    }
}

fn some_of(names: &[&str]) -> String {
    let mut names = names.to_vec();
    names.sort_unstable();
    match names.split_at_checked(MOST_NAMED) {
        Some((named, rest)) if !rest.is_empty() => {
            format!("{} and {} more", named.join(", "), rest.len())
        }
        _ => names.join(", "),
    }
}

/// One question on its way through the cluster.
struct Round<'a> {
    node: &'a Node,
    question: &'a Question,
    cancel: &'a Cancel,
}

#[derive(Default)]
struct Gathered<'a> {
    outcomes: Vec<Result<Reply, Error>>,
    /// The repositories that nobody answered for.
    missing: Vec<&'a str>,
    /// Those that were answered for from an old snapshot.
    lagging: Vec<&'a str>,
    /// Why a node that was asked about the missing ones gave no answer.
    cause: Option<String>,
}

impl<'a> Round<'a> {
    async fn run(&self, scope: Vec<&'a Route>) -> Gathered<'a> {
        if !scope.is_empty() {
            return self.deal(scope, Vec::new()).await;
        }
        // A mistake in the question deserves its error even so.
        let anyone = {
            let roll = self.node.members.roll.borrow();
            roll.with_role(Role::Search).find(|id| !roll.is_silent(id)).map(str::to_owned)
        };
        let mut gathered = Gathered::default();
        if let Some(holder) = anyone {
            gathered
                .outcomes
                .extend(ask(self.node, &holder, self.question, Vec::new(), self.cancel).await);
        }
        gathered
    }

    /// Deals `routes` out among their holders, other than those `tried`, and asks them all at once.
    async fn deal(&self, routes: Vec<&'a Route>, tried: Vec<&'a str>) -> Gathered<'a> {
        let (mut shares, mut all) = (BTreeMap::<&str, Vec<&Route>>::new(), Gathered::default());
        {
            let roll = self.node.members.roll.borrow();
            for route in routes {
                let holders = route.holders.iter().map(|holder| holder.node.as_str());
                match holders.filter(|id| !tried.contains(id)).min_by_key(|id| roll.is_silent(id)) {
                    Some(id) => shares.entry(id).or_default().push(route),
                    None => all.missing.push(&route.name),
                }
            }
        }
        let mut errands = Vec::new();
        for (holder, share) in &shares {
            errands.extend(
                share.chunks(LARGEST_SHARE).map(|part| self.ask_or_deal(holder, part, &tried)),
            );
        }
        for part in join_all(errands).await {
            all.outcomes.extend(part.outcomes);
            all.missing.extend(part.missing);
            all.lagging.extend(part.lagging);
            all.cause = all.cause.or(part.cause);
        }
        all
    }

    async fn ask_or_deal(
        &self,
        holder: &'a str,
        share: &[&'a Route],
        tried: &[&'a str],
    ) -> Gathered<'a> {
        let names = share.iter().map(|route| route.name.as_str()).collect();
        let mut first = pin!(ask(self.node, holder, self.question, names, self.cancel));
        let mut second = Box::pin(async {
            self.node.counters.second_tries.inc();
            self.deal(share.to_vec(), [tried, &[holder]].concat()).await
        });
        let (answer, others) = match tokio::time::timeout(SLOW, &mut first).await {
            Ok(answer) => (answer, None),
            Err(_) => tokio::select! {
                answer = &mut first => (answer, None),
                others = &mut second => match others.missing.is_empty() {
                    true => return others,
                    false => (first.await, Some(others)),
                },
            },
        };
        match answer {
            Ok(outcome) => {
                let lagging = share.iter().filter(|route| route.lags_on(holder));
                let lagging = lagging.map(|route| route.name.as_str()).collect();
                Gathered { outcomes: vec![outcome], lagging, ..Gathered::default() }
            }
            Err(cause) => {
                let mut others = match others {
                    Some(others) => others,
                    None => second.await,
                };
                if !others.missing.is_empty() {
                    others.cause = Some(format!("node {holder}: {cause:#}"));
                }
                others
            }
        }
    }
}
