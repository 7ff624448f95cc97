#!/usr/bin/env python3
"""Times the majority basis beside the plain C++ peer, and its certificate."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from measure import BINARY, ROOT, Measurement, measure, print_header, print_row

MAJORITY = ROOT / "nets" / "majority.ron"


def run_peer(baseline: Path, scratch: Path) -> Measurement:
    peer = scratch / "basis"
    subprocess.run(["g++", "-O2", "-std=c++17", "-o", peer, baseline / "basis.cpp"], check=True)
    return measure([peer], stdin=(baseline / "majority.txt").read_text())


def compare_with_peer(baseline: Path, scratch: Path, runs: int) -> None:
    peer = run_peer(baseline, scratch)
    size = len(peer.stdout.splitlines())
    print_header("Majority basis", "Elements", "Seconds", "MiB", "Times as fast as the peer")
    print_row("C++ peer", size, f"{peer.seconds:.2f}", f"{peer.mebibytes:.0f}", 1)
    # A short run depends on the moment, so the two settings alternate and the median counts.
    command = [BINARY, "basis", MAJORITY, "--json", "--threads"]
    rounds = [{threads: measure([*command, threads]) for threads in (1, 2)} for _ in range(runs)]
    seconds = []
    for threads in (1, 2):
        run = sorted((pair[threads] for pair in rounds), key=lambda run: run.seconds)[runs // 2]
        listed = len(json.loads(run.stdout)["basis"])
        if listed != size:
            raise SystemExit(f"the peer has {size} elements and cpn-check has {listed}")
        ratio = f"{peer.seconds / run.seconds:.0f}"
        name = f"cpn-check, --threads {threads}"
        print_row(name, listed, f"{run.seconds:.3f}", f"{run.mebibytes:.0f}", ratio)
        seconds.append(run.seconds)
    print(f"\nGain from 1 to 2 threads: {seconds[0] / seconds[1]:.2f}")


def time_certificate(scratch: Path) -> None:
    certificate = scratch / "majority.json"
    subprocess.run(
        [BINARY, "basis", MAJORITY, "--certificate", certificate], check=True, capture_output=True
    )
    print_header("With 2 threads", "Answer", "Seconds", "MiB")
    run = measure([BINARY, "certify", MAJORITY, certificate, "--json", "--threads", 2])
    answer = "valid" if json.loads(run.stdout)["valid"] else "INVALID"
    print_row("`certify`, majority basis", answer, f"{run.seconds:.2f}", f"{run.mebibytes:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path, help="the folder with basis.cpp and majority.txt")
    parser.add_argument("--runs", type=int, default=20, help="take the median of this many")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        compare_with_peer(arguments.baseline, Path(scratch), arguments.runs)
        time_certificate(Path(scratch))


if __name__ == "__main__":
    main()
