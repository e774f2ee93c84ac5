//! Glenn Fowler's POSIX tests. A case is a line of flags, pattern, text and spans.

use csearch_engine::{Input, Options, Regex};

use crate::support::{Groups, check};
use crate::{Tally, data, unescape};

fn groups(field: &str) -> Groups {
    let span = |span: &str| {
        let (start, end) = span.split_once(',').unwrap();
        Some(start.parse().ok()?..end.parse().ok()?)
    };
    field[1..field.len() - 1].split(")(").map(span).collect()
}

fn run_case(
    flags: &str,
    pattern: &[u8],
    text: &[u8],
    result: &str,
    tally: &mut Tally,
) -> Result<(), String> {
    let pattern: String = pattern.iter().map(|&byte| char::from(byte)).collect();
    let options = Options::new().latin1(true).longest(true).ignore_case(flags.contains('i'));
    let regex = Regex::with_options(&pattern, options.multi_line(flags.contains('n')));
    let must_compile = result.starts_with('(') || result == "NOMATCH";
    let mut matcher = match (regex, must_compile) {
        (Ok(regex), true) => regex.matcher(),
        (Err(_), false) => return Ok(()),
        (regex, _) => return Err(format!("{regex:?}, not {result}")),
    };
    let mut expected = result.starts_with('(').then(|| groups(result));
    if let (Some(listed), Some(found)) = (&mut expected, matcher.captures(text)) {
        // A line may list only the first groups. On the rest, the algorithms must still agree.
        listed.extend(found.iter().skip(listed.len()));
    }
    check(&mut matcher, Input::new(text), &expected, &mut tally.answered)
}

#[test]
#[ignore = "needs the conformance data"]
fn all() {
    let mut tally = Tally::default();
    for name in ["basic", "nullsubexpr", "repetition"] {
        let file = std::fs::read(data(&format!("fowler/{name}.dat"))).unwrap();
        let mut last_pattern = "";
        for line in
            str::from_utf8(&file).unwrap().lines().filter(|line| !line.starts_with(['#', 'N']))
        {
            let fields: Vec<_> = line.split('\t').filter(|field| !field.is_empty()).collect();
            let [flags, pattern, text, result, ..] = fields[..] else { continue };
            let flags = flags.rsplit(':').next().unwrap();
            if pattern != "SAME" {
                last_pattern = pattern;
            }
            if !flags.contains('E') {
                tally.leave_out("not in POSIX extended syntax");
                continue;
            }
            let [pattern, text] = [last_pattern, text].map(|field| match field {
                "NULL" => Vec::new(),
                _ if flags.contains('$') => unescape(field),
                _ => field.into(),
            });
            let result = run_case(flags, &pattern, &text, result, &mut tally);
            tally.record(line, result);
        }
    }
    tally.report("Fowler");
}
