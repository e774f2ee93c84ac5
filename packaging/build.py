"""Builds a Python wheel and a Debian package of the programs, and checks that each installs and works."""

import argparse
import shutil
import tempfile
from pathlib import Path

import contents
import deb
import pypi
import trial


def main() -> None:
    parser = argparse.ArgumentParser(prog="packaging/build", description=__doc__)
    parser.add_argument("--out", type=Path, default=contents.PROJECT / "target/dist", help="where the packages go")
    parser.add_argument("--programs", type=Path, help="take the programs from this directory, and compile nothing")
    flags = parser.parse_args()

    project = contents.read_project()
    programs = flags.programs or contents.compile_programs(project)
    if missing := [name for name in project.programs if not (programs / name).is_file()]:
        parser.error(f"{programs} lacks {', '.join(missing)}")
    flags.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        prefix = scratch / "contents"
        contents.lay_out(project, programs, prefix)
        for kind, needs, build, install in [
            ("wheel", "auditwheel", pypi.build, pypi.install),
            ("Debian package", "dpkg-shlibdeps", deb.build, deb.install),
        ]:
            if not shutil.which(needs):
                print(f"No {kind} was made: that needs {needs}.")
                continue
            package = build(project, prefix, scratch / f"{kind} build")
            trial.check(project, install(package, scratch / f"{kind} install"), scratch / f"{kind} trial")
            print(f"Built, installed and tried {shutil.copy(package, flags.out)}")


if __name__ == "__main__":
    main()
