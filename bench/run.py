"""Runs the benchmarks and prints their tables. docs/performance.md describes the method."""

import argparse
from collections.abc import Callable
from pathlib import Path

import build
import charts
import definitions
import differential
import engine
import everyday
import history
import rebar
import roots
import search
import setup
import symbols
import web
from tools import read_queries


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="which benchmarks to run; by default all but `scale`, `cold` and those of history")
    default = Path(__file__).with_name("kernel-queries.tsv")
    parser.add_argument("--queries", type=Path, default=default, help="for the kernel: a name, a tab and a pattern a line")
    parser.add_argument("--rounds", type=int, default=7, help="how many times each query runs")
    parser.add_argument("--only", action="append", default=[], metavar="NAME", help="for `everyday`: run just this query")
    parser.add_argument("--rebar", type=Path, help="a checkout of rebar, for the benchmark of that name")
    parser.add_argument("--charts", action="store_true", help="redraw the charts in docs/")
    parser.add_argument("--repository", type=Path, help="for `history`: the git repository to measure")
    parser.add_argument("--pattern", action="append", default=[], help="for `history`: use this, not sampled names")
    flags = parser.parse_args()
    setup.WORK.mkdir(parents=True, exist_ok=True)

    def kernel() -> None:
        times = search.compare(setup.kernel(), read_queries(flags.queries), flags.rounds)
        if flags.charts:
            charts.queries(times)

    def linear() -> None:
        times = engine.linear()
        if flags.charts:
            charts.linear(times)

    def mixed() -> None:
        build.compare(setup.mixed())
        search.compare(setup.mixed(), read_queries(Path(__file__).with_name("mixed-queries.tsv")), flags.rounds)

    usual: dict[str, Callable[[], None]] = {
        "build": lambda: build.compare(setup.kernel()),
        "kernel": kernel,
        "everyday": lambda: everyday.run(flags.rounds, flags.only),
        "mixed": mixed,
        "web": lambda: web.run(setup.kernel(), read_queries(flags.queries)),
        "roots": roots.run,
        "symbols": symbols.run,
        "definitions": definitions.run,
        "engine": lambda: engine.versus_regex(flags.queries),
        "rebar": lambda: rebar.run(flags.rebar),
        "linear": linear,
        "differential": differential.run,
    }
    parts = {**usual, "scale": build.scale, "cold": lambda: build.cold(setup.kernel(), read_queries(flags.queries))}
    parts["history"] = lambda: history.run(flags.repository or parser.error("give --repository"), flags.pattern, flags.rounds)
    parts["history-wide"] = lambda: history.run(history.wide(), flags.pattern, flags.rounds)
    if unknown := set(flags.parts) - set(parts):
        parser.error(f"no such benchmark: {', '.join(unknown)}; there are {', '.join(parts)}")
    for name in flags.parts or usual:
        print(f"## {name}\n", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
