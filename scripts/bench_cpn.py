#!/usr/bin/env python3
"""Runs a corpus of CPN Tools models, and prints Markdown tables: how many open, how many have the
published figures, why the others are refused, and the speed beside PyPI's cpncheck.

The corpus is a folder with cpn.tar.xz and cpn.tsv. Needs GNU time. The exit code is 1 if a figure differs.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

from corpus import read_table, unpack
from measure import BINARY, fastest, measure, print_header, print_row

FIGURES = ["configurations", "firings", "components", "dead_markings"]
BOOK = "models/chapter7/7-2LimitProtocol.cpn"
LARGE = 5000

Row = dict[str, str]


def ask(binary: Path, *arguments: object, timeout: int) -> dict[str, Any]:
    """The answer, or else the first line of the refusal under `error`."""
    command = [str(binary), *map(str, arguments), "--json", "--timeout", str(timeout)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    try:
        answer: dict[str, Any] = json.loads(done.stdout)
    except json.JSONDecodeError:
        answer = {"error": done.stderr}
    if "error" in answer:
        lines = [it for it in done.stderr.splitlines() if it and not it.startswith("warning")]
        answer["error"] = re.sub(r"^.*?\.cpn:\d+:\d+: ", "", (lines or [str(answer["error"])])[0])
    return answer


def differences(binary: Path, row: Row, file: Path, timeout: int) -> list[str]:
    found = ask(binary, "explore", file, "--time", "exact", timeout=timeout)
    if row["components"]:
        found = ask(binary, "check", file, "--time", "exact", timeout=timeout) | found
    known = (key for key in FIGURES if row[key] and str(found.get(key)) != row[key])
    return [f"{key} {found.get(key)} for {row[key]}" for key in known]


def survey(binary: Path, models: list[tuple[Row, Path]], timeout: int) -> bool:
    """Whether all figures agree."""
    counts: Counter[tuple[str, str]] = Counter()
    notes = []
    for row, file in models:
        error = ask(binary, "info", file, timeout=timeout).get("error")
        passed = ["models"] if error else ["models", "open"]
        if not error:
            flags = ["--runs", "1", "--max-steps", "300"]
            error = ask(binary, "simulate", file, *flags, timeout=timeout).get("error")
            passed += [] if error else ["simulate"]
        if row["configurations"]:
            wrong = differences(binary, row, file, timeout)
            passed += ["have figures"] if wrong else ["have figures", "match"]
            notes += [(row, f"differs from {row['source']}: {it}") for it in wrong]
        notes += [(row, error)] if error else []
        counts.update((row["kind"], it) for it in passed)
    columns = ["models", "open", "simulate", "have figures", "match"]
    print_header("kind", *columns)
    for kind in ["pure", "timed", "random", "effects"]:
        print_row(kind, *(counts[kind, column] for column in columns))
    print_header("model", "kind", "cause")
    for row, note in notes:
        print_row(Path(row["path"]).name, row["kind"], note.replace("|", "\\|"))
    return not any(note.startswith("differs") for _, note in notes)


def race(binary: Path, peer: Path | None, models: list[tuple[Row, Path]]) -> None:
    """Whole runs of both programs, from the file to the report."""
    print_header(
        "model", "markings", "`check`, s", "`explore`, s", "cpncheck, s", "ratio to `check`"
    )
    for row, file in models:
        if int(row["configurations"] or 0) <= LARGE:
            continue
        check, explore = (fastest([binary, it, file], 3).seconds for it in ["check", "explore"])
        cells = ["", ""]
        if peer:
            theirs = measure(["timeout", "900", peer, "check", file, "--max-nodes", "1000000"])
            has_all = f"{row['configurations']} nodes" in theirs.stdout
            seconds = theirs.seconds
            cells = [f"{seconds:.1f}", f"{seconds / check:.0f}"] if has_all else ["no answer", ""]
        print_row(file.name, row["configurations"], f"{check:.3f}", f"{explore:.3f}", *cells)


def scale(binary: Path, book: Path) -> None:
    """The book's protocol, with more room in its network until it has a million markings."""
    print_header("limit", "markings", "seconds", "MiB")
    for limit in range(3, 12):
        file = book.with_name(f"limit-{limit}.cpn")
        file.write_bytes(book.read_bytes().replace(b">3`()<", f">{limit}`()<".encode()))
        run = fastest([binary, "explore", file, "--json"], 2)
        markings = json.loads(run.stdout)["configurations"]
        print_row(limit, markings, f"{run.seconds:.2f}", f"{run.mebibytes:.0f}")
        if markings >= 1_000_000:
            return


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--cpncheck", type=Path, help="the program to compare with")
    parser.add_argument(
        "--timeout", type=int, default=60, help="seconds for each run of the survey"
    )
    parser.add_argument("--only", choices=["survey", "speed"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        files = unpack(options.corpus, "cpn", Path(folder))
        rows = read_table(options.corpus / "cpn.tsv")
        models = [(it, files / it["repository"].replace("/", "+") / it["path"]) for it in rows]
        agrees = options.only == "speed" or survey(options.binary, models, options.timeout)
        if options.only != "survey":
            race(options.binary, options.cpncheck, models)
            scale(options.binary, next(file for row, file in models if row["path"] == BOOK))
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
