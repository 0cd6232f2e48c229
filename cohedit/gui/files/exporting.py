"""The Export menu: files for other tools and for papers. None of them counts as a save."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.formats.registry import FORMATS, NATIVE
from cohedit.formats.results import write_changes, write_curve
from cohedit.formats.writing import LAPLACIANS, write
from cohedit.gui.canvas.display import Display
from cohedit.gui.dialogs import asking
from cohedit.gui.pictures.files import PICTURE_KINDS, write_picture
from cohedit.gui.pictures.network import Page, draw_picture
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


class Exporting:
    def __init__(self, parent: QWidget, workspace: Workspace) -> None:
        self._parent = parent
        self._workspace = workspace

    def network(self) -> None:
        document = self._workspace.document
        if _settle_proposal(self._parent, self._workspace):
            self._export(
                "Network",
                "",
                _kinds(_NETWORKS),
                lambda path: write(document.content, path, for_desktop=True),
            )

    def laplacian(self) -> None:
        document = self._workspace.document
        if _settle_proposal(self._parent, self._workspace):
            kinds = _kinds(LAPLACIANS)
            self._export("Laplacian", "-laplacian", kinds, lambda to: write(document.network, to))

    def picture(self, canvas: Display) -> None:
        def task(path: Path) -> Task[tuple[str, ...]]:
            page = Page(legend=self._workspace.view.legend)
            whole = len(canvas.stage.visible()) == canvas.scene.network.node_count
            return write_picture(
                draw_picture(canvas.scene, page, None if whole else canvas.camera), path
            )

        self._export("Picture", "", PICTURE_KINDS, task)

    def plot(self) -> None:
        proposals = self._workspace.proposals
        self._export(
            "Plot", "-plot", PICTURE_KINDS, lambda path: write_picture(draw_plot(proposals), path)
        )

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
