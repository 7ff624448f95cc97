#!/usr/bin/env python3
"""The cost of reading each format and writing it as RON, at two sizes ten times apart."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path

from measure import BINARY, fastest, print_header, print_row

SIZES = (20_000, 200_000)


def ring(size: int) -> list[tuple[str, str]]:
    return [(f"p{i}", f"p{(i + 1) % size}") for i in range(size)]


def ron_net(size: int) -> str:
    places = ", ".join(f'"{p}"' for p, _ in ring(size))
    moves = ",\n".join(f'(name: "t{p}", take: "{p}(x)", give: "{q}(x)")' for p, q in ring(size))
    return f'Net(name: "ring", places: [{places}], transitions: [{moves}])'


def ron_protocol(size: int) -> str:
    states = ", ".join(f'"{p}"' for p, _ in ring(size))
    rules = ",\n".join(f'(from: ("{p}", "{p}"), to: ("{p}", "{q}"))' for p, q in ring(size))
    head = 'name: "ring", inputs: {"x": "p0"}, accepting: []'
    return f"Protocol({head}, states: [{states}], rules: [{rules}])"


def pnml(size: int) -> str:
    nodes = "\n".join(
        f'<place id="{p}"/><transition id="t{p}"/><arc id="a{p}" source="{p}" target="t{p}"/>'
        f'<arc id="b{p}" source="t{p}" target="{q}"/>'
        for p, q in ring(size)
    )
    return f'<pnml><net id="ring"><page id="page">{nodes}</page></net></pnml>'


def spec(size: int) -> str:
    names = " ".join(p for p, _ in ring(size))
    rules = "\n".join(f"{p} >= 1 -> {p}' = {p} - 1, {q}' = {q} + 1;" for p, q in ring(size))
    start = ", ".join(f"{p} = 0" for p, _ in ring(size))
    return f"vars {names}\nrules {rules}\ninit {start}\ntarget p0 >= 1"


def peregrine(size: int) -> str:
    rules = [{"pre": [p, p], "post": [p, q]} for p, q in ring(size)]
    states = [p for p, _ in ring(size)]
    head = {"states": states, "initialStates": ["p0"], "trueStates": []}
    return json.dumps({**head, "transitions": rules})


FORMATS: dict[str, Callable[[int], str]] = {
    "RON net": ron_net,
    "RON protocol": ron_protocol,
    "PNML": pnml,
    "`.spec`": spec,
    "Peregrine": peregrine,
}


def main() -> None:
    print_header("Format", *(f"{size:,} places" for size in SIZES), "Time", "Memory")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model"
        for name, write in FORMATS.items():
            runs = []
            for size in SIZES:
                path.write_text(write(size))
                runs.append(
                    fastest([BINARY, "convert", path, "--format", "ron", "-o", "/dev/null"], 3)
                )
            if any(run.code for run in runs):
                raise SystemExit(f"{name} did not load")
            small, large = runs
            cells = (f"{run.seconds:.2f} s, {run.mebibytes:.0f} MiB" for run in runs)
            ratios = (large.seconds / small.seconds, large.mebibytes / small.mebibytes)
            print_row(name, *cells, *(f"{ratio:.1f}x" for ratio in ratios))


if __name__ == "__main__":
    main()
