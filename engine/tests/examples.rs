//! The dialect, the errors and the limits, by example.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use csearch_engine::ErrorKind::*;
use csearch_engine::syntax::Syntax;
use csearch_engine::*;

fn found<'t>(pattern: &str, options: Options, text: &'t str) -> Option<&'t str> {
    Regex::with_options(pattern, options).unwrap().matcher().find(text).map(|span| &text[span])
}

#[test]
fn the_dialect_suits_code() {
    for (pattern, text, expected) in [
        (r"f\(\) {", "f() {", Some("f() {")),
        ("a{,3}", "aa{,3}", Some("a{,3}")),
        (r"\Qa.*\E+", "xa.**", Some("a.**")),
        ("[[]", "a[", Some("[")),
        (r"[\w-.]+", " a-b.c ", Some("a-b.c")),
        ("[]a]+", "]a", Some("]a")),
        (r"\<b\>", "<b>", Some("<b>")),
        (r"\w+", "café", Some("caf")),
        (r"(?u)\w+", "café", Some("café")),
        (r"(?u)caf\b", "café", None),
        ("(?i)kernel", "\u{212A}ERNEL", Some("\u{212A}ERNEL")),
        ("(?i)ошибка", "ОШИБКА", Some("ОШИБКА")),
        ("(?i)[^a]", "Aa", None),
        (r"\101\x42\x{43}", "ABC", Some("ABC")),
        ("(a(?i)b)c", "aBC aBc", Some("aBc")),
    ] {
        assert_eq!(found(pattern, Options::new(), text), expected, "{pattern}");
    }
}

#[test]
fn options_change_the_meaning() {
    let plain = Options::new();
    assert_eq!(found("caf", plain.whole_word(true), "café"), None);
    assert_eq!(found("-x", plain.whole_word(true), "a -x b"), Some("-x"));
    assert_eq!(found("a.(", plain.literal(true), "ab( a.("), Some("a.("));
    assert_eq!(found("a|ab", plain.whole_line(true), "x\nab\n"), Some("ab"));
    assert_eq!(found(r"ab\S", plain.smart_case(true), "ABC"), Some("ABC"));
    assert_eq!(found("aB", plain.smart_case(true), "AB"), None);
    assert_eq!(found(r"a\s[^x]", plain.line_mode(true), "a\nb a \n"), None);
    assert_eq!(found("a$", plain.multi_line(true).crlf(true), "a\r\n"), Some("a"));
    let mut latin1 = Regex::with_options("(?i)É.", plain.latin1(true)).unwrap().matcher();
    assert_eq!(latin1.find(b"caf\xE9\xFF"), Some(3..5));
}

#[test]
fn flags_stay_within_their_pattern() {
    let syntax = Syntax::parse(&["(?i)alpha", "beta"], Options::new()).unwrap();
    let mut matcher = Regex::from_syntax(syntax).unwrap().matcher();
    assert!(matcher.is_match("ALPHA") && !matcher.is_match("BETA"));
}

#[test]
fn errors_point_at_the_place() {
    for (pattern, kind, place) in [
        ("ab(c", UnclosedGroup, "("),
        ("ab)c", UnopenedGroup, ")"),
        ("é[a", UnclosedClass, "["),
        ("[z-a]", BadRange, "z-a"),
        ("[[:word:][:nope:]]", UnknownClass, "[:nope:]"),
        (r"\p{Nope}", UnknownClass, r"\p{Nope}"),
        (r"a\q", BadEscape, r"\q"),
        ("a\\", BadEscape, "\\"),
        (r"\x{D800}", BadEscape, r"\x{D800"),
        ("(?x)", BadFlag, "(?x"),
        ("(?i-)", BadFlag, "(?i-)"),
        ("(?P<>a)", BadGroupName, "(?P<>"),
        ("(?<n>a)(?P<n>b)", DuplicateGroupName, "(?P<n>"),
        ("*a", NothingToRepeat, "*"),
        ("a**", RepeatedRepeat, "**"),
        ("a*(?i)+", RepeatedRepeat, "*(?i)+"),
        ("a{3,2}", BadRepeatCount, "{3,2}"),
        ("a{65536}", BadRepeatCount, "{65536}"),
        ("a{99999999999}", BadRepeatCount, "{99999999999}"),
        (r"(a)\1", NeedsBacktracking, r"\1"),
        ("a(?=b)", NeedsBacktracking, "(?="),
        (r"(a)\2", UnknownGroup, r"\2"),
    ] {
        let error = Regex::new(pattern).unwrap_err();
        assert_eq!((error.kind(), &pattern[error.span()]), (kind, place), "{pattern}");
    }
    let message = Regex::new("é\x1b[z-a]").unwrap_err().to_string();
    assert!(message.ends_with("\n    é\u{FFFD}[z-a]\n       ^^^"), "{message}");
}

