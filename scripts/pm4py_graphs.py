#!/usr/bin/env python3
"""Prints the reachability graph that pm4py finds for each PNML file, as one line of JSON.

The tests compare these graphs with our own, to check that pm4py reads what we write.
"""

import importlib
import json
import sys
from typing import Any

# pm4py has no type stubs.
importer: Any = importlib.import_module("pm4py.objects.petri_net.importer.importer")
rule: Any = importlib.import_module("pm4py.objects.petri_net.inhibitor_reset.semantics")
search: Any = importlib.import_module("pm4py.objects.petri_net.utils.reachability_graph")


def tokens(marking: Any) -> dict[str, int]:
    return {place.name: count for place, count in marking.items() if count}


def graph(path: str) -> dict[str, object]:
    net, initial, final = importer.apply(path)
    options = {search.Parameters.PETRI_SEMANTICS: rule.InhibitorResetSemantics()}
    _, outgoing, _ = search.marking_flow_petri(net, initial, parameters=options)
    firings = [
        [tokens(before), transition.name, transition.label, tokens(after)]
        for before, steps in outgoing.items()
        for transition, after in steps.items()
    ]
    return {"initial": tokens(initial), "final": tokens(final), "firings": firings}


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(json.dumps(graph(argument)))
