"""Build time, memory and size; the cost of an update; and ten times the text."""

import json
import os
import statistics
from pathlib import Path

import setup
from measure import geometric_mean, interleaved, once, size_in_mb, table, with_peak_memory
from tools import Tools

ROUNDS = 3


def builds(tools: Tools, names: list[str]) -> dict[str, tuple[float, float, float]]:
    """For each tool: median seconds, peak MB and index MB."""
    once(tools.ripgrep("read every file into the cache"))
    runs: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    for _ in range(ROUNDS):
        for name in names:
            command = tools.build(name)
            os.sync()
            runs[name].append(with_peak_memory(command))
    return {
        name: (statistics.median(s for s, _ in run), max(mb for _, mb in run), size_in_mb(tools.index[name]))
        for name, run in runs.items()
    }


def compare(tree: Path) -> None:
    tools = Tools(tree)
    results = builds(tools, ["csearch", "go", "xgrep"])
    status = json.loads(once(tools.ours("csindex", "--status", "--json")).output)
    text, ours = status["bytes"] / 1e6, results["csearch"][0]
    print(f"{status['files']:,} files, {text:,.0f} MB of text.\n")
    table(
        ["Tool", "Build", "÷ csearch", "Peak memory", "Index", "Of the text"],
        [
            [name, f"{s:.2f} s", f"{s / ours:.1f}x", f"{peak:.0f} MB", f"{size:.0f} MB", f"{size / text:.1%}"]
            for name, (s, peak, size) in results.items()
        ],
    )
    edited = max(file for file in tree.glob("*/*") if file.is_file() and not file.name.startswith("."))
    times = []
    for _ in range(11):
        edited.write_bytes(edited.read_bytes())
        times.append(once(tools.ours("csindex")).seconds)
    update = statistics.median(times)
    print(f"`csindex` at once after one edit: {update * 1e3:.0f} ms, {update / ours:.1%} of a build.\n")


def scale() -> None:
    one, ten = Tools(setup.kernel()), Tools(setup.kernel_copies(10))
    built = [builds(tools, ["csearch"])["csearch"] for tools in (one, ten)]
    absent = {str(n): tools.csearch("zqxj_not_in_the_kernel", "--cached") for n, tools in enumerate((one, ten))}
    query = [outcome.seconds for outcome in interleaved(absent, 51).values()]
    rows = [
        [copies, f"{s:.1f} s", f"{peak:.0f} MB", f"{size:.0f} MB", f"{q * 1e3:.2f} ms"]
        for copies, (s, peak, size), q in zip((1, 10), built, query)
    ]
    rows.append(["ratio", *(f"{b / a:.1f}x" for a, b in zip([*built[0], query[0]], [*built[1], query[1]]))])
    table(["Copies", "Build", "Peak memory", "Index", "No match, `--cached`"], rows)


def cold(tree: Path, queries: dict[str, str]) -> None:
    """One run of each, after emptying the page cache. Only root may do that."""
    control = Path("/proc/sys/vm/drop_caches")
    if not os.access(control, os.W_OK):
        print("The page cache cannot be emptied here.\n")
        return
    tools = Tools(tree)
    tools.ensure_built("csearch", "go")
    times: dict[str, list[float]] = {"--cached": [], "no watcher": [], "Go": [], "ripgrep": []}
    chosen = list(queries)[::4]
    for pattern in map(queries.__getitem__, chosen):
        commands = tools.csearch(pattern, "--cached"), tools.csearch(pattern), tools.go(pattern), tools.ripgrep(pattern)
        for runs, command in zip(times.values(), commands):
            os.sync()
            control.write_text("3")
            runs.append(once(command).seconds)
    row = [f"{geometric_mean(runs) * 1e3:,.0f} ms" for runs in times.values()]
    table(["Cold cache", *times], [["geometric mean of " + ", ".join(chosen), *row]])
