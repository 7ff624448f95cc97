#!/usr/bin/env python3
"""Compares `check sound` with pm4py's Woflan on seeded random workflow nets. Needs pm4py.

Exits 1 if a verdict differs. Our time is that of the whole process, reading included, and Woflan's
is that of the one call. Both are CPU time.
"""

import argparse
import importlib
import json
import random
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from measure import BINARY, children_cpu_seconds, print_header, print_row

SOURCE, SINK = 0, 1
Transition = tuple[set[int], set[int]]


@dataclass(frozen=True)
class Comparison:
    ours: bool
    theirs: bool | None
    our_seconds: float
    their_seconds: float


def random_workflow(rng: random.Random, refinements: int) -> list[Transition]:
    """Refines one transition by rules that keep it sound, and then mostly adds stray arcs."""
    net: list[Transition] = [({SOURCE}, {SINK})]
    places = 2
    for _ in range(refinements):
        kind = rng.choice(["sequence", "parallel", "choice", "loop"])
        take, give = rng.choice(net) if kind == "choice" else net.pop(rng.randrange(len(net)))
        a, b, c, d = range(places, places + 4)
        places += 4
        if kind == "parallel":
            net += [(set(take), {a, b}), ({a}, {c}), ({b}, {d}), ({c, d}, set(give))]
        elif kind == "loop":
            net += [(set(take), {a}), ({a}, {b}), ({b}, {a}), ({b}, set(give))]
        else:
            net += [(set(take), {a}), ({a}, set(give))]
    inner = sorted(set().union(*(take for take, _ in net)) - {SOURCE})
    for _ in range(rng.choice([0, 0, 1, 1, 2])):
        if rng.random() < 0.5:
            net.append(({rng.choice(inner)}, {rng.choice(inner)}))
        else:
            rng.choice(rng.choice(net)).add(rng.choice(inner))
    return net


def pnml(net: list[Transition]) -> str:
    marked = "<initialMarking><text>1</text></initialMarking>"
    places = sorted(set().union(*(take | give for take, give in net)))
    parts = [f'<place id="p{p}">{marked if p == SOURCE else ""}</place>' for p in places]
    for index, (take, give) in enumerate(net):
        name = f"t{index}"
        arcs = [(f"p{p}", name) for p in sorted(take)] + [(name, f"p{p}") for p in sorted(give)]
        parts.append(f'<transition id="{name}"/>')
        parts += [f'<arc id="{a}{b}" source="{a}" target="{b}"/>' for a, b in arcs]
    return f'<pnml><net id="random"><page id="page">{"".join(parts)}</page></net></pnml>'


def give_up(*_: object) -> None:
    raise TimeoutError


def woflan(file: Path, seconds: float) -> tuple[bool | None, float]:
    """The verdict is None if it takes more than `seconds`."""
    pm4py = importlib.import_module("pm4py")
    algorithm = importlib.import_module("pm4py.algo.analysis.woflan.algorithm")
    net, initial, final = pm4py.read_pnml(str(file), auto_guess_final_marking=True)
    quickly = {"return_asap_when_not_sound": True, "print_diagnostics": False}
    signal.signal(signal.SIGPROF, give_up)
    start = time.process_time()
    try:
        signal.setitimer(signal.ITIMER_PROF, seconds)
        verdict = bool(algorithm.apply(net, initial, final, parameters=quickly))
        signal.setitimer(signal.ITIMER_PROF, 0)
    except TimeoutError:
        return None, seconds
    return verdict, time.process_time() - start


def compare(binary: Path, file: Path, seconds: float) -> Comparison:
    start = children_cpu_seconds()
    command = [str(binary), "check", str(file), "sound", "--json", "--threads", "1"]
    answer = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    our_seconds = children_cpu_seconds() - start
    theirs, their_seconds = woflan(file, seconds)
    return Comparison(answer["results"]["sound"], theirs, our_seconds, their_seconds)


def print_group(title: str, group: list[Comparison]) -> None:
    ours, theirs = sum(c.our_seconds for c in group), sum(c.their_seconds for c in group)
    ratios = [c.their_seconds / c.our_seconds for c in group]
    agreed = sum(c.ours == c.theirs for c in group)
    unanswered = sum(c.theirs is None for c in group)
    times = f"{ours:.2f} s", f"{theirs:.1f} s", f"{theirs / ours:.0f}"
    print_row(title, len(group), agreed, unanswered, *times, f"{statistics.median(ratios):.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--small", type=int, default=300, help="nets of 2 to 7 refinements")
    parser.add_argument("--large", type=int, default=16, help="nets of 25 to 30 refinements")
    parser.add_argument("--seconds", type=float, default=5, help="Woflan's limit for each net")
    args = parser.parse_args()
    rng, differing = random.Random(1), 0
    print_header("Nets", "Count", "Agreed", "Woflan gave up", "Ours", "Woflan", "Ratio", "Median")
    for size, count, refinements in [
        ("small", args.small, (2, 7)),
        ("large", args.large, (25, 30)),
    ]:
        results = []
        for _ in range(count):
            text = pnml(random_workflow(rng, rng.randint(*refinements)))
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder, "net.pnml")).write_text(text)
                results.append(result := compare(args.binary, file, args.seconds))
            if result.theirs is not None and result.ours != result.theirs:
                differing += 1
                print(f"Woflan says {result.theirs} of {text}", file=sys.stderr)
        for verdict, word in [(True, "sound"), (False, "unsound")]:
            if group := [result for result in results if result.ours == verdict]:
                print_group(f"{size}, {word}", group)
    sys.exit(differing > 0)


if __name__ == "__main__":
    main()
