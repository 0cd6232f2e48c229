"""The tables in docs/methods.md say what the table of jobs does."""

from pathlib import Path

from cohedit.model.controllers import Controller
from cohedit.model.demands import Demand
from cohedit.model.objective import Objective
from cohedit.model.options.table import OPTIONS
from cohedit.solvers.registry import JOBS

PAGE = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")


def table(first_heading):
    lines = PAGE[PAGE.index(f"| {first_heading} |") :].split("\n\n")[0].splitlines()
    headings, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {row[0]: dict(zip(headings[1:], row[1:], strict=True)) for row in rows}


def test_which_move_works_with_which_objective():
    columns = {
        "Importance": Objective(importance="mass"),
        "Leaders": Objective(leaders=("0",)),
        "Second order": Objective(order=2),
        "Demands": Objective(demands=(Demand("0", "1", 1),)),
        "Swing": Objective(swing=True),
        "With controllers": Objective(swing=True, controllers=(Controller(("0",), 1),)),
    }
    assert table("Move") == {
        job.title: {title: "✓" * job.serves(each) for title, each in columns.items()}
        | {"Methods": ", ".join(f"`{method}`" for method in job.methods)}
        for job in JOBS.values()
    }


def test_which_move_takes_which_constraint():
    names = {option.title.capitalize(): name for name, option in OPTIONS.items()}
    jobs = {job.title: job for job in JOBS.values()}
    for title, row in table("Constraint").items():
        del row["Meaning"]
        assert row == {move: "✓" * (names[title] in jobs[move].constraints) for move in row}
