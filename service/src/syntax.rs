//! The search box's language: one regex, spaces included, from which known filters are taken out.

use crate::query::{Filter, Key, Query};

const KEYS: [(&str, Key); 8] = [
    ("file:", Key::File),
    ("path:", Key::File),
    ("lang:", Key::Lang),
    ("repo:", Key::Repo),
    ("case:", Key::Case),
    ("has:", Key::Has),
    ("sym:", Key::Sym),
    ("rev:", Key::Rev),
];

impl Query {
    /// Takes the filters out of `text`, each with the spaces that set it apart, and leaves the
    /// pattern. Any text parses: a fault shows when the query is answered.
    pub fn parse(text: &str) -> Query {
        let mut query = Query::split(text, |_| true);
        if query.filters_of(Key::Rev).next().is_some() {
            let Query { pattern, origins, .. } = Query::split(text, |key| key != Key::Rev);
            query.with_rev = Some((pattern, origins));
        }
        query
    }

    fn split(text: &str, is_filter: impl Fn(Key) -> bool) -> Query {
        let (mut query, mut rest) = (Query::default(), text);
        while let Some(next) = rest.chars().next() {
            let at = text.len() - rest.len();
            let starts_word = at == 0 || text[..at].ends_with(' ');
            if starts_word
                && let Some((filter, after)) = leading_filter(rest)
                && is_filter(filter.key)
            {
                query.filters.push(Filter { span: Some(at..text.len() - after.len()), ..filter });
                rest = after.trim_start_matches(' ');
                if rest.is_empty() {
                    query.pattern.truncate(query.pattern.trim_end_matches(' ').len());
                }
            } else {
                query.pattern.push(next);
                query.origins.extend(at..at + next.len_utf8());
                rest = &rest[next.len_utf8()..];
            }
        }
        query
    }
}

/// The filter that `text` starts with, and what follows it.
fn leading_filter(text: &str) -> Option<(Filter, &str)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (name, key) = KEYS.iter().find(|(name, _)| unsigned.starts_with(name))?;
    let rest = &unsigned[name.len()..];
    let (value, after) = match rest.chars().next()? {
        // `path::new` and `case: 1` are code, not filters.
        ' ' | ':' => return None,
        // Nor is the URL `file:///tmp`: no path in a repository has two slashes in a row.
        '/' if *key == Key::File && rest.starts_with("//") => return None,
        '"' if *key != Key::Rev => unquote(&rest[1..]),
        _ => {
            let (value, after) = rest.split_at(rest.find(' ').unwrap_or(rest.len()));
            (value.to_owned(), after)
        }
    };
    Some((Filter { negated: text.starts_with('-'), ..Filter::new(*key, value) }, after))
}

/// The text up to the closing quote, which may not be typed yet, and what follows. `\"` is a quote.
fn unquote(text: &str) -> (String, &str) {
    let (mut value, mut rest) = (String::new(), text.chars());
    while let Some(c) = rest.next() {
        match c {
            '"' => break,
            '\\' => {
                let escaped = rest.next();
                if escaped != Some('"') {
                    value.push('\\');
                }
                value.extend(escaped);
            }
            _ => value.push(c),
        }
    }
    (value, rest.as_str())
}

#[test]
fn only_known_filters_are_taken_out() {
    let cases = [
        ("foo  bar ", "foo  bar ", ""),
        ("file:a foo bar lang:c -repo:x", "foo bar", "File=a Lang=c -Repo=x"),
        ("foo -path:b bar", "foo bar", "-File=b"),
        (r#"has:"a \"b\" \d" x"#, "x", r#"Has=a "b" \d"#),
        (r#"x file:"half typ"#, "x", "File=half typ"),
        ("path::new case: 1 http://x profile:y", "path::new case: 1 http://x profile:y", ""),
        ("file:///tmp file:/a", "file:///tmp", "File=/a"),
    ];
    for (text, pattern, filters) in cases {
        let query = Query::parse(text);
        let spell =
            |f: &Filter| format!("{}{:?}={}", if f.negated { "-" } else { "" }, f.key, f.value);
        assert_eq!(
            (&*query.pattern, &*query.filters.iter().map(spell).collect::<Vec<_>>().join(" ")),
            (pattern, filters)
        );
    }
}
