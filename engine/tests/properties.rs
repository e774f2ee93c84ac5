//! Seeded random patterns and texts: the engine against the `regex` crate, and each shortcut
//! against the plain way.

mod support;

use csearch_engine::syntax::{Node, Syntax};
use csearch_engine::{
    Algorithm, Anchor, Answer, BacktrackRegex, Captures, Detail, Input, Options, Regex, RegexSet,
    Successive, line_around, without_line_end,
};
use fastrand::Rng;
use support::{Answered, check, generate};

const UNICODE: Options = Options::new().unicode(true);

fn any_cache(rng: &mut Rng, options: Options) -> Options {
    options.dfa_cache_bytes([0, 1000, 4000, 1 << 20, 1 << 20][rng.usize(..5)])
}

#[test]
fn agrees_with_the_regex_crate() {
    let (rng, mut answered) = (&mut Rng::with_seed(1), Answered::default());
    for _ in 0..4000 {
        let pattern = generate::pattern(rng, 4);
        let Ok(theirs) = regex::Regex::new(&pattern) else { continue };
        let mut ours = Regex::with_options(&pattern, any_cache(rng, UNICODE)).unwrap().matcher();
        for _ in 0..8 {
            let text = generate::text(rng, 20);
            let start = text.floor_char_boundary(rng.usize(..=text.len()) / 2);
            let expected = theirs.captures_at(&text, start);
            let expected = expected.map(|c| c.iter().map(|m| m.map(|m| m.range())).collect());
            let input = Input::new(&text).range(start..text.len());
            check(&mut ours, input, &expected, &mut answered)
                .unwrap_or_else(|e| panic!("{pattern}: {e}"));
            let all: Vec<_> = theirs.find_iter(&text).map(|m| m.range()).collect();
            assert_eq!(ours.find_iter(&text).collect::<Vec<_>>(), all, "{pattern} on {text:?}");
            let replaced = theirs.replace_all(&text, "<$1|${0}$$>");
            assert_eq!(ours.replace_all(&text, "<$1|${0}$$>"), replaced.as_bytes());
        }
    }
}

/// The DFAs remember a step on a byte without its character, unless a word boundary may be next to it.
#[test]
fn a_byte_is_decoded_wherever_its_character_matters() {
    const PARTS: &[&str] = &[r"\b", r"\B", r"\w", r"\W", "(.)", r"(\S+)", r"(\w*?)", "(é|×)?", "a"];
    const PIECES: &[&[u8]] = &[
        b"a",
        b" ",
        "é".as_bytes(),
        "×".as_bytes(),
        "→".as_bytes(),
        "ℕ".as_bytes(),
        b"\xC3",
        b"\xA9",
    ];
    let (rng, mut answered) = (&mut Rng::with_seed(11), Answered::default());
    for _ in 0..150 {
        let pattern: String = (0..rng.usize(2..6)).map(|_| generate::pick(rng, PARTS)).collect();
        let mut matcher = Regex::with_options(&pattern, UNICODE).unwrap().matcher();
        for _ in 0..60 {
            let pieces = (0..rng.usize(..8)).flat_map(|_| PIECES[rng.usize(..PIECES.len())]);
            let text: Vec<u8> = pieces.copied().collect();
            let input = Input::new(&text).anchor([Anchor::None, Anchor::Start][rng.usize(..2)]);
            let expected = match matcher.search_with(Algorithm::PikeVm, input) {
                Answer::Groups(groups) => Some(groups.iter().collect()),
                _ => None,
            };
            check(&mut matcher, input, &expected, &mut answered)
                .unwrap_or_else(|e| panic!("{pattern}: {e}"));
        }
    }
}

