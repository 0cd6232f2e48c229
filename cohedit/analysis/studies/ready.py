"""The studies that come with cohedit."""

from cohedit.analysis.studies.networks import PAPER_RANDOM
from cohedit.analysis.studies.study import Study

READY = {
    # The paper's fast greedy is `lazy`. Naive greedy goes as far as the time limit lets it.
    "timing": Study(
        (PAPER_RANDOM,),
        (20, 40, 60, 80, 100, 120, 250, 500, 1000),
        ("n",),
        ("naive", "lazy", "greedy"),
        plotted="seconds",
        title="Naive against fast greedy",
    ),
    # Each size has whole sides in two dimensions and in three.
    "growth": Study(
        ("cycle", "grid", "lattice"),
        (36, 64, 100, 216, 576, 1000),
        (0, "n"),
        title="Growth on rings and lattices",
    ),
}
