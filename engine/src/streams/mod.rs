//! Bit streams: ruling out lines for a pattern that has no rare string, 64 bytes to an instruction.
//!
//! A *stream* has a bit for each position in a piece of text. One for each class tells where its
//! bytes are. Another marks where a match may have got to, and is taken through the pattern's
//! `outline` with shifts and ANDs, for all starts at once. With `[a-z]\d+;`:
//!
//! ```text
//! text            a12; b3 c;
//! after [a-z]     .1....1..1.
//! after \d        ..1....1...
//! after \d*       ..11...1...
//! after ;         ....1......
//! ```
//!
//! A line with no mark left has no match. The automata decide the others, as the outline is looser
//! than the pattern. This is Parabix's method. It is several times faster than a DFA, but only with
//! the vector instructions that `classify` needs.

mod classify;
mod outline;
mod stream;

use std::ops::Range;

use classify::{Classes, Classified, MOST_CLASSES};
use memchr::memrchr;
use stream::{PIECE, Stream, advance, first_mark, spread};

use crate::line_ends::line_around;
use crate::syntax::{ByteSet, Syntax};

pub(crate) struct Streams {
    classes: Classes,
    steps: Vec<Step>,
    /// Whether a match may hold bytes beyond ASCII. The outline says nothing of a line that has any.
    is_wide: bool,
}

/// So many bytes of a class, and if it `is_open` any number more.
struct Step {
    class: usize,
    least: usize,
    is_open: bool,
}

/// One thread's memory.
pub(crate) struct Workspace {
    classified: Classified,
    marks: Stream,
    after_run: Stream,
    pub suspects: Vec<Range<usize>>,
}

impl Workspace {
    /// The most that it takes, if every other byte ends a line.
    pub const MEMORY_BOUND: usize = size_of::<Workspace>() + PIECE * size_of::<Range<usize>>() / 2;

    pub fn new() -> Box<Workspace> {
        let classified = Classified { members: [[0; _]; _], wide: [0; _] };
        Box::new(Workspace { classified, marks: [0; _], after_run: [0; _], suspects: Vec::new() })
    }
}

impl Streams {
    pub const MEMORY_BOUND: usize = 2 << 10;

    /// `None` if the pattern has no outline, or the processor lacks the instructions.
    pub fn new(syntax: &Syntax) -> Option<Streams> {
        let (mut sets, mut steps) = (Vec::new(), Vec::new());
        for outline::Stretch { bytes, least, is_open } in outline::of(syntax) {
            let class = sets.iter().position(|set| *set == bytes).unwrap_or(sets.len());
            if class == MOST_CLASSES {
                break;
            } else if class == sets.len() {
                sets.push(bytes);
            }
            steps.push(Step { class, least, is_open });
        }
        // What else may come before or after makes no difference to which lines match.
        steps.first_mut()?.is_open = false;
        steps.last_mut()?.is_open = false;
        let bytes = syntax.root.bytes(syntax.options.latin1);
        let is_wide = bytes & ByteSet::ASCII != bytes;
        Some(Streams { classes: Classes::new(&sets)?, steps, is_wide })
    }

    /// Goes through the first few lines of `text`, and leaves those that may match in `work`.
    /// Returns where they end, or `None` if too few are ruled out to be of use.
    pub fn sift(&self, text: &[u8], work: &mut Workspace) -> Option<usize> {
        let piece = &text[..=memrchr(b'\n', &text[..text.len().min(PIECE)])?];
        let Workspace { classified, marks, after_run, suspects } = work;
        self.classes.classify(
            piece,
            classified,
            #[inline(always)]
            |classified| self.mark(classified, marks, after_run),
        );
        suspects.clear();
        let (mut decided, mut suspect_bytes) = (0, 0);
        while let Some(at) = first_mark(marks, decided).filter(|&at| at < piece.len()) {
            let line = line_around(piece, at);
            (decided, suspect_bytes) = (line.end, suspect_bytes + line.len());
            if suspect_bytes > PIECE / 2 {
                return None;
            }
            suspects.push(line);
        }
        Some(piece.len())
    }

    /// Leaves a mark in each line that may match.
    #[inline(always)]
    fn mark(&self, classified: &Classified, marks: &mut Stream, after_run: &mut Stream) {
        marks.fill(u64::MAX);
        for step in &self.steps {
            let members = &classified.members[step.class];
            advance(marks, members, step.least, after_run);
            if step.is_open {
                spread(marks, members);
            }
        }
        if self.is_wide {
            marks.iter_mut().zip(&classified.wide).for_each(|(word, wide)| *word |= wide);
        }
    }
}

/// The outline of such a pattern is the pattern itself, so the suspects are just the matching lines.
#[test]
fn a_row_of_classes_is_matched_exactly() {
    let (rng, mut matched) = (&mut fastrand::Rng::with_seed(1), 0);
    for _ in 0..400 {
        let stretch = |_| {
            let class = ["[ab]", "[b-z]", "a", r"[\x00-\x09\x7F]", "[ -~]"][rng.usize(..5)];
            let count = [1, 1, 2, 3, 7, 33, 64, 100][rng.usize(..8)];
            format!("{class}{{{count}{}}}", ["", ","][rng.usize(..2)])
        };
        let pattern: String = (0..3).map(stretch).collect();
        let syntax = Syntax::parse(&[&pattern], crate::Options::new().line_mode(true)).unwrap();
        let Some(streams) = Streams::new(&syntax) else { return };
        let run = |_| {
            let piece = ["a", "b", "ab", "z", "\0", "\x7F", "é", "\n", "\n"][rng.usize(..9)];
            piece.repeat(rng.usize(1..6).pow(rng.u32(..4)))
        };
        let text = (0..60).map(run).collect::<String>() + "\n";
        let mut work = Workspace::new();
        if let Some(end) = streams.sift(text.as_bytes(), &mut work) {
            let theirs = regex::Regex::new(&pattern).unwrap();
            let lines = text[..end].split_inclusive('\n').filter(|line| theirs.is_match(line));
            assert!(lines.eq(work.suspects.iter().map(|line| &text[line.clone()])), "{pattern}");
            matched += usize::from(!work.suspects.is_empty());
        }
    }
    assert!(matched > 50, "the cases test little: {matched}");
}
