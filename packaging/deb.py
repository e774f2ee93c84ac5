"""The Debian package."""

import gzip
import hashlib
import os
import shutil
from email.utils import formatdate
from pathlib import Path

from contents import DOCS, Project, run, write

# Debian's packages that have a program of the same name as one of ours.
CONFLICTS = "cgrep, codesearch"
MAINTAINER = f"{os.environ.get('DEBFULLNAME', 'The csearch project')} <{os.environ.get('DEBEMAIL', 'root@localhost')}>"


def build(project: Project, prefix: Path, scratch: Path) -> Path:
    tree = scratch / "tree"
    shutil.copytree(prefix, tree / "usr")
    follow_policy(project, tree / "usr")
    files = sorted(file for file in tree.rglob("*") if file.is_file())
    sums = (f"{hashlib.md5(file.read_bytes()).hexdigest()}  {file.relative_to(tree)}\n" for file in files)
    write(tree / "DEBIAN/md5sums", "".join(sums))
    architecture = run("dpkg", "--print-architecture").strip()
    control = f"""\
Package: {project.name}
Version: {project.version}
Architecture: {architecture}
Maintainer: {MAINTAINER}
Installed-Size: {sum(file.stat().st_size // 1024 + 1 for file in files)}
Depends: {libraries_needed(tree / "usr/bin", scratch)}
Suggests: git, universal-ctags
Conflicts: {CONFLICTS}
Section: devel
Priority: optional
Description: indexed regex code search
 {project.summary}.
 .
 The programs are {", ".join(project.commands())}.
"""
    write(tree / "DEBIAN/control", control)
    package = scratch / f"{project.name}_{project.version}_{architecture}.deb"
    run("dpkg-deb", "--root-owner-group", "--build", tree, package)
    return package


def follow_policy(project: Project, usr: Path) -> None:
    """Debian has its own place for zsh's completions, and wants a change log and compressed man pages."""
    (usr / "share/zsh/site-functions").rename(usr / "share/zsh/vendor-completions")
    heading = f"{project.name} ({project.version}) unstable; urgency=medium"
    write(usr / DOCS / "changelog", f"{heading}\n\n  * Built from source.\n\n -- {MAINTAINER}  {formatdate()}\n")
    for file in [usr / DOCS / "changelog", *(usr / "share/man/man1").iterdir()]:
        Path(f"{file}.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))
        file.unlink()


def libraries_needed(programs: Path, scratch: Path) -> str:
    # It runs only where there is a source package, though it reads nothing from it.
    write(scratch / "debian/control", "")
    return run("dpkg-shlibdeps", "-O", *programs.iterdir(), cwd=scratch).strip().removeprefix("shlibs:Depends=")


def install(package: Path, scratch: Path) -> Path:
    """Into a root of its own, whose `/usr` it returns. The system is left as it is."""
    database = scratch / "var/lib/dpkg"
    (database / "updates").mkdir(parents=True)
    # With the system's list of packages, dpkg checks dependencies and conflicts as it would for real.
    shutil.copyfile("/var/lib/dpkg/status", database / "status")
    shutil.copytree("/var/lib/dpkg/info", database / "info", ignore=shutil.ignore_patterns("*.triggers"))
    flags = [f"--root={scratch}", f"--log={scratch / 'log'}", "--force-not-root", "--force-bad-path", "--no-triggers"]
    # Minimal systems tell dpkg to leave out man pages.
    run("dpkg", *flags, "--path-include=/*", "--install", package)
    return scratch / "usr"
