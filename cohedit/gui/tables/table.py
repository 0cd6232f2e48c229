"""What every table of the document does: selecting, editing, copying, pasting and its menus."""

import operator
from collections.abc import Callable, Hashable
from functools import partial
from typing import ClassVar

import numpy as np
from PySide6.QtCore import QEvent, QModelIndex, QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QInputDialog, QLineEdit, QMenu, QWidget

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.gui.dialogs import asking
from cohedit.gui.jobs import Worker
from cohedit.gui.safe_painting import safe_overrides
from cohedit.gui.spreadsheet.text import inert_text, join_rows
from cohedit.gui.state.clipboard import MIME_TYPE
from cohedit.gui.state.document import Difference
from cohedit.gui.state.workspace import Workspace
from cohedit.gui.tables.adding import EndsDialog
from cohedit.gui.tables.columns import Column, Contents
from cohedit.gui.tables.delegate import CellDelegate
from cohedit.gui.tables.filling import column_name
from cohedit.gui.tables.filtering import FilterBar
from cohedit.gui.tables.grid import Grid
from cohedit.gui.tables.sheets import CandidateSheet, NetworkSheet
from cohedit.gui.tables.transfer import Pasted, Target, copy_rows, paste
from cohedit.model.network import Bools, Ints
from cohedit.wording import count

_Key = Qt.Key
_Standard = QKeySequence.StandardKey
_Hint = QAbstractItemDelegate.EndEditHint


