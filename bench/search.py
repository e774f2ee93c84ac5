"""Query times beside the peers, with every output checked against ripgrep's."""

import statistics
from pathlib import Path

from measure import geometric_mean, interleaved, once, table
from tools import Tools

COLUMNS = ["--cached", "watcher", "no watcher", "csrg", "Go", "ripgrep", "xgrep"]
# Like with like: each of our modes, and the peer that it is compared with.
RATIOS = [("--cached", "Go"), ("watcher", "ripgrep"), ("csrg", "ripgrep"), ("no watcher", "ripgrep"), ("no watcher", "xgrep")]

Times = dict[str, dict[str, float]]


def lines(output: bytes) -> list[bytes]:
    return sorted(output.split(b"\n"))


def compare(tree: Path, queries: dict[str, str], rounds: int) -> Times:
    """A second index of the same tree has the watcher, so that all modes run interleaved."""
    tools, watched = Tools(tree), Tools(tree, "watched")
    tools.ensure_built("csearch", "go", "xgrep")
    watched.ensure_built("csearch")
    times: Times = {}
    rows = []
    with watched.watching_by_itself():
        for name, pattern in queries.items():
            ours = [tools.csearch(pattern, "--cached"), watched.csearch(pattern), tools.csearch(pattern), watched.csrg(pattern)]
            peers = [tools.go(pattern), tools.ripgrep(pattern), tools.xgrep(pattern)]
            outcomes = interleaved(dict(zip(COLUMNS, ours + peers)), rounds)
            expected = lines(outcomes["ripgrep"].output)
            differs = {tool for tool, outcome in outcomes.items() if lines(outcome.output) != expected}
            assert not differs & set(COLUMNS[:4]), f"{name}: {differs} did not print ripgrep's lines"
            assert lines(once(tools.csearch(pattern, "--brute")).output) == expected, f"{name}: --brute"
            times[name] = time = {tool: outcome.seconds for tool, outcome in outcomes.items()}
            cells = [f"{time[tool] * 1e3:.1f}{'†' * (tool in differs)}" for tool in COLUMNS]
            rows.append([name, len(expected) - 1, *cells, *(f"{time[b] / time[a]:.1f}x" for a, b in RATIOS)])
    mean = {tool: geometric_mean(time[tool] for time in times.values()) for tool in COLUMNS}
    cells = [f"{mean[tool] * 1e3:.1f}" for tool in COLUMNS] + [f"{mean[b] / mean[a]:.1f}x" for a, b in RATIOS]
    rows.append(["geometric mean", "", *cells])
    cells = [f"{statistics.median(time[tool] for time in times.values()) * 1e3:.1f}" for tool in COLUMNS]
    cells += [f"{statistics.median(time[b] / time[a] for time in times.values()):.1f}x" for a, b in RATIOS]
    rows.append(["median", "", *cells])
    table(["Query", "Lines", *COLUMNS, *(f"{b} ÷ {a}" for a, b in RATIOS)], rows)
    print("Times in ms. † The peer's lines differ from ripgrep's.\n")
    return times
