//! From tokens to a [`Term`]. `or` binds loosest, then the AND that a space stands for, then `-`.

use std::iter::Peekable;
use std::ops::Range;

use super::tokens::{Token, tokens};
use super::tree::{Atom, Case, Field, Term};
use crate::error::{Error, QueryFault, Result};
use crate::limits;
use crate::query::{Filter, Key, Query};

const DEEPEST_NESTING: usize = 32;

impl Query {
    /// Reads `text` in Zoekt's language, as conditions on files.
    pub fn parse_terms(text: &str) -> Result<Query> {
        if text.len() > limits::QUERY_BYTES {
            return Err(Error::Query { fault: QueryFault::TooLong, span: None });
        }
        let mut parser = Parser { text, tokens: tokens(text)?.into_iter().peekable() };
        let mut term = parser.group(0)?;
        if let Some((_, span)) = parser.tokens.next() {
            return Err(refuse("this bracket closes nothing", span));
        }
        let mut query = Query::default();
        take_revisions(&mut term, &mut query.filters);
        query.terms = Some(term);
        Ok(query)
    }
}

/// What stands between two spaces.
enum Item {
    Term(Term),
    /// These two apply to the whole group that they stand in.
    Case(Case),
    Type(Option<fn(Box<Term>) -> Term>),
}

struct Parser<'t> {
    text: &'t str,
    tokens: Peekable<std::vec::IntoIter<(Token, Range<usize>)>>,
}

impl Parser<'_> {
    /// Reads up to a closing bracket or the end.
    fn group(&mut self, depth: usize) -> Result<Term> {
        let (mut alternatives, mut current) = (Vec::new(), Vec::new());
        let (mut case, mut wrap, mut last_or) = (None, None, None);
        let lonely = |span| refuse("`or` needs something on each side", span);
        while let Some((token, span)) = self.tokens.next_if(|(token, _)| *token != Token::Close) {
            if token == Token::Or {
                if current.is_empty() {
                    return Err(lonely(span));
                }
                alternatives.push(joined(Term::All, std::mem::take(&mut current)));
                last_or = Some(span);
                continue;
            }
            match self.item(token, span, depth)? {
                Item::Term(term) => current.push(term),
                Item::Case(given) => case = Some(given),
                Item::Type(given) => wrap = given,
            }
        }
        if let Some(span) = last_or.filter(|_| current.is_empty()) {
            return Err(lonely(span));
        }
        alternatives.push(joined(Term::All, current));
        let mut term = joined(Term::Any, alternatives);
        if let Some(case) = case {
            term.set_case(case);
        }
        Ok(match wrap {
            Some(wrap) => wrap(Box::new(term)),
            None => term,
        })
    }

    fn item(&mut self, token: Token, span: Range<usize>, depth: usize) -> Result<Item> {
        if depth > DEEPEST_NESTING {
            return Err(refuse("groups and negations nest at most 32 deep", span));
        }
        match token {
            Token::Word(value) => word(&self.text[span.clone()], &value, span, depth),
            Token::Open => {
                let term = self.group(depth + 1)?;
                self.tokens.next().ok_or_else(|| refuse("this bracket is never closed", span))?;
                Ok(Item::Term(term))
            }
            Token::Minus => {
                let next = self.tokens.next();
                match next.map(|(token, span)| self.item(token, span, depth + 1)).transpose()? {
                    Some(Item::Term(term)) => Ok(Item::Term(Term::Not(Box::new(term)))),
                    _ => Err(refuse("a term or a group must follow `-`", span)),
                }
            }
            Token::Or | Token::Close => Err(refuse("a term or a group must follow `-`", span)),
        }
    }
}

/// A prefix counts only if it is `written` outside quotes.
fn word(written: &str, whole: &str, span: Range<usize>, depth: usize) -> Result<Item> {
    let prefix = written.split_once(':').map_or("", |(prefix, _)| prefix);
    let value = whole.get(prefix.len() + 1..).unwrap_or_default();
    let atom = |field, value: &str| {
        let (value, span) = (value.to_owned(), span.clone());
        Ok(Item::Term(Term::Atom(Atom { field, value, case: None, span })))
    };
    match (prefix, value) {
        ("regex", _) => atom(Field::Anywhere, value),
        ("content" | "c", _) => atom(Field::Content, value),
        ("file" | "f", _) => atom(Field::File, value),
        ("repo" | "r", _) => atom(Field::Repo, value),
        ("lang", _) => atom(Field::Lang, value),
        ("sym", "") => Err(refuse("sym: needs a name", span)),
        ("sym", _) => atom(Field::Sym, value),
        ("branch" | "b", _) => atom(Field::Branch, value),
        ("rev", _) => atom(Field::Rev, value),
        ("case", _) => match Case::named(value) {
            Some(case) => Ok(Item::Case(case)),
            None => Err(Error::Query { fault: QueryFault::UnknownCase, span: Some(span) }),
        },
        ("type" | "t", "filematch") => Ok(Item::Type(None)),
        ("type" | "t", "filename" | "file") => Ok(Item::Type(Some(Term::Files))),
        ("type" | "t", "repo") if depth == 0 => Ok(Item::Type(Some(Term::Repos))),
        ("type" | "t", _) => {
            Err(refuse("type: is filematch, filename or, outside any group, repo", span))
        }
        // Clients add these by habit, and mirrors leave such repositories out unless told otherwise.
        ("archived" | "fork", "no") => Ok(Item::Term(Term::All(Vec::new()))),
        ("archived" | "fork" | "public", _) => Err(refuse(NO_METADATA, span)),
        _ if prefix.starts_with("meta.") => Err(refuse(NO_METADATA, span)),
        _ => atom(Field::Anywhere, whole),
    }
}

