#!/usr/bin/env python3
"""Times the direct engine on colored nets, beside Rumur and alone, and prints Markdown tables.

Each Murphi model is written as its users would, with as few bits as the net needs. Rumur's compile
time is not counted. Needs rumur, cc and GNU time. The exit code is 1 if counts that must agree differ.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from bench_rumur import CC_FLAGS, RUMUR_FLAGS
from measure import BINARY, fastest, measure, print_header, print_row

WORDS = ["COL", "OUR", "ED ", "PET", "RI ", "NET"]


def net(colors: dict[str, str], places: dict[str, str], rules: list[str], initial: str) -> str:
    """A rule is `take -> give`, and a place of the type `plain` has no colors."""
    plain = [place for place, sort in places.items() if sort == "plain"]
    colored = {place: sort for place, sort in places.items() if sort != "plain"}
    sides = ([json.dumps(side.strip()) for side in rule.split("->")] for rule in rules)
    transitions = (
        f'(name: "t{at}", take: {take}, give: {give})' for at, (take, give) in enumerate(sides)
    )
    return (
        f'Net(name: "bench", colors: {json.dumps(colors)}, colored: {json.dumps(colored)}, '
        f"plain: {json.dumps(plain)}, transitions: [{', '.join(transitions)}], "
        f"initial: {json.dumps(initial)})"
    )


def database(sites: int) -> str:
    places = dict.fromkeys(["inactive", "waiting", "performing"], "Site")
    places |= dict.fromkeys(["sent", "received", "acknowledged"], "(Site, Site)")
    rules = [
        "inactive(s) + passive -> waiting(s) + (sum r in Site if r != s: sent(s, r))",
        "sent(s, r) + inactive(r) -> received(s, r) + performing(r)",
        "received(s, r) + performing(r) -> acknowledged(s, r) + inactive(r)",
        "waiting(s) + (sum r in Site if r != s: acknowledged(s, r)) -> inactive(s) + passive",
    ]
    initial = "passive + (sum s in Site: inactive(s))"
    return net({"Site": f"1..={sites}"}, places | {"passive": "plain"}, rules, initial)


def database_murphi(sites: str) -> str:
    return f"""
type Site: {sites};
var status: array [Site] of enum {{inactive, waiting, performing}}; passive: boolean;
    message: array [Site] of array [Site] of enum {{unused, sent, received, acknowledged}};
startstate begin passive := true;
  for s: Site do status[s] := inactive; for r: Site do message[s][r] := unused; end; end; end;
ruleset s: Site do
  rule passive & status[s] = inactive ==> begin passive := false; status[s] := waiting;
    for r: Site do if r != s then message[s][r] := sent; end; end; end;
  rule status[s] = waiting & forall r: Site do r = s | message[s][r] = acknowledged end ==> begin
    passive := true; status[s] := inactive; for r: Site do message[s][r] := unused; end; end;
  ruleset r: Site do
    rule message[s][r] = sent & status[r] = inactive ==> begin
      message[s][r] := received; status[r] := performing; end;
    rule message[s][r] = received & status[r] = performing ==> begin
      message[s][r] := acknowledged; status[r] := inactive; end;
  end;
