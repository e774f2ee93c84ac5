//! The names for classes of files, which `lang:` and `-t` share.
//!
//! A *language* is one of a partition: each file has exactly one, so that totals by language add
//! up. A *type* is one of ripgrep's lists of globs, and types overlap: `a.h` is both `c` and `cpp`.
//! Every name of either is accepted everywhere. For a name that both have, `-t` means the type, as
//! in ripgrep, and `lang:` means the language, as in the totals.

use std::sync::LazyLock;

use csearch_indexer::path;
use ignore::types::{Types, TypesBuilder};
use rustc_hash::FxHashMap;

use crate::error::{Error, Result};

/// Each language, its other names, and its extensions or whole file names.
const LANGUAGES: &[(&str, &str, &str)] = &[
    ("Assembly", "asm", "s S asm"),
    ("C", "", "c h"),
    ("C#", "csharp", "cs"),
    ("C++", "", "cc cpp cxx hh hpp hxx ipp"),
    ("CMake", "", "cmake CMakeLists.txt"),
    ("CSS", "", "css scss less"),
    ("Clojure", "", "clj cljs"),
    ("Dart", "", "dart"),
    ("Devicetree", "", "dts dtsi"),
    ("Dockerfile", "docker", "Dockerfile"),
    ("Elixir", "", "ex exs"),
    ("Erlang", "", "erl hrl"),
    ("Go", "golang", "go"),
    ("HTML", "", "html htm vue svelte"),
    ("Haskell", "", "hs"),
    ("JSON", "", "json"),
    ("Java", "", "java"),
    ("JavaScript", "", "js mjs cjs jsx"),
    ("Kconfig", "", "Kconfig"),
    ("Kotlin", "", "kt kts"),
    ("Lisp", "", "el lisp scm"),
    ("Lua", "", "lua"),
    ("Makefile", "make", "mk Makefile makefile GNUmakefile Kbuild"),
    ("Markdown", "", "md markdown"),
    ("OCaml", "", "ml mli"),
    ("Objective-C", "objc", "m mm"),
    ("PHP", "", "php"),
    ("Perl", "", "pl pm"),
    ("PowerShell", "", "ps1"),
    ("Protobuf", "", "proto"),
    ("Python", "", "py pyi"),
    ("R", "", "r R"),
    ("Ruby", "", "rb"),
    ("Rust", "", "rs"),
    ("SQL", "", "sql"),
    ("Scala", "", "scala"),
    ("Shell", "", "sh bash zsh"),
    ("Swift", "", "swift"),
    ("TOML", "", "toml"),
    ("TeX", "latex", "tex"),
    ("Text", "", "txt"),
    ("TypeScript", "", "ts mts cts tsx"),
    ("XML", "", "xml svg xsl"),
    ("YAML", "", "yaml yml"),
    ("Zig", "", "zig"),
    ("reStructuredText", "", "rst"),
    (OTHER, "", ""),
];
const OTHER: &str = "Other";

/// The language of the file at `path`, or `Other`.
pub fn language_of(path: &[u8]) -> &'static str {
    static BY_ENDING: LazyLock<FxHashMap<&[u8], &str>> = LazyLock::new(|| {
        let endings = |&(name, _, endings): &(&'static str, _, &'static str)| {
            endings.split_whitespace().map(move |ending| (ending.as_bytes(), name))
        };
        LANGUAGES.iter().flat_map(endings).collect()
    });
    let name = path::split(path).1;
    let whole = BY_ENDING.get(name).filter(|_| name.len() > 5);
    whole.or_else(|| BY_ENDING.get(&name[memchr::memrchr(b'.', name)? + 1..])).unwrap_or(&OTHER)
}

/// The language that `word` means, in any case: its name, or one of its extensions.
pub fn language_named(word: &str) -> Option<&'static str> {
    let means = |(name, alias, endings): &&(&str, &str, &str)| {
        [name, alias, endings]
            .iter()
            .flat_map(|words| words.split_whitespace())
            .any(|w| w.eq_ignore_ascii_case(word))
    };
    LANGUAGES.iter().find(means).map(|(name, ..)| *name)
}

/// The name and the globs of each file type: ripgrep's.
pub fn file_types() -> Vec<(String, Vec<String>)> {
    let types = TypesBuilder::new().add_defaults().definitions();
    types.iter().map(|known| (known.name().to_owned(), known.globs().to_vec())).collect()
}

/// The files that one name stands for.
#[derive(Clone)]
pub(crate) enum FileClass {
    Language(&'static str),
    Type(Types),
}

impl FileClass {
    pub fn type_or_language(name: &str) -> Result<FileClass> {
        FileClass::of_type(name)
            .or_else(|unknown| language_named(name).map(FileClass::Language).ok_or(unknown))
    }

    pub fn language_or_type(name: &str) -> Result<FileClass> {
        match language_named(name) {
            Some(language) => Ok(FileClass::Language(language)),
            None => FileClass::of_type(&name.to_ascii_lowercase())
                .map_err(|_| Error::Filter(format!("unknown language: {name}"))),
        }
    }

    fn of_type(name: &str) -> Result<FileClass> {
        let types = TypesBuilder::new().add_defaults().select(name).build();
        types.map(FileClass::Type).map_err(|error| Error::Filter(error.to_string()))
    }

    pub fn holds(&self, file: &[u8]) -> bool {
        match self {
            FileClass::Language(language) => language_of(file) == *language,
            FileClass::Type(types) => types.matched(path::to_os(file), false).is_whitelist(),
        }
    }
}
