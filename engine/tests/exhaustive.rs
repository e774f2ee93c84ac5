//! Every small pattern on every small text, through every algorithm, against the reference.
//!
//! Where a loop's body can match nothing, the preferred way is a convention. There the reference
//! says where the match starts and how far it can go, and the `regex` crate gives the groups.

mod support;

use std::collections::HashMap;

use csearch_engine::{Algorithm, Anchor, Input, Options, Regex};
use regex_automata::Anchored;
use regex_automata::nfa::thompson::pikevm::PikeVM;
use support::reference::Re;
use support::{Answered, Groups, check};

/// Every tree with exactly `size` nodes.
fn patterns(size: usize) -> Vec<Re> {
    if size == 1 {
        let bytes = [Re::Byte("a", b"a"), Re::Byte("b", b"b"), Re::Byte(".", b"ab ")];
        return bytes.into_iter().chain([Re::Empty, Re::Start, Re::End, Re::Boundary]).collect();
    }
    let mut all = Vec::new();
    for sub in patterns(size - 1).into_iter().map(Box::new) {
        for (min, max) in [(0, None), (1, None), (0, Some(1)), (1, Some(2))] {
            all.extend([true, false].map(|greedy| Re::Repeat {
                sub: sub.clone(),
                min,
                max,
                greedy,
            }));
        }
        all.push(Re::Group(sub));
    }
    for left in 1..size - 1 {
        for a in patterns(left).into_iter().map(Box::new) {
            for b in patterns(size - 1 - left).into_iter().map(Box::new) {
                all.extend([Re::Then(a.clone(), b.clone()), Re::Or(a.clone(), b)]);
            }
        }
    }
    all
}

fn texts(max_len: usize) -> Vec<Vec<u8>> {
    let longer = |texts: &Vec<Vec<u8>>| {
        Some(texts.iter().flat_map(|text| b"ab ".map(|b| [&text[..], &[b]].concat())).collect())
    };
    std::iter::successors(Some(vec![vec![]]), longer).take(max_len + 1).flatten().collect()
}

/// The `regex` crate's matchers for one pattern, by how many bytes they must leave after it.
struct Convention<'p> {
    pattern: &'p str,
    matchers: HashMap<Option<usize>, PikeVM>,
}

impl<'p> Convention<'p> {
    fn new(pattern: &'p str) -> Convention<'p> {
        Convention { pattern, matchers: HashMap::new() }
    }

    /// The preferred match from `start`, and up to `end` if that is given.
    fn groups(&mut self, text: &[u8], start: usize, end: Option<usize>) -> Groups {
        let matcher =
            self.matchers.entry(end.map(|end| text.len() - end)).or_insert_with_key(|left| {
                let rest = left.map_or(String::new(), |left| format!("[ab ]{{{left}}}$"));
                let pattern = self.pattern.replace('.', "[ab ]");
                PikeVM::new(&format!("(?-u)({pattern}){rest}")).unwrap()
            });
        let input = regex_automata::Input::new(text).range(start..).anchored(Anchored::Yes);
        let mut found = matcher.create_captures();
        matcher.search(&mut matcher.create_cache(), &input, &mut found);
        assert!(found.is_match(), "{} on {input:?}", self.pattern);
        found.iter().skip(1).map(|group| group.map(|span| span.range())).collect()
    }
}

fn compare(longest: bool) {
    let (texts, mut answered) = (texts(3), Answered::default());
    for re in (1..=4).flat_map(patterns) {
        let pattern = re.pattern();
        let mut convention = Convention::new(&pattern);
        // The small cache holds two or three states, so it flushes, thrashes and hands over.
        let mut matchers = [1 << 20, 400].map(|bytes| {
            let options = Options::new().longest(longest).dfa_cache_bytes(bytes);
            Regex::with_options(&pattern, options).unwrap().matcher()
        });
        for (text, anchor) in
            texts.iter().flat_map(|t| [Anchor::None, Anchor::Start, Anchor::Both].map(|a| (t, a)))
        {
            let input = Input::new(text).anchor(anchor);
            let mut expected = re.search(text, anchor, longest);
            if let (true, Some(groups)) = (re.has_empty_loop(), &mut expected) {
                let span = groups[0].clone().unwrap();
                let end = (longest || anchor == Anchor::Both).then_some(span.end);
                *groups = convention.groups(text, span.start, end);
            }
            for matcher in &mut matchers {
                check(matcher, input, &expected, &mut answered)
                    .unwrap_or_else(|e| panic!("{pattern}: {e}"));
            }
        }
    }
    answered.assert_all_took_part(longest.then_some(Algorithm::TaggedDfa));
}

#[test]
fn leftmost_first() {
    compare(false);
}

#[test]
fn leftmost_longest() {
    compare(true);
}
