#!/usr/bin/env python3
"""Compares every answer on a PNML corpus with the published one, and prints a Markdown table.

The corpus folder holds mcc.tar.xz, mcc.tsv, mcc-properties.tsv and pnml-dialects/.
The exit code is 1 if any answer is wrong, or if one that is required is missing.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from corpus import read_table, unpack
from measure import BINARY, Measurement, measure, print_header, print_row

# Models with at most this many markings must be answered in full.
REQUIRED_STATES = 50_000_000
QUICK_STATES = 300_000
# Larger models get this long for each command, and may leave answers open.
GLANCE_SECONDS = 5
FIGURES = {
    "states": "configurations",
    "firings": "firings",
    "max_place": "max_place",
    "max_marking": "max_marking",
}

# A file, a net in it, and what to expect: its markings and firings, words that its refusal must
# have, or None if it is unbounded.
DIALECTS: list[tuple[str, str | None, tuple[int, int] | str | None]] = [
    ("epnk-multi-mutex.pnml", None, (20, 48)),
    ("epnk-multiple-nets.pnml", None, "holds 3 nets"),
    ("epnk-multiple-nets.pnml", "n1", "infinite sort <integer>"),
    ("epnk-multiple-nets.pnml", "n2", (1, 0)),
    ("epnk-multiple-nets.pnml", "n3", "no initial tokens"),
    ("greatspn-sudoku.pnml", None, (35, 72)),
    ("iso-sample-sn.pnml", None, (37, 71)),
    ("pipe-coloured-reader-writer.xml", None, (5, 8)),
    ("pipe-inhibitor.xml", None, (1, 1)),
    ("prom-data-petri-net.pnml", None, "data Petri net"),
    ("prom-running-example.pnml", None, (9, 13)),
    ("snakes-coloured.pnml", None, "SNAKES"),
    ("tapaal-colored.pnml", None, None),
    ("tapaal-inhibitor.pnml", None, (6, 8)),
    ("woped-subprocesses.pnml", None, (12, 17)),
]


@dataclass(frozen=True)
class Checker:
    binary: Path
    options: list[str]
    query_options: list[str]

    def run(self, *arguments: object) -> tuple[Any, Measurement]:
        run = measure([self.binary, *arguments, "--json", *self.options])
        return json.loads(run.stdout or "{}"), run


def judge(name: str, found: object, published: str) -> str:
    """`right`, `wrong`, `open` or `unpublished`."""
    if published == "":
        return "unpublished"
    if found is None:
        return "open"
    if str(found).upper() == published.upper():
        return "right"
    print(f"WRONG: {name} is {found}, published {published}", file=sys.stderr)
    return "wrong"


def judge_figures(row: dict[str, str], answer: Any) -> Counter[str]:
    name = row["instance"]
    verdicts = Counter([judge(f"{name} deadlock", answer.get("deadlock"), row["deadlock"])])
    is_bounded = "" if row["states"] == "" else str(row["states"] != "+inf")
    verdicts[judge(f"{name} bounded", answer.get("bounded"), is_bounded)] += 1
    for column, key in FIGURES.items():
        if row[column] != "+inf":
            found = answer.get(key) if answer.get("complete") else None
            verdicts[judge(f"{name} {key}", found, row[column])] += 1
    return verdicts


def judge_properties(published: dict[str, str], answer: Any) -> Counter[str]:
    found = answer.get("results", {}) | dict.fromkeys(answer.get("unbounded", {}), "inf")
    return Counter(judge(name, found.get(name), value) for name, value in published.items())


def check_model(
    checker: Checker, folder: Path, row: dict[str, str], published: dict[str, str]
) -> tuple[Counter[str], bool]:
    """Prints the model's row. Returns its verdicts, and whether they are good enough."""
    is_required = row["states"].isdigit() and int(row["states"]) <= REQUIRED_STATES
    is_unbounded = row["states"] == "+inf"
    limit = [] if is_required or is_unbounded else ["--timeout", GLANCE_SECONDS]
    model = folder / "model.pnml"
    figures, exploring = checker.run("explore", model, *limit)
    files = sorted(folder.glob("*.xml"))
    results, querying = checker.run("query", model, *files, *limit, *checker.query_options)
    verdicts = judge_figures(row, figures) + judge_properties(published, results)
    passes = (
        "configurations" in figures
        and "results" in results
        and not verdicts["wrong"]
        and not (is_required and verdicts["open"])
        and not (is_unbounded and figures["bounded"] is not False)
    )
    count = f"{figures.get('configurations', 0):,}{'' if figures.get('complete') else '+'}"
    print_row(
        row["instance"],
        "unbounded" if figures.get("bounded") is False else count,
        *(verdicts[verdict] for verdict in ("right", "open", "wrong")),
        f"{exploring.seconds:.2f}",
        f"{querying.seconds:.2f}",
        f"{exploring.mebibytes:.0f}",
        "ok" if passes else "FAILED",
    )
    return verdicts, passes


