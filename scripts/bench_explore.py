#!/usr/bin/env python3
"""Forward exploration of the majority protocol, beside the plain C++ explorer."""

import argparse
import json
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import BINARY, ROOT, Measurement, fastest, measure, print_header, print_row

MODEL = ROOT / "nets" / "majority.ron"
COMPARED = [(4, 2, 1), (2, 2, 2, 2)]
SCALED = [(4, 2, 1), (2, 2, 2, 2), (3, 3, 2)]


def input_text(sizes: tuple[int, ...]) -> str:
    return " + ".join(
        f"{size} x({name})".removeprefix("1 ")
        for size, name in zip(sizes, "abcdefgh", strict=False)
    )


def explore(sizes: tuple[int, ...], threads: int) -> Measurement:
    arguments = ["--input", input_text(sizes), "--json", "--threads", threads]
    return fastest([BINARY, "explore", MODEL, *arguments], runs=3)


def two_at_once(sizes: tuple[int, ...]) -> float:
    """Seconds for two separate one-thread runs: what two cores give when nothing is shared."""
    with ThreadPoolExecutor() as pool:
        return max(run.seconds for run in pool.map(explore, [sizes, sizes], [1, 1]))


def compare(peer: Path) -> None:
    print_header("Input", "Baseline", "1 thread", "2 threads", "Speed", "Memory", "Gain", "Control")
    for sizes in COMPARED:
        theirs = measure([peer, "maj", *("1" * size for size in sizes)])
        one, two = explore(sizes, 1), explore(sizes, 2)
        answer = json.loads(two.stdout)
        figures = [str(answer[key]) for key in ("configurations", "edges", "bottom_components")]
        if figures != theirs.stdout.split()[:3] or one.stdout != two.stdout:
            raise SystemExit(f"the answers differ on {input_text(sizes)}")
        print_row(
            f"`{input_text(sizes)}`",
            *(f"{run.seconds:.2f} s, {run.mebibytes:.0f} MiB" for run in (theirs, one, two)),
            f"{theirs.seconds / two.seconds:.1f}x",
            f"{two.mebibytes / theirs.mebibytes:.2f}x",
            f"{one.seconds / two.seconds:.2f}x",
            f"{2 * one.seconds / two_at_once(sizes):.2f}x",
        )


def scale() -> None:
    print_header("Input", "Configurations", "Edges", "ns each", "ns per edge", "Bytes each")
    for sizes in SCALED:
        run = explore(sizes, 2)
        answer = json.loads(run.stdout)
        nodes, edges = answer["configurations"], answer["edges"]
        costs = (
            run.seconds * 1e9 / nodes,
            run.seconds * 1e9 / edges,
            run.mebibytes * 2**20 / nodes,
        )
        print_row(
            f"`{input_text(sizes)}`", f"{nodes:,}", f"{edges:,}", *(f"{c:.0f}" for c in costs)
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("baseline", type=Path, help="the folder that holds explore.cpp")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        peer = Path(folder) / "explore"
        source = arguments.baseline / "explore.cpp"
        subprocess.run(["g++", "-O2", "-std=c++17", source, "-o", peer], check=True)
        compare(peer)
    scale()


if __name__ == "__main__":
    main()
