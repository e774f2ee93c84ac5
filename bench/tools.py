"""How each tool is asked to index and to search one corpus."""

import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import setup
from measure import Command, once


def read_queries(file: Path) -> dict[str, str]:
    return dict(line.split("\t", 1) for line in file.read_text().splitlines() if line)


def ascii_classes(pattern: str) -> str:
    """For tools whose `\\w`, `\\s`, `\\d` and `\\b` would otherwise be Unicode's."""
    in_class = {"w": "[:word:]", "s": "[:space:]", "d": "[:digit:]"}

    def convert(found: re.Match[str]) -> str:
        if found[0].startswith("["):
            return re.sub(r"\\(.)", lambda m: in_class.get(m[1], m[0]), found[0])
        return f"(?-u:{found[0]})" if found[0][1] in "wsdb" else found[0]

    return re.sub(r"\[(?:\\.|[^]])+\]|\\.", convert, pattern)


class Tools:
    def __init__(self, tree: Path, slot: str = "main") -> None:
        self.tree = tree
        self.programs = setup.ours()
        self.store = setup.WORK / "indexes" / f"{tree.name}-{slot}"
        self.store.mkdir(parents=True, exist_ok=True)
        self.index = {name: self.store / name for name in ("csearch", "go", "xgrep")}
        self.env = {"CSEARCHINDEX": str(self.index["csearch"]), "CSEARCH_AUTOWATCH": "0"}

    def build(self, tool: str) -> Command:
        """Deletes the tool's index, and returns the command that builds it."""
        index = self.index[tool]
        shutil.rmtree(index) if index.is_dir() else index.unlink(missing_ok=True)
        if tool == "go":
            return Command([setup.go_codesearch() / "cindex", self.tree], {"CSEARCHINDEX": str(index)})
        if tool == "xgrep":
            return Command([setup.xgrep(), "init", self.tree], {"XDG_CACHE_HOME": str(index)})
        return self.ours("csindex", self.tree)

    def ensure_built(self, *tools: str) -> None:
        for tool in tools:
            if tool == "csearch" or not self.index[tool].exists():
                assert once(self.build(tool)).status == 0, tool

    def ours(self, program: str, *arguments: str | Path) -> Command:
        return Command([self.programs / program, *arguments], self.env)

    def csearch(self, pattern: str, *flags: str) -> Command:
        return self.ours("csearch", "-n", *flags, "--", pattern)

    def csrg(self, pattern: str) -> Command:
        return self.ours("csrg", *self.ripgrep(pattern).argv[1:])

    def go(self, pattern: str) -> Command:
        argv = [setup.go_codesearch() / "csearch", "-n", "--", pattern]
        return Command(argv, {"CSEARCHINDEX": str(self.index["go"])})

    def ripgrep(self, pattern: str) -> Command:
        return Command([setup.ripgrep(), "-n", "--", ascii_classes(pattern), self.tree])

    def xgrep(self, pattern: str) -> Command:
        flags = ["-s", "-e", "--fresh", "--absolute-paths", "--no-hints"]
        argv = [setup.xgrep(), *flags, "--", ascii_classes(pattern), self.tree]
        return Command(argv, {"XDG_CACHE_HOME": str(self.index["xgrep"])})

    @contextmanager
    def watching(self, first_says: bytes = b"watching") -> Iterator[None]:
        argv = [self.programs / "csindex", "--watch"]
        with subprocess.Popen(argv, env=self.env, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as watcher:
            try:
                assert watcher.stderr and first_says in watcher.stderr.readline()
                yield
            finally:
                watcher.terminate()

    @contextmanager
    def watching_by_itself(self) -> Iterator[None]:
        """After one search, which starts the watcher as it would for a user, and a pause to read its results."""
        self.env["CSEARCH_AUTOWATCH"] = "1"
        try:
            once(self.csearch("a first search"))
            time.sleep(2)
            yield
        finally:
            once(self.ours("csindex", "--stop"))
            self.env["CSEARCH_AUTOWATCH"] = "0"
