#!/usr/bin/env python3
"""Proves large members of five families of protocols, and prints a Markdown table.

The flocks are those of Blondin, Esparza and Jaax (2018), the rings those of Herman and of Israeli
and Jalfon (1990), and the remainder that of Angluin and others (2004).
"""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable, Iterable
from itertools import combinations_with_replacement
from pathlib import Path

from measure import BINARY, measure, print_header, print_row

Rule = tuple[list[str], list[str]]


def protocol(rules: Iterable[Rule], inputs: dict[str, str], **claims: object) -> str:
    listed = list(rules)
    states = list(dict.fromkeys([*inputs.values(), *(s for a, b in listed for s in a + b)]))
    sides = [[f"({json.dumps(side)[1:-1]})" for side in rule] for rule in listed]
    fields = {"states": states, "inputs": inputs, **claims}
    written = [f"{key}: {json.dumps(value)}" for key, value in fields.items()]
    body = ", ".join(f"(from: {before}, to: {after})" for before, after in sides)
    return f"Protocol({', '.join(written)}, rules: [{body}])"


def flock(threshold: int, is_wide: bool) -> str:
    """The threshold has all its bits set. Agents pool their values, and can part them again."""
    powers = [1 << bit for bit in range(threshold.bit_length())]
    values = sorted({*powers, *(() if is_wide else (threshold + 1 - it for it in powers[1:]))})
    top = ["top", "top"]
    rules: list[Rule] = [(["top", f"v{it}"], top) for it in [0, *values]]
    for a, b in combinations_with_replacement(values, 2):
        apart, pooled = [f"v{a}", f"v{b}"], [f"v{a + b}", "v0"]
        if a + b in values:
            rules += [(apart, pooled), (pooled, apart)]
        elif a + b >= threshold and not is_wide:
            rules.append((apart, top))
    if is_wide:
        rules.append(([f"v{it}" for it in powers], ["top"] * len(powers)))
        rules.append(([f"v{powers[-1]}"] * 2, top))
    return protocol(rules, {"x": "v1"}, accepting=["top"], computes=f"#x >= {threshold}")


def ring(size: int, is_herman: bool) -> str:
    """Tokens that meet vanish in Herman's ring, and become one in the other."""
    rules: list[Rule] = []
    for own in range(size):
        for other in [(own + step) % size for step in ([1] if is_herman else [1, -1])]:
            met = f"{'e' if is_herman else 't'}{other}"
            rules.append(([f"t{own}", f"e{other}"], [f"e{own}", f"t{other}"]))
            rules.append(([f"t{own}", f"t{other}"], [f"e{own}", met]))
    tokens = [f"t{it}" for it in range(size)]
    total = " + ".join(f"#{it}" for it in tokens)
    seats = [f"#t{it} + #e{it} == 1" for it in range(size)]
    some = f"({total}) % 2 == 1" if is_herman else f"{total} >= 1"
    inputs = {f"{kind}{it}": f"{kind}{it}" for it in range(size) for kind in "te"}
    goal = f"count({', '.join(tokens)}) == 1"
    return protocol(rules, inputs, precondition=" && ".join([*seats, some]), goal=goal)


def remainder(modulus: int) -> str:
    def vote(value: int) -> str:
        return "no" if value % modulus else "yes"

    pairs = combinations_with_replacement(range(modulus), 2)
    rules: list[Rule] = [
        ([f"r{a}", f"r{b}"], [f"r{(a + b) % modulus}", vote(a + b)]) for a, b in pairs
    ]
    rules += [([f"r{it}", vote(it == 0)], [f"r{it}", vote(it)]) for it in range(modulus)]
    total = " + ".join(f"{it} * #x{it}" for it in range(modulus))
    inputs = {f"x{it}": f"r{it}" for it in range(modulus)}
    return protocol(rules, inputs, accepting=["r0", "yes"], computes=f"({total}) % {modulus} == 0")


FAMILIES: list[tuple[str, Callable[[int], str], int]] = [
    ("Reversible flock, with one rule on all bits", lambda n: flock(n, True), 1023),
    ("Reversible flock, with rules on pairs", lambda n: flock(n, False), 2**32 - 1),
    ("Herman's ring", lambda n: ring(n, True), 499),
    ("The ring of Israeli and Jalfon", lambda n: ring(n, False), 499),
    ("Remainder, with an input symbol for each residue", remainder, 150),
]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    args = parser.parse_args()
    verdicts = []
    print_header("Family", "Size", "Verdict", "CPU seconds")
    with tempfile.TemporaryDirectory() as scratch:
        for name, write, size in FAMILIES:
            file = Path(scratch) / "protocol.ron"
            file.write_text(write(size))
            run = measure([args.binary, "prove", file, "--json", "--timeout", 60])
            verdicts.append(json.loads(run.stdout).get("verdict"))
            print_row(name, f"{size:,}", verdicts[-1], f"{run.cpu_seconds:.1f}")
    return 0 if all(it == "correct" for it in verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
