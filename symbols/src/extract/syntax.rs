//! Walks a syntax tree, and collects the names that its grammar's roles point at.

use tree_sitter::Node;

use super::found::{Found, Span};
use super::grammar::{Parts, Role};
use super::parse::parse;
use crate::definition::SymbolKind::{self, Constant, Function, Macro, Module, Type, Variable};

/// `None` past the limit on work, or once `stop` returns true.
pub(super) fn definitions(text: &[u8], grammar: &Parts, stop: &dyn Fn() -> bool) -> Option<Found> {
    let tree = parse(text, &grammar.language, stop)?;
    let mut walk = Walk { text, found: Found::default(), scopes: Vec::new(), bodies: Vec::new() };
    let mut cursor = tree.walk();
    // The kinds of the nodes above the cursor. A node can only find its parent from the root.
    let mut ancestors = Vec::new();
    while !stop() {
        let node = cursor.node();
        if let Some(&Some(role)) = grammar.roles.get(usize::from(node.kind_id())) {
            let parent = ancestors.last().and_then(|&id| grammar.language.node_kind_for_id(id));
            walk.visit(node, role, parent.unwrap_or_default());
        }
        if cursor.goto_first_child() {
            ancestors.push(node.kind_id());
            continue;
        }
        while !cursor.goto_next_sibling() {
            if !cursor.goto_parent() {
                return Some(walk.found);
            }
            ancestors.pop();
        }
    }
    None
}

struct Walk<'t> {
    text: &'t [u8],
    found: Found,
    /// The definitions around the current node: where each ends, and its name.
    scopes: Vec<(usize, Span)>,
    /// The functions and types around it: where each ends, and whether it is a function.
    bodies: Vec<(usize, bool)>,
}

impl Walk<'_> {
    fn visit(&mut self, node: Node<'_>, role: Role, parent: &str) {
        while self.scopes.pop_if(|(end, _)| *end <= node.start_byte()).is_some() {}
        while self.bodies.pop_if(|(end, _)| *end <= node.start_byte()).is_some() {}
        let is_local = matches!(self.bodies.last(), Some((_, true)));
        match role {
            Role::Defines(field, kind) => {
                self.define(node, field, kind);
                if matches!(kind, Function | Type) {
                    self.bodies.push((node.end_byte(), kind == Function));
                }
            }
            Role::Binds(field, kind) => match kind_of_value(node) {
                Some(kind) => self.define(node, field, kind),
                None if !is_local => self.define(node, field, kind),
                None => {}
            },
            Role::Property(field) => {
                if let Some(kind) = kind_of_value(node) {
                    self.define(node, field, kind);
                }
            }
            Role::Assigns => self.assignment(node, parent),
            Role::Contains(field) => {
                if let Some(name) = node.child_by_field_name(field).and_then(first_name) {
                    self.scopes.push((node.end_byte(), name));
                }
            }
            Role::Local => self.bodies.push((node.end_byte(), true)),
            Role::MacroBody if !is_local => self.items_among_tokens(node),
            Role::MacroBody => {}
        }
    }

    /// Adds the names under `field`. The last is the container of whatever else `node` holds.
    fn define(&mut self, node: Node<'_>, field: &str, kind: SymbolKind) {
        let container = receiver(node).or_else(|| self.container());
        let mut last = None;
        for name in names(node.children_by_field_name(field, &mut node.walk()).collect()) {
            self.found.add(name.clone(), kind, container.clone());
            last = Some(name);
        }
        // The values of an enum, and the names in `a = b = 1`, stand side by side.
        if let Some(name) = last.filter(|_| !matches!(node.kind(), "enum_body" | "assignment")) {
            self.scopes.push((node.end_byte(), name));
        }
    }

    fn container(&self) -> Option<Span> {
        self.scopes.last().map(|(_, name)| name.clone())
    }

    /// `f = () => {}`, `a.b.f = function () {}`, `exports.x = 1` or `Owner.prototype.x = 1`.
    fn assignment(&mut self, node: Node<'_>, parent: &str) {
        let Some(target) = node.child_by_field_name("left") else { return };
        let Some((mut owner, name)) = split_member(target) else { return };
        let text = self.text;
        let name_of = |owner: Option<Node<'_>>| Some(split_member(owner?)?.1);
        let is_named =
            |owner, word: &str| name_of(owner).is_some_and(|name| text[name] == *word.as_bytes());
        let is_export = is_named(owner, "exports") || parent == "export_statement";
        let is_in_prototype = is_named(owner, "prototype");
        if is_in_prototype {
            owner = owner.and_then(|prototype| prototype.child_by_field_name("object"));
        }
        let kind = match kind_of_value(node) {
            _ if matches!(&text[name.clone()], b"exports" | b"prototype") => return,
            Some(kind) => kind,
            // Compilers announce exports with `exports.a = exports.b = void 0`.
            None if text[node.byte_range()].ends_with(b"void 0") => return,
            None if is_export || is_in_prototype => Variable,
            None => return,
        };
        let container = name_of(owner).filter(|_| !is_export).or_else(|| self.container());
        self.found.add(name.clone(), kind, container);
        self.scopes.push((node.end_byte(), name));
    }

    /// Finds `fn name`, `static ref NAME:` and the like among the tokens of a Rust macro.
    fn items_among_tokens(&mut self, tree: Node<'_>) {
        let tokens: Vec<_> = tree.children(&mut tree.walk()).collect();
        let text = self.text;
        let word = |at: usize| tokens.get(at).map_or(&[][..], |token| &text[token.byte_range()]);
        for (at, token) in tokens.iter().enumerate().filter(|(_, t)| t.kind() == "identifier") {
            let back = |steps| word(at.wrapping_sub(steps));
            let kind = match (back(2), back(1), word(at + 1)) {
                (_, b"fn", _) => Function,
                (_, b"struct" | b"enum" | b"union" | b"trait" | b"type", _) => Type,
                (_, b"mod", _) => Module,
                (b"macro_rules", b"!", _) => Macro,
                // A generic parameter.
                (b"<" | b",", b"const", _) => continue,
                (_, b"const", b":" | b"=") => Constant,
                (_, b"static", b":") | (b"static", b"ref" | b"mut", b":") => Variable,
                _ => continue,
            };
            self.found.add(token.byte_range(), kind, self.container());
        }
    }
}

