"""The regex engine alone: beside the `regex` crate, and beside a backtracker on hard patterns."""

import subprocess
import sys
from pathlib import Path

import setup
from measure import table

PATIENCE = 20.0
PYTHON = """
import re, sys, time
text = sys.stdin.read()
start = time.perf_counter()
found = re.search(sys.argv[1], text) is not None
print(time.perf_counter() - start, str(found).lower())
"""

# For each family, engine and size: seconds.
Curves = dict[str, dict[str, dict[int, float]]]


def versus_regex(queries: Path) -> None:
    bench = ["cargo", "bench", "--quiet", "-p", "csearch-engine", "--bench", "versus_regex"]
    subprocess.run([*bench, "--", queries.resolve(), setup.kernel()], cwd=setup.PROJECT, check=True)


def linear() -> Curves:
    setup.run("cargo", "build", "--release", "--quiet", "-p", "csearch-engine", "--example", "time_search", cwd=setup.PROJECT)
    engines: dict[str, list[str | Path]] = {
        "csearch": [setup.PROJECT / "target/release/examples/time_search"],
        "Python re": [sys.executable, "-c", PYTHON],
    }
    long = [10, 14, 18, 22, 26, 29, 100, 1000, 10_000, 100_000]
    families = {
        "a?ⁿaⁿ on aⁿ": {n: ("a?" * n + "a" * n, "a" * n, True) for n in long[:8]},
        # Every string that the pattern needs is in the text, so no literal search can rule it out.
        "^(a+)+b on aⁿcab": {n: ("^(a+)+b", "a" * n + "cab", False) for n in long},
        "^(ab?)*$ on aⁿ": {n: ("^(ab?)*$", "a" * n, True) for n in long},
    }
    curves: Curves = {family: {engine: {} for engine in engines} for family in families}
    for family, cases in families.items():
        for engine, argv in engines.items():
            for n, (pattern, text, matches) in cases.items():
                try:
                    done = subprocess.run([*argv, pattern], input=text, capture_output=True, text=True, timeout=PATIENCE, check=True)
                except subprocess.TimeoutExpired:
                    break
                seconds, found = done.stdout.split()
                assert found == str(matches).lower(), (family, engine, n)
                curves[family][engine][n] = float(seconds)

    def cell(curve: dict[int, float], n: int) -> str:
        return f"{curve[n] * 1e3:,.2f} ms" if n in curve else f"over {PATIENCE:.0f} s"

    sizes = [(family, n) for family, cases in families.items() for n in cases if n in (29, 100, 1000, 100_000)]
    table(["Case", "n", *engines], [[f"`{f}`", n, *(cell(curves[f][e], n) for e in engines)] for f, n in sizes])
    return curves
