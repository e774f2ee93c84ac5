//! The definitions in one file.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use tree_sitter::{Node, ParseOptions, Parser, Tree};

use crate::SymbolKind;
use crate::grammar::{self, Grammar, Rule, When};

/// Larger files are not parsed: they are generated, and a tree takes some 40 times their size.
pub const MOST_BYTES: u64 = 2 << 20;
/// Parsing one file is given up after this long.
const MOST_TIME: Duration = Duration::from_secs(5);
const LONGEST_NAME: usize = 200;
/// The nodes that are functions without a name.
const LAMBDAS: [&str; 4] =
    ["arrow_function", "function_expression", "func_literal", "lambda_expression"];

/// The place where a name is introduced.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition {
    /// The name alone, without qualifiers.
    pub name: String,
    /// What it names.
    pub kind: SymbolKind,
    /// The type, module or function that it belongs to.
    pub container: Option<String>,
    /// The line of the name, from 1.
    pub line: u64,
}

/// Whether files of this name are in a language whose definitions are known.
pub fn has_grammar(path: &[u8]) -> bool {
    grammar::for_path(path).is_some()
}

/// The definitions in `text`, by line. `None` for an unknown language, or past the limits of 2 MiB
/// and 5 seconds.
pub fn extract(path: &[u8], text: &[u8]) -> Option<Vec<Definition>> {
    let grammar = grammar::for_file(path, text).filter(|_| text.len() as u64 <= MOST_BYTES)?;
    let tree = parse(&grammar, text)?;
    let language = tree.language();
    let role = |id| {
        let kind = language.node_kind_for_id(id).unwrap_or_default();
        (grammar.rules.iter().find(|rule| rule.0 == kind), LAMBDAS.contains(&kind))
    };
    let roles: Vec<_> = (0..language.node_kind_count() as u16).map(role).collect();

    let mut found = Found { text, definitions: Vec::new(), scopes: Vec::new(), lambda_end: 0 };
    let mut cursor = tree.walk();
    loop {
        let node = cursor.node();
        match roles.get(usize::from(node.kind_id())) {
            Some((Some(rule), _)) => found.visit(node, rule),
            Some((_, true)) => found.lambda_end = found.lambda_end.max(node.end_byte()),
            _ => {}
        }
        if !cursor.goto_first_child() {
            while !cursor.goto_next_sibling() {
                if !cursor.goto_parent() {
                    found.definitions.sort_by_key(|definition| definition.line);
                    return Some(found.definitions);
                }
            }
        }
    }
}

fn parse(grammar: &Grammar, text: &[u8]) -> Option<Tree> {
    let mut parser = Parser::new();
    parser.set_language(&(grammar.language)()).ok()?;
    let start = Instant::now();
    let mut check = |_: &_| match start.elapsed() < MOST_TIME {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    };
    let options = ParseOptions::new().progress_callback(&mut check);
    parser.parse_with_options(&mut |at, _| text.get(at..).unwrap_or_default(), None, Some(options))
}

struct Found<'t> {
    text: &'t [u8],
    definitions: Vec<Definition>,
    /// The definitions around the current node: where each ends, its name and its kind.
    scopes: Vec<(usize, &'t str, SymbolKind)>,
    /// Where the last nameless function ends.
    lambda_end: usize,
}

impl<'t> Found<'t> {
    fn visit(&mut self, node: Node<'_>, &Rule(_, field, kind, when): &Rule) {
        while self.scopes.pop_if(|(end, ..)| *end <= node.start_byte()).is_some() {}
        let is_wanted = match when {
            When::HasBody => node.child_by_field_name("body").is_some(),
            When::OutsideFunctions => {
                node.start_byte() >= self.lambda_end
                    && self.scopes.iter().all(|&(.., kind)| kind != SymbolKind::Function)
                    && !self.text[node.start_byte()..].starts_with(b"extern")
            }
            When::Always | When::ContainerOnly => true,
        };
        if !is_wanted {
            return;
        }
        let is_function_value =
            |value: Node<'_>| matches!(value.kind(), "arrow_function" | "function_expression");
        let holds_function = node.child_by_field_name("value").is_some_and(is_function_value);
        let mut scope = None;
        for declarator in node.children_by_field_name(field, &mut node.walk()) {
            let Some(Name { node: name, qualifier, is_prototype }) = Name::within(declarator)
            else {
                continue;
            };
            let Some(text) =
                self.text_of(name).filter(|_| !(is_prototype && kind == SymbolKind::Variable))
            else {
                continue;
            };
            let kind = if holds_function { SymbolKind::Function } else { kind };
            if when != When::ContainerOnly {
                let named =
                    qualifier.or_else(|| receiver(node)).and_then(|owner| self.text_of(owner));
                let container =
                    named.or(self.scopes.last().map(|&(_, name, _)| name)).map(str::to_owned);
                let line = name.start_position().row as u64 + 1;
                self.definitions.push(Definition { name: text.to_owned(), kind, container, line });
            }
            scope = Some((node.end_byte(), text, kind));
        }
        self.scopes.extend(scope.filter(|_| node.kind() != "type_definition"));
    }

