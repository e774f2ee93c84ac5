//! The commit graph in memory, and the order in which a log goes through it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use crate::bits::Bits;
use crate::error::Result;
use crate::store::records::CommitRecord;
use crate::store::segment::Table;
use crate::store::snapshot::Snapshot;

/// Commits by number. Each has a higher number than its parents.
#[derive(Clone)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    parents: Vec<u32>,
}

#[derive(Clone)]
struct Node {
    time: i64,
    parents_end: u32,
    changes: Option<Range<u32>>,
}

impl Graph {
    pub fn load(store: &Snapshot) -> Result<Graph> {
        let count = store.counts.commits as usize;
        let mut graph =
            Graph { nodes: Vec::with_capacity(count), parents: Vec::with_capacity(2 * count) };
        for segment in &store.segments {
            let (mut parents, mut next_change) = (segment.file.all::<u32>(Table::Parents)?, 0u32);
            for record in segment.file.all::<CommitRecord>(Table::Commits)? {
                for _ in 0..record.parents {
                    let parent = parents.next().filter(|&parent| parent < graph.len());
                    graph.parents.push(parent.ok_or_else(|| segment.file.inconsistent())?);
                }
                let start = next_change;
                next_change = start.saturating_add(record.changes.unwrap_or(0));
                let changes = record.changes.map(|_| start..next_change);
                let parents_end = graph.parents.len() as u32;
                graph.nodes.push(Node { time: record.time, parents_end, changes });
            }
        }
        Ok(graph)
    }

    pub fn len(&self) -> u32 {
        self.nodes.len() as u32
    }

    /// Adds a commit that the store lacks, and returns its number.
    pub fn add(&mut self, time: i64, parents: &[u32]) -> u32 {
        self.parents.extend(parents);
        self.nodes.push(Node { time, parents_end: self.parents.len() as u32, changes: None });
        self.len() - 1
    }

    pub fn time(&self, commit: u32) -> i64 {
        self.nodes[commit as usize].time
    }

    pub fn parents(&self, commit: u32) -> &[u32] {
        let start =
            commit.checked_sub(1).map_or(0, |before| self.nodes[before as usize].parents_end);
        &self.parents[start as usize..self.nodes[commit as usize].parents_end as usize]
    }

    /// The places of its changes in its segment. `None` if only git can tell them.
    pub fn changes(&self, commit: u32) -> Option<Range<u32>> {
        self.nodes[commit as usize].changes.clone()
    }

    /// `commit`, its first parent, that one's first parent, and so on.
    pub fn first_parents(&self, commit: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(commit), |&commit| self.parents(commit).first().copied())
    }

    /// `tips` and all their ancestors.
    pub fn reachable(&self, tips: &[u32]) -> Bits {
        let (mut seen, mut waiting) = (Bits::default(), tips.to_vec());
        while let Some(commit) = waiting.pop() {
            if seen.insert(commit) {
                waiting.extend(self.parents(commit));
            }
        }
        seen
    }

    /// What `tips` reach and `excluded` do not, in the order of `git log`: of the commits that have
    /// been come across, the newest is next, and of those as new as that, the one that came first.
    pub fn newest_first(&self, tips: &[u32], excluded: &[u32]) -> Vec<u32> {
        let (mut seen, mut waiting) = (self.reachable(excluded), BinaryHeap::new());
        let (mut order, mut arrivals, mut next) = (Vec::new(), 0u32, tips);
        loop {
            for &commit in next {
                if seen.insert(commit) {
                    waiting.push((self.time(commit), Reverse(arrivals), commit));
                    arrivals += 1;
                }
            }
            let Some((_, _, commit)) = waiting.pop() else { return order };
            order.push(commit);
            next = self.parents(commit);
        }
    }
}