def check_dialects(checker: Checker, folder: Path) -> bool:
    print_header("File", "Outcome", "Check")
    passes = True
    for name, net, expected in DIALECTS:
        choice = ["--net-id", net] if net else []
        answer, run = checker.run("explore", folder / name, *choice)
        error = answer.get("error", {})
        if isinstance(expected, str):
            is_located = "line" in error or "--from" in error.get("message", "")
            is_right = run.code == 2 and expected in error["message"] and is_located
        elif expected is None:
            is_right = answer.get("bounded") is False
        else:
            is_right = (answer.get("configurations"), answer.get("firings")) == expected
        outcome = f"{answer.get('configurations')} markings, {answer.get('firings')} firings"
        if answer.get("bounded") is False:
            outcome = "unbounded"
        elif error:
            outcome = f"line {error.get('line')}: `{error['message']}`"
        print_row(f"{name} {net or ''}".strip(), outcome, "ok" if is_right else "FAILED")
        passes &= is_right
    return passes


def is_quick(row: dict[str, str]) -> bool:
    states = row["states"]
    return states == "+inf" or (states.isdigit() and int(states) <= QUICK_STATES)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--quick", action="store_true", help="small and unbounded models only")
    parser.add_argument("--only", default="", metavar="TEXT", help="models with this in their name")
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--threads", default="2")
    parser.add_argument("--max-memory", default="3G")
    parser.add_argument("--unfold", default="auto", help="`never` tries the direct engine")
    args = parser.parse_args()
    options = ["--threads", args.threads, "--max-memory", args.max_memory, "--unfold", args.unfold]
    checker = Checker(args.binary, options, ["--unbounded-limit", "100000"] if args.quick else [])
    rows = [row for row in read_table(args.corpus / "mcc.tsv") if args.only in row["instance"]]
    rows = [row for row in rows if is_quick(row) or not args.quick]
    published: dict[str, dict[str, str]] = defaultdict(dict)
    for row in read_table(args.corpus / "mcc-properties.tsv"):
        published[row["instance"]][row["xml_id"]] = row["answer"]

    passes = check_dialects(checker, args.corpus / "pnml-dialects")
    titles = "Model, Markings, Right, Open, Wrong, explore (s), query (s), explore (MiB), Check"
    print_header(*titles.split(", "))
    total: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        models = unpack(args.corpus, "mcc", Path(scratch))
        for row in rows:
            name = row["instance"]
            verdicts, is_good = check_model(checker, models / name, row, published[name])
            total += verdicts
            passes &= is_good
    counts = ", ".join(f"{total[verdict]} {verdict}" for verdict in ("right", "open", "wrong"))
    print(f"\n{len(rows)} models: {counts}. {'Passed' if passes else 'FAILED'}.")
    return 0 if passes else 1


if __name__ == "__main__":
    sys.exit(main())
