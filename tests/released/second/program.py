"""A user's program, written against the second release. It must keep giving the answers beside it.

`answers.json` is what it printed at commit 5919d75, and `design.cohedit` a document that commit
saved. Change neither. Weights are irregular, so that no answer rests on a tie.
"""

import json
import math
import os
import sys
import tempfile
from pathlib import Path

import networkx as nx

import cohedit
from tests.released.first.program import command, outcome, towns

DOCUMENT = Path(__file__).with_name("design.cohedit")
FIGURES = ("coherence_before", "coherence_after", "bridges_before", "bridges_after", "worst_after")
OBJECTIVES = {
    "plain": {},
    "importance": {"importance": "people"},
    "leaders": {"leaders": ["t2", "t9"]},
    "both": {"importance": "people", "leaders": ["t4"]},
    "vehicles": {"order": 2},
    "led vehicles": {"order": 2, "leaders": ["t0"]},
}


def meshed_towns(size=12):
    graph = towns(size)
    for node in range(size):
        graph.nodes[f"t{node}"].update(people=2 + math.cos(3 * node), side="ew"[node % 2])
    for node in range(2, size - 4, 3):
        graph.add_edge(f"t{node}", f"t{node + 4}", weight=1.2 + math.cos(node), km=node + 1.25)
    return graph


def attempt(job, *arguments, **options):
    """What a release refused, a later one may do."""
    try:
        result = job(*arguments, **options)
    except cohedit.CoheditError:
        return {}
    figures = {name: getattr(result, name) for name in FIGURES}
    figures = {name: None if value == math.inf else value for name, value in figures.items()}
    found = outcome(result) | figures | {"changes": result.changes, "leaders": result.leaders}
    return {key: value for key, value in found.items() if key != "graph"}


def through_python():
    graph, parts, answers = meshed_towns(), towns(), {}
    parts.remove_edges_from([("t2", "t4"), ("t7", "t11")])
    for name, objective in OBJECTIVES.items():
        found = answers[name] = {"coherence": cohedit.coherence(graph, **objective)}
        for job in (cohedit.add_edges, cohedit.remove_edges, cohedit.choose_leaders):
            for method in ("greedy", "best", "optimal"):
                found[f"{job.__name__} {method}"] = attempt(
                    job, graph, 2, method=method, **objective
                )
        for method in ("greedy", "best"):
            options = {"method": method, **objective}
            found[f"rewire {method}"] = attempt(cohedit.rewire, graph, 2, **options)
            found[f"tree {method}"] = attempt(cohedit.build_tree, graph, **options)
        found["sparse"] = attempt(cohedit.add_edges, graph, 2, engine="sparse", **objective)
        found["survive"] = attempt(cohedit.add_edges, graph, 4, survive=True, **objective)
    limited = {
        "reinforce": {"k": 3, "among": "existing"},
        "either": {"k": 3, "among": "both", "weight": 0.8},
        "hops": {"k": 2, "max_hops": 2},
        "same": {"k": 2, "same": "side"},
        "scale": {"k": 2, "distance_scale": 3.5},
        "fitted": {"k": 2, "distance_scale": "fit"},
        "priced": {"budget": 40, "cost_per_length": 2.5, "method": "best"},
        "degrees": {"k": 3, "max_degree": 3, "method": "best"},
        "cover": {"survive": True},
    }
    answers |= {name: attempt(cohedit.add_edges, graph, **each) for name, each in limited.items()}
    answers["larger"] = attempt(cohedit.add_edges, meshed_towns(260), 4, importance="people")
    answers["mapping"] = cohedit.coherence(graph, importance={"t1": 2, "t7": 0.5})
    answers["equal"] = attempt(cohedit.build_tree, graph, equal_weights=True)["coherence_after"]
    answers["connect"] = attempt(cohedit.connect, parts, max_degree=3)
    cohedit.write(graph, "meshed.graphml")
    return answers | {"document": nx.node_link_data(cohedit.read(DOCUMENT), edges="edges")}


def converged():
    """Figures that a search only approaches, so that a later release may differ a little."""
    graph = meshed_towns()
    tunings = {**OBJECTIVES, "extra": {"extra": 3}, "by length": {"by_length": True}}
    answers = {name: cohedit.tune(graph, **each).coherence_after for name, each in tunings.items()}
    return answers | {"bound": cohedit.add_edges(graph, 2, bound=True).lower_bound}


def through_commands():
    lines = [
        "info --failures --importance people",
        "info --leaders t1,t5 --order 2",
        "add-edges -k 2 --among both --max-hops 3 --same side --export-curve curve.csv",
        "add-edges --survive --cost-per-length 3 -o survives.cohedit",
        "remove-edges -k 2 --exclude-nodes t2 --method best",
        "rewire -k 1 --max-degree 4 --touching t3 t8",
        "leaders -k 2 --within t1 t4 t6 t10 --method optimal",
        "tree --importance people --distance-scale 2 --method best",
        "tree --leaders t1 --order 3",
    ]
    answers = {line: command(line, "meshed.graphml") for line in lines}
    for line in "info", "add-edges -k 2", "add-edges -k 2 --ignore-saved", "remove-edges -k 1":
        answers[f"document {line}"] = command(line, DOCUMENT)
    curve = [line.split(",") for line in Path("curve.csv").read_text().splitlines()]
    answers["curve"] = [curve[0], *([float(cell) for cell in row] for row in curve[1:])]
    return answers | {"written": command("info --failures", "survives.cohedit")}


def answers():
    """Writes files into the working folder."""
    found = {"python": through_python(), "commands": through_commands(), "converged": converged()}
    return json.loads(json.dumps(found))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        json.dump(answers(), sys.stdout, separators=(",", ":"))