@safe_overrides
class Table(Grid):
    _sheet_type: ClassVar[type[NetworkSheet]]
    _hint: ClassVar[str]

    def __init__(self, workspace: Workspace) -> None:
        document = workspace.document
        super().__init__(
            self._sheet_type(Contents(document.network, document.constraints)), self._hint
        )
        self._workspace, self._document = workspace, document
        self._copier = Worker(workspace)
        self._new_document = self._picking = False
        self.filter = FilterBar(workspace, self._sheet_type.noun)  # the dock puts it above
        self._shown_for: tuple[object, ...] = ()  # what the rows were made from
        self.filter.field.textChanged.connect(self._filter_anew)
        self.filter.accepted.connect(self._select_shown)
        self.setItemDelegate(CellDelegate(workspace, self, self._set_cells))
        trigger = Grid.EditTrigger
        self.setEditTriggers(trigger.DoubleClicked | trigger.AnyKeyPressed)
        header = self.horizontalHeader()
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(self._show_header_menu)
        self.picked.connect(self._pass_on_selection)
        self.add_requested.connect(self._ask_for_attribute)
        self.doubleClicked.connect(self._reveal_unless_editable)
        document.changed.connect(self._follow_document)
        document.selection_changed.connect(self._follow_selection)
        workspace.view.changed.connect(self._follow_view)
        workspace.focus.changed.connect(self._refresh)

    def _selected(self) -> Bools:
        """Which rows the document's selection holds."""
        chosen = np.zeros(self.cells.sheet.row_count, dtype=bool)
        chosen[getattr(self._document.selection, f"{self._sheet_type.kind}s")] = True
        return chosen

    def _select(self, rows: Ints, adding: bool) -> None:
        selection = self._document.selection
        kept = {"nodes": selection.nodes, "edges": selection.edges} if adding else {}
        self._document.select(**{**kept, f"{self._sheet_type.kind}s": rows})

    def _remove(self, rows: Ints, verb: str) -> None:
        self._select(rows, adding=False)
        self._workspace.editor.delete_selected(verb)

    # Following the document

    def _contents(self) -> Contents:
        return Contents(self._document.network, self._document.constraints)

    def _new_sheet(self, contents: Contents) -> NetworkSheet:
        return self._sheet_type(contents, self._workspace.view.colouring)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        sheet = self._new_sheet(self._contents())
        # A condition may name any part of the network, such as a candidate's length.
        basis = *sheet.sources(), self._workspace.focus.nodes, self.filter.text and sheet.network
        same = self._shown_for and all(map(operator.is_, basis, self._shown_for))
        if self._new_document or not same:
            self._shown_for, sheet.shown = basis, self.filter.apply(sheet)
            self.show_sheet(sheet, afresh=self._new_document)
            self._new_document = False
            self.show_chosen(self._selected(), follow=False)

    def _follow_document(self, difference: Difference) -> None:
        self._new_document |= difference.new_document
        if difference.new_document:
            self.filter.field.clear()
        self._refresh()

    def _filter_anew(self) -> None:
        self._shown_for = ()
        self._refresh()

    def _select_shown(self) -> None:
        if self.isVisible() and self.cells.rowCount():  # behind another tab its rows are stale
            self.selectAll()
            self.setFocus()

    def _follow_view(self, setting: str) -> None:
        if setting == "colouring":
            self._refresh()

    def _follow_selection(self) -> None:
        if self.isVisible() and not self._picking:
            self._refresh()  # another listener may select before this one hears of a change
            self.show_chosen(self._selected(), follow=True)

    def _pass_on_selection(self, adding: bool) -> None:
        self._picking = True
        try:
            self._select(np.flatnonzero(self.chosen), adding)
        finally:
            self._picking = False

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow_selection()

    # Editing

    def _set_cells(self, section: int, rows: Ints, text: str, verb: str = "Set") -> None:
        column = self.cells.sheet.columns[section]
        changed = column.set(self._contents(), rows, [text] * len(rows))
        # Menus would take an ampersand in the user's text for a mnemonic.
        self._document.edit(f"{verb} {column.title[:40].replace('&', '')}", *changed)

    def _edit_current(self) -> None:
        index = self.currentIndex()
        if self._is_editable(index):
            self.edit(index)
        else:
            self.reveal()

    def _is_editable(self, index: QModelIndex) -> bool:
        return index.isValid() and bool(index.flags() & Qt.ItemFlag.ItemIsEditable)

    def closeEditor(self, editor: QWidget, hint: _Hint) -> None:
        if hint == _Hint.RevertModelCache and isinstance(editor, QLineEdit):
            editor.setModified(False)  # or it would hand over its text as it loses the focus
        line = self.currentIndex().row()
        super().closeEditor(editor, hint)
        if self.currentIndex().row() != line:
            self.pick(self.currentIndex().row())

    def add_attribute(self, name: str) -> None:
        name = name.strip()
        if not name:
            raise CoheditError("An attribute needs a name; add it again and type one.")
        if any(name.casefold() == each.title.casefold() for each in self.cells.sheet.columns):
            raise CoheditError(f"There is a column {quoted(name)} already; choose another name.")
        network, rules = self.cells.sheet.with_attribute(name)
        self._document.edit("Add Attribute", network, constraints=rules)
        line = max(self.currentIndex().row(), 0)
        self.executeDelayedItemsLayout()
        self.move_to(self.cells.index(line, len(self.cells.sheet.columns) - 1))

    def _ask_for_attribute(self) -> None:
        dialog = QInputDialog(self)
        dialog.setWindowTitle("Add Attribute")
        dialog.setLabelText(f"Name of the new {self._sheet_type.noun} attribute:")
        dialog.setOkButtonText("Add")
        if asking.accepted(dialog):
            self._workspace.attempt(partial(self.add_attribute, dialog.textValue()))

    def _compute(self, column: Column | None) -> None:
        from cohedit.gui.tables.formula_dialogs import ComputeDialog  # late, to open sooner

        name = column_name(column) if column and column.write and column.through is None else ""
        ComputeDialog(self, self._workspace, self._sheet_type.kind, name).ask()

    def _remove_attribute(self, column: Column) -> None:
        network, rules = self.cells.sheet.without_attribute(column.title)
        self._document.edit("Remove Attribute", network, constraints=rules)

    # Commands

    def _wanted_rows(self) -> Ints:
        if not len(self.chosen_rows):
            raise CoheditError("Select some rows of the table first.")
        return self.chosen_rows

    def add_row(self) -> None:
        """Goes to the row, where typing fills its first editable cell."""
        if self._workspace.worker.busy:
            raise CoheditError("Wait for the running job, or stop it, and then add the row.")
        identity = self._add()
        row = None if identity is None else self.cells.sheet.find(identity)
        if row is not None:
            if not self.cells.sheet.is_shown(row):
                self.filter.field.clear()
                self._select(np.array([row]), adding=False)  # which brings it into focus
            self.executeDelayedItemsLayout()
            columns, line = self.cells.sheet.columns, int(self.cells.lines[row])
            section = next(at for at, each in enumerate(columns) if each.parser is not None)
            self.move_to(self.cells.index(line, section))
            self.pick(line)

    def _add(self) -> Hashable | None:
        """The identity of the row, which may have been there already."""
        network, title = self._document.network, f"Add {self._sheet_type.noun.title()}"
        if network.node_count < 2:
            raise CoheditError("Add two nodes first, on the canvas or in the Nodes table.")
        dialog = EndsDialog(self, title, network, self._document.selection.nodes)
        if not asking.accepted(dialog) or self._document.network is not network:
            return None
        identity = tuple(network.ids[dialog.ends])
        # A pair has one edge, but may have any number of offers.
        if self._sheet_type is CandidateSheet or self.cells.sheet.find(identity) is None:
            self._link(*dialog.ends)
        return identity

    def _link(self, source: int, target: int) -> None:
        self._workspace.editor.add_edge(source, target)

    def reveal(self) -> None:
        self._workspace.view.reveal_requested.emit(self.cells.sheet.nodes_of(self._wanted_rows()))

    def _reveal_unless_editable(self, index: QModelIndex) -> None:
        if not self._is_editable(index) and len(self.chosen_rows):
            self.reveal()

    def copy(self) -> None:
        rows = self._wanted_rows()
        text = self._copier.wait_for(copy_rows(self.cells.sheet, rows))
        QGuiApplication.clipboard().setText(text)
        self._workspace.notices.mention(f"Copied {count(len(rows), 'row')} and the header.")

    def _copy_cell(self) -> None:
        text = inert_text(self.cells.value(self.currentIndex()))
        QGuiApplication.clipboard().setText(join_rows([[text]]).removesuffix("\r\n"))

    def cut(self) -> None:
        self.copy()
        self.delete("Cut")

    def delete(self, verb: str = "Delete") -> None:
        self._remove(self._wanted_rows(), verb)

    def paste(self, as_rows: bool = False) -> None:
        """Over the cells from the current one, if that is editable and no header names rows."""
        workspace, index, before = self._workspace, self.currentIndex(), self._contents()
        data = QGuiApplication.clipboard().mimeData()
        if data is not None and data.hasFormat(MIME_TYPE):  # copied on a canvas
            workspace.clipboard.paste()
            return
        if workspace.worker.busy:
            raise CoheditError("Wait for the running job, or stop it, and then paste.")
        target = None
        column = self.cells.column_at(index.column())
        if column is not None and column.parser is not None and not as_rows:
            below, chosen = self.cells.rows[index.row() :], self.chosen_rows
            target = Target(index.column(), below, chosen if below[0] in chosen else below[:1])

        def done(pasted: Pasted) -> None:
            if any(now is not then for now, then in zip(self._contents(), before, strict=True)):
                workspace.notices.tell("The network changed meanwhile. Paste the rows again.")
                return
            self._document.edit(pasted.name, *pasted.contents)
            if pasted.rows is not None and self.isVisible():
                chosen = np.zeros_like(self.chosen)
                chosen[pasted.rows] = True
                self.executeDelayedItemsLayout()
                self.show_chosen(chosen, follow=True)
                self._pass_on_selection(False)
            if pasted.contents.network.node_count > before.network.node_count:
                workspace.view.reveal_requested.emit(None)
            workspace.notices.mention(pasted.summary)

        sheet = self._sheet_type(before, self.cells.sheet.colouring)
        task = paste(sheet, QGuiApplication.clipboard().text(), target)
        workspace.worker.start(task, done, workspace.notices.fail)

    # Keys and menus

    def _command(self, event: QKeyEvent) -> Callable[[], object] | None:
        standard = {_Standard.Cut: self.cut, _Standard.Paste: self.paste}
        for keys, command in standard.items():
            if event.matches(keys):
                return command
        if event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier:
            return None
        if event.key() in (_Key.Key_Delete, _Key.Key_Backspace):
            return self.delete
        return (
            self._edit_current
            if event.key() in (_Key.Key_F2, _Key.Key_Return, _Key.Key_Enter)
            else None
        )

    def _starts_typing(self, event: QKeyEvent) -> bool:
        held = Qt.KeyboardModifier
        return (
            self._is_editable(self.currentIndex())
            and bool(event.text())
            and event.text().isprintable()
            and not event.modifiers() & (held.ControlModifier | held.AltModifier)
        )

    def event(self, event: QEvent) -> bool:
        """Here these keys mean the table, and not the canvas as in the window's menus."""
        if (
            event.type() == QEvent.Type.ShortcutOverride
            and isinstance(event, QKeyEvent)
            and (self._command(event) or self._starts_typing(event))
        ):
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        command = self._command(event)
        if command is None:
            super().keyPressEvent(event)
        elif self.state() != Grid.State.EditingState:  # an editor passes Enter on
            self._workspace.attempt(command)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        index, some = self.currentIndex(), bool(len(self.chosen_rows))
        editable, column = self._is_editable(index), self.cells.column_at(index.column())
        menu = self._menu()
        self._offer(menu, "Show on Canvas", self.reveal, some)
        self._offer(menu, "Edit Cell\tF2", self._edit_current, editable)
        menu.addSeparator()
        self._offer(menu, "Copy Rows", self.copy, some, _Standard.Copy)
        self._offer(menu, "Copy Cell", self._copy_cell, column is not None)
        self._offer(menu, "Paste", self.paste, keys=_Standard.Paste)
        self._offer(menu, "Paste as Rows", partial(self.paste, as_rows=True))
        menu.addSeparator()
        clear = partial(self._set_cells, index.column(), self.chosen_rows, "", "Clear")
        self._offer(
            menu, "Clear Cells", clear, some and editable and not (column and column.required)
        )
        self._offer(menu, "Add Row\tIns", self.add_row)
        self._offer(menu, "Delete Rows", self.delete, some, _Standard.Delete)
        self._offer_attributes(menu, column)
        menu.popup(event.globalPos())

    def _show_header_menu(self, point: QPoint) -> None:
        if self._has_attributes:
            header, menu = self.horizontalHeader(), self._menu()
            self._offer_attributes(menu, self.cells.column_at(header.logicalIndexAt(point)))
            menu.popup(header.mapToGlobal(point))

    def _menu(self) -> QMenu:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.cells.layoutChanged.connect(menu.close)
        return menu

    def _offer(
        self,
        menu: QMenu,
        title: str,
        command: Callable[[], object],
        enabled: bool = True,
        keys: _Standard | None = None,
    ) -> None:
        if keys is not None:
            title += "\t" + QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText)
        menu.addAction(title, lambda: self._workspace.attempt(command)).setEnabled(enabled)

    @property
    def _has_attributes(self) -> bool:
        """The candidates' are kept in their rows, so an empty list has no place for any."""
        return self._sheet_type.kind is not None or self.cells.sheet.row_count > 0

    def _offer_attributes(self, menu: QMenu, column: Column | None) -> None:
        if not self._has_attributes:
            return
        menu.addSeparator()
        self._offer(menu, "Add Attribute…", self._ask_for_attribute)
        if self.cells.sheet.row_count and self._sheet_type.kind is not None:
            self._offer(menu, "Compute Column…", partial(self._compute, column))
        if column is not None and column.attribute is not None:
            title = f"Remove Attribute {quoted(column.title)}".replace("&", "&&")
            self._offer(menu, title, partial(self._remove_attribute, column))
