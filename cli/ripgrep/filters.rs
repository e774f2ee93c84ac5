//! Compiling the globs and the file types that flags name.

use std::path::Path;

use anyhow::Result;
use ignore::overrides::{Override, OverrideBuilder};
use ignore::types::{Types, TypesBuilder};

use super::settings::TypeChange;

/// The types that the `ignore` crate has added or changed since ripgrep 15.2, as they were then.
const AS_IN_RIPGREP: [(&str, &str); 11] = [
    ("c3", ""),
    ("lisp", "*.el *.jl *.lisp *.lsp *.sc *.scm"),
    ("lock", "*.lock package-lock.json"),
    ("msbuild", "*.csproj *.fsproj *.proj *.props *.sln *.slnf *.targets *.vcxproj"),
    ("ninja", ""),
    ("powershell", ""),
    ("ps", "*.cdxml *.ps1 *.ps1xml *.psd1 *.psm1"),
    ("pwsh", ""),
    ("rego", ""),
    ("scheme", ""),
    ("toit", ""),
];

/// As [`types`], starting from exactly ripgrep's.
pub(super) fn ripgreps_types(changes: &[TypeChange]) -> Result<Types> {
    let mut undoing = Vec::new();
    for (name, globs) in AS_IN_RIPGREP {
        undoing.push(TypeChange::Clear(name.to_owned()));
        undoing
            .extend(globs.split_whitespace().map(|glob| TypeChange::Add(format!("{name}:{glob}"))));
    }
    types(undoing.iter().chain(changes))
}

pub(crate) fn types<'c>(changes: impl IntoIterator<Item = &'c TypeChange>) -> Result<Types> {
    let mut builder = TypesBuilder::new();
    builder.add_defaults();
    for change in changes {
        match change {
            TypeChange::Select(name) => _ = builder.select(name),
            TypeChange::Negate(name) => _ = builder.negate(name),
            TypeChange::Add(definition) => builder.add_def(definition)?,
            TypeChange::Clear(name) => _ = builder.clear(name),
        }
    }
    Ok(builder.build()?)
}

/// As `--type-list` prints them.
pub(crate) fn describe(types: &Types) -> String {
    let all = types.definitions().iter();
    all.map(|known| format!("{}: {}\n", known.name(), known.globs().join(", "))).collect()
}

/// They are relative to `here`. `iglobs` ignore case, and with `ignore_case` all do.
pub(crate) fn globs(
    here: &Path,
    globs: &[String],
    ignore_case: bool,
    iglobs: &[String],
) -> Result<Override> {
    if globs.is_empty() && iglobs.is_empty() {
        return Ok(Override::empty());
    }
    let mut builder = OverrideBuilder::new(here);
    for (globs, ignore_case) in [(globs, ignore_case), (iglobs, true)] {
        builder.case_insensitive(ignore_case)?;
        for glob in globs {
            builder.add(glob)?;
        }
    }
    Ok(builder.build()?)
}
