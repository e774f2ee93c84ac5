//! Which nodes there are, and what each holds.
//!
//! Every node announces itself twice a second. Time is counted in the node's own announcements as
//! they come back from NATS, so an outage of NATS, or a stall of this node, ages nobody.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result};
use clap::ValueEnum;
use futures_util::StreamExt;
use serde::{Deserialize, Serialize};
use tokio::sync::{Notify, watch};

use crate::bus::Bus;
use crate::note::forever;
use crate::wire;

const BEATS: &str = "csearch.beat";
const BEAT: Duration = Duration::from_millis(500);
/// After this many beats, a new node has heard from all the others.
const SETTLED: u64 = 4;
/// After missing this many, a node is asked only if no other will do.
const SILENT: u64 = 4;
/// After missing this many, it is forgotten, and its repositories go to others.
const GONE: u64 = 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// Fetch repositories and publish their indexes
    Index,
    /// Hold a share of the indexes, and search it
    Search,
    /// Offer the pages and APIs
    Serve,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    pub id: String,
    pub address: String,
    pub roles: Vec<Role>,
    pub version: u32,
}

/// The name of each repository that a node can answer for, and the generation of its snapshot.
pub type Holdings = BTreeMap<String, u64>;

#[derive(Serialize, Deserialize)]
struct Beat {
    identity: Identity,
    /// Changes when the holdings do.
    serial: u64,
    /// They are large, so they come only when they change or somebody wants them.
    holdings: Option<Holdings>,
    /// The nodes whose holdings the sender lacks.
    wants: Vec<String>,
}

pub struct Member {
    pub identity: Identity,
    pub holdings: Holdings,
    /// That of `holdings`.
    serial: Option<u64>,
    is_outdated: bool,
    heard: u64,
}

#[derive(Default)]
pub struct Roll {
    /// By id, this node included.
    pub members: BTreeMap<String, Member>,
    beats: u64,
}

pub struct Members {
    bus: Bus,
    pub me: Identity,
    /// Only a change of members or of holdings is signalled.
    pub roll: watch::Sender<Roll>,
    /// This node's holdings, and their serial.
    own: watch::Sender<(u64, Arc<Holdings>)>,
    are_holdings_due: AtomicBool,
    hurry: Notify,
}

impl Members {
    pub fn new(bus: Bus, me: Identity) -> Members {
        Members {
            bus,
            me,
            roll: watch::Sender::default(),
            own: watch::Sender::new((fastrand::u64(..), Arc::default())),
            are_holdings_due: AtomicBool::new(true),
            hurry: Notify::new(),
        }
    }

    /// Tells everyone what this node holds now.
    pub fn announce(&self, holdings: Holdings) {
        self.own.send_replace((fastrand::u64(..), Arc::new(holdings)));
        self.are_holdings_due.store(true, Relaxed);
        self.hurry.notify_one();
    }

    pub async fn run(&self) {
        tokio::join!(forever("announcing", || self.beat()), forever("listening", || self.listen()));
    }

    async fn beat(&self) -> Result<()> {
        // What is sent during an outage would all come back at once.
        if self.bus.is_connected() {
            let is_due = self.are_holdings_due.swap(false, Relaxed);
            let (serial, holdings) = self.own.borrow().clone();
            let holdings = is_due.then(|| Holdings::clone(&holdings));
            let wants = self.roll.borrow().outdated();
            let beat = Beat { identity: self.me.clone(), serial, holdings, wants };
            self.bus.client.publish(BEATS, wire::encode(&beat)?).await?;
        }
        let _ = tokio::time::timeout(BEAT, self.hurry.notified()).await;
        Ok(())
    }

    async fn listen(&self) -> Result<()> {
        let mut messages = self.bus.client.subscribe(BEATS).await?;
        let mut counted = std::time::Instant::now();
        loop {
            let beat: Beat =
                wire::decode(&messages.next().await.context("the subscription ended")?.payload)?;
            if beat.wants.contains(&self.me.id) {
                self.are_holdings_due.store(true, Relaxed);
            }
            // A hurried beat does not count as time.
            let is_tick = beat.identity.id == self.me.id && counted.elapsed() > BEAT.mul_f32(0.8);
            if is_tick {
                counted = std::time::Instant::now();
            }
            self.roll.send_if_modified(|roll| roll.hear(beat) | (is_tick && roll.tick()));
        }
    }
}

impl Roll {
    pub fn is_settled(&self) -> bool {
        self.beats >= SETTLED
    }

    pub fn is_silent(&self, id: &str) -> bool {
        self.members.get(id).is_none_or(|member| self.beats - member.heard > SILENT)
    }

    /// The ids of the nodes with `role`, in order.
    pub fn with_role(&self, role: Role) -> impl Iterator<Item = &str> {
        let members =
            self.members.iter().filter(move |(_, member)| member.identity.roles.contains(&role));
        members.map(|(id, _)| id.as_str())
    }

    pub fn holds(&self, id: &str, name: &str, generation: u64) -> bool {
        self.members.get(id).is_some_and(|member| member.holdings.get(name) == Some(&generation))
    }

    fn outdated(&self) -> Vec<String> {
        self.members
            .iter()
            .filter(|(_, member)| member.is_outdated)
            .map(|(id, _)| id.clone())
            .collect()
    }

    fn hear(&mut self, Beat { identity, serial, holdings, .. }: Beat) -> bool {
        let old = self.members.remove(&identity.id);
        let mut has_changed = old.as_ref().is_none_or(|old| old.identity != identity);
        let (mut known_serial, mut known) =
            old.map_or_else(Default::default, |old| (old.serial, old.holdings));
        if let Some(holdings) = holdings.filter(|_| known_serial != Some(serial)) {
            (known_serial, known, has_changed) = (Some(serial), holdings, true);
        }
        let is_outdated = known_serial != Some(serial);
        let member = Member {
            identity,
            holdings: known,
            serial: known_serial,
            is_outdated,
            heard: self.beats,
        };
        self.members.insert(member.identity.id.clone(), member);
        has_changed
    }

    fn tick(&mut self) -> bool {
        let count = self.members.len();
        self.beats += 1;
        self.members.retain(|_, member| self.beats - member.heard <= GONE);
        self.members.len() != count || self.beats == SETTLED
    }
}
