//! The search box's language: one regex, spaces included, from which known filters are taken out.

use std::ops::Range;
use std::sync::Mutex;

use csearch_engine::{Matcher, Options, Regex};
use csearch_searcher::{
    Cancel, Error, Pattern, Report, Request, Subject, language_named, language_of,
};
use serde::Deserialize;

use super::{Refusal, Result, View, lock};

pub(crate) const LONGEST_QUERY: usize = 2048;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Case {
    /// It matters if the pattern has a capital letter.
    #[default]
    Auto,
    Yes,
    No,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Key {
    File,
    Lang,
    Repo,
    Case,
    Has,
    Sym,
}

const KEYS: [(&str, Key); 7] = [
    ("file:", Key::File),
    ("path:", Key::File),
    ("lang:", Key::Lang),
    ("repo:", Key::Repo),
    ("case:", Key::Case),
    ("has:", Key::Has),
    ("sym:", Key::Sym),
];

#[derive(Debug)]
pub(crate) struct Filter {
    pub key: Key,
    pub negated: bool,
    pub value: String,
    /// Its place in the query.
    pub span: Range<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Query {
    pub pattern: String,
    pub filters: Vec<Filter>,
    pub case: Case,
    pub literal: bool,
    pub word: bool,
    /// For each byte of `pattern`, its place in the query.
    origins: Vec<usize>,
}

impl Query {
    /// Takes the filters out of `text`, each with the spaces that set it apart.
    pub fn parse(text: &str) -> Query {
        let (mut query, mut at) = (Query::default(), 0);
        while let Some(next) = text[at..].chars().next() {
            if let Some(filter) =
                Filter::at(text, at).filter(|_| at == 0 || text[..at].ends_with(' '))
            {
                at = text.len() - text[filter.span.end..].trim_start_matches(' ').len();
                if at == text.len() {
                    query.pattern.truncate(query.pattern.trim_end_matches(' ').len());
                }
                query.filters.push(filter);
            } else {
                query.pattern.push(next);
                query.origins.extend(at..at + next.len_utf8());
                at += next.len_utf8();
            }
        }
        query
    }

    /// The pattern as it is, with no filter in it.
    pub fn plain(pattern: String) -> Query {
        Query { pattern, ..Query::default() }
    }

    pub fn add(&mut self, key: Key, value: Option<String>) {
        self.filters.extend(value.map(|value| Filter { key, negated: false, value, span: 0..0 }));
    }

    /// The name that is looked for, if it looks like one.
    pub fn name(&self) -> Option<&str> {
        let text = self
            .of(Key::Sym)
            .next()
            .map_or(&self.pattern, |filter| &filter.value)
            .trim_matches(['^', '$']);
        (text.len() >= 3 && text.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | ' ')))
            .then_some(text)
    }

    /// With no pattern, it lists the files that pass the filters.
    pub fn request(&self, view: &View, cancel: Cancel) -> Result<Request> {
        if self.pattern.len() + self.filters.iter().map(|filter| filter.value.len()).sum::<usize>()
            > LONGEST_QUERY
        {
            return Err(Refusal::BadQuery(
                format!("the query is longer than the limit of {LONGEST_QUERY} bytes"),
                None,
            ));
        }
        let options = self.options()?;
        let of_filter = |filter: &Filter, options| {
            Pattern::new(&[&filter.value], options).map_err(|error| filter.refuse(cause(&error)))
        };
        let mut request = Request::new(self.compile(options.whole_word(self.word))?);
        for filter in &self.filters {
            match (filter.key, filter.negated) {
                (Key::Has, false) => request.has.push(of_filter(filter, options)?),
                (Key::Has, true) => request.lacks.push(of_filter(filter, options)?),
                (Key::Case | Key::Sym, true) => {
                    return Err(filter.refuse("this filter cannot be negated"));
                }
                (Key::Sym, _) if request.subject != Subject::Text => {
                    return Err(filter.refuse("only one sym: is allowed"));
                }
                (Key::Sym, _) => {
                    let line = std::mem::replace(
                        &mut request.pattern,
                        of_filter(filter, options.whole_line(self.word))?,
                    );
                    request.and.extend((!self.pattern.is_empty()).then_some(line));
                    request.subject = Subject::Definitions(Vec::new());
                }
                _ => {}
            }
        }
        if self.pattern.is_empty() && request.subject == Subject::Text {
            request.report = Report::Files;
        }
        if self.filters.iter().any(|filter| matches!(filter.key, Key::File | Key::Lang | Key::Repo))
        {
            request.files.test(self.file_test(view, None)?);
        }
        (request.symbols, request.cancel) = (view.symbols.clone(), cancel);
        Ok(request)
    }

    /// Lists the files whose path within their repository matches the pattern.
    pub fn request_for_names(&self, view: &View, cancel: Cancel) -> Result<Request> {
        let mut request = self.request(view, cancel)?;
        let named = Regex::with_options(&self.pattern, self.options()?.whole_word(self.word));
        let named = named.map_err(|error| Refusal::BadQuery(error.kind().to_string(), None))?;
        request.files.test(self.file_test(view, Some(named.matcher()))?);
        request.report = Report::Files;
        Ok(request)
    }

    fn of(&self, key: Key) -> impl Iterator<Item = &Filter> {
        self.filters.iter().filter(move |filter| filter.key == key)
    }

    fn options(&self) -> Result<Options> {
        let case = self.of(Key::Case).try_fold(self.case, |_, filter| match &*filter.value {
            "yes" => Ok(Case::Yes),
            "no" => Ok(Case::No),
            "auto" => Ok(Case::Auto),
            _ => Err(filter.refuse("case: is yes, no or auto")),
        })?;
        Ok(Options::new()
            .literal(self.literal)
            .ignore_case(case == Case::No)
            .smart_case(case == Case::Auto))
    }

    fn compile(&self, options: Options) -> Result<Pattern> {
        Pattern::new(&[&self.pattern], options).map_err(|error| {
            let place = |span: Range<usize>| {
                Some(
                    *self.origins.get(span.start)?..self.origins.get(span.end.checked_sub(1)?)? + 1,
                )
            };
            let span = if let Error::Pattern(error) = &error { place(error.span()) } else { None };
            Refusal::BadQuery(cause(&error), span)
        })
    }

    /// Every `file:` must hold, but any one `lang:` or `repo:` will do.
    fn file_test(
        &self,
        view: &View,
        named: Option<Matcher>,
    ) -> Result<impl Fn(&[u8], &[u8]) -> bool + use<>> {
        let matchers = |key| -> Result<Vec<_>> {
            let compile = |filter: &Filter| {
                let regex = Regex::with_options(&filter.value, Options::new().smart_case(true));
                Ok((
                    regex.map_err(|error| filter.refuse(error.kind().to_string()))?.matcher(),
                    filter.negated,
                ))
            };
            self.of(key).map(compile).collect()
        };
        let language = |filter: &Filter| {
            Ok((
                language_named(&filter.value).ok_or_else(|| filter.refuse("unknown language"))?,
                filter.negated,
            ))
        };
        let languages = self.of(Key::Lang).map(language).collect::<Result<Vec<_>>>()?;
        let mut files = matchers(Key::File)?;
        files.extend(named.map(|matcher| (matcher, false)));
        let (repos, state) =
            (view.repos.clone(), Mutex::new((files, matchers(Key::Repo)?, languages)));
        Ok(move |_: &[u8], file: &[u8]| {
            let ((files, wanted_repos, languages), (repo, name)) =
                (&mut *lock(&state), repos.of(file));
            any_and_none(languages, |language| *language == language_of(file))
                && any_and_none(wanted_repos, |matcher| matcher.is_match(repo))
                && files.iter_mut().all(|(matcher, negated)| matcher.is_match(name) != *negated)
        })
    }
}

