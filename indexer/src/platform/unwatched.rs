//! Stands in for `linux` where events may arrive after the edit has returned. The watcher then
//! updates on a timer, and searches sweep.

use std::io;
use std::path::Path;

use super::notice::{Interest, Notice};

pub enum Events {}

pub enum Listener {}

impl Events {
    pub fn new() -> io::Result<Events> {
        Err(unsupported())
    }

    pub fn watch(&self, _: &[u8], _: Interest) -> io::Result<i32> {
        match *self {}
    }

    pub fn unwatch(&self, _: i32) {
        match *self {}
    }

    pub fn mount_points(&self) -> Vec<Vec<u8>> {
        match *self {}
    }

    pub fn drain(&self, _: impl FnMut(Notice<'_>)) {
        match *self {}
    }

    pub fn wait(_: Option<&Events>, listener: &Listener) {
        match *listener {}
    }
}

impl Listener {
    pub fn new(_: &Path, _: &str) -> io::Result<Listener> {
        Err(unsupported())
    }

    pub fn serve(&self, _: impl FnMut(&[u8]) -> Vec<u8>) {
        match *self {}
    }

    pub fn close(&self) {
        match *self {}
    }
}

pub type Connection = std::fs::File;

pub fn ask(_: &Path, _: &str, _: &[u8]) -> io::Result<Connection> {
    Err(unsupported())
}

pub fn spawn_detached(_: std::process::Command) -> io::Result<()> {
    Err(unsupported())
}

pub fn is_local(_: &[u8]) -> io::Result<bool> {
    Ok(false)
}

pub fn mount_namespace() -> u64 {
    0
}

pub fn watch_limit() -> usize {
    0
}

fn unsupported() -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, "this system does not report changes promptly")
}
