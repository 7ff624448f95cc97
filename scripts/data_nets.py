#!/usr/bin/env python3
"""Prints a member of a scalable family of nets with data, in RON."""

import argparse
import json
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    text: Callable[[int], str]
    verdict: str


def transition(name: str, take: str, give: str, fresh: str = "") -> str:
    fields = [f'name: "{name}"']
    fields += [f'{key}: "{value}"' for key, value in (("take", take), ("give", give)) if value]
    fields += [f'fresh: ["{fresh}"]'] if fresh else []
    return f"({', '.join(fields)})"


@dataclass(frozen=True)
class Net:
    comment: list[str]
    name: str
    places: list[list[str]]
    plain: list[str]
    transitions: list[str]
    initial: list[str]
    targets: list[str]

    def ron(self) -> str:
        def block(key: str, lines: list[str]) -> list[str]:
            return [f"    {key}: [", *(f"        {line}," for line in lines), "    ],"]

        lines = [f"// {line}" for line in self.comment]
        lines += ["Net(", f'    name: "{self.name}",']
        lines += block("places", [", ".join(map(json.dumps, row)) for row in self.places])
        lines += [f"    plain: {json.dumps(self.plain)},"]
        lines += block("transitions", self.transitions)
        lines += [f'    initial: "{" + ".join(self.initial)}",']
        lines += block("target", [json.dumps(target) for target in self.targets])
        return "\n".join([*lines, ")", ""])


def commit(size: int) -> str:
    """Two-phase commit. Counting cannot tell one transaction's outcome from another's."""
    sites = range(1, size + 1)
    prepare = " + ".join(f"prepare{i}(t)" for i in sites)
    steps = [transition("begin", "", f"heard0(t) + {prepare}", fresh="t")]
    for i in sites:
        steps += [
            transition(f"agree{i}", f"prepare{i}(t) + idle{i}", f"yes{i}(t) + ready{i}(t)"),
            transition(f"refuse{i}", f"prepare{i}(t)", f"no{i}(t) + undone{i}(t)"),
            transition(f"hear{i}", f"heard{i - 1}(t) + yes{i}(t)", f"heard{i}(t)"),
            transition(f"give_up{i}", f"heard{i - 1}(t)", "aborted(t)"),
            transition(
                f"apply{i}",
                f"ready{i}(t) + heard{size}(t)",
                f"done{i}(t) + heard{size}(t) + idle{i}",
            ),
            transition(
                f"undo{i}", f"ready{i}(t) + aborted(t)", f"undone{i}(t) + aborted(t) + idle{i}"
            ),
            transition(f"veto{i}", f"no{i}(t)", "aborted(t)"),
        ]
    kinds = ("prepare", "yes", "no", "heard", "ready", "done", "undone")
    return Net(
        comment=[
            f"Two-phase commit over {size} sites, for any number of transactions with fresh names.",
            "A site is locked from its vote until it reads the decision. No transaction is done at",
            "one site and undone at another: the target is uncoverable.",
            f"Made by `scripts/data_nets.py commit {size}`.",
        ],
        name=f"commit-{size}",
        places=[["heard0", "aborted"], *([f"{kind}{i}" for kind in kinds] for i in sites)],
        plain=[f"idle{i}" for i in sites],
        transitions=steps,
        initial=[f"idle{i}" for i in sites],
        targets=[f"done{i}(a) + undone{j}(a)" for i in sites for j in sites if i != j],
    ).ron()


def election(family: str, size: int, quorum: int) -> str:
    """Candidates poll the voters in turn. Place `pollI_K` has K votes among the first I voters."""

    def poll(asked: int, votes: int) -> str:
        return "leader" if votes == quorum else f"poll{asked}_{votes}"

    def tallies(asked: int) -> range:
        return range(max(0, quorum - (size - asked)), min(asked, quorum - 1) + 1)

    voters = range(1, size + 1)
    steps = [transition("stand", "", f"{poll(0, 0)}(c)", fresh="c")]
    for i in voters:
        for k in tallies(i - 1):
            here, vote = f"{poll(i - 1, k)}(c)", f"vote{i}(c)"
            steps += [
                transition(f"ask{i}_{k}", f"{here} + free{i}", f"{here} + {vote}"),
                transition(f"count{i}_{k}", f"{here} + {vote}", f"{poll(i, k + 1)}(c) + {vote}"),
            ]
            if k in tallies(i):
                steps.append(transition(f"skip{i}_{k}", here, f"{poll(i, k)}(c)"))
    outcome = (
        "Any two quorums share a voter, so there is one leader at most: the target is uncoverable."
        if 2 * quorum > size
        else "Two quorums can be disjoint, so two names can lead: the target is coverable."
    )
    return Net(
        comment=[
            f"Election among any number of fresh candidates, by {quorum} of {size} voters.",
            "Each votes for the first name that asks. Candidates read the votes without using them up.",
            outcome,
            f"Made by `scripts/data_nets.py {family} {size}`.",
        ],
        name=f"{family}-{size}",
        places=[
            *([f"vote{i}", *(poll(i - 1, k) for k in tallies(i - 1))] for i in voters),
            ["leader"],
        ],
        plain=[f"free{i}" for i in voters],
        transitions=steps,
        initial=[f"free{i}" for i in voters],
        targets=["leader(a) + leader(b)", "2 leader(a)"],
    ).ron()


FAMILIES = {
    "commit": Family(commit, "uncoverable"),
    "quorum": Family(lambda size: election("quorum", size, size // 2 + 1), "uncoverable"),
    "quorum-faulty": Family(lambda size: election("quorum-faulty", size, size // 2), "coverable"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("size", type=int, help="the number of sites or voters, at least 2")
    options = parser.parse_args()
    if options.size < 2:
        parser.error("the size is at least 2")
    print(FAMILIES[options.family].text(options.size), end="")


if __name__ == "__main__":
    main()
