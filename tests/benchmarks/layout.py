"""Times of the layouts, the generators and the noise simulation."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from cohedit.engine.simulation import animate, simulate
from cohedit.formats.reading import read
from cohedit.model.generators import generate
from cohedit.model.layouts import lay_out
from cohedit.model.objective import Objective
from cohedit.tasks import finish
from tests.benchmarks.reporting import report
from tests.support import SHARED_NETWORKS


def timed(what, task, target):
    marks = [time.perf_counter()]
    result = finish(task, lambda _: marks.append(time.perf_counter()))
    marks.append(time.perf_counter())
    report(what, marks[-1] - marks[0], target)
    report("  longest wait for Stop", np.diff(marks).max(), 1)
    return result


def on_file(name, what, job, target):
    if not (SHARED_NETWORKS / name).exists():
        print(f"{what} {name}: skipped, as it is not in ../shared/networks")
        return None
    return timed(f"{what} {name}", job(finish(read(SHARED_NETWORKS / name)).network), target)


def main():
    force = partial(lay_out, name="force")
    # First, so that its time includes the imports.
    on_file("us_power_grid_newman.gml", "Lay out", force, 1.5)
    on_file("snap_facebook_combined.txt", "Lay out", force, 1.5)
    on_file("wing_mesh_metis.graph", "Lay out", force, 6)
    timed("Generate a 1000×1000 grid", generate("grid", rows=1000, columns=1000), 2)
    large = timed("Generate 100,000 scale-free nodes", generate("barabasi_albert", nodes=10**5), 2)
    timed("Lay them out", force(large), 10)
    result = on_file("pglib_case118_ieee.m", "Simulate", simulate, 3)
    if result:
        report("  standard error", 100 * result.standard_error / result.measured, 2, "%")
    before = finish(generate("grid", rows=40, columns=50))
    after = replace(
        before, edges=np.vstack([before.edges, (0, 1999)]), weights=np.append(before.weights, 1)
    )
    sides = [(before, Objective()), (after, Objective())]
    animation = timed("Set up the animation at 2,000 nodes", animate(sides), 1)
    start = time.perf_counter()
    for _ in range(300):
        finish(animation.advance())
    report("A frame of before and after", (time.perf_counter() - start) / 0.3, 8, "ms")


if __name__ == "__main__":
    main()
