//! Automata drawn in Graphviz's language.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::dfa::FullDfa;
use crate::program::{Inst, Program};

pub(crate) fn nfa(program: &Program) -> String {
    let mut graph = Graph::new("nfa", program.start.index());
    for (id, inst) in program.insts[..program.scan.index()].iter().enumerate().rev() {
        match inst {
            Inst::Bytes(edges) => {
                graph.byte_edges(id, edges.iter().map(|e| (e.low..=e.high, e.next.index())));
            }
            Inst::Split(first, second) => {
                graph.edge(id, first.index(), "1st", "dashed");
                graph.edge(id, second.index(), "2nd", "dashed");
            }
            Inst::Save(slot, next) => {
                let side = if slot % 2 == 0 { "open" } else { "close" };
                graph.edge(id, next.index(), &format!("{side} {}", slot / 2), "dashed");
            }
            Inst::Look(look, next) => graph.edge(id, next.index(), &look.to_string(), "dashed"),
            Inst::Match => graph.accept(id),
        }
    }
    graph.finish()
}

pub(crate) fn dfa(dfa: &FullDfa) -> String {
    let mut graph = Graph::new("dfa", 0);
    for (id, state) in dfa.0.iter().enumerate() {
        if state.accepts {
            graph.accept(id);
        }
        graph.byte_edges(id, state.edges.iter().cloned());
    }
    graph.finish()
}

struct Graph(String);

impl Graph {
    fn new(name: &str, start: usize) -> Graph {
        let style = "rankdir=LR;\n  node [shape=circle];\n  start [shape=point];";
        Graph(format!("digraph {name} {{\n  {style}\n  start -> {start};\n"))
    }

    fn accept(&mut self, id: usize) {
        self.0 += &format!("  {id} [shape=doublecircle];\n");
    }

    fn edge(&mut self, from: usize, to: usize, label: &str, style: &str) {
        let label = label.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
        self.0 += &format!("  {from} -> {to} [label=\"{label}\", style={style}];\n");
    }

    /// One arrow to each target, with all the bytes that lead there.
    fn byte_edges(
        &mut self,
        from: usize,
        edges: impl Iterator<Item = (RangeInclusive<u8>, usize)>,
    ) {
        let mut targets = BTreeMap::<usize, Vec<(u8, u8)>>::new();
        for (bytes, to) in edges {
            let ranges = targets.entry(to).or_default();
            match ranges.last_mut() {
                Some((_, high)) if high.checked_add(1) == Some(*bytes.start()) => {
                    *high = *bytes.end()
                }
                _ => ranges.push(bytes.into_inner()),
            }
        }
        for (to, ranges) in targets {
            let labels = ranges.into_iter().map(|(low, high)| match low == high {
                true => byte_label(low),
                false => format!("{}-{}", byte_label(low), byte_label(high)),
            });
            self.edge(from, to, &labels.collect::<Vec<_>>().join(" "), "solid");
        }
    }

    fn finish(self) -> String {
        self.0 + "}\n"
    }
}

fn byte_label(byte: u8) -> String {
    if byte.is_ascii_graphic() { char::from(byte).into() } else { format!("\\x{byte:02X}") }
}
