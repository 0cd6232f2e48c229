"""Studies in the window, and the paper's menu."""

import csv
from dataclasses import replace

import networkx as nx
import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from cohedit.analysis.studies.ready import READY
from cohedit.analysis.studies.study import Findings, Row
from cohedit.errors import CoheditError
from cohedit.gui.dialogs.study import FIRST_STUDY, StudyDialog
from cohedit.gui.pictures.network import plain
from cohedit.gui.state import studying
from cohedit.model.constraints import Constraints
from cohedit.model.examples import PAPER_FIGURES
from cohedit.model.objective import Objective
from cohedit.tasks import Progress, finish
from tests.gui.user import LEFT, endless
from tests.support import from_graph


@pytest.fixture(autouse=True)
def no_compiler(monkeypatch):
    monkeypatch.setattr("cohedit.engine.compiled.load", lambda *_, **__: no_notes())


def no_notes():
    yield from ()
    return ()


def choosing(seeds=1, ticks=(), **texts):
    def answer(dialog):
        for name, text in texts.items():
            getattr(dialog, name).setText(text)
        for name in ticks:
            dialog.methods.entries[name].setCheckState(Qt.CheckState.Checked)
        dialog.seeds.setValue(seeds)
        QTest.keyClick(dialog.k, Qt.Key.Key_Return)
        assert not dialog.isVisible(), dialog.refusal.text()

    return answer


def column(panel, title):
    header, *lines = panel.means.lines
    assert panel.table.model().rowCount() == len(lines)
    return [line[header.index(title)] for line in lines]


def found(study, rows, seconds=0.1):
    return Findings(study, tuple(Row(20, k, "greedy", 0, 9.0, 9.0 - k, seconds) for k in rows))


