"""Reads a formula into a tree, by precedence climbing."""

import math
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from cohedit.errors import CoheditError

COMPARISONS = ("=", "!=", "<", "<=", ">", ">=", "contains")
KEYWORDS = frozenset({"and", "or", "not", "in", "contains"})
_LONGEST = 2000  # characters
_DEEPEST = 100  # levels of the tree, well within Python's limit on recursion
# How tightly each operator binds. `not` and a sign stand before their operand.
_NOT, _COMPARISON, _SIGN = 3, 4, 7
_BINDING = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, "^": 8}
_BINDING |= dict.fromkeys((*COMPARISONS, "in", "not"), _COMPARISON)
_SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "**": "^", "×": "*", "·": "*"}
_SPELLINGS |= {"÷": "/", "−": "-", "&&": "and", "&": "and", "||": "or", "|": "or", "!": "not"}
_QUOTED_NAME = r"\[(?:[^\]]|\]\])*\]|`[^`]*`"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    rf"|(?P<name>(?:[^\W\d]\w*\.)?(?:{_QUOTED_NAME})|[^\W\d]\w*(?:\.\w+)*)"
    r"""|(?P<text>"(?:[^"]|"")*"|'[^']*'|[“„][^”“]*[”“]|‘[^’]*’)"""
    r"|(?P<sign>[=!<>]=|<>|\*\*|&&|\|\||[-+*/%^()=<>,≠≤≥×·÷−&|!])"
)


class FormulaError(CoheditError):
    """A mistake in a formula. `start` and `end` slice it out of the text."""

    def __init__(self, cause: str, start: int, end: int, cure: str = "") -> None:
        super().__init__(f"{cause} (at character {start + 1:,}). {cure}".strip())
        self.cause, self.start, self.end, self.cure = cause, start, end, cure


class Term(NamedTuple):
    """A token, or an operator or a function with its operands. It spans `start:end`."""

    kind: Literal["number", "name", "text", "sign", "call", "end"]
    word: str
    start: int
    end: int
    operands: tuple["Term", ...] = ()
    depth: int = 0


def parse(text: str) -> Term:
    if len(text) > _LONGEST:
        raise FormulaError(f"The formula passes {_LONGEST:,} characters", _LONGEST, len(text))
    return _Parser(text).formula()


def is_condition(text: str) -> bool:
    """Whether typed text is meant as a condition, sound or not, rather than as words to find."""
    return bool(re.search(r"[=<>≠≤≥]|\S\s+(contains\s|in\s*\()|\bblank\(", text, re.IGNORECASE))


def shown(text: str) -> str:
    """A piece of a formula, for a message."""
    return f"“{text if len(text) <= 40 else text[:39] + '…'}”"


def _tokens(text: str) -> Iterator[Term]:
    at = 0
    while (at := len(text) - len(text[at:].lstrip())) < len(text):
        match = _TOKEN.match(text, at)
        if match is None:
            if text[at] in "\"'“„‘[`":
                raise FormulaError(f"The {text[at]} is never closed", at, len(text))
            raise FormulaError(f"{shown(text[at])} has no meaning in a formula", at, at + 1)
        yield _token(match)
        at = match.end()
    yield Term("end", "", len(text), len(text))


