//! The default dialect against the `regex` crate, and PCRE2's by example.

use fastrand::Rng;
use grep_matcher::{Captures, LineMatchKind, Matcher};

use super::compiled::RipgrepPattern;
use super::settings::{Case, Engine, RipgrepSettings};

#[rustfmt::skip]
const ATOMS: &[&str] = &[
    "a", "b", "ab", "K", "é", "Ω", " ", ".", "[ab]", "[^a]", r"\w", r"\W", r"\d", r"\s", "^", "$",
    r"\b", r"\B", r"\<", r"\>", r"\b{start-half}", r"\b{end-half}", r"(?-u:\b)", r"(?-u:\B)",
    r"(?-u:\<)", r"(?-u:\b{end-half})", r"(?-u:\xFF)", r"(?-u:[^a])", r"(?-u:\xC3)", r"\u{E9}",
    r"[\w--[a-k]]", r"[a-z&&[^b]]", "(?x: a b )", "(?i:k)", "(?R:$)", r"\A", r"\z", "(?<name>a)",
];
const REPEATS: &[&str] = &["*", "+", "?", "*?", "+?", "{2}", "{1,3}", "{2,}"];
#[rustfmt::skip]
const PIECES: &[&[u8]] = &[
    b"a", b"b", b"ab", b"k", b"K", "\u{212A}".as_bytes(), "é".as_bytes(), "Ω".as_bytes(),
    "—".as_bytes(), b" ", b"7", b"\n", b"\n", b"\r\n", b"\xFF", b"\xC3", b"a\x81", b" \x81\x81",
    b"\xC3\xA9\xA9",
];

fn pattern(rng: &mut Rng, depth: usize) -> String {
    let sub = |rng: &mut Rng| pattern(rng, depth - 1);
    match if depth == 0 { 0 } else { rng.u8(..8) } {
        0 | 1 => ATOMS[rng.usize(..ATOMS.len())].to_owned(),
        2..=4 => sub(rng) + &sub(rng),
        5 => format!("(?:{}|{})", sub(rng), sub(rng)),
        6 => format!("({})", sub(rng)),
        _ => format!("(?:{}){}", sub(rng), REPEATS[rng.usize(..REPEATS.len())]),
    }
}

fn text(rng: &mut Rng, most_pieces: usize) -> Vec<u8> {
    (0..rng.usize(..most_pieces)).flat_map(|_| PIECES[rng.usize(..PIECES.len())]).copied().collect()
}

/// A random pattern under random flags, for us and for the `regex` crate.
fn both(rng: &mut Rng, multi_line: bool) -> Option<(RipgrepPattern, regex::bytes::Regex)> {
    let (source, ignore_case, word) = (pattern(rng, 3), rng.u8(..4) == 0, rng.u8(..4) == 0);
    let bounded = format!(r"\b{{start-half}}(?:{source})\b{{end-half}}");
    let mut builder = regex::bytes::RegexBuilder::new(if word { &bounded } else { &source });
    let theirs = builder.multi_line(true).case_insensitive(ignore_case).build().ok()?;
    let case = if ignore_case { Case::Insensitive } else { Case::Sensitive };
    let settings = RipgrepSettings { case, word, multi_line, ..RipgrepSettings::default() };
    Some((RipgrepPattern::new(&[source], &settings).unwrap(), theirs))
}

#[test]
fn matches_and_groups_are_those_of_the_regex_crate() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..1200 {
        let Some((ours, theirs)) = both(rng, true) else { continue };
        let matcher = ours.matcher();
        let mut captures = matcher.new_captures().unwrap();
        for text in (0..5).map(|_| text(rng, 12)) {
            let mut found: Vec<Vec<_>> = Vec::new();
            let outcome = matcher.captures_iter(&text, &mut captures, |groups| {
                let all = (0..groups.len()).map(|group| groups.get(group));
                found.push(all.map(|span| span.map(|span| span.start()..span.end())).collect());
                true
            });
            outcome.unwrap();
            let expected: Vec<Vec<_>> = (theirs.captures_iter(&text))
                .map(|groups| groups.iter().map(|span| span.map(|span| span.range())).collect())
                .collect();
            assert_eq!(found, expected, "{theirs} on {}", text.escape_ascii());
        }
    }
}

