//! The `csweb` program.

fn main() -> std::process::ExitCode {
    csearch_cli::csweb()
}