/// `Function` or `Type` if what `binding` gives a name to is a function or a class.
fn kind_of_value(binding: Node<'_>) -> Option<SymbolKind> {
    let field = |name| binding.child_by_field_name(name);
    let mut value = field("value").or_else(|| field("right")).or_else(|| field("type"))?;
    // Enough for `a = b = (function () {}) as F`; a longer chain would take quadratic time.
    for _ in 0..8 {
        value = match value.kind() {
            "arrow_function" | "function_expression" | "generator_function" | "lambda" => {
                return Some(Function);
            }
            "function_type" if binding.kind() == "property_signature" => return Some(Function),
            "class" => return Some(Type),
            "assignment_expression" => value.child_by_field_name("right")?,
            "parenthesized_expression"
            | "as_expression"
            | "satisfies_expression"
            | "type_annotation" => value.named_child(0)?,
            _ => return None,
        };
    }
    None
}

/// The names in nodes such as `x`, `"x"`, `&Generic<T>` or the pattern `{ a, b: [c], ...d }`.
fn names(mut pending: Vec<Node<'_>>) -> Vec<Span> {
    let mut names = Vec::new();
    while let Some(node) = pending.pop() {
        let field = |name| node.child_by_field_name(name);
        match node.kind() {
            "scoped_type_identifier" | "variable_declarator" => pending.extend(field("name")),
            "generic_type" | "reference_type" | "pointer_type" | "type" => {
                pending.extend(field("type").or_else(|| node.named_child(0)));
            }
            // `[name]` or `[Symbol.name]`
            "computed_property_name" => {
                names.extend(node.named_child(0).and_then(split_member).map(|(_, name)| name));
            }
            "pair_pattern" => pending.extend(field("value")),
            "assignment_pattern" | "object_assignment_pattern" => pending.extend(field("left")),
            "nested_identifier" | "member_expression" | "string" | "pattern_list"
            | "tuple_pattern" | "list_pattern" | "list_splat_pattern" | "object_pattern"
            | "array_pattern" | "rest_pattern" => {
                pending.extend(node.named_children(&mut node.walk()));
            }
            "primitive_type" | "string_fragment" | "shorthand_property_identifier_pattern" => {
                names.push(node.byte_range());
            }
            kind if kind.ends_with("identifier") => names.push(node.byte_range()),
            _ => {}
        }
    }
    names.reverse();
    names
}

fn first_name(node: Node<'_>) -> Option<Span> {
    names(vec![node]).into_iter().next()
}

/// The object, if any, and the name in `name`, `object.name` or `object["name"]`.
fn split_member(node: Node<'_>) -> Option<(Option<Node<'_>>, Span)> {
    let name = match node.kind() {
        "identifier" => node,
        "member_expression" => node.child_by_field_name("property")?,
        "subscript_expression" => {
            node.child_by_field_name("index").filter(|i| i.kind() == "string")?
        }
        _ => return None,
    };
    Some((node.child_by_field_name("object"), first_name(name)?))
}

/// The type of a Go method's receiver.
fn receiver(method: Node<'_>) -> Option<Span> {
    let parameter = method.child_by_field_name("receiver")?.named_child(0)?;
    first_name(parameter.child_by_field_name("type")?)
}
