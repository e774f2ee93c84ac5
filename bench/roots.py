"""Many small repositories as roots, against the same files under one root."""

import random
import shutil
import tempfile
from pathlib import Path

import setup
from measure import Command, interleaved, once, table
from tools import Tools

REPOSITORIES = 2000
FILES_EACH = 10
ROUNDS = 101
RARE = "a_name_in_one_repository"


def repositories() -> Path:
    """Checkouts in groups of a hundred, each with ignore rules and a seeded sample of the kernel's files."""
    tree = setup.WORK / f"repositories-{REPOSITORIES}"
    if tree.exists():
        return tree
    sources = random.Random(1).sample(sorted(setup.kernel().rglob("*.c")), REPOSITORIES * FILES_EACH)
    with tempfile.TemporaryDirectory(dir=setup.WORK) as scratch:
        blank, made = Path(scratch) / "blank", Path(scratch) / "all"
        setup.run("git", "init", "--quiet", blank)
        shutil.rmtree(blank / ".git/hooks", ignore_errors=True)
        (blank / ".gitignore").write_text("*.o\n/build/\n")
        (blank / "src").mkdir()
        for number in range(REPOSITORIES):
            checkout = shutil.copytree(blank, made / f"team-{number // 100}" / f"project-{number}")
            for source in sources[number::REPOSITORIES]:
                shutil.copyfile(source, checkout / "src" / source.name)
        (checkout / "README").write_text(RARE + "\n")
        made.rename(tree)
    return tree


def run() -> None:
    tree = repositories()
    roots = sorted(tree.glob("*/*"))
    one, many, mixed = (Tools(tree, slot) for slot in ("one", "many", "mixed"))
    for tools, paths in [(one, [tree]), (many, roots), (mixed, roots)]:
        tools.env["CSEARCH_AUTOWATCH"] = "0"
        assert once(tools.ours("csindex", "--reset", *paths)).status == 0
    assert once(mixed.ours("csindex", "--follow", roots[0])).status == 0

    def row(name: str, rounds: int, *flags: str) -> list[str]:
        commands: dict[str, Command] = {
            str(number): tools.csearch(RARE, *flags) for number, tools in enumerate((one, many, mixed))
        }
        base, *others = interleaved(commands, rounds).values()
        assert base.output.count(b"\n") == 1 and all(other.output == base.output for other in others)
        cells = [f"{other.seconds * 1e3:.2f} ms, {other.seconds / base.seconds:.2f}x" for other in others]
        return [name, f"{base.seconds * 1e3:.2f} ms", *cells]

    rows = [row("`--cached`", ROUNDS, "--cached"), row("no watcher", ROUNDS // 10)]
    with one.watching(), many.watching(), mixed.watching(b"followed links"):
        rows.append(row("watcher", ROUNDS))
    table(["A rare query", "One root", f"{REPOSITORIES:,} roots", "The same, one with `--follow`"], rows)
