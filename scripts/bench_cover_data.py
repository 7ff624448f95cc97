#!/usr/bin/env python3
"""Times `cover` on the families of data_nets.py as they grow, with and without pruning."""

import argparse
import json
import sys
import tempfile
from pathlib import Path

from data_nets import FAMILIES
from measure import BINARY, measure, print_header, print_row

SIZES = (2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 48, 64)
SETTINGS = {
    "Default s": [],
    "`--no-forward` s": ["--no-forward"],
    "`--no-pruning` s": ["--no-pruning"],
}


def seconds_to_answer(command: list[object], expected: str) -> float | None:
    run = measure(command)
    verdict = json.loads(run.stdout).get("verdict")
    if verdict not in (expected, "unknown"):
        sys.exit(f"expected {expected} from {command}, and got {run.stdout}")
    return run.seconds if verdict == expected else None


def print_family(name: str, model: Path, options: argparse.Namespace) -> None:
    family = FAMILIES[name]
    limits = ["--threads", options.threads, "--timeout", options.timeout, "--max-memory", "3G"]
    command = [options.binary, "cover", model, "--json", *limits]
    print_header(f"Size of `{name}` ({family.verdict})", *SETTINGS)
    running = set(SETTINGS)
    for size in SIZES:
        model.write_text(family.text(size))
        cells = []
        for title, flags in SETTINGS.items():
            if title not in running:
                cells.append("")
            elif (seconds := seconds_to_answer([*command, *flags], family.verdict)) is None:
                cells.append(f"> {options.timeout:g}")
                running.remove(title)
            else:
                cells.append(f"{seconds:.3f}")
        print_row(size, *cells)
        if not running:
            return


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--timeout", type=float, default=5, help="seconds for each run")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in FAMILIES:
            print_family(name, Path(folder) / "net.ron", options)


if __name__ == "__main__":
    main()