#[test]
fn patterns_past_a_limit_are_refused() {
    for (pattern, kind) in [
        ("a".repeat(limits::PATTERN_BYTES + 1), TooLong),
        ("(".repeat(100_000), TooDeep),
        ("((a{1000}){1000}){1000}".into(), TooBig),
        ("(((){1000}){1000}){1000}".into(), TooBig),
        (r"\pL".repeat(50_000), TooBig),
        (r"(?i)[\x00-\x{10FFFF}]".repeat(10_000), TooBig),
        ("(a)".repeat(5000), TooManyGroups),
    ] {
        assert_eq!(Regex::new(&pattern).unwrap_err().kind(), kind, "{:.40}", pattern);
    }
}

#[test]
fn the_deepest_pattern_fits_a_small_stack() {
    let pattern = "(x|ab|ac|a".repeat(limits::NESTING) + &"b)+c".repeat(limits::NESTING);
    let search = move || {
        let regex = Regex::new(&pattern).unwrap();
        assert!(regex.syntax().root().to_string().len() > 1000);
        regex.matcher().captures("xc").map(|captures| captures.span())
    };
    let thread = std::thread::Builder::new().stack_size(1 << 20).spawn(search).unwrap();
    assert_eq!(thread.join().unwrap(), Some(0..2));
}

#[test]
fn glushkov_takes_over_from_a_thrashing_dfa() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text: String = (0..400_000).map(|_| if rng.bool() { 'a' } else { 'b' }).collect();
    let text = text + "a" + &"b".repeat(20) + "c";
    let mut matcher = Regex::new("[ab]*a[ab]{20}c").unwrap().matcher();
    assert_eq!(matcher.search_with(Algorithm::Dfa, &text), Answer::Declined);
    assert_eq!(matcher.search_with(Algorithm::Glushkov, &text), Answer::Match);
    assert_eq!(matcher.find(&text), Some(0..text.len()));
    assert!(matcher.ran().to_string().contains("Glushkov"), "{}", matcher.ran());
    assert!(matcher.memory_used() <= Regex::new("[ab]*a[ab]{20}c").unwrap().memory().per_thread);
}

/// Searches that each read to the end of this text would take hours.
#[test]
fn all_matches_take_one_more_pass_only_if_they_must() {
    let text = "A".repeat(1_000_000);
    for (pattern, count, needs_pass) in [
        (".*[^A-Z]|[A-Z]", 1_000_000, true),
        ("(A+B)?A", 1_000_000, true),
        ("A{3}|B+", 333_333, false),
        ("A+", 1, false),
    ] {
        let mut matcher = Regex::new(pattern).unwrap().matcher();
        assert_eq!(matcher.find_iter(&text).count(), count, "{pattern}");
        assert_eq!(matcher.ran().to_string().contains("liveness"), needs_pass, "{pattern}");
    }
}

