"""Formulas and conditions over a network's columns, such as `voltage^2 / length` and `x > 0`.

The text is read by a grammar of its own and computed on whole columns. It runs no code.
"""

from cohedit.model.expressions.evaluation import Result, evaluate, matching, names_in
from cohedit.model.expressions.scope import Scope, network_scope, written
from cohedit.model.expressions.syntax import FormulaError, is_condition

__all__ = [
    "FormulaError",
    "Result",
    "Scope",
    "evaluate",
    "is_condition",
    "matching",
    "names_in",
    "network_scope",
    "written",
]
