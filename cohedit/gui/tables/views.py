"""The tables of nodes, edges and candidates."""

from PySide6.QtWidgets import QTableView

from cohedit.gui.workspace import Workspace


class _Table(QTableView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()


class NodeTable(_Table):
    pass


class EdgeTable(_Table):
    pass


class CandidateTable(_Table):
    pass
