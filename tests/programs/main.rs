//! Tests that run the real programs.
#![cfg(unix)]

mod autowatch;
mod faults;
mod files;
mod flags;
mod history;
mod life;
mod model;
mod output;
mod patches;
mod ranking;
mod released;
mod ripgrep;
mod support;
mod symbols;
mod watcher;
mod widening;
