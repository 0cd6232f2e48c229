"""Finds nodes and edges by words or by a condition, for Find and for the tables' filters."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from cohedit.model.edits import Kind
from cohedit.model.expressions import (
    FormulaError,
    Scope,
    is_condition,
    matching,
    network_scope,
    written,
)
from cohedit.model.expressions.values import Values
from cohedit.model.network import LABEL, Bools, Network
from cohedit.wording import count

_NAMES = {"node": (LABEL, "id"), "edge": ("source.label", "target.label", "source", "target")}
_MEASURES = {"node": ("degree",), "edge": ("weight", "length")}
_FEW_WORDS = 2
_FEW_VALUES = 8  # an attribute with no more is suggested value by value


class Found(NamedTuple):
    kind: Kind
    rows: Bools
    remark: str = ""  # on the rows that a condition could not judge


class Search:
    """Of the nodes or the edges of one version of a network. It reads each column once."""

    def __init__(self, network: Network, kind: Kind, scope: Scope | None = None) -> None:
        self.kind = kind
        self._scope = scope or network_scope(network, kind)
        own = getattr(network, f"{kind}_attributes")
        self._attributes = [name for name in own if name not in _NAMES[kind]]
        self._read: dict[str, Values] = {}

    def find(self, text: str) -> Found:
        """Every row where the condition holds, or the words occur."""
        return _find([self], text, best=False)[0]

    def where(self, condition: str) -> Found:
        result, noun = matching(condition, self._scope), self._scope.noun
        gaps = [f"{count(len(rows), noun)} with {why}" for why, rows in result.gaps.items()]
        return Found(self.kind, result.holds, f"Left out {'; '.join(gaps)}." if gaps else "")

    def with_words(self, text: str, best: bool) -> Found:
        """With `best`, only the closest matches."""
        rows = np.zeros(self._scope.size, dtype=bool)
        for more in self._ranks(text.strip().casefold()):
            rows |= more
            if best and rows.any():
                break
        return Found(self.kind, rows)

    def _ranks(self, words: str) -> Iterator[Bools]:
        """From the closest: a whole name, a part of one, a whole value, and a part of one."""
        for test in (self._equal, self._containing):
            yield from (test(name, words) for name in _NAMES[self.kind])
        for test in (self._equal, self._containing):
            yield np.any([test(name, words) for name in self._attributes] or False, axis=0)

    def _values(self, name: str) -> Values:
        if name not in self._read:
            self._read[name] = Values.of(self._scope.columns[name]())
        return self._read[name]

    def _equal(self, name: str, words: str) -> Bools:
        values = self._values(name)
        if values.type != "number" or name in _NAMES[self.kind]:
            return np.asarray((values.folded == words) & ~values.blank)
        try:
            return np.asarray(values.numbers == float(words))
        except ValueError:
            return np.zeros(self._scope.size, dtype=bool)

    def _containing(self, name: str, words: str) -> Bools:
        """345 is no part of the amount 0.1345."""
        values = self._values(name)
        if not words or not (values.type == "text" or name in _NAMES[self.kind]):
            return np.zeros(self._scope.size, dtype=bool)
        return np.array([words in text for text in values.folded.tolist()], dtype=bool)

    def names_like(self, text: str) -> Iterator[str]:
        """The labels of the nodes whose label or id has these words, from the closest."""
        labels = self._values(LABEL).texts
        for rows in islice(self._ranks(text.strip().casefold()), 2 * len(_NAMES["node"])):
            yield from filter(None, labels[rows].tolist())

    def conditions_like(self, text: str) -> Iterator[str]:
        """Conditions on the columns whose name, or one of whose values, has these words."""
        words = text.strip().casefold()
        for name in dict.fromkeys((*self._attributes, *_MEASURES[self.kind])):
            if name.casefold().startswith(words) or (len(words) > 1 and words in name.casefold()):
                yield from self._examples(name)
            elif name in self._attributes:
                rows = self._equal(name, words) | self._containing(name, words)
                yield from self._equations(name, rows)
            if "=" in words and written(name).casefold() == words.partition("=")[0].strip():
                start = words.partition("=")[2].strip(' "')
                texts = self._values(name).folded.tolist()
                yield from self._equations(
                    name, np.array([t.startswith(start) for t in texts], bool)
                )

    def _examples(self, name: str) -> Iterator[str]:
        values = self._values(name)
        given = values.cells[~values.blank]
        if values.type == "number" and len(distinct := np.unique(given)) > _FEW_VALUES:
            yield f"{written(name)} > {np.median(distinct):.2g}"
        elif len(set(given.tolist())) > 1 or values.blank.any():  # or it would match every row
            yield from self._equations(name, ~values.blank)

    def _equations(self, name: str, rows: Bools) -> Iterator[str]:
        values = self._values(name)
        for cell in sorted(set(values.cells[rows & ~values.blank].tolist()))[:_FEW_VALUES]:
            if values.type == "text":
                value = '"' + cell.replace('"', '""') + '"'
            elif values.type == "number":
                value = repr(cell).removesuffix(".0")
            else:
                value = "true" if cell else "false"
            yield f"{written(name)} = {value}"


def _find(searches: list[Search], text: str, best: bool) -> list[Found]:
    """A condition applies to each kind that has its columns, and words to the first with a match.

    A faulty condition raises `FormulaError`, unless it occurs as words, as "a<b" may.
    """
    found, errors = [], []
    for search in searches if is_condition(text) else ():
        try:
            found.append(search.where(text))
        except FormulaError as error:
            errors.append(error)
    if found:
        return found
    for search in searches:
        if (worded := search.with_words(text, best)).rows.any():
            return [worded]
    if errors:  # the kind that read further, or has a near name, was probably meant
        raise max(errors, key=lambda error: (error.start, error.cure.endswith("?")))
    return [worded]


class NetworkSearch:
    """Of nodes and edges together."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._nodes, self._edges = Search(network, "node"), Search(network, "edge")

    def find(self, text: str) -> list[Found]:
        """Of the rows that words match, only the closest."""
        return _find([self._nodes, self._edges], text, best=True)

    def suggestions(self, text: str, most: int) -> list[str]:
        """Names, and conditions that show how to ask.

        Where the text as a whole suggests nothing, as "345 kV" or "voltage = 345", its words may.
        """
        if whole := self._like(text, most):
            return whole
        words = re.findall(r"[\w.]+", text)
        if len(words) > _FEW_WORDS or self._is_understood(text):
            return []
        like = (each for word in words for each in self._conditions(word, most))
        return list(dict.fromkeys(like))

    def _is_understood(self, text: str) -> bool:
        try:
            found = self.find(text)
        except FormulaError:
            return False
        return is_condition(text) or any(each.rows.any() for each in found)

    def _conditions(self, text: str, most: int) -> list[str]:
        searches = self._nodes, self._edges
        return [each for search in searches for each in islice(search.conditions_like(text), most)]

    def _like(self, text: str, most: int) -> list[str]:
        """Neither names nor conditions crowd the others out."""
        names = list(dict.fromkeys(islice(self._nodes.names_like(text), 50 * most)))
        conditions = self._conditions(text, most)
        names = names[: max(most - len(conditions), most // 2)]
        return list(dict.fromkeys(names + conditions))
