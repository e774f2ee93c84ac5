//! Search for coding agents, over the Model Context Protocol: the server's life, from start to end.

mod batches;
mod text;
pub(crate) mod tools;

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use csearch_service::Service;
use rmcp::ServiceExt;

/// The bytes that may wait between the protocol and the standard streams, each way.
const PIPE_BYTES: usize = 64 << 10;

/// Serves the index in `index_dir` on standard input and output, until the input ends and what it
/// asked has been answered, or until nobody reads the output.
pub fn serve_mcp(index_dir: PathBuf) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(async {
        tokio::select! {
            outcome = serve(tools::Tools::new(Arc::new(Service::new(index_dir)))) => outcome,
            () = output_closed() => Ok(()),
        }
    });
    // This drops the calls that are left, which cancels their searches.
    runtime.shutdown_background();
    outcome
}

async fn serve(server: tools::Tools) -> io::Result<()> {
    let (inner, outer) = tokio::io::duplex(PIPE_BYTES);
    let protocol = async {
        let running = server.serve(inner).await.map_err(io::Error::other)?;
        running.waiting().await.map(drop).map_err(io::Error::other)
    };
    let relay = batches::relay(tokio::io::stdin(), tokio::io::stdout(), outer);
    let (served, relayed) = tokio::join!(protocol, relay);
    served.and(relayed)
}

/// Returns once the client has gone. The end of its input does not show that, as a script may send
/// all its requests and then wait for the answers.
async fn output_closed() {
    #[cfg(unix)]
    {
        use tokio::io::{Interest, unix::AsyncFd};
        // SAFETY: standard output stays open for the life of the process.
        let output = unsafe { AsyncFd::register_with_interest(io::stdout(), Interest::WRITABLE) };
        // A plain file cannot be registered, and has no reader to lose.
        while let Ok(output) = &output
            && let Ok(mut event) = output.writable().await
        {
            if event.ready().is_write_closed() {
                return;
            }
            event.clear_ready();
        }
    }
    std::future::pending().await
}
