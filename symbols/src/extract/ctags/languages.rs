//! Which files go to Ctags, and which of its tags are definitions.
//!
//! Ctags also reads prose and data, but a heading or a JSON key defines nothing.

use std::sync::LazyLock;

use csearch_indexer::path;
use rustc_hash::FxHashMap;

use crate::definition::SymbolKind::{self, Constant, Function, Macro, Module, Type, Variable};

/// Kinds of tag, by Ctags' names with spaces between, and what they define.
type Kinds = &'static [(&'static str, SymbolKind)];

/// What these mean in any language.
const COMMON_KINDS: Kinds = &[
    ("function func method singletonMethod submethod accessor procedure subroutine", Function),
    ("subprogram task rpc", Function),
    ("class struct union enum interface trait protocol record exception object", Type),
    ("type typedef typealias subtype message service entity", Type),
    ("macro define", Macro),
    ("module namespace package program", Module),
    ("constant const enumerator", Constant),
    ("variable var", Variable),
];

/// The endings or whole names of a language's files, and the kinds that only it has. Ctags is given
/// the first of those names, so that one must be its own for the language.
const LANGUAGES: &[(&str, Kinds)] = &[
    (".adb .ads .ada", &[("subprogspec", Function), ("packspec", Module), ("literal", Constant)]),
    (".asm .s .S", &[("label", Function)]),
    (".awk", &[]),
    (".bas", &[]),
    (".clj .cljs .cljc", &[]),
    (".cmake CMakeLists.txt", &[("option", Variable)]),
    (".cob .cbl", &[("paragraph section", Function)]),
    (".cs", &[("field property event", Variable)]),
    (".d .di", &[("alias template", Type)]),
    (".dts .dtsi", &[("label", Variable)]),
    (".el", &[("subst inline minorMode derivedMode", Function), ("custom face", Variable)]),
    (".elm", &[("alias", Type), ("constructor", Constant)]),
    (".erl .hrl", &[]),
    (".ex .exs", &[("callback delegate guard", Function)]),
    (".f .for .f77 .F", &[]),
    (".f90 .f95 .f03 .f08 .F90", &[]),
    (".hs", &[("constructor", Constant)]),
    (".hx", &[]),
    (".jl", &[]),
    (".kt .kts", &[]),
    (".lisp .lsp", &[]),
    (".lua", &[]),
    (".m", &[("implementation category", Type), ("property", Variable)]),
    (".m4", &[]),
    (".mk .mak Makefile makefile GNUmakefile", &[("target", Function)]),
    (".ml .mli", &[("Exception", Type), ("Constructor", Constant), ("val", Variable)]),
    (".mm", &[("implementation category", Type), ("property", Variable)]),
    (".pas", &[]),
    (".php .phtml", &[]),
    (".pl .pm", &[]),
    (".proto", &[]),
    (".ps1 .psm1", &[]),
    (".pyx .pxd .pxi", &[("member", Function)]),
    (".r .R", &[("globalVar", Variable)]),
    (".rb .rake .gemspec Rakefile", &[("alias", Function)]),
    (".scm .rkt", &[]),
    (".scss", &[("mixin", Function)]),
    (".sh .bash .ksh .zsh", &[("alias", Function)]),
    (".sml", &[("structure functor", Module), ("signature", Type), ("value", Variable)]),
    (".sql", &[("table view", Type), ("trigger", Function)]),
    (".sv .svh", &[]),
    (".tcl .tk", &[]),
    (".v", &[]),
    (".vhd .vhdl", &[("architecture", Type)]),
    (".vim", &[("command", Function)]),
    ("Kconfig", &[("config", Constant)]),
];

/// A language that is left to Ctags.
#[derive(Clone, Copy)]
pub(in crate::extract) struct Tagged {
    first_name: &'static str,
    own_kinds: Kinds,
}

impl Tagged {
    pub fn of(file: &[u8]) -> Option<Tagged> {
        static BY_NAME: LazyLock<FxHashMap<&[u8], Tagged>> = LazyLock::new(|| {
            let mut by_name = FxHashMap::default();
            for &(names, own_kinds) in LANGUAGES {
                let first_name = names.split_once(' ').map_or(names, |(first, _)| first);
                for name in names.split(' ') {
                    by_name.insert(name.as_bytes(), Tagged { first_name, own_kinds });
                }
            }
            by_name
        });
        let name = path::split(file).1;
        let ending = &name[memchr::memrchr(b'.', name).unwrap_or(0)..];
        BY_NAME.get(name).or_else(|| BY_NAME.get(ending)).copied()
    }

    /// What Ctags is told that the file is called. It never learns the real name.
    pub(super) fn stand_in_name(self) -> String {
        let stem = if self.first_name.starts_with('.') { "text" } else { "" };
        format!("{stem}{}", self.first_name)
    }

    pub(super) fn kind(self, tag_kind: &str) -> Option<SymbolKind> {
        let mut kinds = self.own_kinds.iter().chain(COMMON_KINDS);
        let (_, kind) = kinds.find(|(names, _)| names.split(' ').any(|name| name == tag_kind))?;
        Some(*kind)
    }
}
