//! `csnode`: one node of a cluster that gives the answers of one `csweb`.
//!
//! ```text
//! webhook ─▶ serve ─▶ jobs ─▶ index ─▶ store + catalogue ─▶ search
//! question ─▶ serve ──────────── errand ──────────────────▶ search
//! ```
//!
//! Each role has a folder. The files beside this one are what they share.

mod bus;
mod catalogue;
mod errand;
mod index;
mod jobs;
mod members;
mod node;
mod note;
mod placement;
mod records;
mod search;
mod serve;
mod store;
mod wire;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use csearch_cli::{ListenFlags, MirrorFlags};
use csearch_mirror::{Config, Stop};
use tokio::runtime::Runtime;

use crate::bus::{Bus, BusFlags};
use crate::catalogue::{CONFIG, Catalogue};
use crate::jobs::Job;
use crate::members::{Identity, Members, Role};
use crate::node::{Counters, Node};
use crate::note::note;
use crate::search::Shelf;
use crate::store::{Store, StoreFlags};

const EXAMPLES: &str = "\
Examples:
  csnode --nats nats://bus --store s3://code --cache /var/cache/csnode     run a node
  csnode --nats nats://bus --store s3://code --mirror https://git/acme     add a mirror, for all nodes";

/// Run one node of a csearch cluster
#[derive(Parser)]
#[command(name = "csnode", version, after_help = EXAMPLES, max_term_width = 100)]
struct Flags {
    /// This node's own directory. Without one, csnode only changes the mirrors, and exits
    #[arg(long, value_name = "DIR")]
    cache: Option<PathBuf>,
    /// What this node does
    #[arg(
        long,
        value_name = "ROLE,...",
        value_delimiter = ',',
        default_value = "index,search,serve"
    )]
    roles: Vec<Role>,
    /// Delete a segment from the store when it has been out of use for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 3600, value_parser = clap::value_parser!(u32).range(1..))]
    grace: u32,
    /// Forget this mirror
    #[arg(long, value_name = "URL")]
    remove: Vec<String>,
    #[command(flatten)]
    listen: ListenFlags,
    #[command(flatten)]
    bus: BusFlags,
    #[command(flatten)]
    store: StoreFlags,
    #[command(flatten)]
    mirrors: MirrorFlags,
}

fn main() -> ExitCode {
    match run(&Flags::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            note(error);
            ExitCode::from(2)
        }
    }
}

fn run(flags: &Flags) -> Result<()> {
    let changes_mirrors = flags.mirrors.are_given() || !flags.remove.is_empty();
    ensure!(
        flags.cache.is_some() || changes_mirrors,
        "give --cache DIR to run a node, or --mirror URL to add one"
    );
    #[allow(deprecated, reason = "the other provider is a far larger build")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let runtime = Runtime::new()?;
    let store = Store::open(&flags.store)?;
    let bus = runtime.block_on(Bus::connect(&flags.bus))?;
    let catalogue = runtime.block_on(Catalogue::open(bus.clone(), store.clone()))?;
    if changes_mirrors {
        runtime.block_on(change_mirrors(flags, &catalogue, &bus))?;
    }
    let Some(cache) = &flags.cache else { return Ok(()) };

    let (listener, mut options) = flags.listen.listen()?;
    options.symbols = true;
    let (id, _lock) = claim(cache).with_context(|| cache.display().to_string())?;
    let address = listener.local_addr()?;
    let me = Identity {
        id,
        address: address.to_string(),
        roles: flags.roles.clone(),
        version: wire::VERSION,
    };
    let members = Members::new(bus.clone(), me);
    let node = Arc::new(Node {
        bus,
        store,
        catalogue,
        members,
        counters: Counters::default(),
        stop: Stop::default(),
    });
    let server = {
        let _inside = runtime.enter();
        start_roles(&node, flags, &cache.canonicalize()?)?;
        serve::server(&node, options)
    };
    flags.listen.announce(&listener)?;
    let outcome = server.run(listener, |message| note(message));
    node.stop.stop();
    runtime.shutdown_timeout(Duration::from_secs(1));
    Ok(outcome?)
}

async fn change_mirrors(flags: &Flags, catalogue: &Catalogue, bus: &Bus) -> Result<()> {
    catalogue.restore().await?;
    let change = |config: Option<Config>| {
        let mut config = config.unwrap_or_default();
        flags.remove.iter().try_for_each(|url| config.remove(url))?;
        flags.mirrors.apply(&mut config)?;
        Ok(Some(config))
    };
    // The same flags may be given to every node, at every start.
    if catalogue.change(CONFIG, change).await? {
        Job::Poll.submit(bus).await?;
        catalogue.copy(CONFIG).await?;
    }
    Ok(())
}

fn start_roles(node: &Arc<Node>, flags: &Flags, cache: &Path) -> Result<()> {
    let own = node.clone();
    tokio::spawn(async move { tokio::join!(own.catalogue.follow(), own.members.run()) });
    if flags.roles.contains(&Role::Index) {
        let copies = cache.join("copies");
        fs::create_dir_all(&copies)?;
        tokio::spawn(index::run(node.clone(), copies, Duration::from_secs(flags.grace.into())));
    }
    if flags.roles.contains(&Role::Search) {
        tokio::spawn(search::run(node.clone(), Arc::new(Shelf::open(&cache.join("index"))?)));
    }
    Ok(())
}

/// The id that goes with the directory, so that a node that restarts owns what it has; and a lock.
fn claim(cache: &Path) -> Result<(String, File)> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(cache)?;
    let path = cache.join("csnode.id");
    ensure!(
        path.exists() || fs::read_dir(cache)?.next().is_none(),
        "the cache must be empty, or a node's"
    );
    let mut file = File::options().create(true).read(true).append(true).open(path)?;
    file.try_lock().context("another node is using this cache")?;
    let mut id = std::io::read_to_string(&file)?.trim().to_owned();
    if id.is_empty() {
        id = format!("{:012x}", fastrand::u64(..1 << 48));
        file.write_all(id.as_bytes())?;
    }
    ensure!(records::is_simple(&id), "csnode.id must hold letters, digits and dashes");
    Ok((id, file))
}