/// The match is at the end of the text, so a matcher that finds it has not stopped.
#[test]
fn every_matcher_heeds_the_stop_flag() {
    let (text, stop) = ("ab".repeat(200_000) + "c", Arc::new(AtomicBool::new(true)));
    for pattern in ["c", "(a|b)*c", "[ab]*[^ab]"] {
        let mut matcher = Regex::new(pattern).unwrap().matcher();
        assert!(matcher.is_match(&text));
        matcher.stop_on(stop.clone());
        assert!(!matcher.is_match(&text), "{pattern}");
        matcher.matching_lines(text.as_bytes(), |_| panic!("{pattern}"));
        for &algorithm in Algorithm::ALL {
            for anchor in [Anchor::None, Anchor::Both] {
                let answer = matcher.search_with(algorithm, Input::new(&text).anchor(anchor));
                assert!(matches!(answer, Answer::NoMatch | Answer::Declined), "{algorithm:?}");
            }
        }
        let mut set = RegexSet::new(&[pattern], Options::new()).unwrap().matcher();
        set.stop_on(stop.clone());
        assert!(!set.is_match(text.as_bytes()), "{pattern}");
        let syntax = Syntax::parse(&[format!("{pattern}(?!x)")], Options::new()).unwrap();
        let mut backtracker = BacktrackRegex::new(syntax).unwrap().matcher();
        backtracker.stop_on(stop.clone());
        assert_ne!(backtracker.is_match(&text), Ok(true), "{pattern}");
    }
}

fn backtrack(pattern: &str, text: &str) -> Result<Option<String>, BudgetSpent> {
    let regex = BacktrackRegex::new(Syntax::parse(&[pattern], Options::new()).unwrap()).unwrap();
    Ok(regex.matcher().captures(text)?.map(|captures| text[captures.span()].to_owned()))
}

#[test]
fn backreferences_and_look_around() {
    for (pattern, text, expected) in [
        (r"(\w+) \1", "a bc bc", Some("bc bc")),
        (r"(?i)(é+)\1", "éÉ", Some("éÉ")),
        (r#"(?<q>['"]).*?\k<q>"#, r#"x "a'b" y"#, Some(r#""a'b""#)),
        (r"(a)?b\1", "b", None),
        (r"^(a|b\1)+$", "aba", Some("aba")),
        (r"\w+(?=;)", "a b;", Some("b")),
        (r"a(?!b).", "ab ac", Some("ac")),
        (r"(?<=é|xx)\d", "1 é2", Some("2")),
        (r"(?<!\w)\d", "a1 2", Some("2")),
        (r"(?=(a+))a*b\1", "baaabac", Some("aba")),
        (r"(?:a*)*(?=b)", "aab", Some("aa")),
        (r"(?!(a))\w\1?", "ab", Some("b")),
    ] {
        assert_eq!(backtrack(pattern, text).unwrap().as_deref(), expected, "{pattern}");
    }
}

#[test]
fn only_an_irregular_pattern_can_spend_the_budget() {
    let text = "a".repeat(60);
    assert_eq!(backtrack("(a*)*(?=b)", &text), Err(BudgetSpent));
    assert_eq!(backtrack("(a*)*b", &text), Ok(None));
    assert_eq!(backtrack(r"(a*)*\1b", &text), Ok(None), "the regular filter rules this out");
}

#[test]
fn thousands_of_patterns_make_one_set() {
    let patterns: Vec<_> = (0..5000).map(|i| format!(r"name{i}_\w+\(")).collect();
    let mut matcher = RegexSet::new(&patterns, Options::new()).unwrap().matcher();
    assert_eq!(matcher.matches(b"name17_x( name4999_ab( name5_("), [17, 4999]);
}

#[test]
fn possible_match_ranges() {
    for (pattern, least, greatest) in [
        ("abc", "abc", Some("abc")),
        ("(?i)ab", "AB", Some("ab")),
        ("ab*", "a", Some("abbc")),
        (r"/s\C*", "/s", Some("/t")),
        (r"\C*", "", None),
    ] {
        let range = Regex::new(pattern).unwrap().possible_match_range(4);
        assert_eq!(range, MatchRange { least: least.into(), greatest: greatest.map(Into::into) });
    }
}

#[test]
fn automata_are_drawn() {
    let regex = Regex::new(r#"a["\\]+"#).unwrap();
    let dfa = regex.dfa_dot(10).unwrap();
    assert!(dfa.contains("0 -> 1 [label=\"a\"") && dfa.contains("2 [shape=doublecircle]"), "{dfa}");
    assert!(dfa.contains(r#"2 -> 2 [label="\" \\""#), "{dfa}");
    assert!(regex.nfa_dot().contains("[label=\"2nd\", style=dashed]"));
    let explosive = Regex::new("[ab]*a[ab]{20}").unwrap();
    assert_eq!(explosive.dfa_dot(1000).unwrap_err().kind(), TooManyStates);
}
