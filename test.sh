#!/usr/bin/env bash
# Runs every test. Needs Rust, Node 20 and Python 3.11; installs the other tools, which .ci/tools.sh lists.
set -euo pipefail
cd "$(dirname "$0")"
source .ci/tools.sh

install_tools &
installing=$!
cargo test --workspace --locked --no-run
wait "$installing"

cargo test --workspace --locked --quiet
npm test

export CSEARCH_CONFORMANCE="${CSEARCH_CONFORMANCE:-$PWD/../shared/conformance}"
if [ -d "$CSEARCH_CONFORMANCE" ]; then
  export CSEARCH_CONFORMANCE_STEP="${CSEARCH_CONFORMANCE_STEP:-29}"
  cargo test --workspace --locked --quiet --test conformance -- --ignored --nocapture
  echo "All tests pass, and the public conformance suites too."
else
  echo "All tests pass. The public conformance suites were NOT run: there is no $CSEARCH_CONFORMANCE (see docs/testing.md)."
fi
