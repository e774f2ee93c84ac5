//! Running the errands that are addressed to this node.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};
use async_nats::Subject;
use csearch_service::{Cancel, Error, Question};
use futures_util::StreamExt;

use super::shelf::Shelf;
use crate::errand::{self, Errand, Outcome};
use crate::node::{Node, blocking, lock};
use crate::note::note;
use crate::wire;

pub(super) async fn run(node: Arc<Node>, shelf: Arc<Shelf>) -> Result<()> {
    let mut messages = node.bus.client.subscribe(errand::subject(&node.members.me.id)).await?;
    let running = Arc::new(Mutex::new(HashMap::<String, Cancel>::new()));
    loop {
        let message = messages.next().await.context("the subscription ended")?;
        match (wire::decode::<Errand>(&message.payload), message.reply) {
            (Ok(Errand::Cancel(inbox)), _) => {
                if let Some(cancel) = lock(&running).get(&inbox) {
                    cancel.cancel();
                }
            }
            (Ok(Errand::Answer { question, share, deadline_ms }), Some(inbox)) => {
                let (node, shelf, running) = (node.clone(), shelf.clone(), running.clone());
                let cancel = lock(&running).entry(inbox.to_string()).or_default().clone();
                node.counters.questions.inc();
                tokio::spawn(async move {
                    let outcome =
                        answer(shelf, question, share, Duration::from_millis(deadline_ms), cancel)
                            .await;
                    lock(&running).remove(inbox.as_str());
                    send(&node, inbox, &outcome).await.unwrap_or_else(note);
                });
            }
            (Err(error), Some(inbox)) => {
                let refusal = Error::unavailable(format!("it cannot read the question: {error:#}"));
                send(&node, inbox, &Err(refusal.into())).await?;
            }
            (_, None) => {}
        }
    }
}

async fn answer(
    shelf: Arc<Shelf>,
    question: Question,
    share: Vec<String>,
    deadline: Duration,
    cancel: Cancel,
) -> Outcome {
    let flag = cancel.clone();
    let mut work = std::pin::pin!(blocking(move || shelf.reply(&question, share, &flag)));
    let ended = match tokio::time::timeout(deadline, &mut work).await {
        Ok(ended) => ended,
        Err(_) => {
            cancel.cancel();
            work.await
        }
    };
    Ok(ended.map_err(|crash| Error::unavailable(crash.to_string()))??)
}

async fn send(node: &Node, inbox: Subject, outcome: &Outcome) -> Result<()> {
    let (client, message) = (&node.bus.client, wire::encode(outcome)?);
    for piece in wire::pieces(&message, client.max_payload()).collect::<Vec<_>>() {
        client.publish(inbox.clone(), piece).await?;
    }
    Ok(())
}
