"""The figures that every front gives of a design."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from cohedit.analysis.design_summary import DesignSummary
from cohedit.analysis.percentages import change_text
from cohedit.analysis.step_table import StepTable
from cohedit.cli.reports import design_report
from cohedit.model.design import Design, Step, StepKind
from cohedit.model.network import Network
from cohedit.model.objective import Objective
from cohedit.model.request import Request
from cohedit.solvers.solve import solve
from cohedit.tasks import finish

EDGES = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 2), (2, 4), (3, 5)]
NETWORK = Network.build(list("abcdef"), EDGES, 1.0)
PARTS = Network.build(list("abcdef"), [(0, 1), (2, 3), (4, 5)], 1.0)


def designed(job, k=None, network=NETWORK):
    return finish(solve(network, Request(job=job, k=k)))


def one_step(before, after, change=StepKind.ADD, **more):
    step = Step(0, 0 if change is StepKind.LEAD else 5, 1.0, after, change=change)
    return Design(NETWORK, "greedy", before, (step,), **more)


def coherence(graph):
    return nx.effective_graph_resistance(graph) / (2 * len(graph))


@pytest.mark.parametrize("job", ["add-edges", "remove-edges", "rewire"])
def test_a_gain_is_the_fall_that_its_step_makes(job):
    design, graph = designed(job, 2), nx.Graph(EDGES)
    figures, start = StepTable(design).figures, coherence(graph)
    assert design.steps
    for row, step in enumerate(design.steps):
        before, removes = coherence(graph), step.change is StepKind.REMOVE
        (graph.remove_edge if removes else graph.add_edge)(step.source, step.target)
        fall = before - coherence(graph)
        assert figures["Gain"][row] == pytest.approx(fall)
        assert figures["Loss"][row] == pytest.approx(-fall if removes else math.nan, nan_ok=True)
    assert DesignSummary(design).relative_change == pytest.approx(coherence(graph) / start - 1)


@pytest.mark.parametrize(
    ("job", "network"), [("tree", NETWORK), ("connect", PARTS), ("tune", NETWORK)]
)
def test_steps_that_measure_different_networks_or_come_at_once_have_no_gain(job, network):
    gains = StepTable(designed(job, network=network)).figures["Gain"]
    assert len(gains) > 1 and np.isnan(gains).all()


def test_only_the_first_of_all_leaders_has_no_gain():
    first, second = StepTable(designed("leaders", 2)).figures["Gain"]
    assert math.isnan(first) and second > 0
    further = one_step(4, 3, StepKind.LEAD, objective=Objective(leaders=("f",)))
    assert StepTable(further).figures["Gain"].tolist() == [1]
    assert DesignSummary(further).relative_change == -0.25


@pytest.mark.parametrize(
    ("design", "phrase"),
    [
        (one_step(4, 3), "(25.0% lower)"),
        (one_step(4, 5, StepKind.REMOVE), "(25.0% higher)"),
        (one_step(4, 3, replaces_edges=True), "(25.0% lower)"),
        (one_step(4, 5, replaces_edges=True), None),
        (one_step(4, 3, StepKind.LEAD), None),
        (one_step(math.inf, 3), None),
        (one_step(4, math.inf, StepKind.REMOVE), None),
        (one_step(0, 3), None),
    ],
)
def test_the_window_and_the_commands_agree_on_when_a_percentage_is_fair(design, phrase):
    printed = "\n".join(design_report(design, Request()).lines)
    for text in (DesignSummary(design).verdict, printed):
        assert phrase in text if phrase else "%" not in text


def test_a_change_in_a_table():
    pairs = [(4, 3), (4, 4.0001), (4, 50), (0, 1), (math.inf, 1), (1, math.inf)]
    assert [change_text(*pair) for pair in pairs] == ["−25.0%", "0%", "×12.5", "", "", ""]


@pytest.mark.parametrize(
    ("after", "words"),
    [(172, "at least 29%"), (171.001, "at least 29%"), (101.05, "at least 99.9%"), (101, ": the")],
)
def test_a_guarantee_is_rounded_down_but_loses_nothing_to_floating_point(after, words):
    design = replace(one_step(201, after), lower_bound=101)
    assert words in DesignSummary(design).verdict
