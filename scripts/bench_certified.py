#!/usr/bin/env python3
"""Counts the contest's reachability answers that have a certificate, and rechecks each one."""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from corpus import read_table
from measure import BINARY, print_header, print_row

EXAMINATIONS = ("ReachabilityCardinality", "ReachabilityFireability")


def ask(options: argparse.Namespace, seconds: float, *words: object) -> Any:
    limits = ["--threads", options.threads, "--timeout", seconds, "--max-memory", "4G"]
    command = list(map(str, [options.binary, *words, "--json", *limits]))
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout or "{}")


def answers(
    options: argparse.Namespace, folder: Path, examination: str
) -> Iterator[tuple[str, bool, str, bool]]:
    """Each with its id, value and method, and whether `certify` has accepted it."""
    model, formulas = folder / "model.pnml", folder / f"{examination}.xml"
    with tempfile.TemporaryDirectory() as scratch:
        proof = Path(scratch) / "proof.json"
        answer = ask(options, options.timeout, "query", model, formulas, "--certificate", proof)
        valid = ask(options, options.recheck, "certify", model, proof).get("valid")
    if valid is False:
        sys.exit(f"the certificate for {formulas} is refused")
    for name, value in answer.get("results", {}).items():
        if value is not None:
            is_certified = bool(valid) and name in answer.get("certified", ())
            yield name, value, ", ".join(answer["methods"][name]), is_certified


def published(table: Path | None) -> dict[tuple[str, str, str], str]:
    """By instance, examination and the number of the formula."""
    rows = read_table(table) if table else []
    return {
        (it["instance"], it["examination"], it["key"][-2:]): it["answer"].lower() for it in rows
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="one for each instance")
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--answers", type=Path, help="the published ones, to compare")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=2, help="seconds; the search gets half")
    parser.add_argument("--recheck", type=float, default=10, help="seconds for `certify`")
    options = parser.parse_args()
    expected = published(options.answers)
    answered: Counter[str] = Counter()
    certified: Counter[str] = Counter()
    for folder in options.folders:
        for examination in EXAMINATIONS:
            found = list(answers(options, folder, examination))
            for name, value, method, is_certified in found:
                if expected.get((folder.name, examination, name[-2:])) == json.dumps(not value):
                    sys.exit(f"{name} is not {value}")
                answered.update((method, "**all**"))
                certified.update((method, "**all**") * is_certified)
            lacking = dict(Counter(it[2] for it in found if not it[3]))
            print(folder.name, examination, len(found), "uncertified:", lacking, file=sys.stderr)
    print_header("Method", "Answers", "Certified", "Share")
    for method, total in answered.most_common():
        print_row(
            method, f"{total:,}", f"{certified[method]:,}", f"{certified[method] / total:.0%}"
        )


if __name__ == "__main__":
    main()