end;
"""


def stop_and_wait(limit: int) -> str:
    places = dict.fromkeys(["packets", "a", "b"], "(int, string)") | {"received": "string"}
    places |= dict.fromkeys(["next_send", "next_receive", "c", "d"], "int") | {"limit": "plain"}
    after, text = "if n == k then k + 1 else k", "if n == k then text ++ s else text"
    reply = f"next_receive({after}) + c({after}) + received({text})"
    rules = [
        "packets(n, s) + next_send(n) + limit -> packets(n, s) + next_send(n) + a(n, s)",
        "a(n, s) -> b(n, s)",
        "a(n, s) -> limit",
        f"b(n, s) + next_receive(k) + received(text) -> {reply}",
        "c(n) -> d(n)",
        "c(n) -> limit",
        "d(n) + next_send(k) -> next_send(n) + limit",
    ]
    packets = "".join(f' + packets({number}, "{word}")' for number, word in enumerate(WORDS, 1))
    initial = f'{limit} limit + next_send(1) + next_receive(1) + received(""){packets}'
    return net({}, places, rules, initial)


def stop_and_wait_murphi(limit: int) -> str:
    """A packet's number stands for its text, and `expected` for the text that was received."""
    last = len(WORDS)
    return f"""
type Count: 0..{limit}; Packet: 1..{last}; Ack: 2..{last + 1};
var a, b: array [Packet] of Count; c, d: array [Ack] of Count;
    next, expected: 1..{last + 1}; limit: Count;
startstate begin clear a; clear b; clear c; clear d; next := 1; expected := 1; limit := {limit}; end;
rule next <= {last} & limit > 0 ==> begin limit := limit - 1; a[next] := a[next] + 1; end;
ruleset n: Packet do
  rule a[n] > 0 ==> begin a[n] := a[n] - 1; b[n] := b[n] + 1; end;
  rule a[n] > 0 ==> begin a[n] := a[n] - 1; limit := limit + 1; end;
  rule b[n] > 0 ==> begin b[n] := b[n] - 1;
    if n = expected then expected := expected + 1; end; c[expected] := c[expected] + 1; end;
end;
ruleset n: Ack do
  rule c[n] > 0 ==> begin c[n] := c[n] - 1; d[n] := d[n] + 1; end;
  rule c[n] > 0 ==> begin c[n] := c[n] - 1; limit := limit + 1; end;
  rule d[n] > 0 ==> begin d[n] := d[n] - 1; next := n; limit := limit + 1; end;
end;
"""


def locks(clients: int) -> str:
    places = dict.fromkeys(["asks", "holds"], "(Client, Lock)") | {"idle": "Client", "free": "Lock"}
    rules = [
        "idle(c) -> asks(c, l)",
        "asks(c, l) + free(l) -> holds(c, l)",
        "holds(c, l) -> idle(c) + free(l)",
    ]
    initial = "(sum c in Client: idle(c)) + (sum l in Lock: free(l))"
    return net({"Client": f"1..={clients}", "Lock": "{w, x, y, z}"}, places, rules, initial)


def locks_murphi(clients: int) -> str:
    return f"""
type Client: scalarset({clients}); Lock: scalarset(4);
var client: array [Client] of record phase: enum {{idle, asks, holds}}; lock: Lock; end;
    free: array [Lock] of boolean;
startstate begin
  for c: Client do client[c].phase := idle; end; for l: Lock do free[l] := true; end; end;
ruleset c: Client do
  ruleset l: Lock do
    rule client[c].phase = idle ==> begin client[c].phase := asks; client[c].lock := l; end;
  end;
  rule client[c].phase = asks & free[client[c].lock] ==> begin
    client[c].phase := holds; free[client[c].lock] := false; end;
  rule client[c].phase = holds ==> begin
    client[c].phase := idle; free[client[c].lock] := true; undefine client[c].lock; end;
end;
"""


def graphs(size: int) -> str:
    nodes = [f"node(n{at})" for at in range(size)]
    edges = [f"edge(n{a}, n{b})" for a in range(size) for b in range(size) if a != b]
    places = {"node": "Node", "edge": "(Node, Node)"}
    return net({"Node": "data"}, places, ["edge(x, y) + edge(y, x) ->"], " + ".join(nodes + edges))


def pointers(size: int) -> str:
    rules = [
        "points(x, old) + points(y, z) -> points(x, y) + points(y, z)",
        "points(x, old) -> points(x, x)",
    ]
    initial = " + ".join(f"points(n{at}, n{at})" for at in range(size))
    return net({"Node": "data"}, {"points": "(Node, Node)"}, rules, initial)


@dataclass(frozen=True)
class Pair:
    name: str
    ron: str
    murphi: str
    is_symmetric: bool


