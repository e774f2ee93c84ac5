//! Links the terminal search programs at a fixed address on Linux.
//!
//! They hold tens of thousands of pointers in Unicode, grammar and dispatch tables. Relocating
//! those at every start would take longer than a rare query does. The servers stay relocatable.

fn main() {
    let target = |key| std::env::var(key).unwrap_or_default();
    let is_dynamic = !target("CARGO_CFG_TARGET_FEATURE").contains("crt-static");
    if target("CARGO_CFG_TARGET_OS") == "linux"
        && target("CARGO_CFG_TARGET_ENV") == "gnu"
        && is_dynamic
    {
        for program in ["csearch", "cgrep"] {
            println!("cargo::rustc-link-arg-bin={program}=-no-pie");
        }
    }
    println!("cargo::rerun-if-changed=cli/build.rs");
}