#[test]
fn candidate_lines_are_the_lines_that_match() {
    let rng = &mut Rng::with_seed(2);
    for round in 0..600 {
        let Some((ours, theirs)) = both(rng, false) else { continue };
        let (matcher, text) = (ours.matcher(), text(rng, if round % 10 == 0 { 3000 } else { 60 }));
        if matcher.line_terminator().is_none() || theirs.as_str().contains("(?R") {
            continue;
        }
        let lines = text.split_inclusive(|&byte| byte == b'\n');
        let expected: Vec<_> = lines
            .filter(|line| theirs.is_match(line.strip_suffix(b"\n").unwrap_or(line)))
            .collect();
        let (mut rest, mut found) = (&text[..], Vec::new());
        while let Some(LineMatchKind::Confirmed(place)) = matcher.find_candidate_line(rest).unwrap()
        {
            let line = csearch_engine::line_around(rest, place);
            found.push(&rest[line.clone()]);
            rest = &rest[line.end..];
        }
        assert_eq!(found, expected, "{theirs}");
    }
}

fn all_matches(pattern: &str, settings: &RipgrepSettings, text: &str) -> String {
    let (pattern, mut found) = (RipgrepPattern::new(&[pattern], settings).unwrap(), Vec::new());
    let outcome = pattern.matcher().find_iter(text.as_bytes(), |span| {
        found.push(String::from_utf8_lossy(&text.as_bytes()[span]).into_owned());
        true
    });
    outcome.unwrap();
    found.join(",")
}

/// The last column is what `rg -oP` prints.
#[test]
fn pcre2_by_example() {
    let settings = RipgrepSettings { engine: Engine::Pcre2, ..RipgrepSettings::default() };
    for case in include_str!("pcre2.tsv").lines() {
        let [pattern, text, expected] = case.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{case}")
        };
        assert_eq!(all_matches(pattern, &settings, text), expected, "{pattern}");
    }
    let bytes = RipgrepSettings { unicode: false, case: Case::Insensitive, ..settings.clone() };
    assert_eq!(all_matches(r"é|X\w*", &bytes, "É é xaé"), "é,xa,é");
    let across = RipgrepSettings { multi_line: true, ..settings };
    assert_eq!(all_matches(r"a\Rb|c\Z", &across, "a\r\nb c\nc\n"), "a\r\nb,c");
}

#[test]
fn flags_by_example() {
    let plain = RipgrepSettings::default;
    let smart = RipgrepSettings { case: Case::Smart, ..plain() };
    assert_eq!(all_matches(r"a\W\p{Lu}", &smart, "A B"), "A B");
    assert_eq!(all_matches("a[B-C]", &smart, "AB aB"), "aB");
    assert_eq!(
        all_matches("a.(", &RipgrepSettings { fixed_strings: true, ..smart }, "ab( A.("),
        "A.("
    );
    let lines = RipgrepSettings { line: true, crlf: true, ..plain() };
    assert_eq!(all_matches(r"a\W*", &lines, "a \r\nba\r\n"), "a ");
    assert_eq!(
        all_matches(r"a\sb", &RipgrepSettings { null_data: true, ..plain() }, "a\nb"),
        "a\nb"
    );
    assert_eq!(all_matches("a{1500}", &plain(), &"a".repeat(2000)).len(), 1500);
    assert_eq!(
        all_matches(r"(.)\1", &RipgrepSettings { engine: Engine::Auto, ..plain() }, "abb"),
        "bb"
    );
}

#[test]
fn refusals_have_ripgreps_words() {
    let plain = RipgrepSettings::default;
    let with = |engine| RipgrepSettings { engine, ..plain() };
    for (pattern, settings, expected) in [
        ("(", plain(), "regex parse error:\n    (?:()\n    ^\nerror: unclosed group"),
        (r"(a)\1", plain(), "not supported\n\nConsider enabling PCRE2 with the --pcre2 flag"),
        (
            r"a[\n]",
            plain(),
            "the literal \"\\n\" is not allowed in a regex\n\nConsider enabling multi",
        ),
        (r"\r", RipgrepSettings { crlf: true, ..plain() }, "the literal \"\\r\" is not allowed"),
        (r"\x00", plain(), "pattern contains \"\\0\" but it is impossible to match\n\n"),
        (
            r"\d\w+",
            RipgrepSettings { size_limit: Some(10 << 10), ..plain() },
            "size limit of 10240",
        ),
        ("a(?R)?", with(Engine::Pcre2), "PCRE2: error compiling pattern at offset 5: recursion"),
        (r"\y", with(Engine::Auto), "~~~\n\nPCRE2 regex engine error:\nPCRE2: error compiling"),
    ] {
        let message = RipgrepPattern::new(&[pattern], &settings).err().unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
