//! Pairing the lines of two versions of a file, each given as a list of line ids.
//!
//! After the common start and end are set aside, one pass over the new version looks each line up
//! in the old one, and grows a match in both directions. That takes linear time and finds moved
//! blocks. It may pair fewer lines than the shortest diff would, which costs only a little space.

use rustc_hash::FxHashMap;

/// A stretch that both versions have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shared {
    pub old: usize,
    pub new: usize,
    pub length: usize,
}

/// The shared stretches, in the order of `new`. No line is in two of them.
pub(crate) fn align(old: &[u32], new: &[u32]) -> Vec<Shared> {
    let (head, tail) = common_ends(old, new);
    let (old_end, new_end) = (old.len() - tail, new.len() - tail);
    let mut shared = vec![Shared { old: 0, new: 0, length: head }];

    // Single lines such as `}` are everywhere, so a match starts from two in a row.
    let pair = |lines: &[u32], at: usize| u64::from(lines[at]) << 32 | u64::from(lines[at + 1]);
    let mut places = FxHashMap::default();
    if new_end > head + 1 {
        places.extend((head + 1..old_end).rev().map(|at| (pair(old, at - 1), at - 1)));
    }
    let mut is_taken = vec![false; old_end];
    let (mut at, mut unpaired_from) = (head, head);
    while at + 1 < new_end {
        let Some(&place) = places.get(&pair(new, at)).filter(|&&place| !is_taken[place]) else {
            at += 1;
            continue;
        };
        let agrees = |&(from, to): &(usize, usize)| !is_taken[from] && old[from] == new[to];
        let before = (head..place).rev().zip((unpaired_from..at).rev()).take_while(agrees).count();
        let after = (place..old_end).zip(at..new_end).take_while(agrees).count();
        shared.push(Shared { old: place - before, new: at - before, length: before + after });
        is_taken[place - before..place + after].fill(true);
        at += after;
        unpaired_from = at;
    }
    shared.push(Shared { old: old_end, new: new_end, length: tail });
    shared.retain(|stretch| stretch.length > 0);
    shared
}

/// How many lines the two have in common at the start, and how many of the rest at the end.
pub(crate) fn common_ends(old: &[u32], new: &[u32]) -> (usize, usize) {
    let head = common_length(old.iter(), new.iter());
    (head, common_length(old[head..].iter().rev(), new[head..].iter().rev()))
}

fn common_length<'a>(a: impl Iterator<Item = &'a u32>, b: impl Iterator<Item = &'a u32>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moved_block_is_shared() {
        let stretch = |old, new, length| Shared { old, new, length };
        assert_eq!(
            align(&[1, 2, 3, 4, 5, 6, 7], &[1, 4, 5, 6, 9, 2, 3, 7]),
            [stretch(0, 0, 1), stretch(3, 1, 3), stretch(1, 5, 2), stretch(6, 7, 1)]
        );
    }
}
