#!/usr/bin/env bash
# Checks every model in nets/ against its expected answers. Arguments go to `cpn-check batch`.
set -euo pipefail

scripts=$(dirname "$0")
results=$(mktemp -d)
trap 'rm -rf "$results"' EXIT
# Nothing is resumed, since it is the binary that is being checked.
"${CPN_CHECK:-$scripts/../target/release/cpn-check}" batch "$scripts/nets.ron" \
    --output "$results/nets.jsonl" "$@"