#[test]
fn scanning_a_buffer_equals_trying_each_line() {
    let rng = &mut Rng::with_seed(2);
    for round in 0..3000 {
        let pattern = generate::pattern(rng, 3);
        let plain = Options::new().whole_word(round % 7 == 0).ignore_case(round % 5 == 0);
        let mut by_line = Regex::with_options(&pattern, plain).unwrap().matcher();
        let options = any_cache(rng, plain.line_mode(true));
        let mut whole = Regex::with_options(&pattern, options).unwrap().matcher();
        let mut text = generate::text(rng, if round % 50 == 0 { 30_000 } else { 300 });
        text.retain(|c| c != '\r' || round % 3 == 0);
        // Bit streams rule out a line only if it is all ASCII, or the pattern is.
        text.retain(|c| c.is_ascii() || round % 4 < 2 || rng.u8(..30) == 0);
        let lines = text.split_inclusive('\n');
        let expected: Vec<_> =
            lines.filter(|l| by_line.is_match(without_line_end(l.as_bytes()))).collect();
        let mut found = Vec::new();
        whole.matching_lines(text.as_bytes(), |line| {
            found.push(&text[line]);
            true
        });
        assert_eq!(found, expected, "{pattern} with {options:?}");
        let (mut rest, mut one_by_one) = (&text[..], Vec::new());
        while let Some(place) = whole.first_matching_line(rest.as_bytes()) {
            let line = line_around(rest.as_bytes(), place);
            one_by_one.push(&rest[line.clone()]);
            rest = &rest[line.end..];
        }
        assert_eq!(one_by_one, expected, "{pattern} with {options:?}");
    }
}

#[test]
fn a_set_equals_its_patterns_one_by_one() {
    let rng = &mut Rng::with_seed(3);
    for round in 0..300 {
        let count = if round % 2 == 0 { 3 } else { 30 };
        let patterns: Vec<_> = (0..count).map(|_| generate::pattern(rng, 3)).collect();
        let set = RegexSet::new(&patterns, Options::new().line_mode(true)).unwrap();
        let mut singles: Vec<_> = set.regexes().iter().map(Regex::matcher).collect();
        let (mut matcher, text) = (set.matcher(), generate::text(rng, 100));
        let mut expected_lines = Vec::new();
        for line in text.as_bytes().split_inclusive(|&b| b == b'\n') {
            let content = without_line_end(line);
            let expected: Vec<_> = (0..count).filter(|&i| singles[i].is_match(content)).collect();
            assert_eq!(matcher.matches(content), expected, "{patterns:?} on {line:?}");
            expected_lines.extend((!expected.is_empty()).then_some(line));
        }
        let mut lines = Vec::new();
        matcher.matching_lines(text.as_bytes(), |line| {
            lines.push(&text.as_bytes()[line]);
            true
        });
        assert_eq!(lines, expected_lines, "{patterns:?}");
    }
}

#[test]
fn every_match_lies_in_the_possible_range() {
    let (rng, mut matches) = (&mut Rng::with_seed(4), 0);
    for _ in 0..2000 {
        let regex = Regex::new(&generate::pattern(rng, 3)).unwrap();
        let (range, mut matcher) = (regex.possible_match_range(rng.usize(..6)), regex.matcher());
        for text in (0..60).map(|_| generate::text(rng, 3).into_bytes()) {
            if matcher.is_match(Input::new(&text).anchor(Anchor::Both)) {
                assert!(range.least <= text, "{regex:?} {range:?} {text:?}");
                assert!(
                    range.greatest.as_ref().is_none_or(|g| text <= *g),
                    "{regex:?} {range:?} {text:?}"
                );
                matches += 1;
            }
        }
    }
    assert!(matches > 5000, "{matches}");
}

