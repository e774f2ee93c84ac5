//! Indexes a directory and prints every result of a query, page by page.
//!
//! `cargo run -p csearch-service --example search -- INDEX DIR 'fn main lang:rust'`

use csearch_service::{Query, Service};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [index, dir, text] = &arguments[..] else {
        return Err("usage: search INDEX DIR QUERY".into());
    };
    let service = Service::new(index);
    service.index(&[dir])?;
    let mut query = Query::parse(text);
    loop {
        let answer = service.search(&query)?;
        for file in &answer.files {
            println!("{}", file.place.name);
            for hit in &file.lines {
                println!("{:6}: {}", hit.excerpt.number, hit.excerpt);
            }
        }
        for problem in &answer.problems {
            eprintln!("not searched: {problem}");
        }
        if answer.next_cursor.is_none() {
            return Ok(());
        }
        query.cursor = answer.next_cursor;
    }
}
