//! Picks the name that a declaration introduces, among the macros around it.
//!
//! Nothing says which words are macros, but by custom they are `IN_CAPITALS` or `__underscored`.
//! Such a word is taken as the name only where no other word can be.

use super::head::{Name, Part, is_builtin_type, is_qualifier};
use super::tokens::{Kind, Tokens};

/// What one declarator, such as `*x[3] = {0}`, declares.
pub(super) enum Declared {
    /// A variable or, under `typedef`, a type.
    Object(Name),
    /// Something with parameters.
    Function(Name),
}

/// The name of the type whose body follows `parts`, which come after `struct` or the like.
/// The outer `None` means that it is no type's body: `struct point origin(void) {`.
pub(super) fn type_name(tokens: &Tokens<'_>, parts: &[Part]) -> Option<Option<Name>> {
    let mut names = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        match part {
            Part::Name(name) => names.push(name),
            // `struct ALIGNED(8) name {`, or `struct PREFIXED(name) {`.
            Part::Parens(open) => {
                let is_last = matches!(parts.get(at + 1), None | Some(Part::Tail));
                let called = names.pop()?;
                let is_function = !names.is_empty() && (is_last || has_parameters(tokens, *open));
                if is_function || !(names.is_empty() || is_macro_like(tokens, called)) {
                    return None;
                }
            }
            Part::Tail => break,
            _ => return None,
        }
    }
    Some(names.into_iter().max_by_key(|name| plainness(tokens, name)).cloned())
}

/// The name of the function that `parts` declare, and the parenthesis after it.
///
/// Each name before parentheses is scored. In `int __printf(1, 2) say(char *f, ...) LOCKS(x)`,
/// `say` wins: it is not in capitals, and what follows it looks like parameters.
pub(super) fn function_name(tokens: &Tokens<'_>, parts: &[Part]) -> Option<(Name, usize)> {
    let mut best: Option<(u8, Name, usize)> = None;
    for (at, part) in parts.iter().enumerate() {
        let &Part::Parens(open) = part else { continue };
        let (name, parameters) = match (&parts[..at], parts.get(at + 1)) {
            // `int (name)(int)`, `int PREFIXED(name)(int)` or `int (*name(int))(int)`.
            (_, Some(&Part::Parens(next))) => match name_within(tokens, open) {
                Some(inner) if tokens.is(inner + 1, b'(') => (name_at(tokens, inner), inner + 1),
                Some(inner) => (name_at(tokens, inner), next),
                None => continue,
            },
            // `int name NOT_A_MACRO_CALL (int)`
            ([.., Part::Name(_) | Part::Type, Part::Name(name), Part::Name(after)], _)
                if tokens.spelling(&after.span).ends_with(b"_MACRO_SUBSTITUTION") =>
            {
                (name.clone(), open)
            }
            ([.., Part::Name(name)], _) => (name.clone(), open),
            _ => continue,
        };
        let follows_type = at > 1 && !matches!(parts[at - 2], Part::Parens(_));
        let score = 2 * u8::from(!is_in_capitals(tokens.spelling(&name.span)))
            + 2 * u8::from(has_parameters(tokens, parameters))
            + u8::from(follows_type);
        // The branches of an `#if` may each spell out the same head. The first stands.
        let beats = |(most, other, _): &(u8, Name, usize)| {
            score >= *most && tokens.spelling(&other.span) != tokens.spelling(&name.span)
        };
        if best.as_ref().is_none_or(beats) {
            best = Some((score, name, parameters));
        }
    }
    best.map(|(_, name, parameters)| (name, parameters))
}

