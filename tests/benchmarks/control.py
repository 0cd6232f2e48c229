"""Add Controllers: its time, its picks against an exhaustive greedy's, and its longest stall."""

import itertools
import threading
import time

from cohedit.engine.swing import swing_of
from cohedit.engine.threads import one_blas_thread
from cohedit.errors import CoheditError
from cohedit.formats.options import ReadOptions
from cohedit.formats.reading import read_with_nodes
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish
from tests.benchmarks.reporting import report, verdict
from tests.invented_grids import invented_grid, lyapunov_value
from tests.support import shared_file

LINKS, GAIN = 5, 1000


def timed_links(network, **options):
    """The design, and the seconds for all of it."""
    request = Request("control", LINKS, objective=Objective(swing=True), gain=GAIN, **options)
    started = time.perf_counter()
    return finish(solve(network, request)), time.perf_counter() - started


def exhaustive_greedy(network):
    """The node rows of each link, by a Lyapunov equation for every pair at every step."""
    swing, chosen = finish(swing_of(network)), []
    pairs = list(itertools.combinations(range(len(swing.stiffness)), 2))
    with one_blas_thread:
        for _ in range(LINKS):
            free = (pair for pair in pairs if pair not in chosen)
            chosen.append(min(free, key=lambda pair: lyapunov_value(swing, [*chosen, pair], GAIN)))
    return swing.machines.rows[chosen].tolist()


def npcc():
    raw, dyr = shared_file("../grids/npcc.raw"), shared_file("../grids/npcc_full.dyr")
    network = finish(read_with_nodes(raw, None, ReadOptions(), dyr)).network
    design, seconds = timed_links(network)
    report("5 links on NPCC, 46 machines", seconds, 3)
    picks = zip(design.pairs.tolist(), exhaustive_greedy(network), strict=True)
    same = sum(ours == theirs for ours, theirs in picks)
    verdict("  picks that an exhaustive greedy shares", same, LINKS, same == LINKS)
    best, seconds = timed_links(network, method="best")
    print(f"  best: {best.coherence_after:.7f} for {design.coherence_after:.7f}, {seconds:.3g} s")


def large():
    """The job runs on a worker, as in the window, while this thread notes its longest wait."""
    network, found, stall = invented_grid(300), [], 0.0
    worker = threading.Thread(target=lambda: found.extend(timed_links(network)))
    worker.start()
    while worker.is_alive():
        started = time.perf_counter()
        time.sleep(0.005)
        stall = max(stall, time.perf_counter() - started)
    design, seconds = found
    report("5 links among 300 invented machines", seconds, 60)
    verdict("  marked exact", design.exact, False, not design.exact)
    report("  longest stall of another thread", stall, 0.1)


def too_large():
    network, started = invented_grid(2000), time.perf_counter()
    try:
        timed_links(network)
    except CoheditError as error:
        report("Refusing 2,000 machines", time.perf_counter() - started, 1)
        print(f"  {error}")
    else:
        verdict("2,000 machines", "served", "refused", False)


if __name__ == "__main__":
    npcc()
    large()
    too_large()
