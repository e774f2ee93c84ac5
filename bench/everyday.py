"""What people and their editors really type, on the kernel, beside ripgrep."""

import json
import random
import re
import shlex
import statistics
from pathlib import Path

import setup
from measure import Command, geometric_mean, interleaved, once, table
from tools import Tools, ascii_classes, read_queries

SEED = 1
NAME_COUNTS = (200, 5000)
# Each of our columns, and the peer that has the same idea of `\w`, `\s`, `\d` and `\b`.
PEERS = {
    "csearch --cached": "rg, ASCII",
    "csearch": "rg, ASCII",
    "csearch, no watcher": "rg, ASCII",
    "csrg": "rg",
    "csrg, no watcher": "rg",
    "csrg, no index": "rg",
}


def name_lists(tree: Path) -> dict[str, list[str]]:
    """Queries for lists of names, sampled by seed from the kernel's exports."""
    found = once(Command([setup.ripgrep(), "-oI", r"^EXPORT_SYMBOL\w*\(\w+\)", tree])).output
    exported = sorted(set(re.findall(r"\((\w+)\)", found.decode())))
    queries = {}
    for count in NAME_COUNTS:
        file = setup.WORK / f"names-{count}.txt"
        file.write_text("".join(f"{name}\n" for name in random.Random(SEED).sample(exported, count)))
        queries[f"{count} names"] = ["-F", "-f", str(file)]
        queries[f"{count} names, -w"] = ["-F", "-w", "-f", str(file)]
    return queries


def comparable(output: bytes, arguments: list[str]) -> list[bytes]:
    """In no order, without times, and with Go codesearch's space taken out of counts."""
    lines = output.splitlines()
    if "--json" in arguments:
        lines = [line for line in lines if json.loads(line)["type"] == "match"]
    if "-c" in arguments:
        lines = [line.replace(b": ", b":") for line in lines]
    return sorted(lines)


def commands(plain: Tools, watched: Tools, arguments: list[str]) -> dict[str, Command]:
    typed: list[str | Path] = [*arguments, plain.tree]
    own = ["--patterns-from" if word == "-f" else word for word in typed]
    # PCRE2 cannot switch classes inside a pattern.
    in_ascii = ["--no-unicode", *arguments] if "-P" in arguments else list(map(ascii_classes, arguments))
    every = {
        "csearch --cached": plain.ours("csearch", "--cached", *own),
        "csearch": watched.ours("csearch", *own),
        "csearch, no watcher": plain.ours("csearch", *own),
        "csrg": watched.ours("csrg", *typed),
        "csrg, no watcher": plain.ours("csrg", *typed),
        "csrg, no index": Command([plain.programs / "csrg", *typed], {"CSEARCHINDEX": str(plain.store / "none")}),
        "rg": Command([setup.ripgrep(), *typed]),
    }
    if in_ascii != arguments:
        every["rg, ASCII"] = Command([setup.ripgrep(), *in_ascii, plain.tree])
    return every


def run(rounds: int, only: list[str]) -> None:
    """`only` names some of the queries, or is empty for all."""
    tree = setup.kernel()
    listed = read_queries(Path(__file__).with_name("everyday-queries.tsv"))
    queries = {name: shlex.split(words) for name, words in listed.items()} | name_lists(tree)
    plain, watched = Tools(tree), Tools(tree, "watched")
    plain.ensure_built("csearch")
    watched.ensure_built("csearch")
    ratios: dict[str, list[float]] = {column: [] for column in PEERS}
    rows: list[list[str]] = []
    with watched.watching_by_itself():
        for name in only or queries:
            arguments = queries[name]
            outcomes = interleaved(commands(plain, watched, arguments), rounds)
            outcomes.setdefault("rg, ASCII", outcomes["rg"])
            lines = {tool: comparable(outcome.output, arguments) for tool, outcome in outcomes.items()}
            row = [name, *(f"{outcomes[peer].seconds * 1e3:.0f}" for peer in ("rg", "rg, ASCII"))]
            for column, peer in PEERS.items():
                ratio = outcomes[peer].seconds / outcomes[column].seconds
                is_equal = lines[column] == lines[peer]
                assert is_equal or peer != "rg", f"{name}: {column} did not print ripgrep's lines"
                row.append(f"{ratio:.1f}x" if is_equal else f"({ratio:.1f}x)")
                if is_equal:
                    ratios[column].append(ratio)
            rows.append(row)
    for label, average in (("geometric mean", geometric_mean), ("median", statistics.median)):
        rows.append([label, "", "", *(f"{average(found):.1f}x" if found else "" for found in ratios.values())])
    table(["Query", "rg, ms", "rg, ASCII, ms", *PEERS], rows)
    print("A ratio in brackets is left out of the averages, as the lines differ from ripgrep's.\n")
