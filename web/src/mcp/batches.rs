//! JSON-RPC batches, which the protocol of 2025-03-26 requires and rmcp lacks.
//!
//! A relay stands between the client and rmcp. It passes the members of a batch on one by one, holds
//! their responses back, and sends those as one array. All other lines pass through unchanged.

use std::cell::RefCell;
use std::io;

use rmcp::model::ClientJsonRpcMessage;
use rmcp::transport::async_rw::DEFAULT_MAX_LINE_LENGTH;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{
    AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, DuplexStream,
};
use tokio::sync::Notify;

/// The responses of a batch are held in memory until its last is ready.
const MOST_MEMBERS: usize = 1000;

/// Carries lines between the client's streams and `server`, until the server ends.
pub(super) async fn relay(
    input: impl AsyncRead + Unpin,
    mut output: impl AsyncWrite + Unpin,
    server: DuplexStream,
) -> io::Result<()> {
    let (from_server, mut to_server) = tokio::io::split(server);
    let (batches, changed) = (RefCell::new(Batches::default()), Notify::new());

    let inward = async {
        let (mut input, mut starts_line) = (BufReader::new(input), true);
        loop {
            // A line past the limit goes on in pieces, for rmcp to refuse.
            let mut piece = Vec::new();
            let mut limited = (&mut input).take(DEFAULT_MAX_LINE_LENGTH as u64);
            if limited.read_until(b'\n', &mut piece).await? == 0 {
                return to_server.shutdown().await;
            }
            let ends_line = piece.ends_with(b"\n");
            if starts_line && ends_line {
                piece = batches.borrow_mut().receive(piece);
                changed.notify_one();
            }
            starts_line = ends_line;
            to_server.write_all(&piece).await?;
        }
    };
    let outward = async {
        let (mut lines, mut has_ended) = (BufReader::new(from_server).lines(), false);
        while !has_ended {
            tokio::select! {
                line = lines.next_line() => match line? {
                    Some(line) => batches.borrow_mut().respond(line),
                    None => has_ended = true,
                },
                () = changed.notified() => {}
            }
            let due = batches.borrow_mut().take_due();
            output.write_all(due.as_bytes()).await?;
            output.flush().await?;
        }
        Ok(())
    };
    // Responses are still due when the input has ended, so only its failure ends the relay.
    tokio::select! {
        outcome = outward => outcome,
        Err(error) = inward => Err(error),
    }
}

#[derive(Default)]
struct Batches {
    open: Vec<Batch>,
    /// Whole lines for the client.
    due: String,
}

#[derive(Default)]
struct Batch {
    /// The ids of the requests that are not answered yet.
    awaited: Vec<Value>,
    responses: Vec<Value>,
}

impl Batches {
    /// Takes a line from the client, and returns the lines for the server.
    fn receive(&mut self, line: Vec<u8>) -> Vec<u8> {
        match serde_json::from_slice(&line) {
            Ok(Value::Array(members)) => return self.split(members).into_bytes(),
            Ok(message) => self.note_cancellation(&message),
            Err(_) => {}
        }
        line
    }

    fn split(&mut self, members: Vec<Value>) -> String {
        let mut lines = String::new();
        if !(1..=MOST_MEMBERS).contains(&members.len()) {
            let reason = format!("a batch has 1 to {MOST_MEMBERS} members");
            self.due += &format!("{}\n", invalid(&Value::Null, &reason));
            return lines;
        }
        let newest = self.open.len();
        self.open.push(Batch::default());
        for member in members {
            let id = &member["id"];
            match ClientJsonRpcMessage::deserialize(&member) {
                Ok(ClientJsonRpcMessage::Request(_)) if self.awaiting(id).is_some() => {
                    self.open[newest].responses.push(invalid(id, "this id is in use"));
                    continue;
                }
                Ok(ClientJsonRpcMessage::Request(_)) => self.open[newest].awaited.push(id.clone()),
                Ok(_) => self.note_cancellation(&member),
                // A notification gets no response, whatever is wrong with it.
                Err(_) if member["method"].is_string() && member.get("id").is_none() => continue,
                Err(_) => {
                    self.open[newest].responses.push(invalid(id, "Invalid request"));
                    continue;
                }
            }
            lines += &format!("{member}\n");
        }
        lines
    }

    /// A cancelled request gets no response, so its batch must not wait for one.
    fn note_cancellation(&mut self, message: &Value) {
        let id = &message["params"]["requestId"];
        if message["method"] == "notifications/cancelled"
            && let Some(batch) = self.awaiting(id)
        {
            batch.awaited.retain(|other| other != id);
        }
    }

    /// Takes a line from the server.
    fn respond(&mut self, line: String) {
        if !self.open.is_empty()
            && let Ok(message) = serde_json::from_str::<Value>(&line)
            && message.get("method").is_none()
            && let Some(batch) = self.awaiting(&message["id"])
        {
            batch.awaited.retain(|id| *id != message["id"]);
            batch.responses.push(message);
        } else {
            self.due += &line;
            self.due.push('\n');
        }
    }

    fn take_due(&mut self) -> String {
        for batch in self.open.extract_if(.., |batch| batch.awaited.is_empty()) {
            if !batch.responses.is_empty() {
                self.due += &format!("{}\n", Value::Array(batch.responses));
            }
        }
        std::mem::take(&mut self.due)
    }

    fn awaiting(&mut self, id: &Value) -> Option<&mut Batch> {
        self.open.iter_mut().find(|batch| batch.awaited.contains(id))
    }
}

fn invalid(id: &Value, message: &str) -> Value {
    let id = if id.is_string() || id.is_number() { id } else { &Value::Null };
    json!({ "jsonrpc": "2.0", "id": id, "error": { "code": -32600, "message": message } })
}
