"""The Export menu: files for other tools and for papers. None of them counts as a save."""

import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from cohedit.analysis.charts.chart import Chart
from cohedit.analysis.charts.numbers import chart_table
from cohedit.analysis.run_wording import changes
from cohedit.analysis.studies.summary import note_table, row_table
from cohedit.formats.grids.origin import case_format
from cohedit.formats.registry import FORMATS, NATIVE
from cohedit.formats.results import write_changes, write_controllers, write_table
from cohedit.formats.tables.sheets import Worksheet
from cohedit.formats.tables.writing import write_rows
from cohedit.formats.writing import LAPLACIANS, write
from cohedit.gui.canvas.display import Display
from cohedit.gui.canvas.labels import NAME_SIZE
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.picture import NetworkPictureDialog, PictureDialog
from cohedit.gui.pictures.files import PICTURE_KINDS, write_picture
from cohedit.gui.pictures.network import Page
from cohedit.gui.pictures.painted import drawing_image
from cohedit.gui.pictures.shapes import Drawing
from cohedit.gui.plots.paper import PLOT_SHAPE, PLOT_WIDTH, chart_drawing, titled
from cohedit.gui.state.workspace import Workspace
from cohedit.tasks import Progress, Task, finish

_TABLES = ("csv", "xlsx", "tsv")
_ROWS_ALONE = "It has the rows alone. A workbook (.xlsx) also keeps the study's notes."
_NETWORKS = [
    name
    for name, each in FORMATS.items()
    if each.writable and not each.revises and name not in (NATIVE, "gml-utf8", *LAPLACIANS)
]


def _kinds(formats: Sequence[str], usual_only: bool = False) -> asking.FileKinds:
    return {
        FORMATS[name].title: FORMATS[name].suffixes[: 1 if usual_only else None] for name in formats
    }


def _settle_proposal(parent: QWidget, workspace: Workspace) -> bool:
    """Asks whether a proposal on screen goes into the file. False where the user backs out."""
    proposals = workspace.proposals
    if proposals.current is None or not proposals.applicable:
        return True
    question = (
        f"The proposal ({changes(proposals.current.result).lower()}) is not part of the network "
        "yet. Apply it first?"
    )
    answer = asking.ask(parent, question, "Apply and Export", "Export Without It")
    if answer:
        proposals.apply()
    return answer is not None


class Exporting:
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        self._parent = parent
        self._workspace = workspace

    def network(self) -> None:
        document = self._workspace.document
        if not _settle_proposal(self._parent, self._workspace):
            return
        # A case goes back to where it came from, under a name of its own.
        origin = case_format(document.network)
        names = [origin, *_NETWORKS] if origin else _NETWORKS
        stem = document.stem + ("_new" if origin else "")
        if found := asking.file_to_save(self._parent, "Export Network", stem, _kinds(names)):
            path, title = found
            name = next(name for name in names if FORMATS[name].title == title)
            task = write(document.content, path, name, for_desktop=True, with_lengths=True)
            self._workspace.export(task, path)

    def laplacian(self) -> None:
        document = self._workspace.document
        if _settle_proposal(self._parent, self._workspace):
            kinds = _kinds(LAPLACIANS)
            self._export("Laplacian", "-laplacian", kinds, lambda to: write(document.network, to))

    def picture(self, canvas: Display) -> None:
        self._workspace.proposals.reveal_all()
        styling, scene = self._workspace.styling, canvas.scene
        whole = len(canvas.stage.visible()) == scene.network.node_count
        view, legend = None if whole else canvas.camera, self._workspace.view.legend
        dialog = NetworkPictureDialog(self._parent, scene, view, legend)
        if asking.accepted(dialog):
            draw, title = dialog.drawing(), dialog.title.text().strip()
            styling.change("Picture Title", title=title)
            self._export("Picture", "", PICTURE_KINDS, partial(write_picture, draw))

    def plot(self, chart: Chart) -> None:
        def draw(page: Page, title: str) -> Task[Drawing]:
            zoom = (page.font_size or NAME_SIZE) / NAME_SIZE
            width = page.width / zoom if page.fixed[0] else PLOT_WIDTH
            height = page.height / zoom if page.fixed[1] else PLOT_SHAPE * width
            yield Progress("Drawing the picture")
            return replace(chart_drawing(titled(chart, title), width, height), scale=zoom)

        dialog = PictureDialog(self._parent, "Plot", draw)
        if asking.accepted(dialog):
            self._export("Plot", "-plot", PICTURE_KINDS, partial(write_picture, dialog.drawing()))

    def plot_numbers(self, chart: Chart) -> None:
        rows, kinds = chart_table(chart), _kinds(_TABLES, usual_only=True)
        self._export("Plot Numbers", "-plot", kinds, lambda to: write_table(rows, to, "Plot", True))

    def study_rows(self) -> None:
        studying = self._workspace.studying
        if findings := studying.current:

            def task(path: Path) -> Task[tuple[str, ...]]:
                notes = Worksheet("Notes", note_table(findings), len(findings.notes))
                yield from write_table(row_table(findings), path, "Study", True, [notes])
                studying.exported.append(findings)
                is_whole = not findings.notes or path.suffix.lower() == ".xlsx"
                return () if is_whole else (_ROWS_ALONE,)

            self._export("Study Rows", "-study", _kinds(_TABLES, usual_only=True), task)

    def copy_plot(self, chart: Chart) -> None:
        drawing = chart_drawing(titled(chart, ""), PLOT_WIDTH, PLOT_SHAPE * PLOT_WIDTH)
        QGuiApplication.clipboard().setImage(finish(drawing_image(drawing)))
        self._workspace.notices.mention("Copied the plot as a picture.")

    def copy_plot_numbers(self, chart: Chart) -> None:
        finish(write_rows(text := io.BytesIO(), chart_table(chart), "\t"))
        QGuiApplication.clipboard().setText(text.getvalue().decode())
        self._workspace.notices.mention("Copied the plot's numbers.")

    def added_edges(self) -> None:
        design, kinds = self._workspace.proposals.record, _kinds(_TABLES, usual_only=True)
        if design is not None:
            ending = "-controllers" if design.controllers else "-edges"
            self._export("Changes", ending, kinds, lambda to: write_changes(design, to, True))

    def controllers(self) -> None:
        document = self._workspace.document
        task = partial(
            write_controllers, document.network, document.objective.controllers, for_desktop=True
        )
        self._export("Controllers", "-controllers", _kinds(_TABLES, usual_only=True), task)

    def _export(
        self,
        title: str,
        ending: str,
        kinds: asking.FileKinds,
        task: Callable[[Path], Task[tuple[str, ...] | None]],
    ) -> None:
        stem = self._workspace.document.stem + ending
        path = asking.path_to_save(self._parent, f"Export {title}", stem, kinds)
        if path is not None:
            self._workspace.export(task(path), path)
