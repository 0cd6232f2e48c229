"""Asks how a file is to be read."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from cohedit.formats.options import ReadOptions


def ask_read_options(parent: QWidget, path: Path, options: ReadOptions) -> ReadOptions | None:
    return options
