#!/usr/bin/env python3
"""Times small soundness checks from Python, beside a process for each, and checks their verdicts.

Needs pm4py, and the package as `pip install .` builds it. Times are medians.
"""

import argparse
import random
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import pm4py

import cpn_check
from bench_soundness import pnml, random_workflow, woflan
from measure import BINARY, children_cpu_seconds, print_header, print_row


def time_each_way(file: Path, binary: Path) -> dict[str, tuple[float, float]]:
    net = pm4py.read_pnml(str(file), auto_guess_final_marking=True)
    model = cpn_check.from_pm4py(*net)
    command = [str(binary), "check", str(file), "sound", "--json"]
    ways: dict[str, Callable[[], object]] = {
        '`model.check("sound").results`': lambda: model.check("sound").results,
        "The same, with `from_pm4py`": lambda: cpn_check.from_pm4py(*net).check("sound").results,
        "A process of the program": lambda: subprocess.run(
            command, capture_output=True, check=False
        ),
    }
    seconds = {}
    for name, way in ways.items():
        wall, cpu = time.perf_counter(), time.process_time() + children_cpu_seconds()
        way()
        seconds[name] = (
            time.perf_counter() - wall,
            time.process_time() + children_cpu_seconds() - cpu,
        )
    verdict, _ = woflan(file, 5)
    assert verdict in (None, model.check("sound").results["sound"]), file.read_text()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--nets", type=int, default=300, help="nets of 2 to 7 refinements")
    args = parser.parse_args()
    rng, times = random.Random(1), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(args.nets):
            file = Path(folder, "net.pnml")
            file.write_text(pnml(random_workflow(rng, rng.randint(2, 7))))
            for name, seconds in time_each_way(file, args.binary).items():
                times[name].append(seconds)
    print_header("Call", "Wall time", "CPU time")
    for name, pairs in times.items():
        print_row(name, *(f"{statistics.median(it) * 1000:.2f} ms" for it in zip(*pairs)))


if __name__ == "__main__":
    main()
