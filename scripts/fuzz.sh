#!/usr/bin/env bash
# Runs each fuzz target for some seconds, seeded with the project's own files and with any given.
# Usage: scripts/fuzz.sh [SECONDS [MODEL_FOLDER...]]
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-60}
binary=${CPN_CHECK:-target/release/cpn-check}
shift || true

mkdir -p fuzz/corpus/{model,arguments,certificate,manifest}
find nets tests docs "$@" -size -24k \( -name '*.ron' -o -name '*.pnml' -o -name '*.xml' \
    -o -name '*.spec' -o -name '*.json' \) -print0 |
    xargs -0 -n 1 cp -f -t fuzz/corpus/model
"$binary" convert nets/mutex.ron -o fuzz/corpus/model/mutex.spec
cp -f scripts/*.ron fuzz/corpus/manifest
cp -f fuzz/seeds/* fuzz/corpus/arguments
cp -f docs/examples/*.xml fuzz/corpus/arguments
for model in flip clients-fresh clients-reused handover; do
    for command in basis cover; do
        # Protocols have no target, and a coverable net exits with 1.
        "$binary" "$command" "tests/cases/$model.ron" \
            --certificate "fuzz/corpus/certificate/$model-$command" >/dev/null 2>&1 || true
    done
done

# The project has no unsafe code, so a sanitizer, which needs a nightly compiler, adds nothing.
for target in model arguments certificate manifest; do
    cargo fuzz run --sanitizer none --debug-assertions "$target" -- \
        -max_total_time="$seconds" -timeout=10 -max_len=24000
done
