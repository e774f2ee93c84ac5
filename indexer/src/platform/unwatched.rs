//! Stands in for `inotify` where events may arrive after the edit has returned. The watcher then
//! updates on a timer, and searches sweep.

use std::io;
use std::path::Path;
use std::time::Duration;

pub enum Events {}

impl Events {
    pub fn new(_: &Path, _: &str) -> io::Result<Events> {
        Err(io::Error::other("this system does not report changes promptly"))
    }

    pub fn watch(&self, _: &[u8]) -> io::Result<i32> {
        match *self {}
    }

    pub fn unwatch(&self, _: i32) {
        match *self {}
    }

    pub fn drain(&self, _: impl FnMut(i32)) -> bool {
        match *self {}
    }

    pub fn wait(&self, _: Duration) {
        match *self {}
    }

    pub fn serve(&self, _: impl FnMut(u64) -> Vec<u8>) {
        match *self {}
    }
}

pub fn ask(_: &Path, _: &str, _: u64) -> io::Result<Vec<u8>> {
    Err(io::ErrorKind::Unsupported.into())
}
