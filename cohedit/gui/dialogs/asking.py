"""Questions that need an answer before the work can go on."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QPushButton, QWidget

from cohedit.gui.settings import last_folder, remember_folder

# Titles for the user, each with its suffixes. The first suffix is added to a name without one.
FileKinds = Mapping[str, Sequence[str]]


def accepted(dialog: QDialog) -> bool:
    """Shows a dialog until it is answered. It can be read until the event loop next runs."""
    for button in dialog.findChildren(QPushButton):
        button.setIcon(QIcon())  # the style's own would clash with our one icon set
    answer = dialog.exec()
    dialog.deleteLater()
    return answer == QDialog.DialogCode.Accepted


def ask(
    parent: QWidget, text: str, yes: str, no: str | None, cancel: str = "Cancel"
) -> bool | None:
    """True for `yes`, False for `no`, and None where the user backs out."""
    box = QMessageBox(QMessageBox.Icon.Question, "cohedit", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    role = QMessageBox.ButtonRole
    yes_button = box.addButton(yes, role.AcceptRole)
    no_button = box.addButton(no, role.DestructiveRole) if no else None
    box.setEscapeButton(box.addButton(cancel, role.RejectRole))
    box.setDefaultButton(yes_button)
    accepted(box)
    clicked = box.clickedButton()
    return True if clicked is yes_button else False if no and clicked is no_button else None


def _filters(kinds: FileKinds) -> dict[str, Sequence[str]]:
    return {
        f"{title} ({' '.join(f'*{suffix}' for suffix in suffixes) or '*'})": suffixes
        for title, suffixes in kinds.items()
    }


def _chosen(dialog: QFileDialog) -> Path | None:
    if not accepted(dialog):
        return None
    path = Path(dialog.selectedFiles()[0])
    remember_folder(path.parent)
    return path


def path_to_open(parent: QWidget, title: str, kinds: FileKinds) -> Path | None:
    dialog = QFileDialog(parent, title, str(last_folder()))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilters(list(_filters(kinds)))
    return _chosen(dialog)


def path_to_save(parent: QWidget, title: str, stem: str, kinds: FileKinds) -> Path | None:
    """The path ends in a suffix of one of the kinds: the typed one, or else the chosen kind's."""
    filters = _filters(kinds)
    dialog = QFileDialog(parent, title, str(last_folder()))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(filters))
    dialog.setDefaultSuffix(next(iter(filters.values()))[0])
    dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(filters[name][0]))
    dialog.selectFile(f"{stem}.{dialog.defaultSuffix()}")
    path = _chosen(dialog)
    known = tuple(suffix for suffixes in kinds.values() for suffix in suffixes)
    if path is None or path.name.lower().endswith(known):
        return path
    if path.suffix[1:].isalpha():  # meant as a format, and not as part of the name
        typed, path = path.suffix, path.with_suffix(f".{dialog.defaultSuffix()}")
        question = f"{title} cannot write {typed} files."
        if not ask(parent, f"{question} Write “{path.name}”?", "Write It", None):
            return None
    else:
        path = path.with_name(f"{path.name}.{dialog.defaultSuffix()}")
    if path.exists() and not ask(parent, f"“{path.name}” exists. Replace it?", "Replace", None):
        return None
    return path
