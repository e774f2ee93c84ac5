"""The wheel. It holds no Python: pip only puts the programs on PATH."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from contents import DOCS, PROJECT, Project, run, write


def build(project: Project, prefix: Path, scratch: Path) -> Path:
    stem = f"{project.name}-{project.version}"
    tree = scratch / "tree"
    info = tree / f"{stem}.dist-info"
    shutil.copytree(prefix / "bin", tree / f"{stem}.data/scripts")
    shutil.copytree(prefix / "share", tree / f"{stem}.data/data/share")
    write(info / "licenses/LICENSE", (prefix / DOCS / "copyright").read_text())
    write(info / "METADATA", metadata(project))
    platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
    write(info / "WHEEL", f"Wheel-Version: 1.0\nGenerator: csearch\nRoot-Is-Purelib: false\nTag: py3-none-{platform}\n")
    run(sys.executable, "-m", "wheel", "pack", "--dest-dir", scratch, tree)
    # This names the oldest glibc that has all that the programs use, which pip then insists on.
    repair = ["auditwheel", "repair", "--wheel-dir", str(scratch / "tagged"), *map(str, scratch.glob("*.whl"))]
    repaired = subprocess.run(repair, check=False, capture_output=True, text=True)
    if repaired.returncode != 0:
        sys.exit(repaired.stderr)
    return next((scratch / "tagged").glob("*.whl"))


def metadata(project: Project) -> str:
    return f"""\
Metadata-Version: 2.4
Name: {project.name}
Version: {project.version}
Summary: {project.summary}
License-Expression: {project.licence}
License-File: LICENSE
Description-Content-Type: text/markdown

{(PROJECT / "README.md").read_text()}"""


def install(package: Path, scratch: Path) -> Path:
    """Into a new virtual environment, which it returns."""
    run(sys.executable, "-m", "venv", "--without-pip", scratch)
    pip = [sys.executable, "-m", "pip", "--python", str(scratch / "bin/python"), "--disable-pip-version-check"]
    run(*pip, "install", "--no-index", package)
    return scratch