PAIRS = [
    Pair("Database, 12 sites", database(12), database_murphi("1..12"), False),
    Pair("Stop-and-wait, 6 messages", stop_and_wait(6), stop_and_wait_murphi(6), False),
    Pair("Database, 12 sites", database(12), database_murphi("scalarset(12)"), True),
    Pair("4 locks, 20 clients", locks(20), locks_murphi(20), True),
]

FAMILIES: dict[str, tuple[Callable[[int], str], Iterable[int]]] = {
    "graphs": (graphs, [9, 10, 11]),
    "pointers": (pointers, [12, 13, 14, 15]),
    "database": (database, [100, 200, 300, 400]),
    "stop-and-wait": (stop_and_wait, [7, 8]),
}


def explore(binary: Path, ron: str, folder: Path, *flags: str) -> list[object]:
    (folder / "net.ron").write_text(ron)
    return [binary, "explore", folder / "net.ron", "--json", "--threads", 2, *flags]


def compare(binary: Path, pair: Pair, folder: Path, runs: int) -> bool:
    model, source, peer = folder / "model.m", folder / "model.c", folder / "peer"
    model.write_text(pair.murphi)
    flags = [*RUMUR_FLAGS, "--threads", "2", "--scalarset-schedules", "off"]
    subprocess.run(["rumur", "--quiet", *flags, "--output", source, model], check=True)
    subprocess.run(["cc", *CC_FLAGS, "-o", peer, source, "-lpthread"], check=True)
    theirs = fastest([peer], runs)
    listing = ["--unfold", "never", *([] if pair.is_symmetric else ["--no-symmetry"])]
    ours = fastest(explore(binary, pair.ron, folder, *listing), runs)
    answer = json.loads(ours.stdout)
    counts = re.findall(r"(\d+) states, (\d+) rules fired", theirs.stdout)[-1]
    print_row(
        pair.name + (", with symmetry" if pair.is_symmetric else ""),
        f"{answer['classes'] or answer['configurations']:,}",
        f"{int(counts[0]):,}",
        *(f"{run.seconds:.2f} s, {run.mebibytes:.0f} MiB" for run in (ours, theirs)),
        f"{theirs.seconds / ours.seconds:.1f}",
    )
    # Rumur's symmetry reduction is a heuristic, which may store a class several times.
    return pair.is_symmetric or counts == (str(answer["configurations"]), str(answer["firings"]))


def climb(binary: Path, family: str, folder: Path, seconds: int) -> None:
    """Goes through the sizes of a family with default settings, until one is not finished."""
    write, sizes = FAMILIES[family]
    for size in sizes:
        limits = ["--timeout", seconds, "--max-memory", "2G"]
        run = measure([*explore(binary, write(size), folder), *limits])
        answer = json.loads(run.stdout)
        stored = f"{answer['classes'] or answer['configurations']:,}"
        stored = stored if answer["complete"] else f"stopped at {stored}"
        print_row(family, size, stored, f"{run.seconds:.1f}", f"{run.mebibytes:.0f}")
        if not answer["complete"]:
            return


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--runs", type=int, default=1, help="beside Rumur; 0 leaves that out")
    parser.add_argument("--families", nargs="*", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--seconds", type=int, default=60, help="for each size of a family")
    args = parser.parse_args()
    sys.set_int_max_str_digits(0)
    agrees = True
    with tempfile.TemporaryDirectory() as scratch:
        if args.runs > 0:
            print_header("Model", "Stored", "By Rumur", "cpn-check", "Rumur", "Times as fast")
            rows = [compare(args.binary, pair, Path(scratch), args.runs) for pair in PAIRS]
            agrees = all(rows)
        print_header("Family", "Size", "Stored", "Seconds", "MiB")
        for family in args.families:
            climb(args.binary, family, Path(scratch), args.seconds)
    return 0 if agrees else 1


if __name__ == "__main__":
    sys.exit(main())
