#!/usr/bin/env python3
"""The share of random immediate observation protocols that `prove` decides, and tower cut-offs."""

import argparse
import json
import random
import statistics
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from measure import BINARY, measure, print_header, print_row

# An agent goes from the first state to the second when it sees the third.
Move = tuple[int, int, int, str]
Generator = Callable[[random.Random, int], str]

CONDITIONS = ("Any", "Same", "Distinct")
SMALL_AGENTS = 4


def text(states: int, symbols: int, accepting: Sequence[int], moves: Sequence[Move]) -> str:
    def names(indices: Sequence[int]) -> str:
        return json.dumps([f"q{index}" for index in indices])

    inputs = json.dumps({symbol: f"q{at}" for at, symbol in enumerate("xy"[:symbols])})
    rules = ", ".join(
        f'(from: ("q{seen}", "q{old}"), data: {data}, to: ("q{seen}", "q{new}"))'
        for old, new, seen, data in moves
    )
    return (
        f"Protocol(states: {names(range(states))}, inputs: {inputs}, "
        f"accepting: {names(accepting)}, rules: [{rules}])"
    )


def random_moves(rng: random.Random, states: int, symbols: int, count: int) -> list[Move]:
    """Each state is first entered from earlier ones, so that inputs produce them all."""
    moves = []
    for new in range(symbols, states):
        moves.append((rng.randrange(new), new, rng.randrange(new), rng.choice(CONDITIONS)))
    while len(moves) < count:
        old, new = rng.sample(range(states), 2)
        moves.append((old, new, rng.randrange(states), rng.choice(CONDITIONS)))
    return moves


def uniform(rng: random.Random, states: int) -> str:
    """Two moves per state, and random outputs. Nearly all fail on a few agents."""
    symbols = rng.randint(1, 2)
    accepting = rng.sample(range(states), rng.randint(1, states - 1))
    return text(states, symbols, accepting, random_moves(rng, states, symbols, 2 * states))


def epidemic(rng: random.Random, states: int) -> str:
    """Only the last state accepts, and it spreads. Many converge, or fail late."""
    symbols, last = rng.randint(1, 2), states - 1
    moves = random_moves(rng, last, symbols, 2 * states - 1)
    moves.append((rng.randrange(last), last, last - 1, rng.choice(CONDITIONS)))
    moves += [(old, last, last, "Any") for old in range(last)]
    return text(states, symbols, [last], moves)


def converges_when_small(file: Path) -> bool:
    return measure([BINARY, "verify", file, "--agents", SMALL_AGENTS]).code == 0


def share(file: Path, generator: Generator, states: int, args: argparse.Namespace) -> None:
    rng = random.Random(f"{args.seed} {states}")
    verdicts: Counter[str] = Counter()
    seconds: list[float] = []
    while len(seconds) < args.count:
        file.write_text(generator(rng, states))
        if generator is epidemic and not converges_when_small(file):
            continue
        run = measure([BINARY, "prove", file, "--json", "--timeout", args.timeout])
        verdicts[json.loads(run.stdout).get("verdict", "unknown")] += 1
        seconds.append(run.seconds)
    correct, incorrect = verdicts["correct"], verdicts["incorrect"]
    decided = f"{100 * (correct + incorrect) / args.count:.0f}%"
    times = [f"{value:.2f}" for value in (statistics.median(seconds), max(seconds))]
    print_row(generator.__name__, states, correct, incorrect, decided, *times)


def tower(file: Path, conditions: Sequence[str], expected: tuple[int, int] | None) -> bool:
    """Prints one row, and tells whether the least cut-offs are the expected ones."""
    top = len(conditions)
    moves = [(level, level + 1, level, data) for level, data in enumerate(conditions)]
    moves += [(level, top, top, "Any") for level in range(top)]
    file.write_text(text(top + 1, 1, [top], moves))
    run = measure([BINARY, "thresholds", file, "--json", "--timeout", 10])
    least = json.loads(run.stdout).get("least")
    found = (least["state"], least["form"]) if least else None
    rules = ", ".join(f"{count} {data}" for data, count in Counter(conditions).items())
    print_row(top + 1, rules, found or "none", f"{run.seconds:.2f}")
    return found == expected


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50, help="protocols per row")
    parser.add_argument("--states", type=int, nargs="+", default=list(range(4, 11)))
    parser.add_argument("--timeout", type=int, default=10, help="seconds per protocol")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "protocol.ron"
        print(f"Epidemic protocols count only if they converge on up to {SMALL_AGENTS} agents.")
        print_header("Kind", "States", "Correct", "Incorrect", "Decided", "Median s", "Longest s")
        for generator in (uniform, epidemic):
            for states in args.states:
                share(file, generator, states, args)
        print_header("Levels", "Climbing rules", "Least state and form cut-offs", "Seconds")
        towers = [
            tower(file, ["Same"] * 11, (12, 1)),
            tower(file, ["Any"] * 11, (12, 1)),
            tower(file, ["Same"] * 2 + ["Any"] * 9, (12, 10)),
            # One datum can climb away from the others, so this tower does not converge.
            tower(file, ["Distinct"] * 11, None),
        ]
    return 0 if all(towers) else 1


if __name__ == "__main__":
    sys.exit(main())
