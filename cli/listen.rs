//! Where a web server listens, and whom it lets in.

use std::io::{self, Write};
use std::net::{Ipv4Addr, TcpListener, ToSocketAddrs};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use clap::Args;
use clap::builder::NonEmptyStringValueParser;
use csearch_web::{Grants, HttpOptions};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

/// The flags that every web server takes.
#[derive(Args)]
pub struct ListenFlags {
    /// Where to listen; port 0 takes any that is free
    #[arg(long, value_name = "ADDR:PORT", default_value = "127.0.0.1:2473")]
    listen: String,
    /// Require this secret of every request
    #[arg(long, env = "CSWEB_TOKEN", hide_env_values = true, value_parser = NonEmptyStringValueParser::new())]
    token: Option<String>,
    /// Let in the tokens and the proxy's users that this TOML file lists, each to its repositories
    #[arg(long, value_name = "FILE")]
    access: Option<PathBuf>,
    /// Listen beyond loopback with no token, so that anyone there can read the code
    #[arg(long, conflicts_with_all = ["token", "access"])]
    no_auth: bool,
    /// Answer to this host name too, besides localhost and addresses; with a port, on that port only
    #[arg(long, value_name = "NAME[:PORT]")]
    allow_host: Vec<String>,
}

impl ListenFlags {
    /// Opens the socket, unless that would give the code to a network by mistake.
    pub fn listen(&self) -> Result<(TcpListener, HttpOptions)> {
        let mut options = HttpOptions::default();
        options.token = self.token.clone();
        options.grants = self.access.as_deref().map(Grants::read).transpose()?.unwrap_or_default();
        options.hosts = self.allow_host.clone();
        options.validate()?;

        let cannot_listen =
            || format!("cannot listen on {}; choose another with --listen ADDR:PORT", self.listen);
        let addresses: Vec<_> =
            self.listen.to_socket_addrs().with_context(cannot_listen)?.collect();
        let is_guarded = options.token.is_some() || !options.grants.is_empty();
        let is_local = addresses.iter().all(|address| address.ip().to_canonical().is_loopback());
        if !is_local && !is_guarded && !self.no_auth {
            bail!(
                "{} is open to the network; set $CSWEB_TOKEN or --token, or else pass --no-auth",
                self.listen
            );
        }
        Ok((TcpListener::bind(&addresses[..]).with_context(cannot_listen)?, options))
    }

    /// Prints the address to open.
    pub fn announce(&self, listener: &TcpListener) -> io::Result<()> {
        let mut address = listener.local_addr()?;
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        let key = self.token.as_ref().map_or(String::new(), |token| {
            format!("?token={}", utf8_percent_encode(token, NON_ALPHANUMERIC))
        });
        writeln!(io::stdout(), "serving http://{address}/{key}")
    }
}
