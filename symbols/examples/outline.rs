//! Prints the definitions in the files named on standard input, one path a line.
//!
//! Each row is a path, a line, a kind, a name and a container, with tabs between them.

use std::io::{self, BufWriter, Write};

fn main() -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    for path in io::stdin().lines() {
        let path = path?;
        let Some(definitions) = csearch_symbols::extract(path.as_bytes(), &std::fs::read(&path)?)
        else {
            eprintln!("{path}: not parsed");
            continue;
        };
        for found in definitions {
            let (kind, container) = (found.kind.name(), found.container.unwrap_or_default());
            writeln!(out, "{path}\t{}\t{kind}\t{}\t{container}", found.line, found.name)?;
        }
    }
    out.flush()
}
