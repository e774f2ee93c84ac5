"""The cost of indexing definitions, and how often typing a name puts one first."""

import random
import subprocess
from collections import defaultdict
from pathlib import Path

import setup
from measure import size_in_mb, table, with_peak_memory
from tools import Tools
from web import Client, serving

SAMPLE = 200
SEED = 1


def ctags_definitions(tree: Path, language: str, kinds: str) -> list[tuple[str, str, int]]:
    """Each function and type: name, path and line. Made-up names for nameless types are left out."""
    flags = [f"--languages={language}", f"--kinds-{language}={kinds}", "--map-C=+.h", "--extras=-{anonymous}"]
    argv = [setup.ctags(), *flags, "--links=no", "--excmd=number", "--fields=", "--sort=no", "-R", "-f", "-", str(tree)]
    rows = subprocess.run(argv, capture_output=True, text=True, errors="replace", check=True).stdout.splitlines()
    return sorted((name, path, int(line.split(";")[0])) for name, path, line, *_ in (row.split("\t") for row in rows))


def run() -> None:
    rows = []
    for tree, language, kinds in [(setup.kernel(), "C", "fsugt"), (setup.go_source(), "Go", "fsita")]:
        tools = Tools(tree, "symbols")
        tools.ensure_built("csearch")
        seconds, peak = with_peak_memory(tools.ours("csindex", "--symbols"))
        size = size_in_mb(tools.index["csearch"] / "symbols-1")

        definitions = ctags_definitions(tree, language, kinds)
        places: dict[str, set[tuple[str, int]]] = defaultdict(set)
        for name, path, line in definitions:
            places[name].add((path, line))
        missed = []
        with serving(tools) as (port, _):
            client = Client(port)
            for name, _, _ in random.Random(SEED).sample(definitions, SAMPLE):
                first = [(f["path"], f["lines"][0]["number"]) for f in client.get("search", q=name, limit=1)[1]["files"]]
                if not places[name].intersection(first):
                    missed.append(name)
        rows.append([language, f"{seconds:.0f} s", f"{peak:.0f} MB", f"{size:.0f} MB", f"{SAMPLE - len(missed)} of {SAMPLE}", " ".join(missed)])
    table(["Tree", "Time", "Peak memory", "Size", "Definition first", "Missed"], rows)
