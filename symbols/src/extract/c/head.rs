//! Reduces a declaration, up to its `;` or `{`, to the few parts that bear on its name.
//!
//! `template <class T> [[nodiscard]] static const Map<T> *Outer<T>::find(int key) const` becomes
//! `Name(Map) Pointer Name(Outer::find) Parens`, with `is_static` set.

use super::tokens::{Dialect, Kind, Tokens};
use crate::extract::found::Span;

/// The declarations of an old-style function's parameters are looked for within this many tokens.
const OLD_STYLE_REACH: usize = 200;

/// A word that is no keyword, or a name such as `Outer::~Outer` or `operator==`.
#[derive(Clone, PartialEq)]
pub(super) struct Name {
    pub span: Span,
    pub qualifier: Option<Span>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Part {
    Name(Name),
    /// What is surely a type: `int`, `decltype(x)`, or a `struct` with its body.
    Type,
    /// `struct`, `class`, `union` or `enum`, and the number of its token.
    Tag(usize),
    /// `*` or `&`.
    Pointer,
    /// Parentheses, and the number of the token that opens them.
    Parens(usize),
    /// The bounds of an array.
    Bounds,
    /// An initialiser.
    Value,
    /// What follows `:`, `->` or `requires`, and holds no name of this declaration.
    Tail,
    Comma,
}

/// What a keyword makes of the whole declaration.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Form {
    #[default]
    Plain,
    Typedef,
    /// `using` or `concept`: with a value, it names a type.
    Alias,
    /// With the number of the keyword's token.
    Namespace(usize),
    Extern,
    /// `extern "C" {`
    Linkage,
    /// It defines nothing, unless it has a function's body.
    Mention,
}

#[derive(Default)]
pub(super) struct Head {
    pub parts: Vec<Part>,
    pub form: Form,
    pub is_static: bool,
}

impl Head {
    /// Adds the parts from `at` on. Returns the `;`, `{` or `}` that ends them, or else `end`.
    pub fn read(&mut self, tokens: &Tokens<'_>, mut at: usize, end: usize) -> usize {
        while at < end {
            at = match tokens.kind(at) {
                Kind::Mark(b';' | b'{' | b'}') => return at,
                Kind::Word => self.word(tokens, at),
                Kind::Mark(b'~') if tokens.is_word(at + 1) => self.name(tokens, at),
                Kind::Mark(b'*' | b'&' | b'^') => self.push(Part::Pointer, at + 1),
                // `.member = value,` between two macros that stand for a definition's ends.
                Kind::Mark(b'.') if tokens.is_word(at + 1) && tokens.is(at + 2, b'=') => {
                    self.restart(Form::Plain, tokens.find(at, end, b",;") + 1)
                }
                Kind::Mark(b',') => self.push(Part::Comma, at + 1),
                Kind::Mark(b'(') => {
                    let next = old_style_body(tokens, at).unwrap_or(tokens.after(at));
                    self.push(Part::Parens(at), next)
                }
                Kind::Mark(b'[') if !tokens.is(at + 1, b'[') => {
                    self.push(Part::Bounds, tokens.after(at))
                }
                Kind::Mark(b'=') => self.push(Part::Value, tokens.find(at, end, b",;")),
                Kind::Mark(b':') => self.push(Part::Tail, self.colon_end(tokens, at, end)),
                Kind::Operator if tokens.text(at) == b"->" => {
                    self.push(Part::Tail, tokens.find(at, end, b"{;="))
                }
                _ => tokens.after(at),
            };
        }
        end
    }

    fn push(&mut self, part: Part, next: usize) -> usize {
        self.parts.push(part);
        next
    }

    /// Forgets what was read: macros that stand alone have no semicolon to end them.
    fn restart(&mut self, form: Form, next: usize) -> usize {
        *self = Head { form, ..Head::default() };
        next
    }

    fn mark(&mut self, form: Form, next: usize) -> usize {
        self.form = form;
        next
    }

    fn word(&mut self, tokens: &Tokens<'_>, at: usize) -> usize {
        let next = at + 1;
        let after_arguments = if tokens.is(next, b'(') { tokens.after(next) } else { next };
        match tokens.text(at) {
            b"struct" | b"union" | b"enum" => self.push(Part::Tag(at), next),
            b"typedef" if self.parts.last() == Some(&Part::Type) => self.mark(Form::Typedef, next),
            b"typedef" => self.restart(Form::Typedef, next),
            b"extern" if tokens.is(next + 1, b'{') => self.restart(Form::Linkage, next),
            b"extern" => self.mark(Form::Extern, next),
            b"return" | b"goto" => self.mark(Form::Mention, next),
            b"static" => {
                self.is_static = true;
                next
            }
            b"typeof" | b"__typeof" | b"__typeof__" | b"decltype" | b"__decltype" => {
                self.push(Part::Type, after_arguments)
            }
            b"__attribute__" | b"__attribute" | b"__declspec" | b"alignas" | b"_Alignas"
            | b"asm" | b"__asm" | b"__asm__" | b"_Pragma" | b"__pragma" | b"noexcept"
            | b"throw" | b"static_assert" | b"_Static_assert" => after_arguments,
            word if is_builtin_type(word) => self.push(Part::Type, next),
            word if is_qualifier(word) => next,
            _ if tokens.dialect == Dialect::Cpp => self.cpp_word(tokens, at),
            _ => self.name(tokens, at),
        }
    }