#[test]
fn the_backtracker_starts_where_the_automata_do() {
    let rng = &mut Rng::with_seed(5);
    for _ in 0..1500 {
        let pattern = generate::pattern(rng, 3);
        let mut regular = Regex::new(&pattern).unwrap().matcher();
        let ahead = Syntax::parse(&[format!("(?={pattern})")], Options::new()).unwrap();
        let mut ahead = BacktrackRegex::new(ahead).unwrap().matcher();
        let text = generate::text(rng, 6).replace("....", "");
        let found = ahead.captures(&text).unwrap().map(|captures| captures.span().start);
        assert_eq!(found, regular.find(&text).map(|span| span.start), "{pattern} on {text:?}");
    }
}

#[test]
fn a_printed_tree_parses_to_the_same_matches() {
    let rng = &mut Rng::with_seed(6);
    for _ in 0..1000 {
        let regex = Regex::new(&generate::pattern(rng, 4)).unwrap();
        let again = Regex::new(&regex.syntax().root().to_string()).unwrap();
        let text = generate::text(rng, 20);
        assert_eq!(regex.matcher().find(&text), again.matcher().find(&text), "{regex:?} {again:?}");
    }
}

/// A text in which `.*` runs on so far that the liveness pass takes over.
#[test]
fn all_matches_are_those_of_one_search_after_another() {
    let (rng, mut by_liveness) = (&mut Rng::with_seed(7), 0);
    for round in 0..300 {
        let pattern =
            format!("(?s:.*)!|{}|{}", generate::pattern(rng, 3), generate::pattern(rng, 1));
        let options = any_cache(rng, UNICODE.longest(round % 4 == 0));
        let regex = Regex::with_options(&pattern, options).unwrap();
        let (text, mut single, mut series) =
            (generate::text(rng, 220), regex.matcher(), regex.matcher());
        let (mut steps, mut expected) = (Successive::new(&text), Vec::new());
        let mut last = None;
        while let Some(_span) = steps.next(|rest| {
            last = single.captures(rest);
            last.as_ref().map(Captures::span)
        }) {
            expected.extend(last.take());
        }
        assert_eq!(
            series.captures_iter(&text).collect::<Vec<_>>(),
            expected,
            "{pattern} on {text:?}"
        );
        by_liveness += usize::from(series.ran().to_string().contains("liveness"));
    }
    assert!(by_liveness > 50, "{by_liveness}");
}

#[test]
fn the_matches_of_a_set_are_those_of_the_alternation() {
    let rng = &mut Rng::with_seed(8);
    for _ in 0..600 {
        let patterns: Vec<_> = (0..rng.usize(1..6)).map(|_| generate::pattern(rng, 2)).collect();
        let (text, mut found) = (generate::text(rng, 30), Vec::new());
        let mut set = RegexSet::new(&patterns, Options::new()).unwrap().matcher();
        set.each_match(&text, Detail::Span, |captures| {
            found.push(captures.span());
            true
        });
        let mut joined = Regex::new(&patterns.join("|")).unwrap().matcher();
        assert_eq!(found, joined.find_iter(&text).collect::<Vec<_>>(), "{patterns:?} on {text:?}");
    }
}

/// An empty look-ahead changes no match, but takes the backtracker and all its shortcuts.
#[test]
fn the_backtracker_finds_what_the_automata_do() {
    let (rng, mut compared) = (&mut Rng::with_seed(9), 0);
    for _ in 0..3000 {
        let pattern = generate::pattern(rng, 3);
        let regex = Regex::new(&pattern).unwrap();
        // Backtrackers have another convention for loops that can match nothing.
        if regex.syntax().root().any(&|node| {
            matches!(node, Node::Repeat { sub, max: None, .. }
                if regex_syntax::parse(&sub.to_string()).unwrap().properties().minimum_len() == Some(0))
        }) {
            continue;
        }
        let syntax = Syntax::parse(&[format!("{pattern}(?=)")], Options::new()).unwrap();
        let mut backtracker = BacktrackRegex::new(syntax).unwrap().matcher();
        let (text, mut found) = (generate::text(rng, 12).replace("....", ""), Vec::new());
        let outcome = backtracker.each_match(&text, Detail::Groups, |captures| {
            found.push(captures.clone());
            true
        });
        outcome.unwrap();
        assert_eq!(
            found,
            regex.matcher().captures_iter(&text).collect::<Vec<_>>(),
            "{pattern} on {text:?}"
        );
        compared += found.len();
    }
    assert!(compared > 2000, "{compared}");
}