const NO_METADATA: &str = "the index does not know this of a repository; choose by name with repo:";

fn joined(join: fn(Vec<Term>) -> Term, mut parts: Vec<Term>) -> Term {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}

/// Revisions say where to search, so those that cover the whole query become its filters.
fn take_revisions(term: &mut Term, filters: &mut Vec<Filter>) {
    let filter = |term: &Term| {
        let Term::Atom(Atom { field, value, span, .. }) = term else { return None };
        let key = match field {
            Field::Branch => Key::Branch,
            Field::Rev => Key::Rev,
            _ => return None,
        };
        Some(Filter { span: Some(span.clone()), ..Filter::new(key, value) })
    };
    let taken: Option<Vec<_>> = match term {
        Term::All(parts) => {
            return parts.iter_mut().for_each(|part| take_revisions(part, filters));
        }
        Term::Files(inner) | Term::Repos(inner) => return take_revisions(inner, filters),
        Term::Any(parts) => parts.iter().map(filter).collect(),
        _ => filter(term).map(|only| vec![only]),
    };
    if let Some(taken) = taken {
        filters.extend(taken);
        *term = Term::All(Vec::new());
    }
}

fn refuse(reason: &'static str, span: Range<usize>) -> Error {
    Error::Query { fault: QueryFault::Syntax(reason), span: Some(span) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spell(term: &Term) -> String {
        let list = |parts: &[Term]| parts.iter().map(spell).collect::<Vec<_>>().join(", ");
        match term {
            Term::All(parts) => format!("all[{}]", list(parts)),
            Term::Any(parts) => format!("any[{}]", list(parts)),
            Term::Not(inner) => format!("not {}", spell(inner)),
            Term::Files(inner) => format!("files {}", spell(inner)),
            Term::Repos(inner) => format!("repos {}", spell(inner)),
            Term::Atom(Atom { field: Field::Anywhere, value, case: None, .. }) => value.clone(),
            Term::Atom(Atom { value, case: Some(case), .. }) => format!("{value}/{case:?}"),
            Term::Atom(Atom { field, value, .. }) => format!("{field:?}={value}"),
        }
    }

    #[test]
    fn the_language_is_zoekts() {
        let cases = [
            ("", "all[]"),
            ("a b or c -d", "any[all[a, b], all[c, not d]]"),
            ("a OR b and \"or\"", "all[a, OR, b, and, or]"),
            ("(a|b) (f:x) (a or b)", "all[(a|b), (f:x), any[a, b]]"),
            ("((a b) or c(d)) -(e f)", "all[any[all[a, b], c(d)], not all[e, f]]"),
            (r#""a b" "c\.d" e\ f x"y z""#, r"all[a b, c.d, e\ f, xy z]"),
            (r#"f:"a b" "f:c" http://d a-b"#, "all[File=a b, f:c, http://d, a-b]"),
            ("c:a r:b lang:c sym:d regex:e", "all[Content=a, Repo=b, Lang=c, Sym=d, e]"),
            ("a (b case:no) case:yes", "all[a/Yes, b/No]"),
            ("type:repo a or b", "repos any[a, b]"),
            ("a (t:file b)", "all[a, files b]"),
            ("é:ü a (b:x or b:y)", "all[é:ü, a, all[]]"),
        ];
        for (text, expected) in cases {
            assert_eq!(
                spell(&Query::parse_terms(text).unwrap().terms.unwrap()),
                expected,
                "{text}"
            );
        }
    }

    #[test]
    fn a_fault_has_its_place() {
        let deep = "-".repeat(40);
        let cases = [
            ("a or", 2),
            ("or a", 0),
            ("a -", 2),
            ("(a b", 0),
            ("a b)", 3),
            ("a \"b", 2),
            (&deep, 33),
        ];
        for (text, at) in cases.into_iter().chain([("a sym:", 2), ("case:x", 0), ("public:yes", 0)])
        {
            assert_eq!(Query::parse_terms(text).unwrap_err().span().unwrap().start, at, "{text}");
        }
    }
}
