"""What every package holds: the programs, their man pages and completions, and the licences."""

import json
import os
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
# Other programs run these, and users do not, so they need no man page.
HELPERS = {"csearch-full"}
# For each value of `--generate`, where its output goes.
GENERATED = {
    "man": "share/man/man1/{}.1",
    "complete-bash": "share/bash-completion/completions/{}",
    "complete-zsh": "share/zsh/site-functions/_{}",
    "complete-fish": "share/fish/vendor_completions.d/{}.fish",
}
DOCS = "share/doc/csearch"
NOTICE_NAMES = ("LICENSE", "LICENCE", "COPYING", "NOTICE", "UNLICENSE")


@dataclass
class Project:
    name: str
    version: str
    summary: str
    licence: str
    programs: list[str]
    target: Path

    def commands(self) -> list[str]:
        return [name for name in self.programs if name not in HELPERS]


def run(*command: str | Path, cwd: Path | None = None) -> str:
    """What a command prints. It must succeed."""
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def cargo_packages(*flags: str) -> tuple[list[dict[str, Any]], Path]:
    metadata = json.loads(run("cargo", "metadata", "--locked", "--format-version=1", *flags, cwd=PROJECT))
    return metadata["packages"], Path(metadata["target_directory"])


def read_project() -> Project:
    packages, target = cargo_packages("--no-deps")
    root = next(package for package in packages if Path(package["manifest_path"]).parent == PROJECT)
    programs = [target["name"] for target in root["targets"] if target["kind"] == ["bin"]]
    return Project(root["name"], root["version"], root["description"], root["license"], programs, target)


def compile_programs(project: Project) -> Path:
    """Returns their directory."""
    run("cargo", "build", "--release", "--locked", cwd=PROJECT)
    return project.target / "release"


def lay_out(project: Project, programs: Path, prefix: Path) -> None:
    """Fills `prefix` as `/usr` would be."""
    os.umask(0o022)
    (prefix / "bin").mkdir(parents=True)
    for name in project.programs:
        run("strip", "-o", prefix / "bin" / name, programs / name)
    for name in project.commands():
        for kind, place in GENERATED.items():
            write(prefix / place.format(name), run(prefix / "bin" / name, "--generate", kind))
    write(prefix / DOCS / "copyright", (PROJECT / "LICENSE").read_text())
    write(prefix / DOCS / "third-party-licences.txt", third_party_licences())
    for page in [PROJECT / "README.md", *(PROJECT / "docs").iterdir()]:
        copy = prefix / DOCS / page.relative_to(PROJECT)
        copy.parent.mkdir(exist_ok=True)
        shutil.copyfile(page, copy)


def write(file: Path, text: str) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(text)


def third_party_licences() -> str:
    """The notices of the crates that the programs are made from. Each distinct text is given once."""
    tree = run("cargo", "tree", "--locked", "--edges=normal", "--prefix=none", "--format={p}", cwd=PROJECT)
    used = {" ".join(line.split()[:2]) for line in tree.splitlines()}
    packages, _ = cargo_packages("--filter-platform", run("rustc", "--print=host-tuple", cwd=PROJECT).strip())
    crates_by_text: dict[str, list[str]] = {}
    for package in packages:
        crate = f"{package['name']} v{package['version']}"
        if crate not in used or not package["source"]:
            continue
        files = sorted(Path(package["manifest_path"]).parent.iterdir())
        notices = [file for file in files if file.is_file() and file.name.upper().startswith(NOTICE_NAMES)]
        declared = f"Licensed under {package['license']}: see {package['repository']}"
        for text in [file.read_text(errors="replace").strip() for file in notices] or [declared]:
            crates_by_text.setdefault(text, []).append(crate)
    return "".join(f"==== {', '.join(crates)}\n\n{text}\n\n" for text, crates in crates_by_text.items())
