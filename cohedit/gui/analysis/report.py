"""Asks where the report goes, and has it written."""

from PySide6.QtWidgets import QWidget

from cohedit.analysis.charts.chart import Chart
from cohedit.gui.dialogs.asking import path_to_save
from cohedit.gui.state.workspace import Workspace


def export_report(parent: QWidget, workspace: Workspace, chart: Chart) -> None:
    from cohedit.gui.analysis.report_file import write_report  # late, for a quick start

    stem, kinds = f"{workspace.document.stem}-report", {"Web page": (".html", ".htm")}
    path = path_to_save(parent, "Export Report", stem, kinds)
    if path is not None:
        workspace.export(write_report(workspace, chart, path), path)
