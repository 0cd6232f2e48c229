"""Surviving a failure: `best` against independent swap searches, and greedy's time."""

from itertools import product

from cohedit.formats.reading import read
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.support import shared_file

SITE_CASES = [
    ("zoo_geant2012.graphml", 4, 17.537145),
    ("zoo_geant2012.graphml", 6, 13.338469),
    ("topohub_germany50.json", 3, 13.668533),
]
CASES = [
    ("zoo_geant2012.graphml", 4, 13.905297),
    ("zoo_geant2012.graphml", 6, 11.620778),
    ("topohub_germany50.json", 3, 13.235330),
    ("pglib_case39_epri.m", 5, 0.328918),
    ("pglib_case39_epri.m", 7, 0.255520),
]


def design_for(name, **options):
    network = finish(read(shared_file(name))).network
    return finish(solve(network, Request(survive=True, **options)))


def main():
    for sites, (name, k, reference) in [*product([False], CASES), *product([True], SITE_CASES)]:
        designs = [
            design_for(name, k=k, sites=sites, method="best", seed=seed) for seed in range(3)
        ]
        worst = max(design.failures_after.worst for design in designs)
        what = f"{name}, k = {k}{', with sites' * sites}, the worst of 3 seeds"
        report(f"{what}: {worst:.6f}, above the reference", 100 * (worst / reference - 1), 0.5, "%")
        report("  time", max(design.seconds for design in designs), 10)
    for k in 20, 40:
        design = design_for("zoo_cogentco.gml", k=k, sites=True)
        splits = f"{design.failures_before.splits} → {design.failures_after.splits} splits"
        report(f"zoo_cogentco.gml, greedy, k = {k}, with sites: {splits}", design.seconds, 60)
    design = design_for("matpower_case2869pegase.m", k=20)
    bridges = f"{design.failures_before.bridges} → {design.failures_after.bridges} bridges"
    report(f"matpower_case2869pegase.m, greedy, k = 20: {bridges}", design.seconds, 60)


if __name__ == "__main__":
    main()
