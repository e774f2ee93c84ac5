"""The regex engine beside the `regex` crate, on the benchmarks of a rebar checkout."""

import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path

import setup
from measure import geometric_mean, table

# rebar's own report is of its curated benchmarks. Those under test/ only check answers.
CURATED = "curated/"
CHECKS = "test/"


@dataclass
class Timing:
    name: str
    is_compile: bool
    ours_ns: float
    theirs_ns: float

    @property
    def speed_up(self) -> float:
        return self.theirs_ns / self.ours_ns


def measure(checkout: Path) -> tuple[list[Timing], dict[str, str]]:
    """The timings, and for each benchmark that was not run, the reason."""
    bench = ["cargo", "bench", "--quiet", "-p", "csearch-engine", "--bench", "rebar"]
    done = subprocess.run(
        [*bench, "--", str(checkout.resolve())],
        cwd=setup.PROJECT,
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    )
    timings, skipped = [], {}
    for line in done.stdout.splitlines():
        name, model, *outcome = line.split("\t")
        if len(outcome) == 1:
            skipped[name] = outcome[0]
        elif not name.startswith(CHECKS):
            timings.append(Timing(name, model == "compile", float(outcome[0]), float(outcome[1])))
    return timings, skipped


def summary(label: str, timings: list[Timing]) -> list[object]:
    ratios = [timing.speed_up for timing in timings]
    worst = min(timings, key=lambda timing: timing.speed_up)
    return [
        label,
        len(ratios),
        f"{geometric_mean(ratios):.2f}x",
        f"{statistics.median(ratios):.2f}x",
        f"{worst.speed_up:.2f}x, `{worst.name}`",
    ]


def run(checkout: Path | None) -> None:
    if checkout is None:
        print("Skipped: name a checkout of https://github.com/BurntSushi/rebar with --rebar.\n")
        return
    timings, skipped = measure(checkout)
    groups: dict[str, list[Timing]] = {}
    for timing in timings:
        kind = "curated" if timing.name.startswith(CURATED) else "other"
        work = "compile and first search" if timing.is_compile else "search"
        groups.setdefault(f"{kind}, {work}", []).append(timing)
    table(
        ["Benchmarks", "Count", "Geometric mean", "Median", "Worst"],
        [summary(label, groups[label]) for label in sorted(groups)],
    )
    table(
        ["Benchmark", "csearch, µs", "regex, µs", "Speed-up"],
        [
            [t.name, f"{t.ours_ns / 1e3:,.2f}", f"{t.theirs_ns / 1e3:,.2f}", f"{t.speed_up:.2f}x"]
            for t in timings
            if t.name.startswith(CURATED) or t.speed_up < 1
        ],
    )
    if skipped:
        table(["Not run", "Why"], skipped.items())
