"""The one entry to the solvers, for the window, the command line and the Python API."""

import time
from contextlib import closing
from dataclasses import replace

from cohedit.engine.loading import load_kernels_ahead
from cohedit.errors import CoheditError
from cohedit.model.design import Design
from cohedit.model.network import Network
from cohedit.model.request import Goal, Request
from cohedit.solvers.checks import check_request
from cohedit.solvers.registry import ENGINES, METHODS, Method
from cohedit.tasks import Progress, Task
from cohedit.wording import count, figure

__all__ = ["ENGINES", "METHODS", "Method", "solve"]

# A time limit waits this long for a first whole design, so that a tiny limit still gives one.
_LEAST_SECONDS = 0.5


def solve(network: Network, request: Request) -> Task[Design]:
    """Design edges for the network. Each partial is a `Design` that keeps every constraint."""
    if request.goal == Goal.ADD_EDGES:
        load_kernels_ahead(network.node_count)
    check_request(network, request)
    yield Progress("Preparing")
    # Late, so that the window opens sooner.
    from cohedit.engine.threads import one_blas_thread
    from cohedit.solvers.moves.add import add_edges
    from cohedit.solvers.trees.spanning import build_tree, connect

    job = {Goal.ADD_EDGES: add_edges, Goal.TREE: build_tree, Goal.CONNECT: connect}[request.goal]
    started = time.perf_counter()
    latest: Design | None = None

    def stamped(design: Design) -> Design:
        return replace(design, method=request.method, seconds=time.perf_counter() - started)

    with one_blas_thread, closing(job(network, request)) as task:
        while True:
            try:
                progress = next(task)
            except StopIteration as end:
                return stamped(end.value)
            except MemoryError:
                raise CoheditError(
                    "Memory ran out: choose the greedy method with the sparse engine, or close "
                    "other programs."
                ) from None
            if progress.partial is not None:
                latest = stamped(progress.partial)
                progress = replace(progress, partial=latest)
            yield progress
            if request.time_limit is not None:
                seconds = time.perf_counter() - started
                waiting = seconds < _LEAST_SECONDS and not _is_whole(latest, request)
                if seconds > request.time_limit and not waiting:
                    return stamped(_cut_short(latest, request, request.time_limit))


def _is_whole(design: Design | None, request: Request) -> bool:
    if design is None:
        return False
    if request.goal == Goal.ADD_EDGES:
        return len(design.steps) == request.k
    if request.goal == Goal.TREE:
        return len(design.steps) == design.network.node_count - 1
    return design.designed().part_count == 1


def _cut_short(design: Design | None, request: Request, limit: float) -> Design:
    ended = f"The time limit of {figure(limit)} s ended the run"
    if request.goal != Goal.ADD_EDGES and not _is_whole(design, request):
        raise CoheditError(f"{ended} before every node was reached: allow more time.")
    if design is None or not design.steps:
        raise CoheditError(f"{ended} before an edge was found: allow more time.")
    if _is_whole(design, request):
        note = f"{ended}; this is the best design found by then."
    else:
        note = f"{ended} with {count(len(design.steps), 'edge')} found."
    return replace(design, notes=(*design.notes, note))
