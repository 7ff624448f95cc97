#!/usr/bin/env python3
"""Approximate majority on a million agents, beside ppsim (pip install ppsim)."""

import importlib
import json
import time

from measure import BINARY, ROOT, measure, print_header, print_row

MAJORITY, MINORITY = 510_000, 490_000
AGENTS = MAJORITY + MINORITY
# Neither simulator has converged by then, so both do the same work.
INTERACTIONS = 20 * AGENTS
SEEDS = range(5)
# The rules of nets/approximate-majority.ron.
RULES = {
    ("x", "y"): ("x", "b"),
    ("y", "x"): ("y", "b"),
    ("x", "b"): ("x", "x"),
    ("y", "b"): ("y", "y"),
    ("b", "x"): ("x", "x"),
    ("b", "y"): ("y", "y"),
}


def time_ppsim(seed: int) -> tuple[float, float]:
    """Interactions and seconds without start-up and with no history kept."""
    ppsim = importlib.import_module("ppsim")
    simulation = ppsim.Simulation({"x": MAJORITY, "y": MINORITY}, RULES, seed=seed)
    start = time.perf_counter()
    simulation.run(INTERACTIONS / AGENTS, timer=False, history_interval=INTERACTIONS / AGENTS)
    return simulation.time * AGENTS, time.perf_counter() - start


def time_ours(seed: int) -> tuple[float, float]:
    """Interactions and seconds for the whole process."""
    model = ROOT / "nets" / "approximate-majority.ron"
    population = f"{MAJORITY} x + {MINORITY} y"
    flags = ["--seed", seed, "--max-interactions", INTERACTIONS, "--json"]
    run = measure([BINARY, "simulate", model, "--input", population, *flags])
    return json.loads(run.stdout)["interactions"], run.seconds


def main() -> None:
    print_header("Simulator", "Interactions per run", "Million per second", "Ratio")
    rates: list[float] = []
    for name, timer in [("ppsim", time_ppsim), ("cpn-check", time_ours)]:
        interactions, seconds = map(sum, zip(*map(timer, SEEDS), strict=True))
        rates.append(interactions / seconds)
        mean = f"{interactions / len(SEEDS):,.0f}"
        print_row(name, mean, f"{rates[-1] / 1e6:.1f}", f"{rates[-1] / rates[0]:.1f}x")


if __name__ == "__main__":
    main()