/// What `parts` declare. If `is_typed`, the type came before them, as it does after a comma.
pub(super) fn declared(
    tokens: &Tokens<'_>,
    parts: &[Part],
    mut is_typed: bool,
) -> Option<Declared> {
    // The words that may be the name, each with whether a sure type comes before it.
    let mut words: Vec<(&Name, bool)> = Vec::new();
    let mut has_prefix = is_typed;
    let mut at = 0;
    while let Some(part) = parts.get(at) {
        match (part, parts.get(at + 1)) {
            (Part::Bounds | Part::Value | Part::Tail, _) => break,
            (&Part::Parens(open), Some(Part::Parens(_) | Part::Bounds)) => {
                let inner = name_within(tokens, open)?;
                let is_pointer = inner > open + 1 && !tokens.is(inner + 1, b'(');
                let name = name_at(tokens, inner);
                return Some(if is_pointer {
                    Declared::Object(name)
                } else {
                    Declared::Function(name)
                });
            }
            (&Part::Parens(open), _) if tokens.is(open + 1, b'*') => {
                return Some(Declared::Object(name_at(tokens, name_within(tokens, open)?)));
            }
            // The parentheses belong to what follows, as in `size_t (*name)(int)`.
            (Part::Name(_), Some(&Part::Parens(open)))
                if matches!(parts.get(at + 2), Some(Part::Parens(_)))
                    || (tokens.is(open + 1, b'*') && parts.get(at + 2) == Some(&Part::Bounds)) => {}
            (Part::Name(name), Some(&Part::Parens(open))) => {
                let is_macro = is_macro_like(tokens, name);
                if has_prefix && !is_macro && tokens.kind(open + 1) == Kind::Literal {
                    return Some(Declared::Object(name.clone()));
                }
                if has_prefix && is_macro && tokens.is(open + 1, b'(') {
                    // `int name PROTOTYPE((int))`
                    return words.last().map(|&(name, _)| Declared::Function(name.clone()));
                }
                if has_prefix && (!is_macro || has_parameters(tokens, open)) {
                    return Some(Declared::Function(name.clone()));
                }
                at += 1;
            }
            (Part::Tag(_), Some(Part::Name(_))) => {
                (is_typed, at) = (true, at + 1);
                words.clear();
            }
            (Part::Name(name), _) => {
                if has_prefix {
                    words.push((name, is_typed));
                }
                is_typed |= !is_macro_like(tokens, name);
            }
            _ => {
                is_typed = true;
                words.clear();
            }
        }
        has_prefix = true;
        at += 1;
    }
    object_name(tokens, &words).cloned().map(Declared::Object)
}

/// In `int count __read_mostly` the name is the plainest word. In `API size_t LIMIT` that word is
/// the type, as no other type comes before it.
fn object_name<'n>(tokens: &Tokens<'_>, words: &[(&'n Name, bool)]) -> Option<&'n Name> {
    let typed = words.iter().filter(|(_, is_typed)| *is_typed).map(|&(name, _)| name);
    let plainest = typed.max_by_key(|name| plainness(tokens, name));
    match (plainest, words) {
        // `DWORD count __read_mostly`
        (Some(name), [.., (before, false), _])
            if plainness(tokens, name) == Plainness::Underscored
                && !is_macro_like(tokens, before)
                && !tokens.spelling(&before.span).ends_with(b"_t")
                && !tokens.spelling(&before.span).starts_with(b"_")
                && tokens.spelling(&before.span) != b"bool" =>
        {
            Some(before)
        }
        _ => plainest.or(words.last().map(|&(name, _)| name)),
    }
}

/// The token of the name in `(name)`, `(CALLBACK *const name)` or `(*name(int))`.
fn name_within(tokens: &Tokens<'_>, open: usize) -> Option<usize> {
    let mut name = None;
    for at in tokens.inside(open) {
        match tokens.kind(at) {
            Kind::Word if !is_qualifier(tokens.text(at)) => name = Some(at),
            Kind::Mark(b'*' | b'&') => name = None,
            Kind::Mark(b',') => return None,
            _ => {}
        }
    }
    name.filter(|&at| !is_builtin_type(tokens.text(at)))
}

pub(super) fn name_at(tokens: &Tokens<'_>, at: usize) -> Name {
    let is_qualified =
        tokens.text(at.wrapping_sub(1)) == b"::" && tokens.is_word(at.wrapping_sub(2));
    Name { span: tokens.span(at), qualifier: is_qualified.then(|| tokens.span(at - 2)) }
}

/// Whether the parentheses are empty, or hold something that only a parameter looks like.
fn has_parameters(tokens: &Tokens<'_>, open: usize) -> bool {
    let starts_parameter = |at: usize| {
        let next = if tokens.is(at + 1, b'<') { tokens.after(at + 1) } else { at + 1 };
        let is_declarator = matches!(tokens.kind(next), Kind::Word | Kind::Mark(b'*' | b'&'));
        tokens.is_word(at) && (is_declarator || is_builtin_type(tokens.text(at)))
    };
    tokens.is(open + 1, b')')
        || (tokens.kind(open + 1) != Kind::Literal && tokens.inside(open).any(starts_parameter))
}

/// How unlike a macro a word looks.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Plainness {
    Underscored,
    Capitals,
    Plain,
}

fn plainness(tokens: &Tokens<'_>, name: &Name) -> Plainness {
    match tokens.spelling(&name.span) {
        _ if name.qualifier.is_some() => Plainness::Plain,
        word if word.starts_with(b"__") => Plainness::Underscored,
        word if is_in_capitals(word) => Plainness::Capitals,
        _ => Plainness::Plain,
    }
}

pub(super) fn is_macro_like(tokens: &Tokens<'_>, name: &Name) -> bool {
    plainness(tokens, name) != Plainness::Plain
}

/// One or two capitals are more often a template's parameter or a short name than a macro.
pub(super) fn is_in_capitals(word: &[u8]) -> bool {
    word.len() > 2 && !word.iter().any(u8::is_ascii_lowercase)
}
