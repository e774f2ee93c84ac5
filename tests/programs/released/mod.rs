//! What release 0.1.0 stored still opens, and what it answered is still the answer.
//!
//! All that is expected here was recorded from that release's programs, by [`record`].
#![cfg(target_os = "linux")]

mod commands;
mod fixture;
mod requests;
mod stored;

use std::fs;

use fixture::{DATA, Fixture};

#[test]
fn command_lines_print_what_they_did() {
    let fixture = Fixture::with_stored_index();
    commands::replay(&fixture, "commands.txt");
    fixture.ok("csindex");
    commands::replay(&fixture, "commands.txt");
}

#[test]
fn the_stored_index_takes_updates() {
    commands::replay(&Fixture::with_stored_index(), "updates.txt");
}

#[test]
fn requests_get_the_answers_that_they_did() {
    requests::replay(&Fixture::with_stored_index());
}

/// No copy of a file has the stamp that the stored index holds for it. Here the release indexes the
/// very files that are searched, so its blocks and definitions are used as they are.
#[test]
#[ignore = "needs the release's programs in $CSEARCH_RELEASE"]
fn an_index_that_the_release_has_just_written_is_used() {
    let fixture = Fixture::new();
    fixture.release().ok(&format!("sh '{DATA}/index.sh'"));
    let explained = fixture.run("csearch --explain -q needle app").err;
    assert!(explained.contains(" 0 changed files"), "{explained}");
    commands::replay(&fixture, "commands.txt");
    commands::replay(&fixture, "updates.txt");
}

#[test]
#[ignore = "rewrites the recordings, with the release's programs in $CSEARCH_RELEASE"]
fn record() {
    for (script, name) in [("index.sh", "index"), ("wide.sh", "wide-index")] {
        if fs::exists(format!("{DATA}/{name}")).unwrap() {
            continue;
        }
        let fixture = Fixture::new();
        fixture.release().ok(&format!("sh '{DATA}/{script}' && cp -R ../index '{DATA}/{name}'"));
    }
    for name in ["commands.txt", "updates.txt"] {
        commands::record(&Fixture::with_stored_index().release(), name);
    }
    requests::record(&Fixture::with_stored_index().release());
}
