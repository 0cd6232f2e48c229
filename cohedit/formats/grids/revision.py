"""Changes to the text of a MATPOWER case, which leave every other character as it is."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from cohedit.formats.grids.case import COLUMN, COLUMNS, Case
from cohedit.formats.grids.matlab import number_literal

Row = dict[str, float]  # by MATPOWER's names for the columns
_FUNCTION = re.compile(r"\s*function\b[^=\n]*=\s*(\w+)")


class Revision:
    def __init__(self, case: Case) -> None:
        self.case = case
        self._replaced: dict[tuple[int, int], str] = {}
        self._appended: defaultdict[str, list[str]] = defaultdict(list)

    def row(self, name: str, row: int) -> Row:
        """In per unit and MW, whatever units the text has."""
        return dict(zip(COLUMNS[name], self.case.table(name).values[row].tolist(), strict=False))

    def change(self, name: str, row: int, values: Mapping[str, float]) -> bool:
        """Whether any of the values is new."""
        table, old = self.case.table(name), self.row(name, row)
        changed = [key for key, value in values.items() if old.get(key, value) != value]
        for key in changed:
            span = self.case.cell_span(table, row, COLUMN[key])
            self.replace(span, self._literal(name, COLUMN[key], values[key]))
        return bool(changed)

    def append(self, name: str, values: Mapping[str, float], remark: str = "") -> None:
        """A row as wide as the others, with 0 where no value is given."""
        width = self.case.table(name).values.shape[1] or len(COLUMNS[name])
        given = {COLUMN[key]: value for key, value in values.items()}
        cells = "\t".join(self._literal(name, at, given.get(at, 0)) for at in range(width))
        self.append_line(name, f"{cells};{remark and ' % '}{remark}")

    def append_line(self, name: str, line: str) -> None:
        self._appended[name].append(f"\t{line}\n")

    def _literal(self, name: str, column: int, value: float) -> str:
        return number_literal(value / self.case.table(name).scales.get(column, 1))

    def replace(self, span: tuple[int, int], text: str) -> None:
        self._replaced[span] = text

    def rename(self, stem: str) -> None:
        """MATLAB wants a function named as its file."""
        if (found := _FUNCTION.match(self.case.code)) and is_function_name(stem):
            self.replace(found.span(1), stem)

    def pieces(self) -> Iterator[str]:
        changes, text, at = dict(self._replaced), self.case.text, 0
        for name, lines in self._appended.items():
            end = self.case.table(name).end
            start = text.rfind("\n", 0, end) + 1
            # Not after a continuation mark, whose line end is blank in the bare code.
            alone = not text[start:end].strip() and self.case.code[start - 1] == "\n"
            at, lead = (start, "") if alone else (end, "\n")
            changes[at, at] = lead + "".join(lines)
        for (start, end), new in sorted(changes.items()):
            yield text[at:start] + new
            at = end
        yield text[at:]


def is_function_name(stem: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]\w{0,62}", stem, re.ASCII))
