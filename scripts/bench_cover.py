#!/usr/bin/env python3
"""Runs `cover` on the coverability corpus, compares each verdict, and certifies it."""

import argparse
import json
import statistics
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from corpus import read_table, unpack
from measure import BINARY, measure, print_header, print_row

EXTRA_SUITE = "mist-extra"
VERDICTS = ("coverable", "uncoverable")


@dataclass(frozen=True)
class Outcome:
    suite: str
    name: str
    expected: str
    answer: str
    """A verdict, `unknown`, or the reason for a refusal."""
    is_refused: bool
    is_certified: bool
    seconds: float
    mebibytes: float
    certify_seconds: float

    @property
    def is_solved(self) -> bool:
        return self.answer in VERDICTS

    @property
    def is_wrong(self) -> bool:
        return self.is_solved and self.expected in VERDICTS and self.answer != self.expected

    @property
    def is_failure(self) -> bool:
        is_misread = self.is_refused and self.suite != EXTRA_SUITE
        return self.is_wrong or is_misread or (self.is_solved and not self.is_certified)


def run_instance(row: dict[str, str], folder: Path, options: argparse.Namespace) -> Outcome:
    model = folder / row["suite"] / f"{row['name']}.spec"
    certificate = folder / "certificate.json"
    certificate.unlink(missing_ok=True)
    common = ["--json", "--threads", options.threads, "--max-memory", "3G"]
    flags = ["--timeout", options.timeout, "--certificate", certificate, *options.flag]
    run = measure([options.binary, "cover", model, *common, *flags])
    report = json.loads(run.stdout)
    is_refused = "error" in report
    answer = report["error"]["message"].split(":")[0] if is_refused else report["verdict"]
    if answer in VERDICTS and run.seconds > options.timeout:
        answer = "unknown"
    is_certified, certify_seconds = False, 0.0
    if answer in VERDICTS:
        check = measure([options.binary, "certify", model, certificate, *common, "--timeout", 60])
        claim = json.loads(check.stdout).get("claim", "")
        is_certified = check.code == 0 and (" can be " in claim) == (answer == "coverable")
        certify_seconds = check.seconds
    return Outcome(
        suite=row["suite"],
        name=row["name"],
        expected=row["verdict"],
        answer=answer,
        is_refused=is_refused,
        is_certified=is_certified,
        seconds=run.seconds,
        mebibytes=run.mebibytes,
        certify_seconds=certify_seconds,
    )


def print_summary(title: str, outcomes: list[Outcome]) -> None:
    seconds = [outcome.seconds for outcome in outcomes]
    print_row(
        title,
        len(outcomes),
        sum(outcome.is_solved for outcome in outcomes),
        sum(outcome.is_wrong for outcome in outcomes),
        sum(outcome.is_certified for outcome in outcomes),
        f"{statistics.median(seconds):.3f}",
        f"{max(seconds):.3f}",
        f"{sum(seconds):.2f}",
        f"{sum(outcome.certify_seconds for outcome in outcomes):.2f}",
        f"{max(outcome.mebibytes for outcome in outcomes):.0f}",
    )


def print_standard(outcomes: list[Outcome]) -> None:
    counts = ("Suite", "Instances", "Solved", "Wrong", "Certified")
    print_header(*counts, "Median s", "Slowest s", "Total s", "`certify` s", "Peak MiB")
    for suite in sorted({outcome.suite for outcome in outcomes}):
        print_summary(suite, [outcome for outcome in outcomes if outcome.suite == suite])
    print_summary("**all**", outcomes)
    print_header("Slowest instances", "Answer", "Seconds")
    for outcome in sorted(outcomes, key=lambda outcome: -outcome.seconds)[:5]:
        print_row(f"{outcome.suite}/{outcome.name}", outcome.answer, f"{outcome.seconds:.3f}")


def print_extras(outcomes: list[Outcome]) -> None:
    def label(outcome: Outcome) -> str:
        if outcome.is_refused:
            return f"refused: {outcome.answer}"
        return outcome.answer + (", certified" if outcome.is_certified else "")

    print_header(f"Outcome in {EXTRA_SUITE}", "Instances")
    for text, count in Counter(map(label, outcomes)).most_common():
        print_row(text, count)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="holds coverability.tar.xz and coverability.tsv")
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each instance")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--only", default="", help="run those with this text in suite/name")
    parser.add_argument("--flag", action="append", default=[], help="as in --flag=--no-pruning")
    return parser.parse_args()


def main() -> int:
    options = parse_arguments()
    rows = read_table(options.corpus / "coverability.tsv")
    rows = [row for row in rows if options.only in f"{row['suite']}/{row['name']}"]
    with tempfile.TemporaryDirectory() as folder:
        models = unpack(options.corpus, "coverability", Path(folder))
        outcomes = [run_instance(row, models, options) for row in rows]
    if standard := [outcome for outcome in outcomes if outcome.suite != EXTRA_SUITE]:
        print_standard(standard)
    if extras := [outcome for outcome in outcomes if outcome.suite == EXTRA_SUITE]:
        print_extras(extras)
    failures = [outcome for outcome in outcomes if outcome.is_failure]
    for failure in failures:
        print(f"failed: {failure}", file=sys.stderr)
    return 1 if failures or not outcomes else 0


if __name__ == "__main__":
    sys.exit(main())
