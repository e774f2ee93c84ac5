//! The `csindex` program.

fn main() -> std::process::ExitCode {
    csearch_cli::csindex()
}
