//! The language of a file, by its name.

use std::sync::LazyLock;

use csearch_indexer::path;
use rustc_hash::FxHashMap;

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