    fn text_of(&self, node: Node<'_>) -> Option<&'t str> {
        let text = str::from_utf8(self.text.get(node.byte_range())?).ok()?;
        (!text.is_empty()
            && text != "_"
            && text.len() <= LONGEST_NAME
            && !text.contains(['\n', '\0']))
        .then_some(text)
    }
}

/// The name at the heart of a declarator such as `*Outer::name(int)`.
struct Name<'n> {
    node: Node<'n>,
    qualifier: Option<Node<'n>>,
    /// Whether the name is followed at once by parameters.
    is_prototype: bool,
}

impl<'n> Name<'n> {
    fn within(mut node: Node<'n>) -> Option<Name<'n>> {
        let (mut qualifier, mut is_prototype) = (None, false);
        loop {
            let kind = node.kind();
            let field = |name| node.child_by_field_name(name);
            node = match kind {
                "qualified_identifier" | "scoped_type_identifier" => {
                    qualifier = field("scope").and_then(Name::within).map(|name| name.node);
                    field("name")?
                }
                "template_function" | "template_type" => field("name")?,
                "generic_type" | "reference_type" => field("type")?,
                "destructor_name" | "operator_name" | "primitive_type" => break,
                _ if kind.ends_with("identifier") => break,
                _ if kind.ends_with("_declarator") || kind == "pointer_type" => {
                    is_prototype = kind == "function_declarator";
                    field("declarator").or_else(|| node.named_child(0))?
                }
                _ => return None,
            };
        }
        Some(Name { node, qualifier, is_prototype })
    }
}

/// The type of a Go method's receiver.
fn receiver(method: Node<'_>) -> Option<Node<'_>> {
    let parameter = method.child_by_field_name("receiver")?.named_child(0)?;
    Some(Name::within(parameter.child_by_field_name("type")?)?.node)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn outline(path: &str, text: &str) -> String {
        let describe = |d: Definition| {
            let container = d.container.map_or(String::new(), |name| name + ".");
            format!("{}:{} {container}{}", d.line, d.kind.name(), d.name)
        };
        let definitions = extract(path.as_bytes(), text.as_bytes()).unwrap();
        definitions.into_iter().map(describe).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn each_language() {
        #[rustfmt::skip]
        let cases = [
            ("a.c", "int p(void);\nstruct s *v;\n#define M 1\nstatic int *\nf(void) { int l; }\ntypedef struct t { int x; } t_t;",
             "2:variable v, 3:macro M, 5:function f, 6:type t_t, 6:type t"),
            ("a.h", "#pragma once\nnamespace n {\nclass C { void m() {} };\nvoid C::o() {}\n}",
             "2:module n, 3:type n.C, 3:function C.m, 4:function C.o"),
            ("a.rs", "struct S<T>(T);\nimpl<T> S<T> {\n fn new() {}\n}\nenum E { A }",
             "1:type S, 3:function S.new, 5:type E, 5:constant E.A"),
            ("a.go", "package p\ntype T int\nfunc (t *T) M() { var l int }\nconst A, B = 1, 2",
             "2:type T, 3:function T.M, 4:constant A, 4:constant B"),
            ("a.py", "X = 1\nclass C:\n  def m(self):\n    l = 2", "1:variable X, 2:type C, 3:function C.m"),
            ("A.java", "class A {\n int f;\n void m() { int l; }\n}", "1:type A, 2:variable A.f, 3:function A.m"),
            ("a.js", "const f = () => { let l; };\nclass C { m() {} }\nrun(() => { let k; });",
             "1:function f, 2:type C, 2:function C.m"),
            ("a.ts", "interface I {}\nexport type T = 1;\nfunction f(): void {}", "1:type I, 2:type T, 3:function f"),
        ];
        for (path, text, expected) in cases {
            assert_eq!(outline(path, text), expected, "{path}");
        }
    }

    #[test]
    fn large_files_and_unknown_languages_are_not_parsed() {
        assert_eq!(extract(b"a.c", &vec![b' '; MOST_BYTES as usize + 1]), None);
        assert_eq!(extract(b"a.txt", b"int f() {}"), None);
    }
}
