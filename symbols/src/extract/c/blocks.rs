//! Goes through the declarations of a file, a namespace or a type, and records what they define.

use std::ops::Range;

use super::declarator::{self, Declared, is_in_capitals, is_macro_like, name_at};
use super::head::{Form, Head, Name, Part};
use super::tokens::{Dialect, Kind, Tokens};
use crate::definition::SymbolKind::{self, Constant, Function, Module, Type, Variable};
use crate::extract::found::{Found, Span};

/// Bounds the stack. Compilers stop at a like depth.
const DEEPEST: usize = 256;

/// Adds the definitions in `tokens` to `found`. `None` if blocks are nested past the limit.
pub(super) fn read(tokens: &Tokens<'_>, found: Found) -> Option<Found> {
    let mut reader = Reader { tokens, found, is_too_deep: false };
    reader.block(0..tokens.len(), &Scope { name: None, has_variables: true, depth: 0 });
    (!reader.is_too_deep).then_some(reader.found)
}

struct Scope {
    name: Option<Span>,
    /// False in a type or a function: fields and local variables are left out.
    has_variables: bool,
    depth: usize,
}

impl Scope {
    fn inner(&self, name: Option<Span>, has_variables: bool) -> Scope {
        Scope { name: name.or(self.name.clone()), has_variables, depth: self.depth + 1 }
    }
}

struct Reader<'t> {
    tokens: &'t Tokens<'t>,
    found: Found,
    is_too_deep: bool,
}