def test_a_study_fills_its_table_and_plot_and_exports_both(user, tmp_path):
    user.will_answer(choosing(nodes="6, 12", k="0 2", seeds=3, ticks=["random"]))
    user.do("study")
    panel = user.window.docks.panel("study")
    assert user.window.docks.is_showing("study")
    rings = [(n * n - 1) / 24 for n in (6, 12)]
    assert panel.plot.chart.series[0].y == pytest.approx(rings)
    assert set(column(panel, "Seeds")) == {"3"}
    assert "±" in column(panel, "After")[-1]

    user.will_answer(tmp_path / "rows.csv")
    QTest.mouseClick(panel.export_rows, LEFT)
    user.wait()
    rows = list(csv.DictReader((tmp_path / "rows.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 2 * 2 * 2 * 3
    assert float(rows[-1]["coherence_before"]) == pytest.approx(rings[1])

    QTest.mouseClick(panel.seconds, LEFT)

    def for_a_column(dialog):
        dialog.choose_size("Paper column, 88 mm")
        dialog.accept()

    user.will_answer(for_a_column, tmp_path / "plot.tex")
    QTest.mouseClick(panel.export_plot, LEFT)
    user.wait()
    tikz = (tmp_path / "plot.tex").read_text()
    assert all(words in tikz for words in ("Seconds", "Nodes", "Random pairs"))
    assert f"papersize={{{88 / 25.4 * 72:.2f}bp" in tikz


def test_the_open_network_is_studied_under_its_objective_and_limits(user):
    path = nx.path_graph(6)
    user.load(from_graph(path), Constraints(max_hops=2), objective=Objective(leaders=("0",)))
    before = user.document.content
    user.will_answer(choosing(k="1"))
    user.do("study")

    def led(*pair):
        laplacian = nx.laplacian_matrix(nx.Graph([*path.edges, pair])).toarray()
        return np.trace(np.linalg.inv(laplacian[1:, 1:])) / 2

    (row,) = user.workspace.studying.current.rows
    assert row.coherence_after == pytest.approx(min(led(node, node + 2) for node in range(4)))
    assert user.document.content is before


def test_stop_keeps_even_rows_not_yet_drawn_and_so_does_a_later_study(user, monkeypatch):
    reached = []

    def run(study):
        yield Progress("One", 0.1, found(study, [1]))
        reached.append(len(user.workspace.studying.current.rows))
        yield Progress("Two", 0.2, found(study, [1, 2]))
        reached.append("the second")
        yield from endless()

    monkeypatch.setattr(studying, "run_study", run)
    monkeypatch.setattr(studying, "_SECONDS_BETWEEN_DRAWINGS", 1e6)
    user.will_answer(choosing())
    user.do("study", wait=False)
    panel = user.window.docks.panel("study")
    user.qtbot.waitUntil(lambda: len(reached) == 2)
    assert reached[0] == 1, "no run is timed while the window draws"
    assert column(panel, "k") == ["1"]
    QTest.mouseClick(panel.stop, LEFT)
    assert column(panel, "k") == ["1", "2"]
    assert panel.notes.toPlainText() == "Stopped after 2 runs."

    def fail(study):
        yield Progress("One", 0.1, found(study, [7]))
        raise CoheditError("No more.")

    monkeypatch.setattr(studying, "run_study", fail)
    user.will_answer(choosing())
    user.do("study")
    assert (column(panel, "k"), user.notice) == (["7"], "No more.")
    user.choose(panel.studies, 0)
    assert column(panel, "k") == ["1", "2"]


def test_closing_asks_until_a_long_study_is_exported(user, tmp_path):
    user.workspace.studying.findings = [found(FIRST_STUDY, [1, 2], seconds=60)]
    user.workspace.studying.show(0)
    user.will_answer("Cancel")
    assert not user.window.close()
    user.will_answer(tmp_path / "rows.xlsx")
    user.do("export_study")
    assert user.window.close()


def test_a_workbook_keeps_the_notes_and_a_csv_file_says_that_it_does_not(user, tmp_path):
    user.workspace.studying.findings = [replace(found(FIRST_STUDY, [1]), notes=("Left out.",))]
    user.workspace.studying.show(0)
    user.will_answer(tmp_path / "rows.xlsx")
    user.do("export_study")
    sheets = openpyxl.load_workbook(tmp_path / "rows.xlsx")
    assert list(sheets["Notes"].values) == [("note",), ("Left out.",)]
    user.will_answer(tmp_path / "rows.csv")
    user.do("export_study")
    assert "rows alone" in user.notice


def test_the_dialog_refuses_by_name_and_leaves_a_ready_study_as_it_is(user):
    def dialog_for(study):
        request = user.workspace.options.request("add-edges")
        return StudyDialog(user.window, study, user.network, "", request)

    for field, text, cause in [
        ("nodes", "20 many", "“many”"),
        ("nodes", "1,000", "“1,000”"),
        ("nodes", "", "numbers of nodes"),
        ("k", "2.5", "“2.5”"),
        ("k", "", "numbers of edges"),
    ]:
        dialog = dialog_for(FIRST_STUDY)
        getattr(dialog, field).setText(text)
        dialog.accept()
        assert not dialog.result()
        assert cause in dialog.refusal.text()
    for study in READY.values():
        dialog = dialog_for(study)
        dialog.accept()
        assert dialog.result()
        assert dialog.study == study


def test_the_drawn_figures_have_the_papers_sizes():
    sizes = [(finish(each.build()).node_count, each.k) for each in PAPER_FIGURES.values()]
    assert sizes == [(50, 25), (50, 10), (20, 35), (100, 10)]


def test_a_figure_of_the_paper_comes_with_its_edges(user):
    user.workspace.proving.ask_for = lambda run: None  # the bound would take most of the time
    user.do("paper_figure_3_left")
    design = user.workspace.proposals.current.design
    graph = nx.Graph([*user.network.edges.tolist(), *design.pairs.tolist()])
    assert (len(graph), len(graph.edges)) == (50, user.network.edge_count + 10)
    assert design.coherence_after == pytest.approx(nx.effective_graph_resistance(graph) / 50 / 2)
    assert not user.document.modified, "so the next figure comes without a question"
    user.workspace.proposals.keep(3)
    assert user.document.modified


def test_a_plain_picture_taken_at_once_has_every_edge_and_hides_none(user):
    user.workspace.proving.ask_for = lambda run: None
    user.do("paper_figure_3_left")
    user.workspace.proposals.revealed = 4  # as while the steps are appearing
    user.workspace.proposals.changed.emit()
    scenes = []

    def look(dialog):
        scenes.append(plain(dialog._scene))
        dialog.reject()

    user.will_answer(look)
    user.do("export_picture")
    plan, points = scenes[0].plan, scenes[0].figure.points
    assert len(plan.bends) == 10
    lengths = np.linalg.norm(points[:, None] - points, axis=2)
    assert lengths[24, 17] + lengths[17, 29] == pytest.approx(lengths[24, 29], rel=1e-4)
    curved = [set(pair) for pair in plan.design.pairs[plan.bends != 0].tolist()]
    assert {24, 29} in curved and len(curved) <= 2


def test_a_plot_copied_at_once_has_every_step(user):
    user.workspace.proving.ask_for = lambda run: None
    user.do("paper_figure_3_left")
    user.workspace.proposals.revealed = 4
    user.workspace.proposals.changed.emit()
    user.do("copy_numbers", wait=False)
    steps, coherence = QGuiApplication.clipboard().text().splitlines()[-1].split("\t")[:2]
    after = user.workspace.proposals.current.design.coherence_after
    assert (float(steps), float(coherence)) == pytest.approx((10, after))
