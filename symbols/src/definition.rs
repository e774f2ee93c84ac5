//! What is known of one definition.

/// Longer names are generated, and are left out.
pub(crate) const LONGEST_NAME: usize = 200;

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

/// What a definition defines. The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SymbolKind {
    /// A function, method or constructor.
    Function = 0,
    /// A struct, class, enum, union, trait, interface, concept or type alias.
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
    /// The kind that is stored as `number`.
    pub(crate) fn from_number(number: u64) -> Option<SymbolKind> {
        use SymbolKind::{Constant, Function, Macro, Module, Type, Variable};
        [Function, Type, Macro, Module, Constant, Variable]
            .into_iter()
            .find(|&k| k as u64 == number)
    }

    /// A short name that does not change.
    pub fn name(self) -> &'static str {
        ["function", "type", "macro", "module", "constant", "variable"][self as usize]
    }
}

/// `None` for what cannot be the name of a definition.
pub(crate) fn as_name(bytes: &[u8]) -> Option<String> {
    let is_name = (1..=LONGEST_NAME).contains(&bytes.len())
        && bytes != b"_"
        && !bytes.iter().any(|&byte| byte < b' ' && byte != b'\t');
    str::from_utf8(bytes).ok().filter(|_| is_name).map(str::to_owned)
}
