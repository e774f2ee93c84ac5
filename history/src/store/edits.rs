//! A version of a file, as a script that makes its line ids from those of an earlier one.
//!
//! From `1 2 3 4 5` to `1 2 8 9 5`, the script is: copy 2 lines from place 0, add ids 8 to 9, copy 1
//! line from place 4, drop ids 3 to 4. Rebuilding has no use for the drops. They are there so that
//! the number of matching lines can be carried from version to version without rebuilding any.

use std::ops::Range;

use super::varint;
use crate::align::align;

/// More lines than the largest stored file can have, with all their readings.
const MOST_LINES: usize = 1 << 28;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Action {
    /// The range is of places in the earlier version.
    Copy,
    /// The range is of ids.
    Add,
    Drop,
}

pub(crate) fn script(old: &[u32], new: &[u32]) -> Vec<u8> {
    let (mut script, mut shared, mut at) = (Vec::new(), align(old, new), 0);
    for stretch in &shared {
        put_ids(Action::Add, &new[at..stretch.new], &mut script);
        put(Action::Copy, stretch.old as u32, stretch.length, &mut script);
        at = stretch.new + stretch.length;
    }
    put_ids(Action::Add, &new[at..], &mut script);
    shared.sort_unstable_by_key(|stretch| stretch.old);
    at = 0;
    for stretch in &shared {
        put_ids(Action::Drop, &old[at..stretch.old], &mut script);
        at = stretch.old + stretch.length;
    }
    put_ids(Action::Drop, &old[at..], &mut script);
    script
}

fn put_ids(action: Action, ids: &[u32], script: &mut Vec<u8>) {
    for run in runs(ids) {
        put(action, run.start, run.len(), script);
    }
}

/// `ids` as ranges of consecutive ones.
pub(crate) fn runs(ids: &[u32]) -> impl Iterator<Item = Range<u32>> {
    ids.chunk_by(|&a, &b| a + 1 == b).map(|run| run[0]..run[0] + run.len() as u32)
}

fn put(action: Action, start: u32, length: usize, script: &mut Vec<u8>) {
    varint::put((length as u32) << 2 | action as u32, script);
    varint::put(start, script);
}

/// Calls `each` for every step. `None` if the script is malformed, or if `each` says so.
#[inline]
pub(crate) fn steps(
    mut script: &[u8],
    mut each: impl FnMut(Action, Range<u32>) -> Option<()>,
) -> Option<()> {
    while !script.is_empty() {
        let (head, start) = (varint::take(&mut script)?, varint::take(&mut script)?);
        let action = *[Action::Copy, Action::Add, Action::Drop].get(head as usize & 3)?;
        each(action, start..start.checked_add(head >> 2)?)?;
    }
    Some(())
}

/// Replaces `new` with what `script` makes of `old`.
pub(crate) fn apply(script: &[u8], old: &[u32], new: &mut Vec<u32>) -> Option<()> {
    new.clear();
    steps(script, |action, range| {
        match action {
            Action::Drop => {}
            _ if new.len() + range.len() > MOST_LINES => return None,
            Action::Copy => new.extend(old.get(range.start as usize..range.end as usize)?),
            Action::Add => new.extend(range),
        }
        Some(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_is_four_steps() {
        assert_eq!(script(&[1, 2, 3, 4, 5], &[1, 2, 8, 9, 5]), [8, 0, 9, 8, 4, 4, 10, 3]);
    }

    #[test]
    fn a_script_rebuilds_the_version_and_accounts_for_every_line() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let kinds = rng.u32(1..8);
            let mut version = || (0..rng.usize(..20)).map(|_| rng.u32(..kinds)).collect::<Vec<_>>();
            let (old, mut new, mut rebuilt) = (version(), version(), Vec::new());
            let script = script(&old, &new);
            apply(&script, &old, &mut rebuilt).unwrap();
            assert_eq!(rebuilt, new);

            let mut old = old;
            steps(&script, |action, ids| {
                match action {
                    Action::Copy => {}
                    Action::Add => old.extend(ids),
                    Action::Drop => new.extend(ids),
                }
                Some(())
            });
            old.sort_unstable();
            new.sort_unstable();
            assert_eq!(old, new);
        }
    }
}
