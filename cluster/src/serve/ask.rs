//! Putting a question to one node.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use async_nats::{Client, StatusCode};
use csearch_service::{Cancel, Error, ErrorKind, Question, Reply};
use futures_util::StreamExt;

use crate::errand::{self, Errand, Outcome};
use crate::node::Node;
use crate::wire::{self, Assembly};

/// A little past the web server's own limit, which normally cancels first.
const DEADLINE: Duration = Duration::from_secs(12);
/// How often the wait looks for a reason to end.
const LOOK: Duration = Duration::from_millis(20);
/// How long a cancelled node gets to send the totals that it has, and a silent one to answer after all.
const LAST_CHANCE: Duration = Duration::from_secs(1);

/// The outer error means that another replica might do better. The inner one is the answer.
pub(super) async fn ask(
    node: &Node,
    holder: &str,
    question: &Question,
    share: Vec<&str>,
    cancel: &Cancel,
) -> Result<Result<Reply, Error>> {
    let (client, epoch, start) = (&node.bus.client, node.bus.epoch(), Instant::now());
    let (subject, inbox) = (errand::subject(holder), client.new_inbox());
    let mut pieces = client.subscribe(inbox.clone()).await?;
    let errand = wire::encode(&Errand::Answer {
        question,
        share,
        deadline_ms: DEADLINE.as_millis() as u64,
    })?;
    client.publish_with_reply(subject.clone(), inbox.clone(), errand).await?;

    let mut running = Running { client, subject, inbox: Some(inbox) };
    let (mut assembly, mut deadline) = (Assembly::default(), start + DEADLINE + LAST_CHANCE);
    loop {
        if let Ok(piece) = tokio::time::timeout(LOOK, pieces.next()).await {
            let piece = piece.context("the connection closed")?;
            ensure!(piece.status != Some(StatusCode::NO_RESPONDERS), "it is down");
            if let Some(message) = assembly.add(&piece.payload)? {
                running.inbox = None;
                return match wire::decode::<Outcome>(message)? {
                    Err(failure) if failure.kind == ErrorKind::Unavailable => bail!(failure),
                    outcome => Ok(outcome.map_err(Error::from)),
                };
            }
        }
        if cancel.is_cancelled() && running.cancel() {
            deadline = Instant::now() + LAST_CHANCE;
        }
        ensure!(Instant::now() < deadline, "it did not answer in time");
        ensure!(
            node.bus.is_connected() && node.bus.epoch() == epoch,
            "the connection to NATS broke"
        );
        ensure!(
            start.elapsed() < LAST_CHANCE || !node.members.roll.borrow().is_silent(holder),
            "it is silent"
        );
    }
}

/// An errand, which is cancelled when nobody waits for it any more.
struct Running<'c> {
    client: &'c Client,
    subject: String,
    /// `None` once it has ended or been cancelled.
    inbox: Option<String>,
}

impl Running<'_> {
    /// Tells whether this was the first time.
    fn cancel(&mut self) -> bool {
        let Some(inbox) = self.inbox.take() else { return false };
        if let Ok(errand) = wire::encode(&<Errand>::Cancel(inbox)) {
            let (client, subject) = (self.client.clone(), self.subject.clone());
            tokio::spawn(async move { client.publish(subject, errand).await });
        }
        true
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.cancel();
    }
}
