//! The `csearch` program.

fn main() -> std::process::ExitCode {
    csearch_cli::csearch_small()
}
