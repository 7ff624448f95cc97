#!/usr/bin/env python3
"""Time and memory of exporting a million nodes, beside those of exploring them."""

import json
import os

from measure import BINARY, ROOT, measure, print_header, print_row

START = [ROOT / "nets" / "majority.ron", "--input", "4 x(a) + x(b) + x(c) + x(d) + x(e)"]
COMMON = ["--json", "--threads", 2]
EXPORTS = [["dot"], ["graphml"], ["aut"], ["json"], ["dot", "--condense"]]


def main() -> None:
    print_header("Command", "Nodes", "Edges", "Time", "Memory")
    runs = {"explore": ["explore"]}
    # The text is discarded, so that the disk is not what is measured.
    runs |= {f"graph {' '.join(e)}": ["graph", "-o", os.devnull, "--format", *e] for e in EXPORTS}
    for name, arguments in runs.items():
        run = measure([BINARY, *arguments, *START, *COMMON])
        answer = json.loads(run.stdout)
        assert answer["complete"], answer
        nodes = answer.get("nodes", answer["configurations"])
        figures = f"{run.seconds:.1f} s", f"{run.mebibytes:.0f} MiB"
        print_row(name, f"{nodes:,}", f"{answer['edges']:,}", *figures)


if __name__ == "__main__":
    main()
