#!/usr/bin/env python3
"""Times `verify` by each engine, and shows how far it gets in a given time."""

import argparse
import json

from measure import BINARY, ROOT, measure, print_header, print_row

EXAMPLE, MAJORITY = "interval-example.ron", "majority.ron"
SIX_AGENTS = "3 x1(a) + x2(a) + x1(b) + x2(c)"
COLUMNS = ("Engine", "Verdict", "Finished", "Inputs", "Configurations", "Time", "Peak")


def verify(model: str, flag: str, value: object, engine: str, seconds: int) -> None:
    limits = ["--engine", engine, "--timeout", seconds, "--threads", 2]
    run = measure([BINARY, "verify", ROOT / "nets" / model, flag, value, "--json", *limits])
    answer = json.loads(run.stdout)
    print_row(
        f"`{model} {flag} {value}`",
        engine,
        answer["verdict"] + (f" ({answer['stopped']})" if "stopped" in answer else ""),
        f"{answer['checked_agents']} agents" if flag == "--agents" else "",
        answer["inputs"],
        f"{answer['configurations']:.3g}",
        f"{run.seconds:.1f} s",
        f"{run.mebibytes:,.0f} MiB",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, default=300, help="for each long run; 0 skips them")
    seconds = parser.parse_args().seconds
    print_header("Verification", *COLUMNS)
    verify(EXAMPLE, "--input", SIX_AGENTS, "auto", 60)
    verify(EXAMPLE, "--agents", 6, "auto", 120)
    for engine in ("explicit", "symbolic"):
        verify(EXAMPLE, "--agents", 3, engine, 60)
    for engine in ("explicit", "auto"):
        verify(MAJORITY, "--agents", 7, engine, 60)
    if seconds:
        for model in (EXAMPLE, MAJORITY):
            verify(model, "--agents", 20, "auto", seconds)


if __name__ == "__main__":
    main()
