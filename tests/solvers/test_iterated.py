"""The driver of local search, on moves whose every outcome is scripted."""

from cohedit.solvers.progress import Effort
from cohedit.solvers.search.iterated import IteratedSearch, Schedule
from cohedit.tasks import finish


class Scripted:
    """Solutions are their values, and are feasible if whole. Kicks and restarts read a script."""

    message = "Searching"

    def __init__(self, script, effort=100):
        self.script, self.effort, self.calls = iter(script), Effort(effort), []

    def descend(self, start):
        self.effort.spend(1)
        yield from ()
        return start

    def perturb(self, solution):
        self.calls.append(f"kick {solution}")
        yield from ()
        return next(self.script)

    def restart(self, solution):
        self.calls.append("restart")
        yield from ()
        return next(self.script)

    def beats(self, solution, other):
        return solution < other

    def is_feasible(self, solution):
        return solution == int(solution)

    def design_of(self, solution, design):
        yield from ()
        return f"design {solution}"


def search(moves, first, schedule):
    seen = []
    task = IteratedSearch(moves, "first", first).iterate(first, schedule)
    return finish(task, seen.append), [each.partial for each in seen if each.partial]


def test_it_moves_on_from_better_solutions_restarts_and_keeps_the_best():
    moves = Scripted([8, 9, 9, 20, 15, 30, 30, 7, 30])
    assert search(moves, 10, Schedule(2, rounds=9)) == ("design 7", ["design 8", "design 7"])
    assert ", ".join(moves.calls) == (
        "kick 10, kick 8, kick 8, restart, kick 20, kick 15, kick 15, restart, kick 7"
    )


def test_it_stops_when_enough_starts_agree_and_not_for_those_that_end_worse():
    moves = Scripted([20, 11, 20, 10, 20, 12, 1])
    assert search(moves, 10, Schedule(1, agreeing_starts=2))[0] == "first"
    assert list(moves.script) == [1]


def test_it_stops_when_the_effort_is_over_or_there_is_no_restart():
    assert search(Scripted([9, 8, 7], effort=2), 10, Schedule(None))[0] == "design 8"
    assert search(Scripted([11, None, 7]), 10, Schedule(1))[0] == "first"


def test_an_infeasible_solution_is_passed_through_but_never_shown():
    schedule = Schedule(None, until_feasible=True)
    assert search(Scripted([9.5, 9, 8]), 10.5, schedule) == ("design 9", ["design 9"])
