"""The little of MATLAB's syntax that case files use. Text is taken apart, and never run."""

import ast
import math
import operator
import re
from collections.abc import Callable, Iterator
from typing import Any

_BLOCK_COMMENT = re.compile(r"(?m)^[ \t]*[%#]([{}])[ \t]*$")
# After a name or a bracket, an apostrophe transposes.
_NOT_CODE = re.compile(
    r"""'(?<![\w\])}.']')(?:[^'\n]|'')*+'|"(?:[^"\n]|"")*+"|[%#].*|\.\.\..*\n?"""
)
_PUNCTUATION = re.compile(r"[\[({\])};,\n]")
_MASKED_TEXT = re.compile(r"'_*'")
_ARITHMETIC = re.compile(r"(?:[A-Za-z]\w*+|(?>\d+\.?\d*)(?:[eE][+-]?\d+)?+(?!\w)|[ \t.,()*/^+-])++")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
# The value of a name, given the numbers in the brackets after it. NaN where it is unknown.
Lookup = Callable[[str, list[float]], float]


def bare_code(text: str) -> str:
    """The text with blanks for comments and continuations, and '___' for quoted text.

    Every character keeps its offset, so that what is found here can be changed in the text.
    """
    pieces, depth, at = [], 0, 0
    for mark in _BLOCK_COMMENT.finditer(text):
        if mark[1] == "{" and not depth:
            pieces.append(text[at : mark.start()])
            at = mark.start()
        elif mark[1] == "}" and depth == 1:
            pieces.append(" " * (mark.end() - at))
            at = mark.end()
        depth = max(0, depth + (1 if mark[1] == "{" else -1))
    pieces.append(" " * (len(text) - at) if depth else text[at:])

    def blank(found: re.Match[str]) -> str:
        size = len(found[0])
        return f"'{'_' * (size - 2)}'" if found[0][0] in "'\"" else " " * size

    return _NOT_CODE.sub(blank, "".join(pieces))


def statements(code: str) -> Iterator[tuple[int, int]]:
    """Where each statement of bare code starts and ends."""
    depth = start = 0
    for sign in _PUNCTUATION.finditer(code):
        if sign[0] in "[({":
            depth += 1
        elif sign[0] in "])}":
            depth = max(0, depth - 1)
        elif not depth:
            yield start, sign.start()
            start = sign.end()
    yield start, len(code)


def texts(text: str, code: str, start: int, end: int) -> Iterator[tuple[tuple[int, int], str]]:
    """The place and the content of each quoted text between two offsets."""
    for found in _MASKED_TEXT.finditer(code, start, end):
        quote = text[found.start()]
        yield found.span(), text[found.start() + 1 : found.end() - 1].replace(quote * 2, quote)


def arithmetic(expression: str, lookup: Lookup = lambda name, places: math.nan) -> float:
    """The value of numbers and known names joined by + − * / ^ and sqrt; NaN for anything else."""

    def value(node: Any) -> float:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.BinOp():
                return _OPERATORS[type(node.op)](value(node.left), value(node.right))
            case ast.UnaryOp():
                return _OPERATORS[type(node.op)](value(node.operand))
            case ast.Call(func=ast.Name(id="sqrt"), args=[argument]):
                return math.sqrt(value(argument))
            case ast.Call():
                return lookup(ast.unparse(node.func), [value(place) for place in node.args])
        return lookup(ast.unparse(node), [])

    if len(expression := expression.strip()) > 200 or not _ARITHMETIC.fullmatch(expression):
        return math.nan
    try:
        return value(ast.parse(re.sub(r"\.?\^", "**", expression), mode="eval").body)
    except (SyntaxError, ArithmeticError, ValueError, KeyError):
        return math.nan


def number_literal(value: float) -> str:
    """At full precision."""
    return repr(float(value)).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")


def text_literal(text: str) -> str:
    printable = "".join(char if char.isprintable() else " " for char in text)
    return "'" + printable.replace("'", "''") + "'"
