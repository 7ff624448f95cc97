"""Prints what networkx finds in a GraphML or node-link JSON file, as JSON."""

import json
import sys
from pathlib import Path

import networkx as nx  # type: ignore[import-untyped]


def main() -> None:
    path = Path(sys.argv[1])
    if path.suffix == ".json":
        document = json.loads(path.read_bytes())
        # Before 3.6, networkx looks for the edges under "links".
        graph = nx.node_link_graph({**document, "links": document["edges"]})
    else:
        graph = nx.read_graphml(path)
    edges = [data for _, _, data in graph.edges(data=True)]
    found = {
        "graph": graph.graph,
        "nodes": [label for _, label in graph.nodes(data="label")],
        "edges": [edge.get("label") or ", ".join(edge["rules"]) for edge in edges],
        "components": nx.number_strongly_connected_components(graph),
        "bottom_components": nx.number_attracting_components(graph),
    }
    json.dump(found, sys.stdout)


if __name__ == "__main__":
    main()
