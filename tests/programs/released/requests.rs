//! Answers in JSON, from the web API, from MCP's tools and from `csindex`.
//!
//! Each line of the recording is a request with its `answer`. An object in an answer may gain
//! fields, and may neither lose nor change one.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;

use serde_json::{Value, json};

use super::fixture::DATA;
use crate::support::{Site, Watching, eventually};

/// Fields of which only the type is promised: measurements, opaque values, and words for people.
const UNSTEADY: [&str; 11] = [
    "age_seconds",
    "blocks",
    "done",
    "index_bytes",
    "message",
    "next_cursor",
    "segments",
    "stats",
    "total",
    "version",
    "watcher",
];

pub fn record(release: &Site) {
    let mut lines = String::new();
    for (mut case, answer) in answers(release) {
        case["answer"] = answer;
        lines += &format!("{case}\n");
    }
    fs::write(format!("{DATA}/requests.jsonl"), lines).unwrap();
}

pub fn replay(site: &Site) {
    let answers = answers(site);
    assert!(!answers.is_empty());
    let mut differences = String::new();
    for (case, answer) in answers {
        if !extends(&answer, &case["answer"]) {
            differences += &format!("\nThe release: {case}\nNow: {answer}\n");
        }
    }
    assert!(differences.is_empty(), "{differences}");
}

/// Each recorded case, with the answer that `site` gives to it.
fn answers(site: &Site) -> Vec<(Value, Value)> {
    // Not before it is needed, as it updates the index.
    let mut server = None;
    let mut answers = Vec::new();
    for line in fs::read_to_string(format!("{DATA}/requests.jsonl")).unwrap().lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let mut answer = if let Some(command) = case["run"].as_str() {
            serde_json::from_slice(&site.run(command).bytes).unwrap()
        } else if let Some(target) = case["get"].as_str() {
            server.get_or_insert_with(|| Server::start(site)).get_all_pages(target)
        } else {
            call_tool(site, &case["tool"], &case["arguments"])
        };
        blank_unsteady(&mut answer, false);
        answers.push((case, answer));
    }
    answers
}

fn blank_unsteady(value: &mut Value, is_unsteady: bool) {
    match value {
        Value::Object(fields) => {
            for (name, field) in fields {
                blank_unsteady(field, is_unsteady || UNSTEADY.contains(&name.as_str()));
            }
            // The steps of a plan and the phases of a search depend on how it is done.
            for part in ["plan", "ms"] {
                if let Some(Value::Object(inner)) = value.get_mut(part) {
                    inner.clear();
                }
            }
        }
        Value::Array(items) => items.iter_mut().for_each(|item| blank_unsteady(item, is_unsteady)),
        Value::String(_) if is_unsteady => *value = json!(""),
        Value::Number(_) if is_unsteady => *value = json!(0),
        Value::Bool(_) if is_unsteady => *value = json!(false),
        _ => {}
    }
}

fn extends(now: &Value, recorded: &Value) -> bool {
    match (now, recorded) {
        (Value::Object(now), Value::Object(recorded)) => {
            recorded.iter().all(|(name, old)| now.get(name).is_some_and(|new| extends(new, old)))
        }
        (Value::Array(now), Value::Array(recorded)) => {
            now.len() == recorded.len() && now.iter().zip(recorded).all(|(a, b)| extends(a, b))
        }
        _ => now == recorded,
    }
}

fn call_tool(site: &Site, name: &Value, arguments: &Value) -> Value {
    let mut command = site.command("exec csmcp");
    let mut server =
        Watching(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
    let mut input = server.0.stdin.take().unwrap();
    let mut replies = BufReader::new(server.0.stdout.take().unwrap()).lines();
    let mut send = |mut message: Value| {
        message["jsonrpc"] = json!("2.0");
        writeln!(input, "{message}").unwrap();
    };
    let client = json!({ "name": "test", "version": "1" });
    let hello =
        json!({ "protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": client });
    send(json!({ "id": 1, "method": "initialize", "params": hello }));
    replies.next().unwrap().unwrap();
    send(json!({ "method": "notifications/initialized" }));
    let call = json!({ "name": name, "arguments": arguments });
    send(json!({ "id": 2, "method": "tools/call", "params": call }));
    serde_json::from_str(&replies.next().unwrap().unwrap()).unwrap()
}

struct Server {
    address: String,
    _process: Watching,
}

impl Server {
    fn start(site: &Site) -> Server {
        let mut command = site.command("exec csweb --listen 127.0.0.1:0");
        let mut process = Watching(command.stdout(Stdio::piped()).spawn().unwrap());
        let address = BufReader::new(process.0.stdout.as_mut().unwrap())
            .lines()
            .find_map(|line| Some(line.ok()?.strip_prefix("serving http://")?.replace('/', "")));
        let server = Server { address: address.unwrap(), _process: process };
        eventually(|| server.get("/api/v1/status")["body"]["symbols"]["state"] == "ready");
        server
    }

    fn get_all_pages(&self, target: &str) -> Value {
        let mut pages = vec![self.get(target)];
        while let Some(cursor) = pages.last().unwrap()["body"]["next_cursor"].as_str() {
            assert!(pages.len() < 100, "{target} has no last page");
            pages.push(self.get(&format!("{target}&cursor={cursor}")));
        }
        pages.into()
    }

    fn get(&self, target: &str) -> Value {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let request = format!("GET {target} HTTP/1.0\r\nHost: {}\r\n\r\n", self.address);
        stream.write_all(request.as_bytes()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        let status: u16 = head.split(' ').nth(1).unwrap().parse().unwrap();
        json!({ "status": status, "body": serde_json::from_str(body).unwrap_or(json!(body)) })
    }
}
