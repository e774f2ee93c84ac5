"""Recall and precision of the definitions against Universal Ctags, on seeded samples of Debian's packages.

A definition is found if we give the same name on the same line. Recall is over Ctags' functions, methods, types,
and top-level variables and constants. Precision is the share of ours that Ctags has as a tag of any kind.
"""

import json
import random
import re
import subprocess
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import setup
from measure import table

SEED = 1
FILES_PER_PACKAGE = 300
LARGEST_FILE = 2 << 20

FUNCTIONS = {"function", "func", "method", "methodSpec", "generator", "getter", "setter"}
TYPES = {"class", "struct", "union", "enum", "typedef", "interface", "annotation", "type", "talias", "alias"}
VALUES = {"variable", "var", "constant", "const", "enumerator", "enumConstant"}
# Where Ctags puts a variable that is not at the top level.
INNER_SCOPES = FUNCTIONS | {"member", "variable", "constant", "property"}

Place = tuple[str, int, str]


def java_source() -> Path:
    package = setup.debian("openjdk-17-source")
    if not (package / "src").exists():
        with zipfile.ZipFile(package / "usr/lib/jvm/openjdk-17/lib/src.zip") as archive:
            archive.extractall(package / "unpacking", [n for n in archive.namelist() if n.startswith("java.base/")])
        (package / "unpacking").rename(package / "src")
    return package / "src"


@dataclass
class Package:
    language: str
    name: str
    tree: Callable[[], Path]
    suffixes: tuple[str, ...]

    def sample(self, seed: int) -> list[str]:
        files = (file for file in self.tree().rglob("*") if file.suffix in self.suffixes and not file.is_symlink())
        names = sorted(str(file) for file in files if file.is_file() and file.stat().st_size <= LARGEST_FILE)
        return random.Random(seed).sample(names, min(FILES_PER_PACKAGE, len(names)))


PACKAGES = [
    Package("C", "Linux", setup.kernel, (".c", ".h")),
    Package("C++", "Boost", lambda: setup.mixed() / "include/boost", (".hpp", ".ipp")),
    Package("C++", "libstdc++", lambda: setup.debian("libstdc++-12-dev"), (".h", ".tcc")),
    Package("C++", "Qt", lambda: setup.debian("qtbase5-dev"), (".h",)),
    Package("Rust", "rustc", lambda: setup.mixed() / "src/rustc-1.63.0/compiler", (".rs",)),
    Package("Go", "Go", setup.go_source, (".go",)),
    Package("Python", "Django", lambda: setup.mixed() / "lib/python3", (".py",)),
    Package("Java", "OpenJDK", java_source, (".java",)),
    Package("JavaScript", "npm", lambda: setup.debian("npm"), (".js",)),
    Package("JavaScript", "Lodash", lambda: setup.mixed() / "share/nodejs/lodash-es", (".js",)),
    Package("TypeScript", "TypeScript", lambda: setup.debian("node-typescript"), (".ts",)),
]


def output_of(argv: list[str | Path], files: list[str]) -> list[str]:
    done = subprocess.run(argv, input="\n".join(files), capture_output=True, text=True, errors="replace", check=True)
    return done.stdout.split("\n")[:-1]


def place(path: str, line: int, name: str) -> Place:
    """Evens out spelling: Ctags respaces operators, drops the `#` of `#private`, keeps all of `[Symbol.iterator]`."""
    if computed := re.fullmatch(r"\[(?:\w+\.)*(\w+)\]", name):
        name = computed[1]
    return path, line, "operator" if re.match(r"operator\b", name) else name.removeprefix("#")


def ctags(language: str, files: list[str]) -> Iterator[tuple[Place, bool]]:
    """Each tag, and whether it counts for recall."""
    flags = [f"--language-force={language}", f"--kinds-{language}=*", "--extras=-{anonymous}", "--fields=+nKZ"]
    for row in output_of([setup.ctags(), *flags, "--output-format=json", "--sort=no", "-L", "-", "-f", "-"], files):
        tag = json.loads(row)
        kind = "method" if (language, tag["kind"]) == ("Python", "member") else tag["kind"]
        line = tag.get("pattern") or ""
        is_top_level = tag.get("scopeKind") not in INNER_SCOPES
        if language in ("JavaScript", "TypeScript"):
            # Here Ctags loses track of functions, and takes their variables for top-level ones: go by the indentation.
            is_top_level = kind == "enumerator" or not re.match(r"/\^\s", line)
            # It also calls any variable that holds an object a class.
            kind = "variable" if kind == "class" and not re.search(r"\b(class|function)\b", line) else kind
        is_named = tag["name"] != "_" and not re.match(r"__anon|Anonymous|anonymous", tag["name"])
        counts = is_named and (kind in FUNCTIONS | TYPES or (kind in VALUES and is_top_level))
        yield place(tag["path"], tag["line"], tag["name"]), counts


def ours(outline: Path, files: list[str]) -> set[Place]:
    rows = (row.split("\t") for row in output_of([outline], files))
    return {place(path, int(line), name) for path, line, _, name, *_ in rows}


def differences(package: Package, outline: Path, seed: int) -> tuple[set[Place], set[Place], set[Place], set[Place]]:
    """Ctags' definitions, those of them that we miss, our definitions, and those of them that Ctags lacks."""
    files = package.sample(seed)
    tags = list(ctags(package.language, files))
    wanted = {tag for tag, counts in tags if counts}
    found = ours(outline, files)
    return wanted, wanted - found, found, found - {tag for tag, _ in tags}


def run() -> None:
    setup.run("cargo", "build", "--release", "--quiet", "--workspace", "--example", "outline", cwd=setup.PROJECT)
    rows = []
    for package in PACKAGES:
        wanted, missed, found, extra = differences(package, setup.PROJECT / "target/release/examples/outline", SEED)
        recall, precision = 1 - len(missed) / len(wanted), 1 - len(extra) / len(found)
        rows.append([package.language, package.name, len(wanted), f"{recall:.1%}", f"{precision:.1%}"])
    table(["Language", "Package", "Ctags' definitions", "Recall", "Precision"], rows)
