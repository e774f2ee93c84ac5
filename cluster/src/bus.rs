//! The connection to NATS.

use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use async_nats::connection::State;
use async_nats::{Client, ConnectOptions, Event, jetstream};
use clap::Args;

use crate::note::note;

#[derive(Args)]
#[command(
    next_help_heading = "NATS (a password or token comes from $NATS_USER and $NATS_PASSWORD, or $NATS_TOKEN)"
)]
pub struct BusFlags {
    /// The servers, as nats://HOST:PORT or tls://HOST:PORT, with commas between
    #[arg(long, value_name = "URL", env = "NATS_URL", hide_env_values = true)]
    #[arg(value_delimiter = ',', required = true)]
    nats: Vec<String>,
    /// Sign in with this credentials file
    #[arg(long, value_name = "FILE")]
    nats_creds: Option<PathBuf>,
    /// Require TLS, and trust this certificate authority
    #[arg(long, value_name = "FILE")]
    nats_ca: Option<PathBuf>,
    /// Require TLS, and present this certificate
    #[arg(long, value_name = "FILE", requires = "nats_key")]
    nats_cert: Option<PathBuf>,
    /// The key of that certificate
    #[arg(long, value_name = "FILE", requires = "nats_cert")]
    nats_key: Option<PathBuf>,
    /// How many NATS servers keep the catalogue and the jobs, if this node creates them
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=5))]
    nats_replicas: u8,
}

#[derive(Clone)]
pub struct Bus {
    pub client: Client,
    pub jetstream: jetstream::Context,
    pub replicas: usize,
}

impl Bus {
    /// The first connection must succeed. Later ones are tried without end.
    pub async fn connect(flags: &BusFlags) -> Result<Bus> {
        ensure!(
            !flags.nats.iter().any(|url| url.contains('@')),
            "--nats must hold no user or password; set $NATS_USER and $NATS_PASSWORD"
        );
        let mut options = ConnectOptions::new()
            .name("csnode")
            .ping_interval(Duration::from_secs(5))
            .reconnect_delay_callback(|tries| Duration::from_millis(100 * tries.min(10) as u64))
            .event_callback(|event| async move {
                if !matches!(event, Event::Connected | Event::Closed) {
                    note(format!("NATS: {event}"));
                }
            });
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        if let (Some(user), Some(password)) = (variable("NATS_USER"), variable("NATS_PASSWORD")) {
            options = options.user_and_password(user, password);
        }
        if let Some(token) = variable("NATS_TOKEN") {
            options = options.token(token);
        }
        if let Some(file) = &flags.nats_creds {
            options = options.credentials_file(file).await.context(file.display().to_string())?;
        }
        if let Some(file) = &flags.nats_ca {
            options = options.add_root_certificates(file.clone()).require_tls(true);
        }
        if let (Some(certificate), Some(key)) = (&flags.nats_cert, &flags.nats_key) {
            options =
                options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
        }
        let connected = options.connect(&flags.nats).await;
        let client =
            connected.with_context(|| format!("cannot connect to {}", flags.nats.join(",")))?;
        Ok(Bus {
            jetstream: jetstream::new(client.clone()),
            client,
            replicas: flags.nats_replicas.into(),
        })
    }

    pub fn is_connected(&self) -> bool {
        self.client.connection_state() == State::Connected
    }

    /// Counts the connections made so far.
    pub fn epoch(&self) -> u64 {
        self.client.statistics().connects.load(Relaxed)
    }

    /// Waits until there is a connection after that of `epoch`. Messages may have been lost in
    /// between, and even all that the server had stored.
    pub async fn reconnected_since(&self, epoch: u64) {
        while self.epoch() == epoch {
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    }
}
