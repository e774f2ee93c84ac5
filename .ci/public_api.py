"""Fails if a library crate breaks the Rust API that it had in release 0.1.0.

cargo-semver-checks compares rustdoc's descriptions of the two. Left to itself it would compile every dependency
again for each crate and each version. So today's descriptions are made from what clippy has compiled, and those of
the release are stored. If the toolchain writes a new format, they are made again from git.
"""

import json
import lzma
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import signatures
from signatures import Description

PROJECT = Path(__file__).resolve().parent.parent
TARGET = PROJECT / os.environ.get("CARGO_TARGET_DIR", "target")
RELEASE = "000d40c"
CRATES = ["csearch_cli", "csearch_engine", "csearch_indexer", "csearch_searcher", "csearch_symbols", "csearch_web"]


def describe(checkout: Path, target: Path, **variables: str) -> dict[str, Description]:
    # With the examples, dependencies get the features that they have under `clippy --all-targets`.
    command = ["cargo", "doc", "--quiet", "--locked", "--workspace", "--lib", "--examples", "--no-deps"]
    variables |= {"RUSTDOC": str(PROJECT / ".ci/rustdoc-json"), "CARGO_TARGET_DIR": str(target)}
    files = {crate: target / "doc" / f"{crate}.json" for crate in CRATES}
    for file in files.values():
        file.unlink(missing_ok=True)
    subprocess.run([*command, "--document-private-items"], cwd=checkout, env=os.environ | variables, check=True)
    return {crate: bare(json.loads(file.read_bytes())) for crate, file in files.items()}


def bare(description: Description) -> Description:
    """Without docs, this machine's paths, and the blanket implementations of other crates."""
    index = description["index"]
    blanket = {item["id"] for item in index.values() if item["inner"].get("impl", {}).get("blanket_impl")}
    for number in blanket:
        del index[str(number)]
    for item in index.values():
        item["docs"], item["links"] = None, {}
        if item["span"] and Path(item["span"]["filename"]).is_absolute():
            item["span"] = None
        for kind in item["inner"].keys() & {"struct", "enum", "union"}:
            item["inner"][kind]["impls"] = [number for number in item["inner"][kind]["impls"] if number not in blanket]
        # Hiding an item is allowed, and a hidden item must go on working.
        item["attrs"] = [attribute for attribute in item["attrs"] if attribute != {"other": "#[doc(hidden)]"}]
    for crate in description["external_crates"].values():
        crate["path"] = ""
    return description


def describe_release(format_version: int) -> dict[str, Description]:
    stored = PROJECT / f"testdata/release-0.1.0/rustdoc-{format_version}.json.xz"
    if not stored.exists():
        print(f"Making {stored.relative_to(PROJECT)}. Commit it, to spare later runs the wait.", flush=True)
        with tempfile.TemporaryDirectory() as checkout:
            archive = subprocess.check_output(["git", "archive", RELEASE], cwd=PROJECT)
            subprocess.run(["tar", "-x", "-C", checkout], input=archive, check=True)
            made = describe(Path(checkout), Path(checkout, "target"), CARGO_PROFILE_DEV_OPT_LEVEL="0")
        stored.write_bytes(lzma.compress(json.dumps(made).encode()))
    descriptions: dict[str, Description] = json.loads(lzma.decompress(stored.read_bytes()))
    return descriptions


def is_compatible(released: Description, current: Description) -> bool:
    """Prints each break."""
    with tempfile.TemporaryDirectory() as scratch:
        # The version numbers have no say: a higher one would excuse any break.
        command = ["cargo-semver-checks", "semver-checks", "--release-type=minor"]
        for side, description in [("baseline", released), ("current", current)]:
            Path(scratch, side).write_text(json.dumps(description))
            command.append(f"--{side}-rustdoc={Path(scratch, side)}")
        checked = subprocess.run(command, check=False, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    print(checked.stdout, end="")
    retyped = signatures.changed(released, current)
    for name in retyped:
        print(f"The types of {name} have changed.", flush=True)
    return checked.returncode == 0 and not retyped


def main() -> int:
    current = describe(PROJECT, TARGET)
    released = describe_release(current[CRATES[0]]["format_version"])
    broken = []
    for crate in CRATES:
        print(f"The API of {crate}:", flush=True)
        if not is_compatible(released[crate], current[crate]):
            broken.append(crate)
    print(f"Crates that break their released API: {', '.join(broken) or 'none'}")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
