"""What differs on macOS."""

import sys

import pytest

from cohedit.gui import app, keys
from cohedit.gui.window import Window


@pytest.mark.parametrize(
    ("system", "shortcut", "text"),
    [("darwin", "Ctrl+Alt+{}", "⌥⌘6 or ⌘R"), ("linux", "Alt+{}", "Alt+6 or Ctrl+R")],
)
def test_no_shortcut_takes_a_key_that_types(system, shortcut, text, monkeypatch):
    monkeypatch.setattr(keys, "sys", type("System", (), {"platform": system}))
    actions = Window().commands.by_key.values()
    taken = [each.toString() for action in actions for each in action.shortcuts()]
    assert sorted(each for each in taken if "Alt" in each and each[-1].isdigit()) == [
        shortcut.format(digit) for digit in range(7)
    ]
    assert keys.with_native_keys("Alt+6 or Ctrl+R") == text


def test_qt_learns_of_the_file_as_it_was_typed_and_of_no_flag(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["cohedit", "--", "./a grid.m"])
    monkeypatch.setattr(app, "_Application", sys.exit)
    with pytest.raises(SystemExit) as given:
        app.run(None)
    assert given.value.code == ["cohedit", "./a grid.m"]