/// Lists of words take the literal search alone, or else a trie. The `regex` crate has its own of both.
#[test]
fn lists_of_words_agree_with_the_regex_crate() {
    let (rng, mut answered, mut literal) = (&mut Rng::with_seed(10), Answered::default(), 0);
    let letters = ["a", "b", "k", "s", "é", "я", "[ab]", "b?", " "];
    for round in 0..300 {
        let word = |rng: &mut Rng| -> String {
            let tail: String = (0..rng.usize(..4)).map(|_| generate::pick(rng, &letters)).collect();
            "ab".repeat(rng.usize(..3).pow(2)) + generate::pick(rng, &letters) + &tail
        };
        let words: Vec<_> = (0..[2, 8, 60][round % 3]).map(|_| word(rng)).collect();
        let before = generate::pick(rng, &["", "", "(?i)", r"\b", "(?m)^", r"\d*"]);
        let after = generate::pick(rng, &["", "", r"\b", "(?m:$)", "[0-9]{2}"]);
        let pattern = format!("{before}({}){after}", words.join("|"));
        let (ours, theirs) =
            (Regex::with_options(&pattern, UNICODE).unwrap(), regex::Regex::new(&pattern).unwrap());
        literal += usize::from(ours.is_literal());
        let pieces =
            ["a", "b", "ab", "abababab", "K", "\u{212A}", "s", "é", "Я", "я", " ", "\n", "42"];
        let text: String = (0..200).map(|_| generate::pick(rng, &pieces)).collect();
        let (mut ours, all) = (ours.matcher(), theirs.find_iter(&text).map(|found| found.range()));
        assert_eq!(
            ours.find_iter(&text).collect::<Vec<_>>(),
            all.collect::<Vec<_>>(),
            "{pattern} on {text:?}"
        );
        let expected =
            theirs.captures(&text).map(|c| c.iter().map(|m| m.map(|m| m.range())).collect());
        check(&mut ours, Input::new(&text), &expected, &mut answered)
            .unwrap_or_else(|e| panic!("{pattern}: {e}"));
    }
    assert!((50..250).contains(&literal), "{literal}");
}

/// The text is long enough for the filter that knows how a backreference starts to take over.
#[test]
fn line_filters_lose_no_line_of_a_backreference() {
    let rng = &mut Rng::with_seed(11);
    let pieces = ["a", "A", "b", "k", "\u{212A}", "ſ", "S", "é", "É", "7", " ", " ", " ", "\n"];
    let text: String = (0..500_000).map(|_| generate::pick(rng, &pieces)).collect();
    for pattern in [
        r"\b(\w+) \1\b",
        r"(?i)\b(\w{2,}|k) +\1",
        r"^(\w?) (?i:\1)$|^(.)\2\2",
        r"(\w)\1\1\1",
        r"(\S\S).*\1 \1",
    ] {
        let syntax = Syntax::parse(&[pattern], UNICODE.line_mode(true)).unwrap();
        let regex = BacktrackRegex::new(syntax).unwrap();
        let (mut by_line, mut found) = (regex.matcher(), Vec::new());
        let lines = text.as_bytes().split_inclusive(|&byte| byte == b'\n');
        let expected: Vec<_> =
            lines.filter(|line| by_line.is_match(without_line_end(line)).unwrap()).collect();
        let outcome = regex.matcher().matching_lines(text.as_bytes(), |line| {
            found.push(&text.as_bytes()[line]);
            true
        });
        assert!(outcome.is_ok() && !found.is_empty() && found == expected, "{pattern}");
    }
}
