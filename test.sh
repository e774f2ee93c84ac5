#!/usr/bin/env bash
# Runs every test. Needs Rust, Node 20 and git; installs the npm packages and, if there is none, a browser.
set -euo pipefail
cd "$(dirname "$0")"

has_browser() {
  [ -n "${CHROMIUM:-}" ] || command -v chromium chromium-browser google-chrome >/dev/null
}

install_browser() {
  if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends chromium
  else
    npx playwright-core install chromium
  fi >/dev/null
}

{ npm ci --no-audit --no-fund && { has_browser || install_browser; }; } &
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
