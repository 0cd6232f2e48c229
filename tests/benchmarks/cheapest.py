"""The cheapest design with no split: the proven costs, and the time on large networks."""

from dataclasses import replace

import numpy as np
import openpyxl

from cohedit.formats.reading import read
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network, column
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.solvers.cases import points
from tests.support import shared_file

POINTS = [("points/e50-1.csv", 5.689958), ("tsplib_berlin52.tsp", 7544.366)]
QUOTES = [
    (False, None, 2_845_000),
    (True, None, 4_170_000),
    (False, "Duct", 4_221_000),
    (True, "Duct", 4_663_000),
]


def backbone():
    """The study's network and quotes, read without our readers."""
    book = openpyxl.load_workbook(shared_file("../more_cases/backbone_study.xlsx"))
    sites, links, quotes = (list(book[name].values)[1:] for name in ("Sites", "Links", "Quotes"))
    ids = [row[0] for row in sites]
    ends = np.array([[ids.index(row[0]), ids.index(row[1])] for row in links])
    network = Network.build(column(ids), ends)
    ducts = dict(zip(network.edge_rows(ends).tolist(), (row[4] for row in links), strict=True))
    attributes = {"Duct": column([ducts[row] for row in range(len(links))])}
    offers = [Link(*row[:2], cost=row[3], columns=(("Duct", row[5]),)) for row in quotes]
    rules = Constraints(candidates=tuple(offers), only_candidates=True)
    return replace(network, edge_attributes=attributes), rules


def cheapest(network, rules=None, **options):
    request = Request(constraints=rules or Constraints(), survive=True, **options)
    return finish(solve(network, request))


def main():
    network, rules = backbone()
    cases = []
    for sites, shared, cost in QUOTES:
        design = cheapest(network, rules, sites=sites, shared=shared)
        cases.append((f"the backbone, sites={sites}, shared={shared}", design, cost))
    for name, cost in POINTS:
        network = finish(read(shared_file(name))).network.keep_edges(np.arange(0))
        cases.append((name, cheapest(network, sites=True, join=True), cost))
    for name, design, cost in cases:
        found = design.costs.sum()
        report(f"{name}: {found:.10g}, off the proven", abs(100 * (found / cost - 1)), 1e-4, "%")
        report("  time", design.seconds, 10)
    designs = {
        "Cogent": cheapest(finish(read(shared_file("zoo_cogentco.gml"))).network, sites=True)
    }
    for size in 200, 2000:
        designs[f"{size} bare sites"] = cheapest(points(size), sites=True, join=True)
    for name, design in designs.items():
        report(f"{name}: {design.costs.sum():.6g}. {design.notes[-1]}", design.seconds, 60)


if __name__ == "__main__":
    main()
