"""Computes a formula on whole columns, and keeps the reason for each row that gets no value."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from cohedit.model.expressions.scope import Scope, near_names, written
from cohedit.model.expressions.syntax import COMPARISONS, FormulaError, Term, parse, shown
from cohedit.model.expressions.values import Values, finite
from cohedit.model.network import Bools, Floats, Ints, column
from cohedit.wording import in_words

_ROUNDING = 4 * np.finfo(float).eps  # so that 0.1 + 0.2 = 0.3
_LONGEST_TEXT = 10_000
_CONSTANTS = {"true": True, "false": False, "pi": math.pi}
_ARITHMETIC: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "%": np.mod,
    "^": np.power,
}
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OF_EACH: dict[str, Callable[..., Floats]] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "sin": np.sin,
    "cos": np.cos,
    "floor": np.floor,
    "ceil": np.ceil,
}
_OF_ALL: dict[str, Callable[..., Any]] = {
    "min": np.min,
    "max": np.max,
    "sum": np.sum,
    "mean": np.mean,
    "median": np.median,
}
# The fewest and the most arguments of each function, and an example.
FUNCTIONS = {
    **{name: (1, 1, f"{name}(x)") for name in (*_OF_EACH, *_OF_ALL, "blank")},
    **{name: (1, math.inf, f"{name}(x, y)") for name in ("min", "max")},
    "round": (1, 2, "round(x, 2)"),
    "if": (3, 3, "if(x > 0, x, 0)"),
}


class Result(NamedTuple):
    values: Values
    # The rows that got no value, under reasons such as 'no value of “voltage”'.
    gaps: dict[str, Ints]

    @property
    def holds(self) -> Bools:
        """Of a condition: the rows where it is true."""
        return np.asarray(self.values.numbers == 1)


def evaluate(text: str, scope: Scope) -> Result:
    """A value for each row of the scope. Raises `FormulaError` for a mistake in the text."""
    return _Evaluation(text, scope).result(condition=False)


def matching(text: str, scope: Scope) -> Result:
    """As `evaluate`, for a text that must be a condition. Its gaps could not be judged."""
    return _Evaluation(text, scope).result(condition=True)


def names_in(text: str, scope: Scope) -> list[str]:
    """The columns that a formula names, in its order."""

    def names(term: Term) -> list[str | None]:
        own = [scope.find(term.word)] if term.kind == "name" else []
        return own + [name for operand in term.operands for name in names(operand)]

    return list(dict.fromkeys(filter(None, names(parse(text)))))


class _Evaluation:
    def __init__(self, text: str, scope: Scope) -> None:
        self._text, self._scope = text, scope
        self._columns: dict[str, Values] = {}
        self._reasons: dict[str, Bools] = {}

    def result(self, condition: bool) -> Result:
        term = parse(self._text)
        with np.errstate(all="ignore"):
            values = Values("truth", self._truths(term)) if condition else self._values(term)
        gaps, left = {}, values.blank
        for reason, rows in (*self._reasons.items(), ("an empty result", left)):
            if (left & rows).any():
                gaps[reason], left = np.flatnonzero(left & rows), left & ~rows
        return Result(values, gaps)

    def _values(self, term: Term) -> Values:
        if term.kind == "number":
            return self._constant(float(term.word))
        if term.kind == "text":
            return self._constant(term.word)
        if term.kind == "name":
            return self._column(term)
        if term.kind == "call":
            return self._call(term)
        if term.word in ("and", "or", "not"):
            return Values("truth", self._logic(term))
        if term.word in (*COMPARISONS, "in"):
            return Values("truth", self._comparison(term))
        return self._arithmetic(term)

    def _constant(self, value: float | str) -> Values:
        if isinstance(value, str):
            return Values("text", np.full(self._scope.size, value or None, object), quoted=True)
        return Values.of(np.full(self._scope.size, value))

    def _column(self, term: Term) -> Values:
        name = self._scope.find(term.word)
        if name is None:
            if term.word.lower() in _CONSTANTS:
                return self._constant(_CONSTANTS[term.word.lower()])
            raise self._unknown(term)
        if name not in self._columns:
            self._columns[name] = Values.of(self._scope.columns[name]())
            self._note(f"no value of {shown(name)}", self._columns[name].blank)
        return self._columns[name]

    def _unknown(self, term: Term) -> FormulaError:
        names = self._scope.columns
        if near := near_names(term.word, names):
            cure = f"Did you mean {' or '.join(map(written, near))}?"
        else:
            own = [written(name) for name in names if "." not in name]
            listed = in_words(own if len(own) <= 12 else [*own[:12], "more"])
            cure = f"There are {listed}. Text goes in quotes."
        cause = f"No {self._scope.noun} column is called {shown(term.word)}"
        return FormulaError(cause, term.start, term.end, cure)

    def _as_name(self, term: Term) -> Term:
        """Where text would make no sense, "base load" in quotes is the column of that name."""
        named = term.kind == "text" and self._scope.find(term.word) is not None
        return term._replace(kind="name") if named else term

    def _numbers(self, term: Term, values: Values | None = None) -> Floats:
        values = values or self._values(self._as_name(term))
        if values.is_words:
            raise self._mistake(term, "is text, and a number is needed")
        if values.type == "text":
            self._note(f"text in {self._shown(term)}", np.isnan(values.numbers) & ~values.blank)
        return values.numbers

    def _truths(self, term: Term) -> Floats:
        values = self._values(self._as_name(term))
        numbers = values.numbers[~values.blank]
        if not ((numbers == 0) | (numbers == 1)).all():  # files often keep a switch as 0 or 1
            raise self._mistake(term, "is not a condition", "Compare it by =, < or >.")
        return values.numbers

    def _logic(self, term: Term) -> Floats:
        """Kleene's logic: a blank stays blank unless the other side settles the matter."""
        sides = [self._truths(each) for each in term.operands]
        if term.word == "not":
            return 1 - sides[0]
        (left, right), settling = sides, float(term.word == "or")
        return np.where((left == settling) | (right == settling), settling, left * right)

    def _arithmetic(self, term: Term) -> Values:
        if len(term.operands) == 1:
            sign = -1 if term.word == "-" else 1
            return Values("number", sign * self._numbers(term.operands[0]) + 0.0)
        if term.word == "+":
            # "x" + id joins text, but "base load" + 1 had to quote its name.
            terms = [t if written(t.word) == t.word else self._as_name(t) for t in term.operands]
            sides = [self._values(each) for each in terms]
            if any(side.quoted or side.is_words for side in sides):
                return self._joined(term, *sides)
            left, right = map(self._numbers, term.operands, sides)
        else:
            left, right = map(self._numbers, term.operands)
        if term.word in "/%":
            self._note("a division by zero", right == 0)
        return self._checked(term, _ARITHMETIC[term.word](left, right), left, right)

    def _joined(self, term: Term, left: Values, right: Values) -> Values:
        pairs = zip(left.texts.tolist(), right.texts.tolist(), strict=True)
        texts = [None if None in pair else "".join(pair) for pair in pairs]
        if any(text and len(text) > _LONGEST_TEXT for text in texts):
            raise self._mistake(term, f"makes text of over {_LONGEST_TEXT:,} characters")
        return Values("text", column(texts), quoted=True)

    def _checked(self, term: Term, numbers: Floats, *inputs: Floats) -> Values:
        """A blank in gives a blank out, although NaN^0 is 1, and so does what is not finite."""
        blank = np.isnan(inputs).any(axis=0)
        self._note(f"no finite value of {self._shown(term)}", ~np.isfinite(numbers) & ~blank)
        return Values("number", np.where(blank, np.nan, finite(numbers)))

    def _comparison(self, term: Term) -> Floats:
        first, *others = term.operands
        if all(other.kind != "name" for other in others):
            first = self._as_name(first)
        left = self._values(first)
        rights = [self._compared(other, left, term.word) for other in others]
        right = rights[0]
        if term.word == "contains":
            pairs = zip(left.folded.tolist(), right.folded.tolist(), strict=True)
            return np.array([bool(part) and part in whole for whole, part in pairs], float)
        if term.word not in _ORDERS:
            equal = np.any([_equal(left, each) for each in rights], axis=0)
            return np.asarray(equal != (term.word == "!="), float)
        if left.type == right.type == "text" and (left.is_words or right.is_words):
            order = _ORDERS[term.word](left.folded, right.folded)
            return np.where(left.blank | right.blank, np.nan, order)
        low, high = self._numbers(first, left), self._numbers(others[0], right)
        order = np.where(_close(low, high), "=" in term.word, _ORDERS[term.word](low, high))
        return np.where(np.isnan(low) | np.isnan(high), np.nan, order)

    def _compared(self, term: Term, left: Values, sign: str) -> Values:
        """`country = DE` needs no quotes if some row has that text. Else it may be a slip."""
        if term.kind == "name" and left.type == "text" and self._scope.find(term.word) is None:
            word, test = (
                term.word.casefold(),
                operator.contains if sign == "contains" else operator.eq,
            )
            if any(test(text, word) for text in left.folded.tolist()):
                return self._constant(term.word)
        return self._values(term if left.type == "text" else self._as_name(term))

    def _call(self, term: Term) -> Values:
        name, arguments = term.word.lower(), term.operands
        if name not in FUNCTIONS:
            near = ["ln", "log10"] if name == "log" else near_names(name, FUNCTIONS)
            cure = f"Did you mean {' or '.join(near)}?"
            cure = cure if near else f"There are {in_words(sorted(FUNCTIONS))}."
            cause = f"No function is called {shown(term.word)}"
            raise FormulaError(cause, term.start, term.start + len(term.word), cure)
        fewest, most, example = FUNCTIONS[name]
        if not fewest <= len(arguments) <= most:
            amount = "few" if len(arguments) < fewest else "many"
            raise self._mistake(term, f"has too {amount} arguments", f"Write {example}.")
        if name == "if":
            return self._choice(*arguments)
        if name == "blank":
            return Values.of(self._values(self._as_name(arguments[0])).blank)
        inputs = [self._numbers(each) for each in arguments]
        if name in _OF_EACH:
            return self._checked(term, _OF_EACH[name](*inputs), *inputs)
        if name == "round":
            return self._checked(term, _rounded(*inputs), *inputs)
        if len(inputs) > 1:
            return Values("number", reduce(np.minimum if name == "min" else np.maximum, inputs))
        given = inputs[0][~np.isnan(inputs[0])]
        figure = np.full(self._scope.size, _OF_ALL[name](given) if len(given) else np.nan)
        return self._checked(term, figure, np.zeros(self._scope.size))

    def _choice(self, condition: Term, *branches: Term) -> Values:
        truths, (then, otherwise) = self._truths(condition), map(self._values, branches)
        if "text" in (then.type, otherwise.type):
            texts = np.where(truths == 1, then.texts, otherwise.texts)
            texts[np.isnan(truths)] = None
            return Values("text", texts, then.quoted or otherwise.quoted)
        numbers = np.where(truths == 1, then.cells, np.where(truths == 0, otherwise.cells, np.nan))
        return Values(then.type if then.type == otherwise.type else "number", numbers)

    def _note(self, reason: str, rows: Bools) -> None:
        self._reasons[reason] = self._reasons.get(reason, False) | rows

    def _shown(self, term: Term) -> str:
        return shown(self._text[term.start : term.end].strip('"“”'))

    def _mistake(self, term: Term, fault: str, cure: str = "") -> FormulaError:
        return FormulaError(f"{self._shown(term)} {fault}", term.start, term.end, cure)


def _close(left: Floats, right: Floats) -> Bools:
    return np.isclose(left, right, rtol=_ROUNDING, atol=0)


def _equal(left: Values, right: Values) -> Bools:
    """A blank equals only "", so that `!=` finds the rows that have no value too."""
    if left.type == right.type == "text" or left.is_words or right.is_words:
        return np.asarray(left.folded == right.folded, bool)
    if any(side.quoted and side.blank.all() for side in (left, right)):
        return left.blank & right.blank
    return _close(left.numbers, right.numbers)


def _rounded(numbers: Floats, decimals: Floats | float = 0.0) -> Floats:
    """Halves go away from zero, as in a spreadsheet."""
    scale = 10.0 ** np.trunc(decimals)
    return np.asarray(np.sign(numbers) * np.floor(np.abs(numbers) * scale + 0.5) / scale + 0.0)
