//! Every algorithm, and every shortcut, agrees with the Pike VM.
//!
//! The input is a byte of options, a pattern, a NUL and a text.
#![no_main]

#[path = "../../engine/tests/support/check.rs"]
mod check;

use csearch_engine::{Algorithm, Anchor, Answer, Input, Options, Regex, without_line_end};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [flags, rest @ ..] = data else { return };
    let Some(split) = rest.iter().position(|&byte| byte == 0) else { return };
    let (pattern, text) = (String::from_utf8_lossy(&rest[..split]), &rest[split + 1..]);
    let on = |bit: u8| flags >> bit & 1 == 1;
    let options = Options::new().longest(on(0)).latin1(on(1)).line_mode(on(2)).whole_word(on(3));
    let options = options.dfa_cache_bytes(if on(4) { 1000 } else { 1 << 20 });
    let Ok(regex) = Regex::with_options(&pattern, options) else { return };
    let mut matcher = regex.matcher();

    for anchor in [Anchor::None, Anchor::Start, Anchor::Both] {
        let input = Input::new(text).range(on(5).into()..text.len().saturating_sub(on(6).into()));
        let expected = match matcher.search_with(Algorithm::PikeVm, input.anchor(anchor)) {
            Answer::Groups(captures) => Some(captures.iter().collect()),
            _ => None,
        };
        check::check(&mut matcher, input.anchor(anchor), &expected, &mut Default::default())
            .unwrap();
    }

    let mut lines = Vec::new();
    matcher.matching_lines(text, |line| {
        lines.push(&text[line]);
        true
    });
    let expected = text.split_inclusive(|&byte| byte == b'\n').filter(|line| {
        matcher.search_with(Algorithm::PikeVm, without_line_end(line)) != Answer::NoMatch
    });
    assert_eq!(lines, expected.collect::<Vec<_>>());
});
