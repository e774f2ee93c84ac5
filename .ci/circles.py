"""Fails if files of one crate import each other in a circle.

A file imports the files that define what it names, by `use` or by a path in its code. Re-exports are followed, so
`use crate::Entry` is an import of `entry.rs` and not of `lib.rs`. Declaring a module is no import.
"""

import json
import os
import re
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

TOKEN = re.compile(
    r"""
    (?P<skipped>
        //[^\n]* | /\*.*?\*/                          # comments
        | b?'(?:\\.[^']*|[^\\'])' | '\w+              # characters and lifetimes
        | [bc]?r(?P<hashes>\#*)".*?"(?P=hashes)       # raw strings
        | \bpub\(.*?\)                                # visibility, which may name a module
    )
    | "(?:\\.|[^"\\])*" | \w+ | :: | \S
    """,
    re.VERBOSE | re.DOTALL,
)
DEFINING_WORDS = {"const", "enum", "fn", "static", "struct", "trait", "type", "union"}

Name = tuple[str, ...]
# For each file, the files that it imports, each with one name that it takes from there.
Imports = dict[Path, dict[Path, str]]


@dataclass(eq=False)
class Module:
    file: Path
    # Where the files of its children are.
    directory: Path
    parent: "Module | None"
    # A list, as `cfg` may give one name several meanings.
    children: dict[str, list["Module"]] = field(default_factory=dict)
    aliases: dict[str, list[Name]] = field(default_factory=dict)
    globs: list[Name] = field(default_factory=list)
    defined: set[str] = field(default_factory=set)
    mentioned: set[Name] = field(default_factory=set)

    def with_descendants(self) -> Iterator["Module"]:
        yield self
        for meanings in self.children.values():
            for child in meanings:
                yield from child.with_descendants()


def tokens_of(file: Path) -> deque[str]:
    return deque(found[0] for found in TOKEN.finditer(file.read_text()) if not found["skipped"])


def read_module(module: Module, tokens: deque[str]) -> None:
    """Takes the tokens up to the brace that closes the module, or all of them."""
    depth, previous = 0, ""
    chosen_files: list[Path] = []
    while tokens and depth >= 0:
        token = tokens.popleft()
        if token in ("{", "}"):
            depth += 1 if token == "{" else -1
        elif token == "use" and tokens[0] != "<":
            read_use(module, (), tokens)
        elif token == "mod":
            read_child(module, chosen_files, tokens)
            chosen_files = []
        elif token == "path" and tokens[0] == "=" and tokens[1].endswith('.rs"'):
            chosen_files.append(module.file.parent / tokens[1].strip('"'))
        elif previous in DEFINING_WORDS and depth == 0:
            module.defined.add(token)
        elif token.isidentifier() and previous not in (".", "::"):
            name = [token]
            while len(tokens) > 1 and tokens[0] == "::" and tokens[1].isidentifier():
                tokens.popleft()
                name.append(tokens.popleft())
            if len(name) > 1:
                module.mentioned.add(tuple(name))
        previous = token


def read_child(module: Module, chosen_files: list[Path], tokens: deque[str]) -> None:
    """`chosen_files` are those that `path` attributes name."""
    name = tokens.popleft()
    meanings, directory = module.children.setdefault(name, []), module.directory / name
    if tokens.popleft() == "{":
        meanings.append(Module(module.file, directory, module))
        read_module(meanings[-1], tokens)
        return
    usual_files = [file for file in (directory.with_suffix(".rs"), directory / "mod.rs") if file.exists()]
    for file in chosen_files + usual_files:
        meanings.append(Module(file, file.parent if file in chosen_files else directory, module))
        read_module(meanings[-1], tokens_of(file))


def read_use(module: Module, name: Name, tokens: deque[str]) -> None:
    """Takes one tree, such as `a::{self, b as c, d::*}`."""
    alias = None
    while tokens[0] not in (",", "}", ";"):
        token = tokens.popleft()
        if token == "{":
            while tokens[0] != "}":
                read_use(module, name, tokens)
                if tokens[0] == ",":
                    tokens.popleft()
            tokens.popleft()
            return
        if token == "*":
            module.globs.append(name)
            return
        if token == "as":
            alias = tokens.popleft()
        elif token != "::" and not (token == "self" and name):
            name += (token,)
    module.aliases.setdefault(alias or name[-1], []).append(name)
    module.mentioned.add(name)


Visited = frozenset[tuple[Module, str]]


def resolve(module: Module, name: Name, visited: Visited = frozenset()) -> Iterator[tuple[Module, bool]]:
    """Each module that `name` is, with False, or that defines it, with True. Nothing if it is another crate's."""
    if not name:
        yield module, False
        return
    first, rest = name[0], name[1:]
    if first == "crate":
        yield from resolve(module.parent, name, visited) if module.parent else resolve(module, rest, visited)
    elif first == "super" and module.parent:
        yield from resolve(module.parent, rest, visited)
    elif first == "self":
        yield from resolve(module, rest, visited)
    elif (module, first) not in visited:
        yield from resolve_member(module, first, rest, visited | {(module, first)})


def resolve_member(module: Module, first: str, rest: Name, visited: Visited) -> Iterator[tuple[Module, bool]]:
    if rest and first in module.children:
        for child in module.children[first]:
            yield from resolve(child, rest, visited)
    elif first in module.defined:
        yield module, True
    elif first in module.aliases:
        # In `use search::search`, the first word is the module and not the alias again.
        for target in module.aliases[first]:
            is_child = target[0] in module.children
            yield from resolve(module, target + rest, visited - {(module, first)} if is_child else visited)
    elif first in module.children:
        yield from ((child, False) for child in module.children[first])
    else:
        for glob in module.globs:
            yield from resolve(module, (*glob, first, *rest), visited)


def imports_of(crate_root: Path) -> Imports:
    root = Module(crate_root, crate_root.parent, None)
    read_module(root, tokens_of(crate_root))
    imports: Imports = {}
    for module in root.with_descendants():
        imported = imports.setdefault(module.file, {})
        for name in sorted(module.mentioned | set(module.globs)):
            for found, is_item in resolve(module, name):
                if (is_item or name in module.globs) and found.file != module.file:
                    imported.setdefault(found.file, "::".join(name))
    return imports


def shortest_circle(imports: Imports, start: Path) -> list[Path] | None:
    trails, seen = deque([[start]]), set()
    while trails:
        trail = trails.popleft()
        for file in imports[trail[-1]]:
            if file == start:
                return trail
            if file not in seen:
                seen.add(file)
                trails.append([*trail, file])
    return None


def circles(imports: Imports) -> list[list[Path]]:
    """The shortest circle through each file that is in one."""
    found = (shortest_circle(imports, file) for file in imports)
    return sorted({frozenset(circle): circle for circle in found if circle}.values(), key=len)


def crate_roots() -> list[Path]:
    metadata = json.loads(subprocess.check_output(["cargo", "metadata", "--no-deps", "--format-version=1"]))
    return [Path(target["src_path"]) for package in metadata["packages"] for target in package["targets"]]


def main() -> int:
    count = 0
    for root in crate_roots():
        imports = imports_of(root)
        for circle in circles(imports):
            count += 1
            print("These files import each other in a circle:")
            for file, following in zip(circle, circle[1:] + circle[:1], strict=True):
                print(f"  {os.path.relpath(file)} uses {imports[file][following]}")
    print(f"Circles of imports: {count}")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
