//! `csweb` and `csmcp`.

use std::io::{self, Write};
use std::net::{Ipv4Addr, TcpListener};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, bail};
use clap::builder::NonEmptyStringValueParser;
use clap::{CommandFactory, Parser};
use csearch_indexer::Error;
use csearch_web::HttpOptions;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use crate::index::{self, TreeFlags};
use crate::program::{Common, Program};

const CSWEB: Program = Program("csweb");
const CSMCP: Program = Program("csmcp");

const CSWEB_EXAMPLES: &str = "\
Examples:
  csweb ~/src                                      index, keep current and serve
  CSWEB_TOKEN=secret csweb --listen 0.0.0.0:2473   serve the existing index to a network";

/// Search indexed code from a browser
#[derive(Parser)]
#[command(name = "csweb", version, after_help = CSWEB_EXAMPLES, max_term_width = 100)]
struct WebFlags {
    /// Directories to add to the index; all of the index is served
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Where to listen; port 0 takes any that is free
    #[arg(long, value_name = "ADDR:PORT", default_value = "127.0.0.1:2473")]
    listen: String,
    /// Require this secret of every request
    #[arg(long, env = "CSWEB_TOKEN", hide_env_values = true, value_parser = NonEmptyStringValueParser::new())]
    token: Option<String>,
    /// Listen beyond loopback with no token, so that anyone there can read the code
    #[arg(long, conflicts_with = "token")]
    no_auth: bool,
    /// Answer to this host name too, besides localhost and addresses; with a port, on that port only
    #[arg(long, value_name = "NAME[:PORT]")]
    allow_host: Vec<String>,
    /// Do not index or use definitions
    #[arg(long)]
    no_symbols: bool,
    #[command(flatten, next_help_heading = "Options that each root remembers")]
    tree: TreeFlags,
    #[command(flatten)]
    common: Common,
}

/// Serve indexed code to coding agents, by MCP on standard input and output
#[derive(Parser)]
#[command(
    name = "csmcp",
    version,
    after_help = "Example:\n  csindex --symbols ~/src; then name `csmcp` as a server in the agent's settings"
)]
struct McpFlags {
    #[command(flatten)]
    common: Common,
}

/// Serves the web UI.
pub fn csweb() -> ExitCode {
    CSWEB.exit(web(WebFlags::parse()).map(|()| 0))
}

/// Serves MCP.
pub fn csmcp() -> ExitCode {
    CSMCP.exit(mcp(McpFlags::parse()).map(|()| 0))
}

fn web(flags: WebFlags) -> Result<()> {
    if flags.common.generate(WebFlags::command)? {
        return Ok(());
    }
    if let (true, Err(absent @ Error::NoIndex(_))) =
        (flags.paths.is_empty(), flags.common.open_index())
    {
        bail!("{absent}, or `csweb DIR`");
    }
    let mut options = HttpOptions::default();
    options.token = flags.token.clone();
    options.hosts = flags.allow_host;
    options.symbols = !flags.no_symbols;
    options.validate()?;
    let cannot_listen =
        || format!("cannot listen on {}; choose another with --listen ADDR:PORT", flags.listen);
    let addresses: Vec<_> = std::net::ToSocketAddrs::to_socket_addrs(&flags.listen)
        .with_context(cannot_listen)?
        .collect();
    if addresses.iter().any(|address| !address.ip().to_canonical().is_loopback())
        && flags.token.is_none()
        && !flags.no_auth
    {
        bail!(
            "{} is open to the network; set $CSWEB_TOKEN or --token, or else pass --no-auth",
            flags.listen
        );
    }
    let listener = TcpListener::bind(&addresses[..]).with_context(cannot_listen)?;

    let dir = flags.common.index_dir()?;
    index::update(CSWEB, &dir, false, |writer| {
        if !flags.no_symbols {
            writer.want_symbols(true);
        }
        Ok(index::add_roots(writer, &flags.paths, &flags.tree)?)
    })?;

    let mut address = listener.local_addr()?;
    if address.ip().is_unspecified() {
        address.set_ip(Ipv4Addr::LOCALHOST.into());
    }
    let key = flags.token.as_ref().map_or(String::new(), |token| {
        format!("?token={}", utf8_percent_encode(token, NON_ALPHANUMERIC))
    });
    writeln!(io::stdout(), "serving http://{address}/{key}")?;
    Ok(csearch_web::serve_http(dir, listener, options, |note| CSWEB.warn(note))?)
}

fn mcp(flags: McpFlags) -> Result<()> {
    if !flags.common.generate(McpFlags::command)? {
        csearch_web::serve_mcp(flags.common.index_dir()?)?;
    }
    Ok(())
}
