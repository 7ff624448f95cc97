#!/usr/bin/env python3
"""Times `cpn-check explore` beside Rumur on place/transition nets, and prints a Markdown table.

Each net becomes a Murphi model with one variable per place, of that place's true range, and one
rule per transition. Rumur's compile time is not counted. Needs rumur, cc and GNU time.
The exit code is 1 if the two disagree on a count, or if a target is missed.
"""

import argparse
import hashlib
import json
import re
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from corpus import unpack
from measure import BINARY, fastest, measure, print_header, print_row

MODELS = [
    "Kanban-PT-00005",
    "FMS-PT-00005",
    "Peterson-PT-3",
    "SwimmingPool-PT-02",
    "SharedMemory-PT-000010",
    "ClientsAndServers-PT-N0002P0",
    "MAPK-PT-00008",
]
RUMUR_FLAGS = ["--deadlock-detection", "off", "--counterexample-trace", "off"]
CC_FLAGS = ["-std=c11", "-O3", "-march=native", "-mcx16"]
TARGET_SPEEDUP = 2.0


@dataclass(frozen=True)
class Net:
    initial: dict[str, int]
    take: dict[str, Counter[str]]
    give: dict[str, Counter[str]]


def read_net(path: Path) -> Net:
    """Reads the contest's plain PNML, separately from cpn-check's own reader."""
    root = ElementTree.parse(path).getroot()
    initial = {
        place.attrib["id"]: int(place.findtext("{*}initialMarking/{*}text", "0"))
        for place in root.iterfind(".//{*}place")
    }
    names = [transition.attrib["id"] for transition in root.iterfind(".//{*}transition")]
    net = Net(initial, {name: Counter() for name in names}, {name: Counter() for name in names})
    for arc in root.iterfind(".//{*}arc"):
        source, target = arc.attrib["source"], arc.attrib["target"]
        weight = int(arc.findtext("{*}inscription/{*}text", "1"))
        if source in initial:
            net.take[target][source] += weight
        else:
            net.give[source][target] += weight
    return net


def place_bounds(binary: Path, path: Path, net: Net) -> list[int]:
    """Rumur checks every assignment against these, so a wrong one makes its run fail."""
    properties = [word for place in net.initial for word in ("-p", f'bound "{place}"')]
    answer = json.loads(measure([binary, "query", path, "--json", *properties]).stdout)
    return list(answer["results"].values())


def murphi(net: Net, bounds: list[int]) -> str:
    name = {place: f"p{index}" for index, place in enumerate(net.initial)}
    lines = ["var"]
    lines += [f"  {name[place]}: 0..{most};" for place, most in zip(name, bounds, strict=True)]
    start = " ".join(f"{name[place]} := {count};" for place, count in net.initial.items())
    lines.append(f"startstate begin {start} end;")
    for transition, take in net.take.items():
        change = net.give[transition].copy()
        change.subtract(take)
        guard = " & ".join(f"{name[place]} >= {count}" for place, count in take.items()) or "true"
        updates = " ".join(
            f"{name[place]} := {name[place]} {'+' if by > 0 else '-'} {abs(by)};"
            for place, by in change.items()
            if by
        )
        lines.append(f"rule {guard} ==> begin {updates} end;")
    return "\n".join(lines) + "\n"


def compiled_peer(binary: Path, path: Path, threads: int, cache: Path) -> Path:
    flags = [*RUMUR_FLAGS, "--threads", str(threads)]
    recipe = path.read_bytes() + " ".join(flags + CC_FLAGS).encode()
    peer = cache / f"{path.parent.name}-{hashlib.sha256(recipe).hexdigest()[:12]}"
    if not peer.exists():
        net = read_net(path)
        model, source, partial = (peer.with_suffix(suffix) for suffix in (".m", ".c", ".tmp"))
        model.write_text(murphi(net, place_bounds(binary, path, net)))
        subprocess.run(["rumur", "--quiet", *flags, "--output", source, model], check=True)
        subprocess.run(["cc", *CC_FLAGS, "-o", partial, source, "-lpthread"], check=True)
        partial.rename(peer)
    return peer


def compare(binary: Path, path: Path, peer: Path, threads: int, runs: int) -> tuple[float, bool]:
    """Prints a row. Returns the speed-up of listing, and whether all agree and meet the targets."""
    theirs = fastest([peer], runs)
    command = [binary, "explore", path, "--json", "--threads", threads, "--engine"]
    ours = [fastest([*command, engine], runs) for engine in ("explicit", "auto")]
    answers = [json.loads(run.stdout) for run in ours]
    counts = re.search(r"(\d+) states, (\d+) rules fired", theirs.stdout)
    agrees = counts is not None and all(
        theirs.code == run.code == 0
        and (int(counts[1]), int(counts[2])) == (answer["configurations"], answer["firings"])
        for run, answer in zip(ours, answers, strict=True)
    )
    speedups = [theirs.seconds / run.seconds for run in ours]
    cells = [f"{run.seconds:.2f} s, {run.mebibytes:.0f} MiB" for run in (theirs, *ours)]
    print_row(
        path.parent.name,
        f"{answers[0]['configurations']:,}" if agrees else "DISAGREE",
        *cells,
        " and ".join(f"{speedup:.1f}" for speedup in speedups),
    )
    is_smaller = all(run.mebibytes <= theirs.mebibytes for run in ours)
    return speedups[0], agrees and min(speedups) >= 1 and is_smaller


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="the folder with mcc.tar.xz")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the compiled peers")
    parser.add_argument("--models", nargs="+", default=MODELS)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--runs", type=int, default=1, help="0 only compiles the peers")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        models = unpack(args.corpus, "mcc", Path(scratch))
        cache = (args.cache or Path(scratch)).resolve()
        cache.mkdir(parents=True, exist_ok=True)
        paths = [models / name / "model.pnml" for name in args.models]
        peers = {path: compiled_peer(args.binary, path, args.threads, cache) for path in paths}
        if args.runs == 0:
            return 0
        print_header("Model", "Markings", "Rumur", "`explicit`", "`auto`", "Speed-ups")
        rows = [compare(args.binary, *pair, args.threads, args.runs) for pair in peers.items()]
    mean = statistics.geometric_mean(speedup for speedup, _ in rows)
    passes = mean >= TARGET_SPEEDUP and all(is_good for _, is_good in rows)
    print(f"\nGeometric mean speed-up of `explicit`, with {args.threads} threads each: {mean:.1f}.")
    if not passes:
        print("A target was missed, or the counts differ.")
    return 0 if passes else 1


if __name__ == "__main__":
    sys.exit(main())
