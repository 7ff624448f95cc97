#!/usr/bin/env python3
"""Approximate majority beside ppsim (pip install ppsim), and to consensus on a billion agents."""

import importlib
import json
import time

from measure import BINARY, ROOT, Measurement, measure, print_header, print_row

# Interactions per agent. Neither simulator has converged by then, so both do the same work.
TIME = 20
SEEDS = {10**6: range(5), 10**8: range(1)}
# The rules of nets/approximate-majority.ron.
RULES = {
    ("x", "y"): ("x", "b"),
    ("y", "x"): ("y", "b"),
    ("x", "b"): ("x", "x"),
    ("y", "b"): ("y", "y"),
    ("b", "x"): ("x", "x"),
    ("b", "y"): ("y", "y"),
}


def opinions(agents: int) -> dict[str, int]:
    return {"x": agents // 100 * 51, "y": agents // 100 * 49}


def simulate(agents: int, *flags: object) -> Measurement:
    population = " + ".join(f"{count} {name}" for name, count in opinions(agents).items())
    model = ROOT / "nets" / "approximate-majority.ron"
    return measure([BINARY, "simulate", model, "--input", population, "--json", *flags])


def time_ppsim(agents: int, seed: int) -> tuple[float, float]:
    """Interactions and seconds without start-up and with no history kept."""
    simulation = importlib.import_module("ppsim").Simulation(opinions(agents), RULES, seed=seed)
    start = time.perf_counter()
    simulation.run(TIME, timer=False, history_interval=TIME)
    return simulation.time * agents, time.perf_counter() - start


def time_ours(agents: int, seed: int) -> tuple[float, float]:
    """Interactions and seconds for the whole process."""
    run = simulate(agents, "--seed", seed, "--max-interactions", TIME * agents)
    return json.loads(run.stdout)["interactions"], run.seconds


def main() -> None:
    print_header("Agents", "ppsim, million per second", "cpn-check", "Ratio")
    for agents, seeds in SEEDS.items():
        rates: list[float] = []
        for timer in (time_ppsim, time_ours):
            runs = [timer(agents, seed) for seed in seeds]
            rates.append(sum(run[0] for run in runs) / sum(run[1] for run in runs) / 1e6)
        theirs, ours = rates
        print_row(f"{agents:,}", f"{theirs:,.1f}", f"{ours:,.0f}", f"{ours / theirs:.0f}")
    run = simulate(10**9)
    answer = json.loads(run.stdout)
    print(
        f"\nA billion agents: output {answer['output']} after {answer['interactions']:.3g} "
        f"interactions, in {run.seconds:.1f} s and {run.mebibytes:.0f} MiB."
    )


if __name__ == "__main__":
    main()