def _token(match: re.Match[str]) -> Term:
    word, span = match[0], match.span()
    if match.lastgroup == "number":
        if math.isinf(float(word)):
            raise FormulaError(f"{shown(word)} is too large a number", *span)
        return Term("number", word, *span)
    if match.lastgroup == "text":
        return Term("text", word[1:-1].replace('""', '"'), *span)
    if match.lastgroup == "sign" or word.lower() in KEYWORDS:
        return Term("sign", _SPELLINGS.get(word, word.lower()), *span)
    bare = re.sub(_QUOTED_NAME, lambda quoted: quoted[0][1:-1].replace("]]", "]"), word)
    return Term("name", bare, *span)


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._ahead = list(_tokens(text))[::-1]
        self._nesting = 0

    def formula(self) -> Term:
        if not self._text.strip():
            raise FormulaError("The formula is empty", 0, 0)
        term = self._expression(0)
        if self._ahead[-1].kind != "end":
            raise self._stray()
        return term

    def _accept(self, sign: str) -> Term | None:
        return self._ahead.pop() if self._ahead[-1][:2] == ("sign", sign) else None

    def _binding(self) -> int:
        token = self._ahead[-1]
        return _BINDING.get(token.word, 0) if token.kind == "sign" else 0

    def _expression(self, floor: int) -> Term:
        """Takes in every operator that binds more tightly than `floor`."""
        self._nesting += 1
        _check_depth(self._nesting, self._ahead[-1])
        left = self._operand()
        while (binding := self._binding()) > floor:
            if binding == _COMPARISON:
                left = self._comparison(left)
            else:
                sign = self._ahead.pop()
                # 2^3^2 is 2^(3^2), and 8/4/2 is (8/4)/2.
                left = _applied(sign, left, self._expression(binding - (sign.word == "^")))
        self._nesting -= 1
        return left

    def _comparison(self, left: Term) -> Term:
        """a < b < c is a < b and b < c."""
        denial = self._accept("not")
        if denial and self._ahead[-1][:2] not in (("sign", "in"), ("sign", "contains")):
            raise FormulaError("“and” or “or” is missing before “not”", denial.start, denial.end)
        sign = self._ahead.pop()
        if sign.word == "in":
            choices, end = self._list(sign)
            test = _applied(sign, left, *choices)._replace(end=end)
        else:
            right = self._expression(_COMPARISON)
            test = _applied(sign, left, right)
            while self._binding() == _COMPARISON and self._ahead[-1].word in COMPARISONS:
                sign, left = self._ahead.pop(), right
                # Sharing a bracketed operand would double the work at each level of nesting.
                if left.depth > 4:
                    raise FormulaError("Join these comparisons with “and”", sign.start, sign.end)
                right = self._expression(_COMPARISON)
                test = _applied(sign._replace(word="and"), test, _applied(sign, left, right))
        return _applied(denial, test) if denial else test

    def _operand(self) -> Term:
        token = self._ahead.pop()
        if token.kind == "name" and self._ahead[-1][:2] == ("sign", "("):
            arguments, end = self._list(token)
            return _applied(token._replace(kind="call", end=end), *arguments)
        if token.kind in ("number", "name", "text"):
            return token
        if token.word in ("-", "+", "not"):
            return _applied(token, self._expression(_NOT if token.word == "not" else _SIGN))
        if token.word == "(":
            return self._expression(0)._replace(start=token.start, end=self._close(token))
        where = "at the end" if token.kind == "end" else f"before {self._shown(token)}"
        raise FormulaError(f"A number or a name is missing {where}", token.start, token.end)

    def _list(self, owner: Term) -> tuple[list[Term], int]:
        """The items in brackets, and where the brackets end."""
        opening = self._accept("(")
        if opening is None:
            raise FormulaError("“in” takes a list such as (138, 345)", owner.start, owner.end)
        items = [self._expression(0)]
        while self._accept(","):
            items.append(self._expression(0))
        return items, self._close(opening)

    def _close(self, opening: Term) -> int:
        if closing := self._accept(")"):
            return closing.end
        if self._ahead[-1].kind == "end":
            raise FormulaError("The ( is never closed", opening.start, opening.end)
        raise self._stray()

    def _stray(self) -> FormulaError:
        token = self._ahead[-1]
        cause, cure = f"An operator is missing before {self._shown(token)}", ""
        if token[:2] == ("sign", ")"):
            cause = "The ) closes nothing"
        elif token[:2] == ("sign", ","):
            cause, cure = "A comma is out of place", "Write numbers as 1500 and 2.5."
        elif token.kind == "name":
            cure = 'Write a name with spaces as [base load], and text as "New York".'
        return FormulaError(cause, token.start, token.end, cure)

    def _shown(self, token: Term) -> str:
        return shown(self._text[token.start : token.end])


def _applied(operator: Term, *operands: Term) -> Term:
    depth = 1 + max(operand.depth for operand in operands)
    _check_depth(depth, operator)
    start, end = min(operator.start, operands[0].start), max(operator.end, operands[-1].end)
    return Term(operator.kind, operator.word, start, end, operands, depth)


def _check_depth(depth: int, at: Term) -> None:
    if depth > _DEEPEST:
        raise FormulaError(f"The formula is more than {_DEEPEST} steps deep", at.start, at.end)
