#!/usr/bin/env python3
"""Times the symbolic basis of interval protocols, beside a C++ search written for them alone."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from measure import BINARY, ROOT, fastest, measure, print_header, print_row

EXAMPLE = "exists d, e: #x1(d) >= 2 && #x2(d) in 0..=4 && #x2(e) >= 1"
THREE_ROLES = "exists d, e, f: #x(d) == 1 && #x(e) == 2 && #x(f) >= 1"
# The peer takes r, the roles, the symbols, and then each interval, with 99 for no bound.
PEER_ARGUMENTS = {EXAMPLE: "5 2 2 2 99 0 4 0 99 1 99", THREE_ROLES: "3 3 1 1 1 2 2 1 99"}
LARGER = [
    EXAMPLE.replace("0..=4", "0..=8"),
    EXAMPLE.replace("0..=4", "0..=16"),
    "exists d, e, f: #x(d) == 1 && #y(e) == 2 && #x(f) >= 1",
    "exists d, e, f, g: #x(d) >= 1 && #x(e) >= 1 && #x(f) >= 1 && #x(g) >= 2",
    THREE_ROLES.replace("f:", "f, g:") + " && #x(g) >= 1",
]


def time_basis(predicate: str, scratch: Path, peer: Path | None, seconds: int) -> None:
    model = scratch / "model.ron"
    subprocess.run([BINARY, "synth", predicate, "-o", model], check=True, capture_output=True)
    command = [BINARY, "basis", model, "--json", "--threads", 2, "--timeout", seconds]
    is_compared = peer is not None and predicate in PEER_ARGUMENTS
    run = fastest(command, 3 if is_compared else 1)
    answer = json.loads(run.stdout)
    beside = ""
    if is_compared:
        other = measure([peer, *PEER_ARGUMENTS[predicate].split()])
        beside = f"{other.seconds:.2f} s, ratio {other.seconds / run.seconds:.1f}"
    bound = "" if answer["complete"] else ">= "
    print_row(
        f"`{predicate}`",
        f"{answer['states']:,}",
        f"{bound}{len(answer.get('patterns', [])):,}",
        f"{bound}{answer['k']}",
        f"{bound}{answer['m']}",
        f"{run.seconds:.2f}",
        f"{run.mebibytes:.0f}",
        beside,
    )


def time_certificate(scratch: Path) -> None:
    model, certificate = ROOT / "nets" / "interval-example.ron", scratch / "patterns.json"
    measure([BINARY, "basis", model, "--certificate", certificate])
    run = measure([BINARY, "certify", model, certificate, "--threads", 2])
    print(f"\n`certify` on the example: {run.seconds:.2f} s, {run.stdout}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, help="the source of the peer, pat.cpp")
    parser.add_argument("--larger", action="store_true", help="add larger bounds and more roles")
    parser.add_argument("--seconds", type=int, default=60, help="the limit of each run")
    arguments = parser.parse_args()
    rows = (ROOT / "tests" / "cases" / "interval.tsv").read_text().splitlines()[1:]
    predicates = [row.split("\t")[0] for row in rows] + (LARGER if arguments.larger else [])
    with tempfile.TemporaryDirectory() as folder:
        scratch, peer = Path(folder), None
        if arguments.peer:
            peer = scratch / "peer"
            subprocess.run(["g++", "-O2", "-std=c++17", "-o", peer, arguments.peer], check=True)
        print_header("Predicate", "States", "Patterns", "k", "m", "Seconds", "MiB", "C++ peer")
        for predicate in predicates:
            time_basis(predicate, scratch, peer, arguments.seconds)
        time_certificate(scratch)


if __name__ == "__main__":
    main()
