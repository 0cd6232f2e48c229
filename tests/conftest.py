import itertools
import math
import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

from cohedit.engine import compiled, cores
from cohedit.tasks import finish

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def compiled_loops():
    """Small networks do not load them, but use them once they are there."""
    assert finish(compiled.load(math.inf)) == ()


@pytest.fixture
def numpy_loops(monkeypatch):
    monkeypatch.setattr(compiled, "_kernels", None)
    monkeypatch.setattr(compiled, "_WORTH_LOADING", math.inf)


@pytest.fixture(params=["compiled", "numpy"])
def either_loops(request):
    request.getfixturevalue(f"{request.param}_loops")


@pytest.fixture(params=["dense", "direct", "iterative"])
def core(request, monkeypatch):
    """The name of a way to solve the factorisation's core, which is then the one taken."""
    if request.param != "dense":
        widest = 10**6 if request.param == "direct" else 0
        monkeypatch.setattr(cores, "DENSE_CORE", 0)
        monkeypatch.setattr(cores, "CROWDED_CORE", 0)
        monkeypatch.setattr(cores, "WIDEST_SEPARATOR", widest)
    return request.param


@pytest.fixture
def fast_clock(monkeypatch):
    """A second passes whenever `solve` looks at the time."""
    clock = SimpleNamespace(perf_counter=itertools.count().__next__)
    monkeypatch.setattr("cohedit.solvers.solve.time", clock)
