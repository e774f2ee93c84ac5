"""Searching history, beside `git log -G` and `git grep`, on any repository."""

import json
import os
import random
import re
import shutil
import statistics
import subprocess
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import setup
from measure import Command, geometric_mean, once, size_in_mb, table
from tools import Tools

SEED = 1
# A sampled name is on about this many lines of HEAD.
LINE_COUNTS = (3, 30, 300)
NAME = r"\b[A-Za-z][A-Za-z0-9]*_[A-Za-z0-9_]{6,}\b"
PLAIN_GIT = {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_NO_LAZY_FETCH": "1", "LC_ALL": "C"}

Changes = Counter[tuple[str, str, bytes]]


class Bench:
    """A bare copy that borrows the repository's objects, so that commits can be added to it."""

    def __init__(self, repository: Path, rounds: int) -> None:
        self.rounds = rounds
        self.copy = setup.WORK / "history" / f"{repository.resolve().name.removesuffix('.git')}.git"
        shutil.rmtree(self.copy, ignore_errors=True)
        setup.run("git", "clone", "--quiet", "--bare", "--shared", repository, self.copy)
        self.objects = Path((self.copy / "objects/info/alternates").read_text().strip())
        self.tools = Tools(self.copy, "history")

    def git(self, *arguments: str) -> Command:
        return Command(["git", "-C", self.copy, "-c", "core.quotePath=false", *arguments], PLAIN_GIT)

    def csearch(self, *arguments: str) -> Command:
        return self.tools.ours("csearch", *arguments, self.copy)

    def median(self, command: Command) -> float:
        return statistics.median(once(command).seconds for _ in range(self.rounds))

    def tags(self) -> list[str]:
        """Those that lead to a commit."""
        listed = once(self.git("tag", "--format=%(objecttype)%(*objecttype) %(refname:strip=2)")).output
        pairs = [line.split() for line in listed.decode().splitlines()]
        return [name for kinds, name in pairs if kinds.endswith("commit")]


def with_memory_of_all(command: Command) -> tuple[float, float]:
    """Seconds, and the peak in MB of the process and its children together, with shared pages counted once."""

    def kilobytes(process: str) -> int:
        try:
            own = re.search(r"Pss: +(\d+)", Path(f"/proc/{process}/smaps_rollup").read_text())
            lists = [file.read_text() for file in Path(f"/proc/{process}/task").glob("*/children")]
        except OSError:
            return 0
        return (int(own[1]) if own else 0) + sum(kilobytes(child) for text in lists for child in text.split())

    start, peak = time.perf_counter(), 0
    with subprocess.Popen(command.argv, env={**os.environ, **command.env}, stdout=subprocess.DEVNULL) as child:
        while True:
            try:
                assert child.wait(0.2) == 0
                return time.perf_counter() - start, peak * 1024 / 1e6
            except subprocess.TimeoutExpired:
                peak = max(peak, kilobytes(str(child.pid)))


def sampled_patterns(bench: Bench) -> list[str]:
    """Names from rare to common, drawn by seed, and a regex made of the commonest."""
    found = once(bench.csearch("--rev", "HEAD", "-ohN", NAME)).output
    counts, rng = Counter(found.decode().split()), random.Random(SEED)
    names = []
    for wanted in LINE_COUNTS:
        nearest = sorted(counts, key=lambda name: (abs(counts[name] - wanted), name))
        tolerance = max(wanted // 10, abs(counts[nearest[0]] - wanted))
        names.append(rng.choice([name for name in nearest if abs(counts[name] - wanted) <= tolerance]))
    return [*names, f"{names[-1]}.*[0-9]"]


def changes_by_git(bench: Bench, commits: Sequence[str], pattern: str) -> Changes:
    """From the patches of `commits`: the matching lines that a file gains or loses on balance."""
    changes: Changes = Counter()
    regex = re.compile(pattern.encode())
    for commit in commits:
        patch = once(bench.git("show", "-M", "-U0", "--format=", commit)).output
        for file in patch.split(b"\ndiff --git "):
            lines = [line for line in file.partition(b"\n@@")[2].split(b"\n") if regex.search(line[1:])]
            added, removed = (Counter(line[1:] for line in lines if line.startswith(sign)) for sign in (b"+", b"-"))
            for change, surplus in ("added", added - removed), ("removed", removed - added):
                changes.update((commit, change, ascii_only(text)) for text in surplus.elements())
    return changes


def our_changes(bench: Bench, pattern: str) -> Changes:
    messages = map(json.loads, once(bench.csearch("--log", "--json", "-e", pattern)).output.splitlines())
    commits = [message["data"] for message in messages if message["type"] == "commit"]
    return Counter(
        (commit["id"], line["change"], ascii_only(line["lines"]["text"].encode().removesuffix(b"\n")))
        for commit in commits
        for line in commit["changes"]
    )


def ascii_only(text: bytes) -> bytes:
    """We print UTF-8, and git prints whatever the file has."""
    return text.translate(None, bytes(range(128, 256)))


def compare_logs(bench: Bench, patterns: Sequence[str]) -> float:
    """Returns the time of one `git log -G`."""
    rows, ratios, times = [], [], []
    for pattern in patterns:
        theirs = once(bench.git("log", "--format=%H", f"-G{pattern}"))
        ours = bench.median(bench.csearch("--log", "-e", pattern))
        changes = our_changes(bench, pattern)
        assert changes == changes_by_git(bench, theirs.output.decode().split(), pattern), pattern
        ratios.append(theirs.seconds / ours)
        times.append(theirs.seconds)
        commits = len({commit for commit, _, _ in changes})
        rows.append(
            [f"`{pattern}`", commits, f"{theirs.seconds * 1e3:,.0f}", f"{ours * 1e3:.1f}", f"{ratios[-1]:.0f}x"]
        )
    rows.append(["geometric mean", "", "", "", f"{geometric_mean(ratios):.0f}x"])
    table(["pattern", "commits", "git log -G, ms", "csearch --log, ms", "ratio"], rows)
    return statistics.median(times)


def compare_greps(bench: Bench, patterns: Sequence[str], revision: str, names: Sequence[str]) -> None:
    rows, ratios = [], []
    for pattern in patterns:
        # With fixed strings or Perl's syntax git is at its fastest.
        git_grep = bench.git("grep", "-nI", "-F" if re.fullmatch(r"\w+", pattern) else "-P", "-e", pattern, *names)
        ours = bench.csearch("--rev", revision, "-e", pattern)
        theirs, printed = once(git_grep), once(ours).output.replace(bytes(bench.copy) + b"/", b"")
        lines = sorted(ascii_only(printed).split(b"\n"))
        assert lines == sorted(ascii_only(theirs.output).split(b"\n")), pattern
        seconds = bench.median(git_grep) if theirs.seconds < 1 else theirs.seconds
        our_seconds = bench.median(ours)
        ratios.append(seconds / our_seconds)
        times = f"{seconds * 1e3:,.0f}", f"{our_seconds * 1e3:.1f}"
        rows.append([f"`{pattern}`", f"{len(lines) - 1:,}", *times, f"{ratios[-1]:.1f}x"])
    rows.append(["geometric mean", "", "", "", f"{geometric_mean(ratios):.1f}x"])
    table([f"pattern, in {len(names)} revision(s)", "lines", "git grep, ms", "csearch --rev, ms", "ratio"], rows)


def commit(repository: Path, files: Iterable[tuple[bytes, bytes]], parent: str | None, tag: str | None = None) -> None:
    """Adds a commit with these files to the branch `bench`."""

    def stream() -> Iterator[bytes]:
        yield b"commit refs/heads/bench\ncommitter bench <bench@example.com> now\ndata 5\nbench\n"
        yield f"from {parent}^0\n".encode() if parent else b""
        for name, content in files:
            yield b"M 100644 inline %b\ndata %d\n%b\n" % (name, len(content), content)
        yield f"reset refs/tags/{tag}\nfrom refs/heads/bench\n".encode() if tag else b""

    argv = ["git", "-C", str(repository), "fast-import", "--quiet", "--force", "--depth=0", "--date-format=now"]
    with subprocess.Popen(argv, stdin=subprocess.PIPE) as importer:
        assert importer.stdin
        importer.stdin.writelines(stream())
    assert importer.returncode == 0


def one_more_commit(bench: Bench, turn: int) -> float:
    """The time of the update after a commit that adds a line to three files."""
    names = once(bench.csearch("--rev", "HEAD", "--files")).output.splitlines()
    files = []
    for shown in random.Random(SEED + turn).sample(names, min(3, len(names))):
        name = shown.removeprefix(b"HEAD:" + bytes(bench.copy) + b"/")
        files.append((name, once(bench.git("show", f"HEAD:{os.fsdecode(name)}")).output + b"turn %d\n" % turn))
    commit(bench.copy, files, "refs/heads/bench" if turn else "HEAD")
    update = once(bench.tools.ours("csindex"))
    assert b", 1 read; history" in update.output, update.output
    return update.seconds


def run(repository: Path, patterns: Sequence[str], rounds: int) -> None:
    bench = Bench(repository, rounds)
    build = bench.tools.build("csearch")
    seconds, memory = with_memory_of_all(Command([*build.argv, "--history"], build.env))
    size, pack = size_in_mb(bench.tools.index["csearch"]), size_in_mb(bench.objects)
    patterns = patterns or sampled_patterns(bench)

    one_log = compare_logs(bench, patterns)
    compare_greps(bench, patterns, "HEAD", ["HEAD"])
    if tags := bench.tags():
        compare_greps(bench, patterns, "refs/tags/*", tags)
    update = statistics.median(one_more_commit(bench, turn) for turn in range(rounds))
    table(
        ["", "figure", "beside git"],
        [
            ["build", f"{seconds:.1f} s", f"{seconds / one_log:.1f}x one git log -G"],
            ["peak memory, with git's processes", f"{memory:.0f} MB", ""],
            ["index", f"{size:.0f} MB", f"{size / pack:.2f}x its {pack:.0f} MB of objects"],
            ["one new commit", f"{update * 1e3:.0f} ms", f"{update / seconds:.2%} of a build"],
        ],
    )


def wide() -> Path:
    """The kernel's tree, then four commits that each add a line to 200 files. Each has a tag."""
    repository, tree = setup.WORK / "linux-commits.git", setup.kernel()
    if not (repository / "refs/tags/v5").exists():
        shutil.rmtree(repository, ignore_errors=True)
        setup.run("git", "init", "--quiet", "--bare", "--initial-branch=bench", repository)
        files = sorted(file for file in tree.rglob("*") if file.is_file() and not file.is_symlink())

        def versions(chosen: Sequence[Path], more: bytes) -> Iterator[tuple[bytes, bytes]]:
            return ((bytes(file.relative_to(tree)), more + file.read_bytes()) for file in chosen)

        commit(repository, versions(files, b""), None, "v1")
        for number in range(2, 6):
            chosen = random.Random(SEED + number).sample(files, 200)
            commit(repository, versions(chosen, b"/* %d */\n" % number), "refs/heads/bench", f"v{number}")
    return repository
