//! The `csmcp` program.

fn main() -> std::process::ExitCode {
    csearch_cli::csmcp()
}
