#!/usr/bin/env bash
# cluster/local.sh REPO...: three nodes, NATS and an S3 server on loopback, until Ctrl-C.
# It builds csnode, unless $CSNODE names one.
set -euo pipefail
project="$(cd "$(dirname "$0")/.." && pwd)"

if [ "$#" = 0 ] || [[ "$1" == -* ]]; then
  echo "usage: $0 REPO...    each a git URL, a directory, or an owner on a forge" >&2
  exit 2
fi
exec python3 "$project/cluster/rig/local.py" "$@"
