//! The parts of the stored indexes that a search passes over once a file's stamp has changed.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::ops::ControlFlow;
use std::path::Path;

use csearch_indexer::{Index, Segment};
use csearch_symbols::{FileKey, Symbols};

use super::fixture::{DATA, Fixture};

fn blocks_with(segment: &Segment, trigram: &[u8]) -> Vec<u32> {
    let key = trigram.iter().fold(0, |key, byte| key << 8 | u32::from(byte.to_ascii_lowercase()));
    let all = segment.set_of(std::iter::once(0..segment.block_count()));
    segment.numbers(&segment.read(&segment.lists(key..=key).unwrap(), &all).unwrap()).collect()
}

#[test]
fn each_block_has_its_place_and_is_in_the_lists_of_its_text() {
    let fixture = Fixture::with_stored_index();
    let index = Index::open(&fixture.index).unwrap();
    assert!(index.segments().len() >= 3);
    let mut checked = 0;
    for segment in index.segments() {
        for number in 0..segment.block_count() {
            let block = segment.block(number).unwrap();
            let entry = segment.entry(block.entry).unwrap();
            if !entry.plain || !segment.is_live(block.entry) {
                continue;
            }
            let text = fs::read(str::from_utf8(&entry.path).unwrap()).unwrap();
            let is_last = number + 1 == entry.blocks.end;
            let end = if is_last { entry.size } else { segment.block(number + 1).unwrap().offset };
            let (before, own) = text[..end as usize].split_at(block.offset as usize);
            assert_eq!(block.line as usize, before.split(|&byte| byte == b'\n').count());
            for trigram in own.windows(3).collect::<BTreeSet<_>>() {
                assert!(blocks_with(segment, trigram).contains(&number), "{entry:?} {trigram:?}");
            }
            checked += 1;
        }
    }
    assert!(checked > 60, "{checked}");
}

#[test]
fn lists_of_every_form_are_read() {
    let index = Index::open(&Path::new(DATA).join("wide-index")).unwrap();
    index.check().unwrap();
    let segment = &index.segments()[0];
    for (trigram, step) in [(b"all", 1), (b"ten", 10), (b"few", 1000)] {
        let blocks = blocks_with(segment, trigram).into_iter();
        let lines: Vec<_> = blocks.map(|number| segment.block(number).unwrap().line).collect();
        assert_eq!(lines, (step..=8250).step_by(step as usize).collect::<Vec<_>>());
    }
}

#[test]
fn each_definition_leads_to_its_file() {
    let fixture = Fixture::with_stored_index();
    let index = Index::open(&fixture.index).unwrap();
    let symbols = Symbols::open(&index).unwrap();
    assert!(symbols.covers(&index));
    let mut names = HashMap::new();
    for entry in index.entries().map(Result::unwrap) {
        let name = csearch_indexer::path::split(&entry.path).1.escape_ascii().to_string();
        names.insert(FileKey::new(&entry.path, entry.stamp), name);
    }
    let mut found = Vec::new();
    for ((), site) in symbols.sites("", |_| ControlFlow::Continue(Some(()))).unwrap() {
        let definition = symbols.definition(&site).unwrap();
        let container = definition.container.map_or(String::new(), |name| name + ".");
        let (file, kind) = (&names[&site.file], site.kind.name());
        found.push(format!("{file}:{} {kind} {container}{}", site.line, definition.name));
    }
    found.sort();
    let expected = [
        "Shape.java:1 type Shape",
        "Shape.java:2 function Shape.area",
        "options.ts:1 type Options",
        "parse.rs:1 type ParseTree",
        "parse.rs:6 function ParseTree.parse_text",
        "point.cc:1 module geo",
        "point.cc:2 type geo.Point",
        "render.js:1 function render",
        "ring.c:10 function ring_push",
        "ring.c:4 function ring_init",
        "ring.h:1 macro RING_SLOTS",
        "ring.h:3 type ring",
        "ring_test.py:1 function test_ring_init",
        "server.go:3 type Server",
        "server.go:5 function Server.Listen",
    ];
    assert_eq!(found, expected);
}
