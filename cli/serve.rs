//! `csweb` and `csmcp`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::{CommandFactory, Parser};
use csearch_indexer::Error;
use csearch_mirror::{Keeper, Mirrors};
use csearch_service::Service;
use csearch_web::Server;

use crate::history::{HistoryChoice, upkeep};
use crate::index::{self, TreeFlags};
use crate::listen::ListenFlags;
use crate::mirror::{self, MirrorFlags};
use crate::program::{Common, Program};

const CSWEB: Program = Program("csweb");
const CSMCP: Program = Program("csmcp");

const CSWEB_EXAMPLES: &str = "\
Examples:
  csweb ~/src                                      index, keep current and serve
  csweb --mirror https://github.com/acme           the same for all of an owner's repositories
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
    /// Index the history of the git repositories under PATH too, from now on
    #[arg(long)]
    history: bool,
    /// Do not index or use definitions
    #[arg(long)]
    no_symbols: bool,
    #[command(flatten, next_help_heading = "Options that each root remembers")]
    tree: TreeFlags,
    #[command(flatten)]
    mirrors: MirrorFlags,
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
        (flags.paths.is_empty() && !flags.mirrors.adds_sources(), flags.common.open_index())
    {
        bail!("{absent}, or `csweb DIR`");
    }
    let (listener, mut options) = flags.listening.listen()?;
    options.symbols = !flags.no_symbols;

    let dir = flags.common.index_dir()?;
    // A new mirror is fetched first, as a new root is indexed first. The others, in the background.
    let has_new_mirrors = mirror::configure(&dir, |config| flags.mirrors.apply(config))?;
    if has_new_mirrors {
        mirror::sync(CSWEB, &dir, false)?;
    }
    let mirrors = Mirrors::of_index(&dir);
    mirrors.config()?.webhook_secret()?;
    index::update(CSWEB, &dir, false, |writer| {
        if has_new_mirrors && !flags.paths.is_empty() {
            mirror::add_root(writer, &dir)?;
        }
        if !flags.no_symbols {
            writer.want_symbols(true);
        }
        Ok(index::add_roots(writer, &flags.paths, &flags.tree)?)
    })?;

    if flags.history {
        index_history(&dir, &flags.paths)?;
    }
    upkeep::watch(&dir, Some(CSWEB));
    flags.listening.announce(&listener)?;
    let keeper = Arc::new(Keeper::new(mirrors));
    let mut server = Server::keeping_current(Arc::new(Service::new(dir)), options);
    server.add_mirrors(keeper.clone());
    let serve = || server.run(listener, |note| CSWEB.warn(note));
    Ok(mirror::keep_during(CSWEB, &keeper, has_new_mirrors, serve)?)
}

fn index_history(dir: &Path, paths: &[PathBuf]) -> Result<()> {
    let choice = HistoryChoice { history: true, ..HistoryChoice::default() };
    let index = index::update(CSWEB, dir, true, |writer| upkeep::choose(writer, &choice, paths))?;
    upkeep::update(CSWEB, &index, &choice, paths, false).map(drop)
}

fn mcp(flags: McpFlags) -> Result<()> {
    if !flags.common.generate(McpFlags::command)? {
        csearch_web::serve_mcp(flags.common.index_dir()?)?;
    }
    Ok(())
}
