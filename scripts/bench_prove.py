#!/usr/bin/env python3
"""Times `prove` on majority, on interval protocols, on three families, and on folders."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from measure import BINARY, ROOT, measure, print_header, print_row

FAMILIES = {"threshold": [2, 4, 8, 12], "remainder": [5, 10, 20, 40], "flock": [10, 20, 40, 80]}
COLUMNS = ("Verdict", "Stages", "Invariants", "Queries", "Seconds")
INTERVALS = [
    "exists d: #x(d) >= 3",
    "exists d: #x(d) in 1..=2 && #y(d) >= 1",
    "exists d, e: #x(d) >= 2 && #y(e) >= 1",
    "exists d, e: #x(d) == 2 && #y(d) <= 1 && #y(e) in 1..=3",
    "!(exists d, e: #x(d) == 1 && #x(e) == 1)",
    "forall d: #x(d) <= 2",
    "(exists d: #x(d) >= 2) && !(exists d: #y(d) >= 3) || #x >= 5",
]
TIMEOUT = 120
FOLDER_TIMEOUT = 10


def prove(labels: list[object], arguments: list[object], expected: str) -> bool:
    """Prints one row, and tells whether the verdict is the expected one."""
    run = measure([BINARY, "prove", *arguments, "--json", "--timeout", TIMEOUT])
    answer = json.loads(run.stdout)
    verdict = answer.get("verdict", "error")
    is_expected: bool = verdict == expected
    if answer.get("counterexample"):
        verdict += f" at {answer['counterexample']['agents']} agents"
    proof = answer.get("proof")
    sizes = [len(proof[key]) if proof else "" for key in ("stages", "invariants")]
    print_row(*labels, verdict, *sizes, answer.get("queries", ""), f"{run.seconds:.2f}")
    return is_expected


def majority() -> list[bool]:
    print_header("Majority protocol", "Solver", *COLUMNS)
    return [
        prove([f"`{file}`", solver], [ROOT / file, "--solver", solver], "correct")
        for file in ("nets/majority.ron", "tests/cases/majority-flat.ron")
        for solver in ("z3", "cvc5")
    ]


def interval(label: str, file: Path) -> bool:
    run = measure([BINARY, "prove", file, "--json", "--timeout", TIMEOUT])
    answer = json.loads(run.stdout)
    lemmas = len(answer["lemmas"]["lemmas"]) if answer["lemmas"] else ""
    print_row(f"`{label}`", answer["verdict"], answer["method"], lemmas, f"{run.seconds:.1f}")
    return run.code == 0


def intervals() -> list[bool]:
    print_header("Interval protocol", "Verdict", "Method", "Lemmas", "Seconds")
    results = [interval("nets/interval-example.ron", ROOT / "nets" / "interval-example.ron")]
    with tempfile.TemporaryDirectory() as scratch:
        for predicate in INTERVALS:
            measure([BINARY, "synth", predicate, "-o", file := Path(scratch, "model.ron")])
            results.append(interval(predicate.replace("|", "\\|"), file))
    return results


def families() -> list[bool]:
    print_header("Family", "n", *COLUMNS)
    return [
        prove([name, n], [ROOT / "nets" / f"{name}.ron", "--set", f"n={n}"], "correct")
        for name, sizes in FAMILIES.items()
        for n in sizes
    ]


def peregrine(files: list[Path]) -> list[bool]:
    print_header("Peregrine file", *COLUMNS)
    return [
        prove([file.stem], [file], "incorrect" if file.stem.startswith("FAULTY_") else "correct")
        for file in files
    ]


def folder(files: list[Path]) -> list[bool]:
    """Correct protocols, of which any share may stay unknown."""
    print_header("Protocol", "Verdict", "Method", "Seconds")
    verdicts = []
    for file in files:
        run = measure([BINARY, "prove", file, "--json", "--timeout", FOLDER_TIMEOUT])
        answer = json.loads(run.stdout)
        verdicts.append(answer.get("verdict", "error"))
        print_row(file.stem, verdicts[-1], answer.get("method") or "", f"{run.seconds:.2f}")
    print(f"\n{verdicts.count('correct')} of {len(files)} are proved in {FOLDER_TIMEOUT} s each.")
    return [verdict in ("correct", "unknown") for verdict in verdicts]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", nargs="?", type=Path, help="the folder that holds peregrine/")
    parser.add_argument("--only", type=Path, help="a folder of correct protocols in RON, instead")
    arguments = parser.parse_args()
    if arguments.only:
        return 0 if all(folder(sorted(arguments.only.glob("*.ron")))) else 1
    corpus = arguments.corpus
    files = sorted((corpus / "peregrine").glob("*.json")) if corpus else []
    if corpus and not files:
        parser.error(f"{corpus} has no peregrine/*.json")
    results = majority() + intervals() + families() + (peregrine(files) if files else [])
    print(f"\n{sum(results)} of {len(results)} verdicts are as expected.")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
