"""Timing whole processes whose output goes into a pipe."""

import math
import os
import statistics
import subprocess
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Command:
    argv: Sequence[str | Path]
    env: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Outcome:
    seconds: float
    output: bytes
    status: int


def once(command: Command) -> Outcome:
    """From just before the process is spawned until its output is read and it has exited."""
    argv = [str(word) for word in command.argv]
    env = {**os.environ, "CSEARCH_CONFIG": "", "RIPGREP_CONFIG_PATH": "", **command.env}
    source, sink = os.pipe()
    actions = [
        (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0),
        (os.POSIX_SPAWN_DUP2, sink, 1),
        (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0),
    ]
    start = time.perf_counter()
    child = os.posix_spawnp(argv[0], argv, env, file_actions=actions)
    os.close(sink)
    pieces = list(iter(lambda: os.read(source, 1 << 16), b""))
    _, status = os.waitpid(child, 0)
    seconds = time.perf_counter() - start
    os.close(source)
    return Outcome(seconds, b"".join(pieces), os.waitstatus_to_exitcode(status))


def interleaved(commands: Mapping[str, Command], rounds: int) -> dict[str, Outcome]:
    """Each command's median time and its output, after one round to warm up."""
    first = {name: once(command) for name, command in commands.items()}
    times: dict[str, list[float]] = {name: [] for name in commands}
    for turn in range(rounds):
        names = list(commands)
        # Rotating the order keeps any one tool from always following the same other.
        for name in names[turn % len(names):] + names[: turn % len(names)]:
            times[name].append(once(commands[name]).seconds)
    return {
        name: Outcome(statistics.median(times[name]), outcome.output, outcome.status)
        for name, outcome in first.items()
    }


def with_peak_memory(command: Command) -> tuple[float, float]:
    """Seconds, and the peak resident set in MB. GNU time keeps this script's own pages out of it."""
    start = time.perf_counter()
    done = subprocess.run(
        ["time", "-f", "%M", *map(str, command.argv)],
        env={**os.environ, **command.env},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        check=True,
    )
    return time.perf_counter() - start, int(done.stderr.split()[-1]) * 1024 / 1e6


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(statistics.mean(map(math.log, values)))


def size_in_mb(path: Path) -> float:
    files = [path] if path.is_file() else [file for file in path.rglob("*") if file.is_file()]
    return sum(file.stat().st_size for file in files) / 1e6


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table."""
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
