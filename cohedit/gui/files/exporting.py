"""The Export menu: files for other tools and for papers. None of them counts as a save."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.formats.registry import FORMATS, NATIVE
from cohedit.formats.results import write_changes, write_curve
from cohedit.formats.writing import LAPLACIANS, write
from cohedit.gui.canvas.display import Display
from cohedit.gui.canvas.labels import NAME_SIZE
from cohedit.gui.dialogs import asking
from cohedit.gui.dialogs.picture import NetworkPictureDialog, PictureDialog
from cohedit.gui.pictures.files import PICTURE_KINDS, write_picture
from cohedit.gui.pictures.network import Page
from cohedit.gui.pictures.shapes import Drawing
from cohedit.gui.plots.runs import draw_plot
from cohedit.gui.state.run_wording import changes
from cohedit.gui.state.workspace import Workspace
from cohedit.model.design import Design
from cohedit.tasks import Task

_TABLES = ("csv", "xlsx", "tsv")
_NETWORKS = [
    name
    for name, each in FORMATS.items()
    if each.writable and name not in (NATIVE, "gml-utf8", *LAPLACIANS)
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


def _zoomed(draw: Task[Drawing], zoom: float) -> Task[Drawing]:
    return replace((yield from draw), scale=zoom)


class Exporting:
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        self._parent = parent
        self._workspace = workspace

    def network(self) -> None:
        document = self._workspace.document
        if _settle_proposal(self._parent, self._workspace):
            # A case goes back to where it came from, under a name of its own.
            is_case = document.network.case is not None
            self._export(
                "Network",
                "_new" if is_case else "",
                _kinds(["matpower"] * is_case + _NETWORKS),
                lambda path: write(document.content, path, for_desktop=True),
            )

    def laplacian(self) -> None:
        document = self._workspace.document
        if _settle_proposal(self._parent, self._workspace):
            kinds = _kinds(LAPLACIANS)
            self._export("Laplacian", "-laplacian", kinds, lambda to: write(document.network, to))

    def picture(self, canvas: Display) -> None:
        styling, scene = self._workspace.styling, canvas.scene
        whole = len(canvas.stage.visible()) == scene.network.node_count
        view, legend = None if whole else canvas.camera, self._workspace.view.legend
        dialog = NetworkPictureDialog(self._parent, scene, view, legend)
        if asking.accepted(dialog):
            draw, title = dialog.drawing(), dialog.title.text().strip()
            styling.change("Picture Title", title=title)
            self._export("Picture", "", PICTURE_KINDS, partial(write_picture, draw))

    def plot(self) -> None:
        def draw(page: Page, title: str) -> Task[Drawing]:
            zoom = (page.font_size or NAME_SIZE) / NAME_SIZE
            width = page.width / zoom if page.fixed[0] else 600
            height = page.height / zoom if page.fixed[1] else 0.64 * width
            return _zoomed(draw_plot(self._workspace.proposals, width, height, title=title), zoom)

        dialog = PictureDialog(self._parent, "Plot", draw)
        if asking.accepted(dialog):
            self._export("Plot", "-plot", PICTURE_KINDS, partial(write_picture, dialog.drawing()))

    def added_edges(self) -> None:
        self._export_result("Changes", "-edges", write_changes)

    def curve(self) -> None:
        self._export_result("Coherence Curve", "-curve", write_curve)

    def _export_result(
        self, title: str, ending: str, writer: Callable[[Design, Path, bool], Task[None]]
    ) -> None:
        design = self._workspace.proposals.record
        if design is not None:
            kinds = _kinds(_TABLES, usual_only=True)
            self._export(title, ending, kinds, lambda path: writer(design, path, True))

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
