//! The `cgrep` program.

fn main() -> std::process::ExitCode {
    csearch_cli::cgrep()
}
