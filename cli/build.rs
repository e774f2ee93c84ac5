//! Links the terminal search programs for a quick start on Linux.
//!
//! They hold tens of thousands of pointers in Unicode, grammar and dispatch tables, and relocating
//! those would take longer than a rare query does, so they get a fixed address. They also carry
//! their own unwinder, which spares loading `libgcc_s`. The servers are linked as usual.

const QUICK_START: [&str; 2] = ["-no-pie", "-Wl,--whole-archive,-lgcc_eh,--no-whole-archive"];

fn main() {
    let target = |key| std::env::var(key).unwrap_or_default();
    let is_dynamic = !target("CARGO_CFG_TARGET_FEATURE").contains("crt-static");
    if target("CARGO_CFG_TARGET_OS") == "linux"
        && target("CARGO_CFG_TARGET_ENV") == "gnu"
        && is_dynamic
    {
        for program in ["csearch", "cgrep"] {
            for argument in QUICK_START {
                println!("cargo::rustc-link-arg-bin={program}={argument}");
            }
        }
        println!("cargo::rustc-cfg=own_logarithms");
    }
    println!("cargo::rustc-check-cfg=cfg(own_logarithms)");
    println!("cargo::rerun-if-changed=cli/build.rs");
}
