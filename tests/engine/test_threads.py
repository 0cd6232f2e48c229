"""The limit of one BLAS thread. It is global, so each case has a process of its own."""

import pytest

from tests.engine.test_compiled import output_of

PRELUDE = """
from concurrent.futures import ThreadPoolExecutor
from cohedit.engine.threads import one_blas_thread
from threadpoolctl import threadpool_info, threadpool_limits
def show():
    print(*{each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"})
import numpy
show()  # before any limit, so that a limit that sticks cannot pass for a machine with one core
with one_blas_thread:  # before the program has loaded SciPy's BLAS
    pass
import scipy.linalg
def limited():
    with one_blas_thread:
        show()
def own_limit():
    with threadpool_limits(3):
        show()
        limited()
        show()
def elsewhere(function, pool=ThreadPoolExecutor(1)):
    pool.submit(function).result()
"""


def thread_counts(program):
    usual, *counts = output_of(PRELUDE + program, OPENBLAS_NUM_THREADS="2")
    if usual != "2":
        pytest.skip("needs OpenBLAS and two cores")
    return list(map(int, counts))


def test_the_limit_holds_on_any_thread_and_leaves_the_programs_own_limits_working():
    program = "limited(), elsewhere(limited), show(), elsewhere(own_limit), own_limit(), show()"
    assert thread_counts(program) == [1, 1, 2, 3, 1, 3, 3, 1, 3, 2]


def test_a_limit_that_ends_during_a_run_is_not_brought_back():
    program = """
with threadpool_limits(3):
    elsewhere(one_blas_thread.__enter__)
elsewhere(one_blas_thread.__exit__)
show()
"""
    assert thread_counts(program) == [2]
