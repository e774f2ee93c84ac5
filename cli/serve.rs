//! `csweb` and `csmcp`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};
use clap::{CommandFactory, Parser};
use csearch_indexer::Error;

use crate::index::{self, TreeFlags};
use crate::listen::ListenFlags;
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
    #[command(flatten)]
    listening: ListenFlags,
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
    let (listener, mut options) = flags.listening.listen()?;
    options.symbols = !flags.no_symbols;

    let dir = flags.common.index_dir()?;
    index::update(CSWEB, &dir, false, |writer| {
        if !flags.no_symbols {
            writer.want_symbols(true);
        }
        Ok(index::add_roots(writer, &flags.paths, &flags.tree)?)
    })?;

    flags.listening.announce(&listener)?;
    Ok(csearch_web::serve_http(dir, listener, options, |note| CSWEB.warn(note))?)
}

fn mcp(flags: McpFlags) -> Result<()> {
    if !flags.common.generate(McpFlags::command)? {
        csearch_web::serve_mcp(flags.common.index_dir()?)?;
    }
    Ok(())
}
