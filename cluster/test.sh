#!/usr/bin/env bash
# The cluster's tests. They compare with the debug csweb, which the project's ./test.sh has built.
set -euo pipefail
cd "$(dirname "$0")/.."
own=(--quiet --manifest-path cluster/Cargo.toml --target-dir "${CARGO_TARGET_DIR:-target}")

cargo build "${own[@]}"
cargo test "${own[@]}"
python3 -m unittest discover --quiet --start-directory cluster/rig