    /// In a C header these are ordinary names, so each is a keyword only where it fits as one.
    fn cpp_word(&mut self, tokens: &Tokens<'_>, at: usize) -> usize {
        let next = at + 1;
        let follows_tag = matches!(self.parts.last(), Some(Part::Tag(_)));
        let leads = !follows_tag && (tokens.is_word(next) || tokens.text(next) == b"::");
        match tokens.text(at) {
            b"class" if tokens.text(at.wrapping_sub(1)) == b"enum" => next,
            b"class"
                if leads || (!follows_tag && (tokens.is(next, b'{') || tokens.is(next, b'['))) =>
            {
                self.push(Part::Tag(at), next)
            }
            b"template" if tokens.is(next, b'<') => self.restart(Form::Plain, tokens.after(next)),
            b"template" | b"friend" if leads => self.mark(Form::Mention, next),
            b"namespace" if leads || (!follows_tag && tokens.is(next, b'{')) => {
                self.restart(Form::Namespace(at), next)
            }
            b"using" | b"concept" if leads => self.restart(Form::Alias, next),
            b"public" | b"protected" | b"private" | b"signals" | b"slots" | b"Q_SIGNALS"
            | b"Q_SLOTS"
                if tokens.is(next, b':') =>
            {
                self.restart(Form::Plain, next + 1)
            }
            b"requires" if matches!(self.parts.last(), Some(Part::Parens(_))) => {
                self.push(Part::Tail, tokens.find(at, tokens.len(), b"{;=}"))
            }
            b"requires" if tokens.is(next, b'(') => tokens.after(next),
            b"virtual" | b"explicit" | b"export" if leads || tokens.is(next, b'~') => next,
            b"final" | b"override" if !tokens.is(next, b'(') => next,
            _ => self.name(tokens, at),
        }
    }

    /// Reads a name with its qualifiers and template arguments.
    fn name(&mut self, tokens: &Tokens<'_>, mut at: usize) -> usize {
        let mut qualifier = None;
        loop {
            let last = match tokens.text(at) {
                b"~" => at + 1,
                b"operator" if tokens.dialect == Dialect::Cpp => operator_end(tokens, at),
                _ => at,
            };
            let span = tokens.span(at).start..tokens.span(last).end;
            let next = if tokens.is(last + 1, b'<') { tokens.after(last + 1) } else { last + 1 };
            at = next + 1 + usize::from(tokens.text(next + 1) == b"template");
            let goes_on = tokens.is_word(at) || (tokens.is(at, b'~') && tokens.is_word(at + 1));
            if tokens.text(next) != b"::" || !goes_on {
                return self.push(Part::Name(Name { span, qualifier }), next);
            }
            qualifier = Some(span);
        }
    }

    /// Skips a width in bits, a list of base classes, or a constructor's `: a(1), b{2}`.
    fn colon_end(&self, tokens: &Tokens<'_>, colon: usize, end: usize) -> usize {
        let mut at = tokens.find(colon, end, b"{;");
        let is_constructor = !self.parts.iter().any(|part| matches!(part, Part::Tag(_)));
        while is_constructor
            && tokens.is(at, b'{')
            && matches!(tokens.kind(tokens.after(at)), Kind::Mark(b',' | b'{' | b'.'))
        {
            at = tokens.find(tokens.after(at), end, b"{;");
        }
        at
    }
}

/// The last token of the name that starts with `operator` at `start`.
fn operator_end(tokens: &Tokens<'_>, start: usize) -> usize {
    const MOST_TOKENS: usize = 24;
    // The first token does not end it, as it may be the parenthesis of `operator()`.
    for at in start + 1..start + MOST_TOKENS {
        let starts_attribute = tokens.is(at, b'[') && tokens.is(at + 1, b'[');
        if at > start + 1 && (tokens.is(at, b'(') || starts_attribute) {
            return at - 1;
        }
        if tokens.is(at, b';') || tokens.is(at, b'{') {
            break;
        }
    }
    start
}

/// The brace of `f(a, b) int a; char *b; {`, if `open` is the parenthesis of such a function.
fn old_style_body(tokens: &Tokens<'_>, open: usize) -> Option<usize> {
    let rest = tokens.after(open);
    if !tokens.is_word(rest) || !tokens.is_word(open + 1) {
        return None;
    }
    let is_listed =
        |at: usize| if (at - open) % 2 == 1 { tokens.is_word(at) } else { tokens.is(at, b',') };
    if !tokens.inside(open).all(is_listed) {
        return None;
    }
    let end = rest + OLD_STYLE_REACH;
    let mut at = rest;
    // Each parameter has at most one declaration, and the first of them names one.
    let is_parameter = |at| tokens.inside(open).take(32).any(|p| tokens.text(p) == tokens.text(at));
    for number in 0..(rest - open) / 2 {
        let semicolon = tokens.find(at, end, b";{=");
        if !tokens.is(semicolon, b';') || (number == 0 && !(at..semicolon).any(is_parameter)) {
            return None;
        }
        at = semicolon + 1;
        if tokens.is(at, b'{') {
            return Some(at);
        }
    }
    None
}

#[rustfmt::skip]
pub(super) fn is_builtin_type(word: &[u8]) -> bool {
    matches!(word, b"void" | b"char" | b"short" | b"int" | b"long" | b"float" | b"double" | b"signed"
        | b"unsigned" | b"_Bool" | b"auto" | b"__signed__" | b"__int128" | b"_Complex")
}

#[rustfmt::skip]
pub(super) fn is_qualifier(word: &[u8]) -> bool {
    matches!(word, b"const" | b"volatile" | b"inline" | b"register" | b"restrict" | b"constexpr"
        | b"consteval" | b"constinit" | b"mutable" | b"typename" | b"thread_local" | b"_Thread_local"
        | b"__thread" | b"_Noreturn" | b"__inline" | b"__inline__" | b"__restrict" | b"__extension__")
}
