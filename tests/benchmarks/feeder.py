"""Build Tree under Losses: the two published feeders, and invented ones of 5,000 buses."""

import time

from cohedit.formats.reading import read
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import verdict
from tests.invented_feeders import town_feeder
from tests.support import shared_file

PUBLISHED = {"case33bw.m": 139.551, "case136ma.m": 280.193}  # AC losses, in kW


def timed(name, network, most_seconds):
    losses = {"job": "tree", "objective": Objective(losses=True)}
    greedy = finish(solve(network, Request(method="greedy", **losses)))
    started = time.process_time()
    best = finish(solve(network, Request(method="best", **losses)))
    seconds = time.process_time() - started
    values = best.coherence_before, greedy.coherence_after, best.coherence_after
    print("{}: {:.4f} kW as given, {:.4f} by greedy, {:.4f} by best".format(name, *values))
    verdict("  seconds of CPU", round(seconds, 2), most_seconds, seconds <= most_seconds)
    return best


if __name__ == "__main__":
    for ties in 50, 250, 1000:
        timed(f"5,000 buses with {ties:,} ties", town_feeder(5000, ties), 10)
    for name, published in PUBLISHED.items():
        network = finish(read(shared_file(f"../grids/{name}"))).network
        loss = round(timed(name, network, 2).flow_after.loss, 3)
        verdict("  AC loss", loss, published, loss <= published)
