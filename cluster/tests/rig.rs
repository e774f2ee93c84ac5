//! Runs the tests in `rig`, on real NATS and S3 servers. They compare with the debug `csweb`, which
//! `cargo test --workspace` builds.
#![cfg(unix)]

use std::process::Command;

#[test]
fn nodes_answer_as_one_csweb_does() {
    let status = Command::new("python3")
        .args(["-B", "-m", "unittest", "discover", "--quiet", "--start-directory", "rig"])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .env("CSNODE", env!("CARGO_BIN_EXE_csnode"))
        .status();
    assert!(status.unwrap().success());
}
