//! A bit for each position in a piece of text, and the ways in which marks move through it.
//!
//! Each loop has a fixed length and no branch, so that the compiler vectorises it.

/// How many bytes are taken at a time. A longer line is not ruled out.
pub(super) const PIECE: usize = 4096;
const WORDS: usize = PIECE / 64;

/// The first position is the lowest bit.
pub(super) type Stream = [u64; WORDS];

/// Moves each mark over `count` members, and drops it if there are fewer. `after_run` is scratch.
#[inline(always)]
pub(super) fn advance(
    marks: &mut Stream,
    members: &Stream,
    mut count: usize,
    after_run: &mut Stream,
) {
    if count % 2 == 1 {
        for at in (1..WORDS).rev() {
            marks[at] = moved(marks[at] & members[at], marks[at - 1] & members[at - 1], 1);
        }
        marks[0] = moved(marks[0] & members[0], 0, 1);
        count -= 1;
    }
    if count == 0 {
        return;
    }
    // It marks the positions that follow `length` members. Two such runs make one twice as long.
    let mut length = 2;
    after_run[0] = moved(members[0], 0, 1) & moved(members[0], 0, 2);
    for at in 1..WORDS {
        let (word, earlier) = (members[at], members[at - 1]);
        after_run[at] = moved(word, earlier, 1) & moved(word, earlier, 2);
    }
    while count > 0 {
        if count & length != 0 || length == 32 {
            for at in (1..WORDS).rev() {
                marks[at] = moved(marks[at], marks[at - 1], length) & after_run[at];
            }
            marks[0] = moved(marks[0], 0, length) & after_run[0];
            count -= length;
        } else {
            for at in (1..WORDS).rev() {
                after_run[at] &= moved(after_run[at], after_run[at - 1], length);
            }
            after_run[0] &= moved(after_run[0], 0, length);
            length *= 2;
        }
    }
}

/// Copies each mark to every position that it can reach over members.
#[inline(always)]
pub(super) fn spread(marks: &mut Stream, members: &Stream) {
    loop {
        // Adding a mark to a run of ones carries to the run's end, and so flips each bit on the way.
        for (word, &members) in marks.iter_mut().zip(members) {
            *word |= (*word & members).wrapping_add(members) ^ members;
        }
        // A run that goes on into the next word takes another round.
        let mut new = 0;
        for at in (1..WORDS).rev() {
            let carry = (marks[at - 1] & members[at - 1]) >> 63;
            new |= carry & !marks[at];
            marks[at] |= carry;
        }
        if new == 0 {
            return;
        }
    }
}

/// The first marked position from `at` on.
#[inline]
pub(super) fn first_mark(marks: &Stream, at: usize) -> Option<usize> {
    let (own, later) = marks.get(at / 64..)?.split_first()?;
    if own >> (at % 64) != 0 {
        return Some(at + (own >> (at % 64)).trailing_zeros() as usize);
    }
    if later.iter().fold(0, |any, word| any | word) == 0 {
        return None;
    }
    let skipped = later.iter().position(|&word| word != 0)?;
    Some(64 * (at / 64 + 1 + skipped) + later[skipped].trailing_zeros() as usize)
}

/// `word` moved on by 1 to 63 positions, with those that come in from the `earlier` word.
#[inline(always)]
fn moved(word: u64, earlier: u64, by: usize) -> u64 {
    word << by | earlier >> (64 - by)
}
