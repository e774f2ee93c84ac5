//! `csearch` with the parsers and the definitions index, which `csearch` runs when it needs them.

fn main() -> std::process::ExitCode {
    csearch_cli::csearch()
}
