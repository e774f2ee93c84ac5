//! For each language, its parser and the nodes of its syntax tree that define something.

use SymbolKind::{Constant, Function, Macro, Module, Type, Variable};
use When::{Always, ContainerOnly, HasBody, OutsideFunctions};
use tree_sitter::Language;

/// What a definition defines. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A function, method or constructor.
    Function = 0,
    /// A struct, class, enum, union, trait, interface or type alias.
    Type = 1,
    /// A macro.
    Macro = 2,
    /// A module or namespace.
    Module = 3,
    /// A constant, or one value of an enum.
    Constant = 4,
    /// A variable outside any function.
    Variable = 5,
}

impl SymbolKind {
    pub(crate) const ALL: [SymbolKind; 6] = [Function, Type, Macro, Module, Constant, Variable];

    /// A short name that does not change.
    pub fn name(self) -> &'static str {
        ["function", "type", "macro", "module", "constant", "variable"][self as usize]
    }
}

/// When a node counts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum When {
    Always,
    /// `struct x;` and `struct x *p` define nothing.
    HasBody,
    /// Local variables are left out.
    OutsideFunctions,
    /// Never, but it is the container of what is inside: a Rust `impl`.
    ContainerOnly,
}

/// A kind of node, the field that leads to its name, and what it defines.
pub(crate) struct Rule(pub &'static str, pub &'static str, pub SymbolKind, pub When);

pub(crate) struct Grammar {
    pub language: fn() -> Language,
    pub rules: &'static [Rule],
}

const C_FAMILY: &[Rule] = &[
    Rule("function_definition", "declarator", Function, Always),
    Rule("struct_specifier", "name", Type, HasBody),
    Rule("union_specifier", "name", Type, HasBody),
    Rule("enum_specifier", "name", Type, HasBody),
    Rule("class_specifier", "name", Type, HasBody),
    Rule("type_definition", "declarator", Type, Always),
    Rule("alias_declaration", "name", Type, Always),
    Rule("namespace_definition", "name", Module, Always),
    Rule("preproc_def", "name", Macro, Always),
    Rule("preproc_function_def", "name", Macro, Always),
    Rule("enumerator", "name", Constant, Always),
    Rule("declaration", "declarator", Variable, OutsideFunctions),
];

const RUST: &[Rule] = &[
    Rule("function_item", "name", Function, Always),
    Rule("function_signature_item", "name", Function, Always),
    Rule("struct_item", "name", Type, Always),
    Rule("enum_item", "name", Type, Always),
    Rule("union_item", "name", Type, Always),
    Rule("trait_item", "name", Type, Always),
    Rule("type_item", "name", Type, Always),
    Rule("impl_item", "type", Type, ContainerOnly),
    Rule("mod_item", "name", Module, Always),
    Rule("macro_definition", "name", Macro, Always),
    Rule("const_item", "name", Constant, Always),
    Rule("enum_variant", "name", Constant, Always),
    Rule("static_item", "name", Variable, Always),
];

const GO: &[Rule] = &[
    Rule("function_declaration", "name", Function, Always),
    Rule("method_declaration", "name", Function, Always),
    Rule("type_spec", "name", Type, Always),
    Rule("type_alias", "name", Type, Always),
    Rule("const_spec", "name", Constant, OutsideFunctions),
    Rule("var_spec", "name", Variable, OutsideFunctions),
];

const PYTHON: &[Rule] = &[
    Rule("function_definition", "name", Function, Always),
    Rule("class_definition", "name", Type, Always),
    Rule("assignment", "left", Variable, OutsideFunctions),
];

const JAVA: &[Rule] = &[
    Rule("method_declaration", "name", Function, Always),
    Rule("constructor_declaration", "name", Function, Always),
    Rule("class_declaration", "name", Type, Always),
    Rule("interface_declaration", "name", Type, Always),
    Rule("enum_declaration", "name", Type, Always),
    Rule("record_declaration", "name", Type, Always),
    Rule("annotation_type_declaration", "name", Type, Always),
    Rule("enum_constant", "name", Constant, Always),
    Rule("variable_declarator", "name", Variable, OutsideFunctions),
];

const SCRIPT: &[Rule] = &[
    Rule("function_declaration", "name", Function, Always),
    Rule("generator_function_declaration", "name", Function, Always),
    Rule("function_signature", "name", Function, Always),
    Rule("method_definition", "name", Function, Always),
    Rule("class_declaration", "name", Type, Always),
    Rule("abstract_class_declaration", "name", Type, Always),
    Rule("interface_declaration", "name", Type, Always),
    Rule("type_alias_declaration", "name", Type, Always),
    Rule("enum_declaration", "name", Type, Always),
    Rule("internal_module", "name", Module, Always),
    Rule("variable_declarator", "name", Variable, OutsideFunctions),
];

/// The grammar for a file, by its extension.
pub(crate) fn for_path(path: &[u8]) -> Option<Grammar> {
    let extension = &path[memchr::memrchr(b'.', path)? + 1..];
    let (language, rules): (fn() -> Language, _) = match extension {
        b"c" | b"h" => (|| tree_sitter_c::LANGUAGE.into(), C_FAMILY),
        b"cc" | b"cpp" | b"cxx" | b"hh" | b"hpp" | b"hxx" | b"ipp" => (cpp, C_FAMILY),
        b"rs" => (|| tree_sitter_rust::LANGUAGE.into(), RUST),
        b"go" => (|| tree_sitter_go::LANGUAGE.into(), GO),
        b"py" | b"pyi" => (|| tree_sitter_python::LANGUAGE.into(), PYTHON),
        b"java" => (|| tree_sitter_java::LANGUAGE.into(), JAVA),
        b"js" | b"mjs" | b"cjs" | b"jsx" => (|| tree_sitter_javascript::LANGUAGE.into(), SCRIPT),
        b"ts" | b"mts" | b"cts" => (|| tree_sitter_typescript::LANGUAGE_TYPESCRIPT.into(), SCRIPT),
        b"tsx" => (|| tree_sitter_typescript::LANGUAGE_TSX.into(), SCRIPT),
        _ => return None,
    };
    Some(Grammar { language, rules })
}

/// As [`for_path`], but a `.h` file is C++ if it looks it.
pub(crate) fn for_file(path: &[u8], text: &[u8]) -> Option<Grammar> {
    let signs = ["\nclass ", "\nnamespace ", "\ntemplate <", "\ntemplate<", "public:"];
    let is_cpp = path.ends_with(b".h")
        && signs.iter().any(|sign| memchr::memmem::find(text, sign.as_bytes()).is_some());
    for_path(if is_cpp { b".hpp" } else { path })
}

fn cpp() -> Language {
    tree_sitter_cpp::LANGUAGE.into()
}
