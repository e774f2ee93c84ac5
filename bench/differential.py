"""Random patterns and flags on a real tree: the output must be ripgrep's, byte for byte.

docs/csearch.md lists the intended differences. They are avoided or undone here, and nothing else is.
"""

import json
import random
import re
import shlex
from pathlib import Path

import setup
from measure import Command, once
from tools import Tools, ascii_classes

RUNS = 2500
SEED = 1

MATCHING = [["-i"], ["-S"], ["-s"], ["-w"], ["-x"], ["-v"], ["-m1"], ["-m3"], ["-j1"]]
FILES = [["-tgo"], ["-Tasm"], ["-g", "*_test.go"], ["-g", "!*_test.go"], ["-g", "!internal"], ["-g", "*.{s,h}"]]
LAYOUT = [["-n"], ["-n"], ["-N"], ["--column"], ["--heading"], ["-0"], ["-H"], ["-I"], ["-o"], ["--vimgrep"], ["-M60"],
          ["-A2"], ["-B1"], ["-C3"], ["-r", "<$0>"], ["-r", "${1}_$2"]]
DIFFERENT_ACROSS_LINES = ["-v", "-m1", "-m3", "--column"]
MODES = [[], [], [], [], [], ["-c"], ["--count-matches"], ["-l"], ["--files-without-match"], ["-q"], ["--json"], ["--stats"]]


def pattern(rng: random.Random, lines: list[str], across_lines: bool) -> str:
    """A piece of a real line, with parts of it made general."""

    def generalise(token: str) -> str:
        plain = re.sub(r"([\\.+*?()|\[\]{}^$])", r"\\\1", token)
        if token.isspace():
            return rng.choice([plain, plain, r"\s+", r"[ \t]*"])
        if not token[0].isalnum():
            return rng.choice([plain, plain, plain, ".", f"{plain}?"])
        other = rng.choice(["err", "nil", "len", "Reader"])
        general = [r"\w+", f"({plain})", f"({plain}|{other})", rf"\b{plain}\b", f"{token[0]}[a-z]*", f"{token[:2]}.*?", r"[A-Z]\w{2,5}"]
        return rng.choice([plain] * 7 + general)

    at = rng.randrange(len(lines) - 1)
    tokens = re.findall(r"\w+|\s+|.", lines[at])
    start = rng.randrange(len(tokens))
    end = len(tokens) if across_lines else start + rng.randint(2, 6)
    text = "".join(map(generalise, tokens[start:end]))
    if across_lines:
        return text + rng.choice([r"\n\s*\w+", r"\n.*\n", r"\s+\}", r"\n"])
    return "^" * (start == 0 and rng.random() < 0.6) + text + "$" * (end >= len(tokens) and rng.random() < 0.6)


def combination(rng: random.Random, lines: list[str]) -> tuple[list[str], list[str]]:
    mode, across_lines = rng.choice(MODES), rng.random() < 0.1
    groups = rng.sample(MATCHING, rng.randint(0, 2)) + rng.sample(FILES, rng.randint(0, 1)) + rng.sample(LAYOUT, rng.randint(0, 3))
    if across_lines:
        groups = [["-U"], *(group for group in groups if group[0] not in DIFFERENT_ACROSS_LINES)]
    if mode in (["-c"], ["--count-matches"]):
        groups = [group for group in groups if group[0] not in ("-I", "-A2", "-C3")]
    flags = [word for group in groups for word in group]
    if not across_lines and rng.random() < 0.1:
        return [*flags, *mode, "-F"], [rng.choice(lines).strip()[:14]]
    return [*flags, *mode], [pattern(rng, lines, across_lines) for _ in range(rng.choice([1, 1, 1, 2]))]


def comparable(output: bytes, flags: list[str]) -> object:
    """Without times and byte counts, and with Go codesearch's space taken out of counts."""
    if "--json" in flags:
        messages = [json.loads(line) for line in output.splitlines()]
        for message in messages:
            if stats := message["data"].get("stats"):
                message["data"] = [stats[key] for key in ("matches", "matched_lines", "searches_with_match")]
        return messages
    if "--stats" in flags:
        return output.splitlines()[:-5]
    return output.replace(b": ", b":") if {"-c", "--count-matches"} & set(flags) else output


def against_ripgrep(tools: Tools, lines: list[str]) -> None:
    rng, failures, matched = random.Random(SEED), 0, 0
    texts = {file: file.read_bytes() for file in tools.tree.rglob("*") if file.is_file()}
    # Empty matches differ inside a character, and at the end of a file without a line end.
    awkward = {file.name for file, text in texts.items() if not text.isascii() or text[-1:] not in b"\n"}
    for _ in range(RUNS):
        flags, patterns = combination(rng, lines)
        if "-F" not in flags and any(re.match(p, "") for p in patterns):
            flags += [f"--glob=!{name}" for name in sorted(awkward)]
        theirs = patterns if "-F" in flags else list(map(ascii_classes, patterns))
        ours = once(tools.ours("csearch", *flags, *(f"--regexp={p}" for p in patterns), tools.tree))
        expected = once(Command([setup.ripgrep(), "--sort=path", *flags, *(f"--regexp={p}" for p in theirs), tools.tree]))
        matched += expected.status == 0
        if (ours.status, comparable(ours.output, flags)) != (expected.status, comparable(expected.output, flags)):
            failures += 1
            print("differs:", shlex.join([*flags, *(f"--regexp={p}" for p in patterns)]), flush=True)
    print(f"{RUNS - failures} of {RUNS} runs equal ripgrep's; {matched} of them found something.")
    print(f"Never combined with -U, where they differ on purpose: {' '.join(DIFFERENT_ACROSS_LINES)}.\n")
    assert not failures


def against_go(tools: Tools, lines: list[str]) -> None:
    rng, runs = random.Random(SEED), 300
    for _ in range(runs):
        options = [["-c"], ["-h"], ["-i"], ["-l"], ["-n"], ["-brute"]]
        flags = [word for group in rng.sample(options, rng.randint(0, 3)) for word in group]
        # Go codesearch leaves out some files, and lets `\s` match a line end.
        flags += ["-f", rng.choice([r"_test\.go$", r"/http/[a-m].*\.go$"]), "--", pattern(rng, lines, False).replace(r"\s", r"[ \t]")]
        ours = once(tools.ours("csearch", *flags))
        theirs = once(Command([setup.go_codesearch() / "csearch", *flags], {"CSEARCHINDEX": str(tools.index["go"])}))
        assert (ours.status, sorted(ours.output.splitlines())) == (theirs.status, sorted(theirs.output.splitlines())), flags
    print(f"{runs} of {runs} command lines print what Go codesearch does.\n")


def run() -> None:
    tree: Path = setup.go_source() / "net"
    tools = Tools(tree)
    tools.ensure_built("csearch", "go")
    lines = [line for file in sorted(tree.rglob("*.go")) for line in file.read_text().splitlines() if len(line.strip()) > 8 and line.isascii()]
    against_go(tools, lines)
    against_ripgrep(tools, lines)
