//! For each language that tree-sitter parses, the nodes of its syntax tree that define something.

use std::sync::LazyLock;

use tree_sitter::Language;

use crate::definition::SymbolKind::{self, Constant, Function, Macro, Module, Type, Variable};
use Role::{Assigns, Binds, Contains, Defines, Local, MacroBody, Property};

/// What a kind of node means. A string is the field that leads to the name.
#[derive(Clone, Copy)]
pub(super) enum Role {
    /// It defines a name, wherever it is.
    Defines(&'static str, SymbolKind),
    /// It gives names to values. Inside a function, only functions and classes count.
    Binds(&'static str, SymbolKind),
    /// It gives a name to a value, which counts only if it is a function or a class.
    Property(&'static str),
    /// A JavaScript assignment: as `Property`, but any export or member of a prototype counts.
    Assigns,
    /// It defines nothing, but is the container of what is inside: a Rust `impl`.
    Contains(&'static str),
    /// A body of code without a name, whose variables are local.
    Local,
    /// The unparsed tokens in a Rust macro, which may spell out items.
    MacroBody,
}

pub(super) struct Parts {
    pub language: Language,
    /// By the number of a kind of node.
    pub roles: Vec<Option<Role>>,
}

pub(super) type Grammar = LazyLock<Parts>;

fn parts(language: impl Into<Language>, rules: &[(&str, Role)]) -> Parts {
    let language = language.into();
    let role = |id| {
        let kind = language.node_kind_for_id(id).filter(|_| language.node_kind_is_named(id))?;
        rules.iter().find(|(name, _)| *name == kind).map(|&(_, role)| role)
    };
    let roles = (0..language.node_kind_count() as u16).map(role).collect();
    Parts { language, roles }
}

pub(super) static RUST: Grammar = Grammar::new(|| parts(tree_sitter_rust::LANGUAGE, RUST_RULES));
pub(super) static GO: Grammar = Grammar::new(|| parts(tree_sitter_go::LANGUAGE, GO_RULES));
pub(super) static PYTHON: Grammar =
    Grammar::new(|| parts(tree_sitter_python::LANGUAGE, PYTHON_RULES));
pub(super) static JAVA: Grammar = Grammar::new(|| parts(tree_sitter_java::LANGUAGE, JAVA_RULES));
pub(super) static JAVASCRIPT: Grammar =
    Grammar::new(|| parts(tree_sitter_javascript::LANGUAGE, SCRIPT_RULES));
pub(super) static TYPESCRIPT: Grammar =
    Grammar::new(|| parts(tree_sitter_typescript::LANGUAGE_TYPESCRIPT, SCRIPT_RULES));
pub(super) static TSX: Grammar =
    Grammar::new(|| parts(tree_sitter_typescript::LANGUAGE_TSX, SCRIPT_RULES));

const RUST_RULES: &[(&str, Role)] = &[
    ("function_item", Defines("name", Function)),
    ("function_signature_item", Defines("name", Function)),
    ("struct_item", Defines("name", Type)),
    ("enum_item", Defines("name", Type)),
    ("union_item", Defines("name", Type)),
    ("trait_item", Defines("name", Type)),
    ("type_item", Defines("name", Type)),
    ("associated_type", Defines("name", Type)),
    ("impl_item", Contains("type")),
    ("mod_item", Defines("name", Module)),
    ("macro_definition", Defines("name", Macro)),
    ("const_item", Defines("name", Constant)),
    ("enum_variant", Defines("name", Constant)),
    ("static_item", Defines("name", Variable)),
    ("token_tree", MacroBody),
];

const GO_RULES: &[(&str, Role)] = &[
    ("function_declaration", Defines("name", Function)),
    ("method_declaration", Defines("name", Function)),
    ("method_elem", Defines("name", Function)),
    ("type_spec", Defines("name", Type)),
    ("type_alias", Defines("name", Type)),
    ("const_spec", Binds("name", Constant)),
    ("var_spec", Binds("name", Variable)),
    ("func_literal", Local),
];

const PYTHON_RULES: &[(&str, Role)] = &[
    ("function_definition", Defines("name", Function)),
    ("class_definition", Defines("name", Type)),
    ("type_alias_statement", Defines("left", Type)),
    ("assignment", Binds("left", Variable)),
];

const JAVA_RULES: &[(&str, Role)] = &[
    ("method_declaration", Defines("name", Function)),
    ("constructor_declaration", Defines("name", Function)),
    ("compact_constructor_declaration", Defines("name", Function)),
    ("annotation_type_element_declaration", Defines("name", Function)),
    ("class_declaration", Defines("name", Type)),
    ("interface_declaration", Defines("name", Type)),
    ("enum_declaration", Defines("name", Type)),
    ("record_declaration", Defines("name", Type)),
    ("annotation_type_declaration", Defines("name", Type)),
    ("module_declaration", Defines("name", Module)),
    ("enum_constant", Defines("name", Constant)),
    ("field_declaration", Defines("declarator", Variable)),
    ("constant_declaration", Defines("declarator", Variable)),
];

/// JavaScript and TypeScript.
const SCRIPT_RULES: &[(&str, Role)] = &[
    ("function_declaration", Defines("name", Function)),
    ("function_expression", Defines("name", Function)),
    ("function_signature", Defines("name", Function)),
    ("generator_function_declaration", Defines("name", Function)),
    ("generator_function", Defines("name", Function)),
    ("method_definition", Defines("name", Function)),
    ("method_signature", Defines("name", Function)),
    ("abstract_method_signature", Defines("name", Function)),
    ("class_declaration", Defines("name", Type)),
    ("class", Defines("name", Type)),
    ("abstract_class_declaration", Defines("name", Type)),
    ("interface_declaration", Defines("name", Type)),
    ("type_alias_declaration", Defines("name", Type)),
    ("enum_declaration", Defines("name", Type)),
    ("enum_body", Defines("name", Constant)),
    ("enum_assignment", Defines("name", Constant)),
    ("internal_module", Defines("name", Module)),
    ("module", Defines("name", Module)),
    ("variable_declarator", Binds("name", Variable)),
    ("field_definition", Binds("property", Variable)),
    ("public_field_definition", Binds("name", Variable)),
    ("pair", Property("key")),
    ("property_signature", Property("name")),
    ("assignment_expression", Assigns),
    ("arrow_function", Local),
    ("class_static_block", Local),
];
