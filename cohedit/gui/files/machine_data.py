"""Reads a .dyr file's machines into the open grid, and offers those that lie beside its case."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.errors import CoheditError
from cohedit.formats.grids import dyr
from cohedit.formats.options import DEFAULT_OPTIONS, Reading
from cohedit.formats.reading import merge_machines
from cohedit.gui.dialogs import asking
from cohedit.gui.state.notices import Offers
from cohedit.gui.state.workspace import Workspace
from cohedit.model.network import Network
from cohedit.model.objective import Objective

_TITLE = "Read Machine Data"
_MOST_BUTTONS = 2


class MachineData:
    def __init__(
        self, parent: QWidget, workspace: Workspace, show_modes: Callable[[], object]
    ) -> None:
        self._show_modes = show_modes
        self._parent = parent
        self._workspace = workspace

    def offer(self, case: Path) -> tuple[list[str], Offers]:
        """The words and buttons for the .dyr files beside a case, if there are any."""
        if not (files := dyr.files_beside(case)):
            return [], {}
        words = ["Machine data lies beside this case. Read it to see how the grid swings."]
        if len(files) > _MOST_BUTTONS:
            return words, {f"{_TITLE}…": self.choose}
        return words, {
            f"Read {path.name.replace('&', '&&')}": partial(self.read, path) for path in files
        }

    def choose(self) -> None:
        kinds = {"PSS/E dynamic data": (dyr.SUFFIX,), "All files": ()}
        source = self._workspace.document.source
        folder = None if source is None else source[0].parent
        if (path := asking.path_to_open(self._parent, _TITLE, kinds, folder)) is not None:
            self.read(path)

    def read(self, path: Path) -> None:
        """As one edit. A saved document has no ratings of generators, so its case is asked for."""
        workspace, document = self._workspace, self._workspace.document
        case, options = document.source or (self._ask_for_case(path), DEFAULT_OPTIONS)
        if case is not None:
            network, frequency = document.network, document.objective.frequency
            task = merge_machines(network, case, path, options, frequency)
            workspace.worker.start(task, partial(self._finish, network), workspace.notices.fail)

    def _ask_for_case(self, path: Path) -> Path | None:
        kinds = {"PSS/E RAW": (".raw",), "All files": ()}
        return asking.path_to_open(self._parent, f"Choose the Case of {path.name}", kinds)

    def _finish(self, before: Network, reading: Reading) -> None:
        """Chooses Swing too, unless the user has set up another objective."""
        document, notices = self._workspace.document, self._workspace.notices
        if document.network is not before:
            notices.tell("The network changed meanwhile. Read the machine data again.")
            return
        (first, *notes), objective = reading.notes, document.objective
        if objective == Objective() or objective.swing:
            swing = objective if objective.swing else Objective(swing=True)
            with suppress(CoheditError):  # a lone machine has none to swing against
                notes += swing.notes(reading.network)
                first += " Dynamics is now Swing." if swing != objective else ""
                objective = swing
        document.edit(_TITLE, reading.network, objective=objective)
        offers = {"Show Modes": self._show_modes} if objective.swing else {}
        notices.tell(first, *notes, offers=offers)
