"""A user's program, written against version 0.1.0. It must keep giving the answers beside it.

`answers.json` is what it printed at commit a509f08, and `design.cohedit` a document that commit
saved. Change neither. Weights are irregular, so that no answer rests on a tie.
"""

import contextlib
import io
import json
import math
import os
import sys
import tempfile
from pathlib import Path

import networkx as nx

import cohedit
from cohedit.cli import run_line

DOCUMENT = Path(__file__).with_name("design.cohedit")


def towns(size=14):
    graph = nx.Graph(name="towns")
    for node in range(size):
        graph.add_node(f"t{node}", x=10 * math.sin(node * 2.4), y=node * math.cos(node * 1.3))
    for node in range(1, size):
        graph.add_edge(f"t{node}", f"t{node * 2 // 3}", weight=1.5 + math.sin(node), km=node + 0.5)
    graph.add_edge("t3", f"t{size - 1}", weight=0.7, km=2.25)
    return graph


def outcome(result):
    return {
        "edges": result.edges,
        "curve": [value if math.isfinite(value) else None for value in result.curve],
        "how": [result.method, result.engine, result.exact, result.coherence_error],
        "graph": sorted([*sorted(ends), values] for *ends, values in result.graph.edges(data=True)),
    }


def through_python():
    graph, parts = towns(), towns()
    parts.remove_edges_from([("t2", "t4"), ("t7", "t11")])
    listed = [("t0", "t9", 2.0, 3.0), ("t5", "t12", 0.5, 1.0), ("t8", "t13"), ("t1", "t2", 1, 1)]
    methods = ("greedy", "best", "optimal", "lazy", "naive", "random", "degree", "resistance")
    results = {method: cohedit.add_edges(graph, 2, method=method, seed=3) for method in methods}
    results |= {
        "larger": cohedit.add_edges(towns(260), 4),
        "sparse": cohedit.add_edges(graph, 3, engine="sparse", weight=2),
        "budget": cohedit.add_edges(graph, budget=12, by_distance=True),
        "listed": cohedit.add_edges(graph, 3, candidates=listed),
        "limits": cohedit.add_edges(graph, 3, max_degree=3, max_length=11, pin=[("t0", "t5")]),
        "nodes": cohedit.add_edges(graph, 2, touching=["t6"], exclude_nodes=["t0", "t12"]),
        "pairs": cohedit.add_edges(graph, 2, within=list(graph)[5:], exclude_pairs=[("t10", "t9")]),
        "lengths": cohedit.add_edges(graph, 1, weight_from="km", invert=True),
        "tree": cohedit.build_tree(graph),
        "best tree": cohedit.build_tree(graph, method="best", by_distance=True, max_degree=4),
        "connect": cohedit.connect(parts, by_distance=True),
    }
    cohedit.write(graph, "towns.graphml")
    return {
        **{name: outcome(result) for name, result in results.items()},
        "coherence": [cohedit.coherence(graph), cohedit.coherence(graph, weight_from="none")],
        "read": nx.node_link_data(cohedit.read("towns.graphml"), edges="edges"),
        "document": nx.node_link_data(cohedit.read(DOCUMENT), edges="edges"),
    }


def command(line, *files):
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        status = run_line([line.split()[0], *map(str, files), *line.split()[1:], "--json"])
    record = json.loads(printed.getvalue() or "{}")
    return {"status": status} | {key: record[key] for key in record.keys() - {"seconds", "notes"}}


def through_commands():
    lines = [
        "info",
        "info --weight-from km --invert",
        "add-edges -k 2 --max-degree 3 --exclude-pair t0 t12 -o out.gml --export-edges edges.csv",
        "add-edges --budget 9",
        "add-edges -k 200",
        "tree --by-distance",
        "connect",
        "convert towns.gexf",
    ]
    answers = {line: command(line, "towns.graphml") for line in lines}
    for line in "info", "add-edges -k 2", "add-edges -k 2 --ignore-saved", "tree":
        answers[f"document {line}"] = command(line, DOCUMENT)
    return answers | {"written": command("info", "out.gml")}


def answers():
    """Writes files into the working folder."""
    return json.loads(json.dumps({"python": through_python(), "commands": through_commands()}))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        json.dump(answers(), sys.stdout, separators=(",", ":"))
