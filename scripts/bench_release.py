#!/usr/bin/env python3
"""Times the work of the other benchmarks beside an earlier release's binary, in turns."""

import argparse
import os
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path

from bench_graph import START
from bench_read import FORMATS
from bench_rumur import MODELS
from mcc import unpack
from measure import BINARY, ROOT, measure, print_header, print_row

NETS = ROOT / "nets"
MAJORITY = NETS / "majority.ron"
SUITES = ("bug_tracking", "medical", "mist", "soter", "wahl-kroening")
SLOWEST_ALLOWED = 1.05

Commands = list[Sequence[object]]


def workloads(corpus: Path, scratch: Path) -> dict[str, Commands]:
    certificate = scratch / "majority.json"
    measure([BINARY, "basis", MAJORITY, "--certificate", certificate])
    population = ["--input", "600000 x + 400000 y", "--max-interactions", 20_000_000, "--seed", 1]
    graph = ["graph", MAJORITY, "--input", "3 x(a) + 2 x(b) + x(c)", "-o", os.devnull]
    work: dict[str, Commands] = {
        "`basis`, majority, 10 times": [["basis", MAJORITY]] * 10,
        "`certify`, majority": [["certify", MAJORITY, certificate]],
        "`explore`, majority": [["explore", *START]],
        "`verify`, majority, 6 agents, 3 times": [["verify", MAJORITY, "--agents", 6]] * 3,
        "`graph`, majority": [[*graph, "--format", "dot"]],
        "`simulate`": [["simulate", NETS / "approximate-majority.ron", *population]],
        "`prove`, majority": [["prove", MAJORITY]],
        "`cover`, nets with data": [["cover", NETS / "commit-3.ron"]] * 10,
    }
    models = unpack(corpus, scratch)
    work["`explore`, the nets beside Rumur"] = [
        ["explore", models / name / "model.pnml"] for name in MODELS
    ]
    with tarfile.open(corpus / "coverability.tar.xz") as archive:
        archive.extractall(scratch, filter="data")
    specs = [path for suite in SUITES for path in (scratch / "coverability" / suite).glob("*.spec")]
    work["`cover`, the standard instances"] = [["cover", path] for path in sorted(specs)]
    for number, (name, write) in enumerate(FORMATS.items()):
        path = scratch / f"ring-{number}"
        path.write_text(write(50_000))
        work[f"Reading {name}"] = [["convert", path, "--format", "ron", "-o", os.devnull]]
    return work


def best_seconds(command: Sequence[object], binaries: Sequence[Path], runs: int) -> list[float]:
    flags = ["--json", "--threads", 2]
    rounds = [[measure([binary, *command, *flags]) for binary in binaries] for _ in range(runs)]
    if len({run.code for pair in rounds for run in pair}) > 1:
        raise SystemExit(f"the exit codes differ for {command}")
    return [min(run.seconds for run in own) for own in zip(*rounds, strict=True)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the binary to compare with")
    parser.add_argument("corpus", type=Path, help="holds mcc.tar.xz and coverability.tar.xz")
    parser.add_argument("--runs", type=int, default=3, help="take the best of this many")
    parser.add_argument("--only", nargs="*", default=[""], help="parts of the names of rows")
    arguments = parser.parse_args()
    binaries, ratios = [arguments.earlier, BINARY], []
    with tempfile.TemporaryDirectory() as scratch:
        print_header("Work", "Earlier (s)", "Now (s)", "Ratio")
        for name, commands in workloads(arguments.corpus, Path(scratch)).items():
            if any(part in name for part in arguments.only):
                times = [best_seconds(command, binaries, arguments.runs) for command in commands]
                earlier, now = map(sum, zip(*times, strict=True))
                ratios.append(now / earlier)
                print_row(name, f"{earlier:.2f}", f"{now:.2f}", f"{ratios[-1]:.2f}")
    return int(max(ratios) > SLOWEST_ALLOWED)


if __name__ == "__main__":
    raise SystemExit(main())
