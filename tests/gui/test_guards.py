"""An exception that reaches Qt while it paints can crash the process."""

import importlib
import pkgutil

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QGraphicsItem

import cohedit.gui
from cohedit.gui.safe_painting import guarded


def test_every_method_that_qt_calls_to_paint_is_guarded():
    methods = {}
    for found in pkgutil.walk_packages(cohedit.gui.__path__, "cohedit.gui."):
        for own in vars(importlib.import_module(found.name)).values():
            is_qt = isinstance(own, type) and issubclass(own, QObject | QGraphicsItem)
            if is_qt and own.__module__ == found.name:
                for name in vars(own).keys() & {"paint", "paintEvent", "paintSection"}:
                    methods[f"{own.__name__}.{name}"] = vars(own)[name]
    assert methods
    guard = guarded(print).__code__
    assert [name for name, method in methods.items() if method.__code__ is not guard] == []
