//! Prints how long it takes to compile a pattern and find its groups in standard input.
//!
//! `bench/engine.py` uses it to plot time against size.

use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pattern = std::env::args().nth(1).ok_or("usage: time_search REGEX < TEXT")?;
    let text = std::io::read_to_string(std::io::stdin())?;
    let start = Instant::now();
    let found = csearch_engine::Regex::new(&pattern)?.matcher().captures(&text).is_some();
    println!("{} {found}", start.elapsed().as_secs_f64());
    Ok(())
}
