"""Loading the compiled loops. That changes a process for good, so most cases have their own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cohedit.engine import compiled
from cohedit.model.network import Network
from cohedit.model.request import Request
from cohedit.solvers.dense.greedy import load_kernels_for
from cohedit.tasks import finish

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and prctl")


def output_of(program, **environment):
    result = subprocess.run(
        [sys.executable, "-c", "import cohedit, networkx as nx, sys\n" + program],
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | environment,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.splitlines()


@linux_only
@pytest.mark.usefixtures("compiled_loops")
def test_a_forked_pool_works_after_a_small_run_and_after_a_stopped_one():
    program = """
import multiprocessing, threading
def design(size):
    return len(cohedit.add_edges(nx.path_graph(size), 1).edges)
def forked(size):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.map_async(design, [size]).get(60)
design(9)  # so that the next run is over at once
cohedit.add_edges(nx.path_graph(250), 3, method="random")
print(threading.active_count(), forked(250), "numba" in sys.modules)

from cohedit.engine import compiled
loading = compiled.load(60)
next(loading)
loading.close()
print(forked(2700))
"""
    assert output_of(program) == ["1 [1] False", "[1]"]


@linux_only
def test_numpy_takes_over_where_executable_memory_is_denied():
    program = """
import ctypes
if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) == 0:
    result = cohedit.add_edges(nx.path_graph(2700), 1)
    print(result.edges[0][:2], *result.notes, sep="\\n")
"""
    if not (lines := output_of(program)):
        pytest.skip("this kernel cannot deny executable memory")
    source, target = map(int, lines[0].strip("()").split(","))
    assert source + target == 2699
    assert lines[1].startswith("Used NumPy")
    assert "executable memory" in lines[1]


@pytest.fixture
def other_kernels(tmp_path, monkeypatch):
    """Puts a module that nobody has compiled in the place of the real one."""

    def install(body):
        name = f"kernels_{tmp_path.name}"
        header = "import numba\n@numba.njit('(i8,)', cache=True)\ndef twice(x):\n"
        (tmp_path / f"{name}.py").write_text(f"{header}    {body}\n")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setattr(compiled, "_KERNELS", name)
        for attribute in ("_kernels", "_failure", "_background"):
            monkeypatch.setattr(compiled, attribute, None)

    return install


def test_another_process_does_the_first_compilation(other_kernels, tmp_path, monkeypatch):
    (tmp_path / "__pycache__").touch()  # as if the package's folder were read-only
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    other_kernels("return 2 * x")
    assert finish(compiled.load(0.01)) == finish(compiled.load(60, may_compile=False)) == ()
    assert compiled.loaded() is None
    seen = []
    assert finish(compiled.load(60), seen.append) == ()
    assert any(progress.message.startswith("Compiling") for progress in seen)
    twice = compiled.loaded().twice
    assert (twice(4), sum(twice.stats.cache_misses.values())) == (8, 0)


def test_a_short_job_uses_numpy_and_leaves_the_loops_compiled_for_the_next(other_kernels):
    other_kernels("return 2 * x")
    assert finish(compiled.load(4)) == ()
    compiler = compiled._background
    assert finish(compiled.load(4)) == ()
    assert (compiled.loaded(), compiled._background) == (None, compiler)
    if sys.platform == "linux":
        assert os.getpriority(os.PRIO_PROCESS, compiler.pid) == 19
    assert compiler.wait(250) == 0
    assert finish(compiled.load(4)) == ()
    assert compiled.loaded().twice(4) == 8


def test_a_later_command_starts_no_second_compiler(other_kernels):
    other_kernels("return 2 * x")
    compiled._compile_in_background()
    with compiled._background as first:
        compiled._background = None  # as in a new process
        compiled._compile_in_background()
        first.kill()
    assert compiled._background is None
    compiled._compile_in_background()
    with compiled._background as second:
        second.kill()


@pytest.mark.parametrize(
    ("nodes", "options", "waits", "may_differ"),
    [
        (4941, {"k": 50}, False, False),
        (4941, {"k": 500}, True, False),
        (2300, {"k": 5, "engine": "sparse"}, False, True),  # as small as wants the loops at all
        (4941, {"k": 500, "engine": "sparse", "time_limit": 60}, False, True),
        (40_000, {"k": 5}, False, True),
        (40_000, {"k": 120}, True, False),
        (400_001, {"k": 1, "job": "leaders"}, True, False),  # whose factorisation would wait
    ],
)
def test_only_a_long_run_waits_for_the_compiler_and_one_that_may_differ_says_so(
    monkeypatch, other_kernels, nodes, options, waits, may_differ
):
    other_kernels("return 2 * x")
    waited = []
    monkeypatch.setattr(compiled, "_import_cached", lambda: object() if waited else None)
    monkeypatch.setattr(compiled, "_compile_in_background", lambda: None)
    monkeypatch.setattr(compiled, "_compile_in_other_processes", lambda: waited.append(1) or ())
    notes = finish(load_kernels_for(Network.build(nodes, [(0, 1)]), Request(**options)))
    assert bool(waited) == waits
    assert ["may choose otherwise" in note for note in notes] == [True] * may_differ


def test_loops_that_do_not_compile_leave_a_note(other_kernels):
    other_kernels("return open(x)")
    for _ in range(2):
        (note,) = finish(compiled.load(60))
        assert "Used NumPy" in note
    assert compiled.loaded() is None


def test_a_stale_or_damaged_cache_is_compiled_again(tmp_path):
    shutil.copy(Path(compiled.__file__).with_name("kernels") / "jit.py", tmp_path)
    (tmp_path / "factor.py").write_text("FACTOR = 2\n")
    (tmp_path / "loops.py").write_text(
        "from factor import FACTOR\nfrom jit import kernel\n"
        "@kernel\ndef scaled(x: int):\n    return FACTOR * x\n"
    )
    program = """
from pathlib import Path
import os
folder = Path(os.environ["NUMBA_CACHE_DIR"]).parent
sys.path.insert(0, str(folder))
def show():
    for name in ("factor", "jit", "loops"):
        sys.modules.pop(name, None)
    from loops import scaled
    print(scaled(1), "compiled" if scaled.stats.cache_misses else "cached")
show(), show()
(folder / "factor.py").write_text("FACTOR = 30")
show(), show()
for pattern in ("*.nbi", "*.nbc"):
    (path,) = folder.rglob(pattern)
    path.write_bytes(path.read_bytes()[:40])
    show(), show()
import numba  # as a later one might be
numba.version_info = numba.version_info._replace(short=(9, 0))
del numba.core.runtime.nrt.rtsys
show()
"""
    lines = output_of(program, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert lines == ["2 compiled", "2 cached", *["30 compiled", "30 cached"] * 3, "30 cached"]
