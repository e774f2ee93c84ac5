//! The `csrg` program.

fn main() -> std::process::ExitCode {
    csearch_cli::csrg()
}
