"""Questions that need an answer before the work can go on."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt, SignalInstance
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QDialog, QFileDialog, QMessageBox, QPushButton, QToolButton, QWidget

from cohedit.gui.settings import last_folder, remember_folder
from cohedit.gui.theme import icon

# Titles for the user, each with its suffixes. The first suffix is added to a name without one.
FileKinds = Mapping[str, Sequence[str]]
SAFE, DESTRUCTIVE = QMessageBox.ButtonRole.AcceptRole, QMessageBox.ButtonRole.DestructiveRole

# Qt's own are black in any theme.
_FILE_DIALOG_ICONS = {
    "backButton": "arrow-left",
    "forwardButton": "arrow-right",
    "toParentButton": "arrow-up",
    "newFolderButton": "folder-plus-outline",
    "listModeButton": "view-grid-outline",
    "detailModeButton": "format-list-bulleted",
}


def accepted(dialog: QDialog) -> bool:
    """Shows a dialog until it is answered. It can be read until the event loop next runs."""
    for button in dialog.findChildren(QPushButton):
        button.setIcon(QIcon())  # the style's own would clash with our one icon set
    answer = dialog.exec()
    dialog.deleteLater()
    return answer == QDialog.DialogCode.Accepted


def choose(
    parent: QWidget,
    text: str,
    answers: Mapping[str, QMessageBox.ButtonRole],
    cancel: str = "Cancel",
    moot: SignalInstance | None = None,
) -> str | None:
    """The first answer is the default. None where the user backs out, or `moot` is emitted."""
    box = QMessageBox(QMessageBox.Icon.Question, "cohedit", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {box.addButton(title, role): title for title, role in answers.items()}
    box.setEscapeButton(box.addButton(cancel, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(next(iter(buttons)))
    if moot is not None:
        moot.connect(box.reject)
    accepted(box)
    return next((title for button, title in buttons.items() if button is box.clickedButton()), None)


def ask(
    parent: QWidget, text: str, yes: str, no: str | None, cancel: str = "Cancel"
) -> bool | None:
    """True for `yes`, False for `no`, and None where the user backs out."""
    answer = choose(parent, text, {yes: SAFE} | ({no: DESTRUCTIVE} if no else {}), cancel)
    return None if answer is None else answer == yes


def _filters(kinds: FileKinds) -> dict[str, Sequence[str]]:
    return {
        f"{title} ({' '.join(f'*{suffix}' for suffix in suffixes) or '*'})": suffixes
        for title, suffixes in kinds.items()
    }


def _chosen(dialog: QFileDialog) -> Path | None:
    for name, picture in _FILE_DIALOG_ICONS.items():  # a desktop's own dialog has none of these
        if button := dialog.findChild(QToolButton, name):
            button.setIcon(icon(picture))
    if not accepted(dialog) or not dialog.selectedFiles():
        return None
    path = Path(dialog.selectedFiles()[0])
    remember_folder(path.parent)
    return path


def path_to_open(
    parent: QWidget, title: str, kinds: FileKinds, folder: Path | None = None
) -> Path | None:
    dialog = QFileDialog(parent, title, str(folder or last_folder()))
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilters(list(_filters(kinds)))
    return _chosen(dialog)


def path_to_save(parent: QWidget, title: str, stem: str, kinds: FileKinds) -> Path | None:
    found = file_to_save(parent, title, stem, kinds)
    return None if found is None else found[0]


def file_to_save(
    parent: QWidget, title: str, stem: str, kinds: FileKinds
) -> tuple[Path, str] | None:
    """A path and the title of its kind: that of the typed suffix, or else the chosen one."""
    offered = next(iter(kinds.values()))[0]
    dialog = QFileDialog(parent, title, str(last_folder()))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(_filters(kinds)))
    dialog.selectFile(stem + offered)
    typed = _chosen(dialog)
    if typed is None:
        return None
    kind = _kind_of(dialog.selectedNameFilter(), kinds)
    chosen = kinds[kind]
    known = tuple(suffix for suffixes in kinds.values() for suffix in suffixes)
    name = typed.name.lower()
    if name.endswith(offered) and offered not in chosen:
        # GTK and the desktop portals leave the offered name alone when another kind is chosen.
        path = typed.with_name(typed.name[: -len(offered)] + chosen[0])
    elif name.endswith(known):
        path = typed
    elif typed.suffix[1:].isalpha() and typed.name != stem:  # meant as a format
        path = typed.with_suffix(chosen[0])
        question = f"{title} cannot write {typed.suffix} files. Write “{path.name}”?"
        if not ask(parent, question, "Write It", None):
            return None
    else:
        path = typed.with_name(typed.name + chosen[0])
    unconfirmed = path != typed and path.exists()
    if unconfirmed and not ask(parent, f"“{path.name}” exists. Replace it?", "Replace", None):
        return None
    fitting = (each for each in (kind, *kinds) if path.name.lower().endswith(tuple(kinds[each])))
    return path, next(fitting)


def _kind_of(reported: str, kinds: FileKinds) -> str:
    """Native dialogs report the chosen filter whole, by its title, by its patterns, or not."""
    for whole, title in zip(_filters(kinds), kinds, strict=True):
        if reported.strip() in (whole, title, whole[len(title) + 2 : -1]):
            return title
    return next(iter(kinds))
