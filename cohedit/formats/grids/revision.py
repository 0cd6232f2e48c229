"""Changes to the text of a MATPOWER case, which leave every other character as it is."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Protocol

from cohedit.formats.grids.case import COLUMN, COLUMNS, Case
from cohedit.formats.grids.matlab import number_literal, text_literal

Row = dict[str, float]  # by MATPOWER's names for the columns
_FUNCTION = re.compile(r"\s*function\b[^=\n]*=\s*(\w+)")
_DC_STATUS = 2  # the column, after those of the two buses


class Tables(Protocol):
    """A grid's file as MATPOWER's tables bus, gen and branch, to which changes are made."""

    title: str
    highest_bus: int  # the highest number that a new one may have

    def rows(self, name: str) -> list[Row]: ...
    def node_id(self, row: int) -> str: ...
    def element(self, row: int) -> str | None: ...
    def change(self, name: str, row: int, values: Mapping[str, float]) -> bool: ...
    def rename_bus(self, row: int, name: str) -> bool: ...
    def append_bus(self, bus: Row, name: str) -> None: ...
    def append_branch(self, branch: Row, like: int | None, remark: str) -> None: ...
    def stop_dc_lines(self, buses: Collection[float]) -> int: ...


class Revision:
    title = "MATPOWER case"
    highest_bus = 9_999_999

    def __init__(self, case: Case) -> None:
        self.case = case
        self._names = case.bus_names()
        self._replaced: dict[tuple[int, int], str] = {}
        self._appended: defaultdict[str, list[str]] = defaultdict(list)

    def row(self, name: str, row: int) -> Row:
        """In per unit and MW, whatever units the text has."""
        return dict(zip(COLUMNS[name], self.case.table(name).values[row].tolist(), strict=False))

    def rows(self, name: str) -> list[Row]:
        return [self.row(name, row) for row in range(len(self.case.table(name)))]

    def node_id(self, row: int) -> str:
        return f"{self.case.table('bus').values[row, 0]:.0f}"

    def element(self, row: int) -> str | None:
        """A case does not name its branches."""
        return None

    def rename_bus(self, row: int, name: str) -> bool:
        if renamed := bool(self._names) and name != self._names[row][1].strip():
            self.replace(self._names[row][0], text_literal(name))
        return renamed

    def append_bus(self, bus: Row, name: str) -> None:
        self.append("bus", bus)
        if self._names or ("bus_name" in self.case.tables and not self.case.table("bus")):
            self.append_line("bus_name", f"{text_literal(name)};")

    def append_branch(self, branch: Row, like: int | None, remark: str) -> None:
        self.append("branch", branch, remark)

    def stop_dc_lines(self, buses: Collection[float]) -> int:
        """Gives status 0 to those that end at one of these buses, and counts them."""
        table, stopped = self.case.table("dcline"), 0
        for row, line in enumerate(table.values.tolist()):
            if any(line[_DC_STATUS : _DC_STATUS + 1]) and any(end in buses for end in line[:2]):
                self.replace(self.case.cell_span(table, row, _DC_STATUS), "0")
                stopped += 1
        return stopped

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