impl Reader<'_> {
    fn add(&mut self, name: Name, kind: SymbolKind, scope: &Scope) {
        self.found.add(name.span, kind, name.qualifier.or(scope.name.clone()));
    }

    fn block(&mut self, range: Range<usize>, scope: &Scope) {
        let mut at = range.start;
        while at < range.end {
            at = self.declaration(at, range.end, scope);
        }
    }

    /// Reads the declaration that starts at `at`, and returns where the next starts.
    fn declaration(&mut self, mut at: usize, end: usize, scope: &Scope) -> usize {
        let tokens = self.tokens;
        if scope.depth > DEEPEST {
            self.is_too_deep = true;
            return end;
        }
        let mut head = Head::default();
        loop {
            let first_new = head.parts.len();
            let open = head.read(tokens, at, end);
            if open == end || !tokens.is(open, b'{') {
                if open < end && tokens.is(open, b';') {
                    self.declarators(&head, scope);
                }
                return open + 1;
            }
            let body = open + 1..self.closing_brace(open, end);
            at = body.end + 1;
            if let Form::Namespace(keyword) = head.form {
                self.namespace(keyword, body, scope);
                return at;
            }
            if head.form == Form::Linkage {
                self.block(body, &scope.inner(None, true));
                return at;
            }
            let new_parts = head.parts.get(first_new..).unwrap_or(&head.parts);
            let is_continued = tokens.is(at, b';') || tokens.is(at, b',');
            if self.type_body(new_parts, body.clone(), scope) {
                // The declarators follow: `struct { ... } a, *b;`
                head.parts = vec![Part::Type];
                // `struct s { ... } __packed;` has none.
                let is_object = head.form == Form::Typedef || head.is_static;
                if !is_object
                    && tokens.is(at + 1, b';')
                    && is_macro_like(tokens, &name_at(tokens, at))
                {
                    return at + 1;
                }
            } else if let Some(name) = self.function(new_parts, scope) {
                self.local_types(body, &scope.inner(Some(name), false));
                return at;
            } else if is_continued {
                head.parts.push(Part::Value);
            } else {
                // A macro stands for the head, of a namespace or of a function.
                self.block(body, &scope.inner(None, false));
                return at;
            }
        }
    }

    /// A brace that is never closed, as in a file that is being edited, is taken to end at the
    /// next `}` at the start of a line.
    fn closing_brace(&self, open: usize, end: usize) -> usize {
        let tokens = self.tokens;
        match tokens.after(open) - 1 {
            close if close > open => close.min(end),
            _ => {
                (open..end).find(|&at| tokens.is(at, b'}') && tokens.starts_line(at)).unwrap_or(end)
            }
        }
    }

    /// `namespace a::b {` defines both names.
    fn namespace(&mut self, keyword: usize, body: Range<usize>, scope: &Scope) {
        let tokens = self.tokens;
        let mut inner = scope.inner(None, true);
        let mut at = keyword + 1;
        while at < body.start {
            if tokens.is_word(at) && !tokens.is(at + 1, b'(') && tokens.text(at) != b"inline" {
                self.found.add(tokens.span(at), Module, inner.name.replace(tokens.span(at)));
                if tokens.text(at + 1) != b"::" {
                    break;
                }
            }
            at = tokens.after(at);
        }
        self.block(body, &inner);
    }

    /// Reads `body` if `parts` make it that of a struct, class, union or enum.
    fn type_body(&mut self, parts: &[Part], body: Range<usize>, scope: &Scope) -> bool {
        let tokens = self.tokens;
        let Some(tag) = parts.iter().rposition(|part| matches!(part, Part::Tag(_))) else {
            return false;
        };
        let Some(name) = declarator::type_name(tokens, &parts[tag + 1..]) else { return false };
        let inner = scope.inner(name.as_ref().map(|name| name.span.clone()), false);
        if let Some(name) = name {
            self.add(name, Type, scope);
        }
        // `enum struct` has two tags.
        let is_enum = |part: &Part| matches!(part, &Part::Tag(at) if tokens.text(at) == b"enum");
        if parts[tag.saturating_sub(1)..].iter().any(is_enum) {
            self.enumerators(body, &inner);
        } else {
            self.block(body, &inner);
        }
        true
    }

    fn enumerators(&mut self, body: Range<usize>, scope: &Scope) {
        let tokens = self.tokens;
        let mut at = body.start;
        while at < body.end {
            if tokens.is_word(at) && !tokens.is(at + 1, b'(') {
                self.add(name_at(tokens, at), Constant, scope);
                at = tokens.find(at, body.end, b",");
            } else if tokens.is(at, b'=') {
                at = tokens.find(at, body.end, b",");
            } else {
                // A macro that stands for some enumerators, or its arguments.
                at = tokens.after(at);
            }
        }
    }

    /// Records the function that `parts` are the head of, if they are, and returns its name.
    fn function(&mut self, parts: &[Part], scope: &Scope) -> Option<Span> {
        let tokens = self.tokens;
        let (name, open) = declarator::function_name(tokens, parts)?;
        let word = tokens.spelling(&name.span);
        let owner = name.qualifier.as_ref().or(scope.name.as_ref());
        let is_constructor = owner.is_some_and(|owner| word.ends_with(tokens.spelling(owner)));
        let has_no_type = matches!(parts, [Part::Name(_), Part::Parens(_)]);
        let span = name.span.clone();
        if matches!(word, b"if" | b"for" | b"while" | b"switch" | b"catch") {
            return Some(scope.name.clone().unwrap_or_default());
        }
        if !(has_no_type && is_in_capitals(word)) || is_constructor {
            self.add(name, Function, scope);
            return Some(span);
        }
        // A macro writes the head, and is given the name: `SYSCALL_DEFINE1(close, int, fd) {`.
        // If there are just two words, they are a group and a name: `TEST(Parser, Empty) {`.
        let is_pair = tokens.after(open) == open + 5 && tokens.is(open + 2, b',');
        let argument = if is_pair { open + 3 } else { open + 1 };
        if tokens.is_word(argument) && matches!(tokens.kind(argument + 1), Kind::Mark(b',' | b')'))
        {
            self.add(name_at(tokens, argument), Function, scope);
            return Some(tokens.span(argument));
        }
        Some(span)
    }

    /// Finds the types that a function defines, and passes over all else in its body.
    fn local_types(&mut self, body: Range<usize>, scope: &Scope) {
        const LONGEST_HEAD: usize = 16;
        let tokens = self.tokens;
        let is_cpp = tokens.dialect == Dialect::Cpp;
        let mut at = body.start;
        while at < body.end {
            let defines_type = match tokens.text(at) {
                b"typedef" => true,
                b"using" => is_cpp && tokens.is(at + 2, b'='),
                word @ (b"struct" | b"union" | b"enum" | b"class")
                    if is_cpp || word != b"class" =>
                {
                    let end = body.end.min(at + LONGEST_HEAD);
                    let stop = tokens.find(at, end, b"{;=(),*&>");
                    stop < end && tokens.is(stop, b'{')
                }
                _ => false,
            };
            at = if defines_type { self.declaration(at, body.end, scope) } else { at + 1 };
        }
    }

    /// Records what a declaration without a function's body defines.
    fn declarators(&mut self, head: &Head, scope: &Scope) {
        let tokens = self.tokens;
        match (head.form, &head.parts[..]) {
            (Form::Alias, [.., Part::Name(name), Part::Value]) => {
                self.add(name.clone(), Type, scope)
            }
            (Form::Namespace(_), [Part::Name(name), Part::Value]) => {
                self.add(name.clone(), Module, scope);
            }
            (Form::Alias | Form::Namespace(_) | Form::Mention, _) => {}
            // `class API Name;` only announces a class.
            (Form::Plain, [.., Part::Tag(tag), Part::Name(word), Part::Name(_)])
                if tokens.text(*tag) == b"class" && is_in_capitals(tokens.spelling(&word.span)) => {
            }
            // `static DEFINE_MUTEX(name);`
            (Form::Plain, [Part::Name(word), Part::Parens(open)])
                if head.is_static
                    && tokens.spelling(&word.span).starts_with(b"DEFINE_")
                    && tokens.after(*open) == open + 3 =>
            {
                self.add(name_at(tokens, open + 1), Variable, scope);
            }
            (_, parts) => {
                for (number, parts) in parts.split(|part| *part == Part::Comma).enumerate() {
                    self.declarator(head, parts, number > 0, scope);
                }
            }
        }
    }

    fn declarator(&mut self, head: &Head, parts: &[Part], is_typed: bool, scope: &Scope) {
        let tokens = self.tokens;
        let has_value = parts.last() == Some(&Part::Value);
        match declarator::declared(tokens, parts, is_typed) {
            Some(Declared::Object(name) | Declared::Function(name))
                if head.form == Form::Typedef =>
            {
                self.add(name, Type, scope);
            }
            Some(Declared::Object(name)) => {
                let is_defined_here = match scope.has_variables {
                    true => head.form != Form::Extern || has_value,
                    false => head.is_static && has_value,
                };
                if is_defined_here {
                    self.add(name, Variable, scope);
                }
            }
            // `= 0`, `= default` and `= delete` take the place of a body.
            _ if has_value && tokens.dialect == Dialect::Cpp => _ = self.function(parts, scope),
            _ => {}
        }
    }
}