/// Whether `holds` for one of the plain conditions, if there are any, and for no negated one.
fn any_and_none<T>(conditions: &mut [(T, bool)], mut holds: impl FnMut(&mut T) -> bool) -> bool {
    let mut is_wanted = conditions.iter().all(|&(_, negated)| negated);
    for (condition, negated) in conditions {
        match holds(condition) {
            true if *negated => return false,
            held => is_wanted |= held,
        }
    }
    is_wanted
}

fn cause(error: &Error) -> String {
    match error {
        Error::Pattern(error) => error.kind().to_string(),
        other => other.to_string(),
    }
}

impl Filter {
    /// `path::new` and `case: 1` are code, not filters.
    fn at(text: &str, start: usize) -> Option<Filter> {
        let unsigned = text[start..].strip_prefix('-');
        let (key, rest) = KEYS.iter().find_map(|(name, key)| {
            Some((*key, unsigned.unwrap_or(&text[start..]).strip_prefix(name)?))
        })?;
        let (value, after) = match rest.chars().next().filter(|c| !matches!(c, ' ' | ':'))? {
            '"' => unquote(&rest[1..]),
            _ => rest.split_once(' ').map_or((rest.to_owned(), ""), |(value, _)| {
                (value.to_owned(), &rest[value.len()..])
            }),
        };
        Some(Filter {
            key,
            negated: unsigned.is_some(),
            value,
            span: start..text.len() - after.len(),
        })
    }

    fn refuse(&self, message: impl Into<String>) -> Refusal {
        Refusal::BadQuery(message.into(), Some(self.span.clone()).filter(|span| !span.is_empty()))
    }
}

/// The text up to the closing quote, which may not be typed yet, and what follows. `\"` is a quote.
fn unquote(text: &str) -> (String, &str) {
    let (mut value, mut rest) = (String::new(), text.chars());
    while let Some(c) = rest.next().filter(|&c| c != '"') {
        match (c, if c == '\\' { rest.next() } else { None }) {
            (_, Some('"')) => value.push('"'),
            (c, escaped) => value.extend([c].into_iter().chain(escaped)),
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
