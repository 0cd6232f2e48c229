"""What the program has to tell the user, without blocking them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from PySide6.QtCore import QObject, Signal

from cohedit.gui.jobs import explain

Offers = Mapping[str, Callable[[], object]]


@dataclass(frozen=True)
class Notice:
    text: str
    is_problem: bool = False
    offers: Offers = field(default_factory=dict)  # button titles, and what each does
    brief: bool = False  # goes away by itself
    about_edit: bool = False  # goes away with the next edit or undo, which may make it untrue


class Notices(QObject):
    """Holds the latest notice, and a warning that no notice or edit ends while it is true."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.current: Notice | None = None
        self.warning: Notice | None = None
        self._warning_dismissed = False

    @property
    def shown(self) -> Notice | None:
        """What the bar shows: the warning comes back whenever there is nothing newer to say."""
        return self.current or (None if self._warning_dismissed else self.warning)

    def warn(self, text: str | None) -> None:
        """Raises the lasting warning, or with None ends it."""
        warning = None if text is None else Notice(text, is_problem=True)
        if warning != self.warning:
            self.warning, self._warning_dismissed = warning, False
            self.changed.emit()

    def dismiss(self) -> None:
        """Closes the bar's notice. A warning then stays in the status bar alone."""
        if self.current is None:
            self._warning_dismissed = True
        self.clear()

    def mention(self, text: str) -> None:
        self._post(Notice(text, brief=True))

    def describe_edit(self, text: str) -> None:
        """Says what an edit did, unless there is a notice already, such as its warning."""
        if self.current is None:
            self._post(Notice(text, brief=True, about_edit=True))

    def follow_up_edit(self, *lines: str, offers: Offers) -> None:
        """Says what an edit did, and offers a next step until the network changes again."""
        self._post(Notice("\n".join(lines), offers=offers, about_edit=True))

    def forget_edit(self) -> None:
        if self.current is not None and self.current.about_edit:
            self.clear()

    def tell(self, *lines: str, offers: Offers | None = None) -> None:
        self._post(Notice("\n".join(lines), offers=offers or {}) if lines else None)

    def fail(self, error: BaseException, offers: Offers | None = None) -> None:
        self._post(Notice(explain(error), is_problem=True, offers=offers or {}))

    def clear_problem(self) -> None:
        """Something has gone well since."""
        if self.current is not None and self.current.is_problem:
            self.clear()

    def clear(self) -> None:
        self._post(None)

    def _post(self, notice: Notice | None) -> None:
        self.current = notice
        self.changed.emit()
