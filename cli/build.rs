//! Links the terminal search programs with their own unwinder on Linux. Loading `libgcc_s` would
//! add a tenth to the time of a rare query.

fn main() {
    let target = |key| std::env::var(key).unwrap_or_default();
    let is_dynamic = !target("CARGO_CFG_TARGET_FEATURE").contains("crt-static");
    if target("CARGO_CFG_TARGET_OS") == "linux"
        && target("CARGO_CFG_TARGET_ENV") == "gnu"
        && is_dynamic
    {
        for program in ["csearch", "cgrep", "csrg"] {
            println!(
                "cargo::rustc-link-arg-bin={program}=-Wl,--whole-archive,-lgcc_eh,--no-whole-archive"
            );
        }
    }
    println!("cargo::rerun-if-changed=cli/build.rs");
}
