"""Which sheet of a workbook holds what: nodes, edges, candidate edges or traffic.

A sheet's values say whether it lists pairs of nodes. Its title, or else its header, says what the
pairs are.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from cohedit.errors import CoheditError
from cohedit.formats.limits import listed, quoted
from cohedit.formats.options import (
    Guess,
    Sheet,
    SheetRole,
    SheetsRead,
    TableKind,
    TableOptions,
    UnusedDemands,
    UnusedOffers,
)
from cohedit.formats.positions import name_key
from cohedit.formats.tables.ends import CLEAR
from cohedit.formats.tables.grid import SAMPLE, Grid
from cohedit.formats.tables.guessing import guess
from cohedit.formats.tables.reshaping import reshape
from cohedit.formats.tables.workbook import Workbook
from cohedit.tasks import Task
from cohedit.wording import in_words

NODES, EDGES, CANDIDATES, DEMANDS, UNUSED = SheetRole
# The first that has a word of the title counts, so "Candidate links" are candidates.
_TITLE_WORDS = (
    (DEMANDS, "traffic|demands?|od|verkehr|bedarf|trafic|tr[aá]fico|traffico|demand[ae]s?"),
    (EDGES, "existing"),
    (
        CANDIDATES,
        "candidates?|quotes?|quotations?|offers?|bids?|tenders?|prices?|pricelist|options"
        "|proposed|proposals?|planned|possible|potential|angebote|devis|offres|ofertas|offerte",
    ),
    (
        EDGES,
        "(edge|link|line)(s|list|table|data)?|connections|branch(es)?|circuits?|spans?"
        "|kanten|leitungen|verbindungen|liaisons|liens|lignes|enlaces|l[ií]neas|collegamenti",
    ),
    (
        NODES,
        "(node|site)(s|list|table|data)?|vertices|bus(es)?|locations?|(sub)?stations?|pops?"
        "|cities|towns|places|standorte|knoten|n(œ|oe)uds|nodos|sitios|nodi",
    ),
)
_HEADER_WORDS = (
    (DEMANDS, "traffic|demands?"),
    (CANDIDATES, "prices?|costs?|quotes?|capex|preis|kosten|prix|coût|precio|coste|prezzo"),
)
_PLAIN_NODE_TITLE = re.compile(r"(nodes?|vertices|bus(es)?|sites?)(list|table|data)?")
_CONTENTS = {NODES: "nodes", EDGES: "edges", CANDIDATES: "candidate edges", DEMANDS: "traffic"}


@dataclass
class _Signs:
    """What the top of a sheet says of it."""

    title: str
    visible: bool
    titled: SheetRole | None
    headed: SheetRole | None = None
    names: tuple[str, ...] = ()
    rows: int = 0  # of data, up to the sample's size
    kind: TableKind | None = None
    named_ends: bool = False
    has_pairs: bool = False
    has_places: bool = False
    ends: frozenset[str] = frozenset()  # the values of the two columns most like ends
    keys: frozenset[str] = frozenset()  # the values of the columns that could be ids

    @property
    def suggests(self) -> SheetRole | None:
        """What its pairs are, if it has any and says so."""
        if self.kind is TableKind.MATRIX:
            return DEMANDS if self.titled is DEMANDS else None
        if self.kind and not self.rows:  # a list that is yet to be filled in
            return self.titled
        return (self.titled or self.headed) if self.has_pairs else None


def _role_in(text: str, words: tuple[tuple[SheetRole, str], ...]) -> SheetRole | None:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)  # SiteList is two words, and PoP is one
    found = re.findall(r"[^\W\d_]+", f"{text} {parted}".casefold())
    return next((role for role, some in words if any(re.fullmatch(some, w) for w in found)), None)


def _signs(book: Workbook, title: str) -> Task[_Signs]:
    signs = _Signs(title, title in book.visible, _role_in(title, _TITLE_WORDS))
    try:
        grid: Grid = yield from book.grid(title, SAMPLE)
        if not len(grid):
            return signs
        yield from reshape(grid, TableOptions())
        layout = guess(grid, TableOptions())
    except CoheditError:  # told if the sheet is read
        return signs
    start, ends = layout.start, layout.ends
    signs.kind, signs.rows, signs.names = layout.kind, len(grid) - start, tuple(layout.names[:20])
    signs.headed = _role_in(" ".join(layout.names), _HEADER_WORDS)
    signs.has_places = bool({"x", "latitude"} & layout.roles.keys())
    unique = [at for at in range(min(len(grid.columns), 3)) if grid.never_repeats(at, start)]
    signs.keys = frozenset(cell for at in unique for cell in grid.sample(at, start))
    if layout.kind is TableKind.EDGES and ends and signs.rows:
        # Any two columns of small numbers look like ends, so those need a title or a name.
        worded = not grid.is_numeric(ends.source, start)
        if worded or signs.titled or ends.named:
            signs.ends = frozenset(cell for at in ends[:2] for cell in grid.sample(at, start))
        clear = worded and ends.evidence >= CLEAR
        titled = signs.titled is EDGES or (signs.titled not in (None, NODES) and ends.shared)
        signs.named_ends, signs.has_pairs = ends.named, ends.named or clear or titled
    return signs


@dataclass
class Study:
    """A workbook's sheets with their roles."""

    sheets: list[_Signs]
    roles: dict[str, SheetRole]
    chosen: Mapping[str, SheetRole]  # the roles that the user gave
    wanted: SheetRole | None  # the one role that is read, beside a network

    def titles(self, role: SheetRole) -> list[str]:
        return [title for title, its in self.roles.items() if its is role]

    @property
    def main(self) -> list[str]:
        """The sheets that the reading starts from."""
        return self.titles(self.wanted or EDGES) or self.titles(NODES)

    @property
    def listing(self) -> tuple[Sheet, ...]:
        return tuple(Sheet(each.title, self.roles[each.title], each.names) for each in self.sheets)

    def notes(self) -> list[str]:
        """Names every sheet that has something in it, with what became of it."""
        filled = [each for each in self.sheets if each.kind]
        if len(filled) < 2:
            return []
        asked = (self.wanted,) if self.wanted else (EDGES, NODES)
        read = [role for role in asked if self.titles(role)]
        parts = [f"{listed(self.titles(role))} as {_CONTENTS[role]}" for role in read]
        several = sum(len(self.titles(role)) for role in read) > 1
        said = f"Read the sheet{'s' * several} {in_words(parts)}"
        unused = [each for each in filled if self.roles[each.title] is UNUSED]
        rivals = [
            each.title
            for each in unused
            if each.visible and each.has_pairs and each.title not in self.chosen
        ]
        notes: list[str] = []
        settled = self.wanted is NODES or any(
            each.title in self.chosen or (self.wanted and each.titled is self.wanted)
            for each in filled
            if each.title in self.main
        )
        if rivals and not settled:
            doubt = f"though there are edges in {listed(rivals)} too"
            notes.append(Guess(f"{said}, {doubt}; say what each sheet holds (--sheets)."))
        elif self._is_doubtful(read):
            notes.append(Guess(f"{said}; the sheets may hold something else (--sheets)."))
        elif unused and not self.wanted:
            notes.append(f"{said}, and not {listed([each.title for each in unused])} (--sheets).")
        elif self.wanted or len(filled) > 2 or not self._has_plain_titles():
            notes.append(SheetsRead(f"{said}."))
        if not self.wanted and (offers := self.titles(CANDIDATES)):
            use = "a design takes them if the workbook is also given as its candidates"
            notes.append(UnusedOffers(f"There are candidate edges in {listed(offers)}; {use}."))
        if not self.wanted and (traffic := self.titles(DEMANDS)):
            use = "it counts if the workbook is also given as the demands"
            notes.append(UnusedDemands(f"There is traffic in {listed(traffic)}; {use}."))
        return notes

    def _has_plain_titles(self) -> bool:
        """As the workbooks that cohedit writes have."""
        return {*self.titles(EDGES), *self.titles(NODES)} == {"Edges", "Nodes"}

    def _is_doubtful(self, read: list[SheetRole]) -> bool:
        """Whether a role rests on less than a title, or pairs were taken for no edges at all."""
        guessed = [each for each in self.sheets if each.title not in self.chosen]
        roles = (self.wanted,) if self.wanted else (NODES, CANDIDATES, DEMANDS)
        lists = sum(each.has_pairs for each in self.sheets)
        alone = self.wanted and lists < 2
        for each in guessed:
            role = self.roles[each.title]
            if role in roles and each.titled is not role and not alone:
                return True
            if role is EDGES and each.titled in (CANDIDATES, DEMANDS) and max(len(read), lists) > 1:
                return True
        bare = not self.wanted and read == [NODES]
        return bare and any(self.roles[each.title] is CANDIDATES for each in guessed)


def survey(
    book: Workbook, chosen: Mapping[str, SheetRole], wanted: SheetRole | None
) -> Task[Study]:
    """A role that the user gave to one sheet is given to no other unasked."""
    sheets = []
    for title in book.titles:
        sheets.append((yield from _signs(book, title)))
    for each in sheets:  # few pairs need not share a node, but the list of nodes has them all
        lists = (other for other in sheets if other.titled is NODES and other is not each)
        each.has_pairs |= len(each.ends) > 1 and any(each.ends <= other.keys for other in lists)
    study = Study(sheets, dict.fromkeys(book.titles, UNUSED) | dict(chosen), chosen, wanted)
    for each in _free(study):
        if each.visible and each.suggests in (CANDIDATES, DEMANDS):
            study.roles[each.title] = UNUSED if each.suggests in chosen.values() else each.suggests
    if wanted is NODES:
        _choose_nodes(study)
    elif wanted in (None, EDGES):
        _choose_edges(study)
    if wanted is None:
        _choose_nodes(study)
    elif not study.titles(wanted):
        _choose_any(study, wanted)
    if not study.titles(wanted or EDGES) and (wanted or not study.titles(NODES)):
        what = _CONTENTS[wanted] if wanted else "edges or nodes"
        raise CoheditError(f"no sheet is left to hold {what}; choose one (--sheets).")
    return study


def _free(study: Study) -> list[_Signs]:
    return [each for each in study.sheets if each.title not in study.chosen]


def _lists_nodes(sheet: _Signs) -> bool:
    return sheet.visible and not sheet.named_ends and (sheet.titled is NODES or sheet.has_places)


def _choose_edges(study: Study) -> None:
    if study.titles(EDGES) or not (free := _free(study)):
        return

    def merit(sheet: _Signs) -> tuple[bool, ...]:
        pairs = sheet.has_pairs or sheet.kind is TableKind.MATRIX
        spoken_for = study.roles[sheet.title] is not UNUSED and sheet.titled is not None
        return (
            sheet.visible,
            pairs and not spoken_for and (sheet.named_ends or sheet.titled is not NODES),
            sheet.titled is EDGES and sheet.kind is not None,
            study.roles[sheet.title] is UNUSED and sheet.has_pairs,
            sheet.named_ends,
            sheet.has_pairs,
            sheet.rows > 0 and len(sheet.names) > 1,
            sheet.titled is not NODES,
            sheet.kind is not None,
        )

    best = max(free, key=merit)
    has_nodes = study.titles(NODES) or any(map(_lists_nodes, free))
    if best.kind is None and (study.chosen or has_nodes):
        return
    if has_nodes and not study.wanted:
        bare = study.titles(CANDIDATES) and not any(merit(best)[1:3])
        if bare or _lists_nodes(best) or len(best.names) < 2:  # sites, with nothing built yet
            return
    study.roles[best.title] = EDGES


def _choose_nodes(study: Study) -> None:
    if study.titles(NODES):
        return
    ends = frozenset().union(*(each.ends for each in study.sheets if each.has_pairs))

    def has_ids(sheet: _Signs) -> bool:
        listing = sheet.visible and not sheet.has_pairs and sheet.kind is TableKind.NODES
        return listing and 2 * len(ends & sheet.keys) > len(ends) > 0

    def merit(sheet: _Signs) -> tuple[bool, ...]:
        plain = bool(_PLAIN_NODE_TITLE.fullmatch(name_key(sheet.title)))
        return (
            plain,
            _lists_nodes(sheet) and sheet.titled is NODES,
            has_ids(sheet),
            sheet.has_places,
        )

    free = [each for each in _free(study) if study.roles[each.title] is UNUSED and each.kind]
    if free and any(merit(best := max(free, key=merit))):
        study.roles[best.title] = NODES


def _choose_any(study: Study, wanted: SheetRole) -> None:
    """For a table beside a network, where no sheet says that it is the one."""

    def merit(sheet: _Signs) -> tuple[bool, ...]:
        return (
            sheet.visible,
            sheet.kind is not None and sheet.has_pairs != (wanted is NODES),
            study.roles[sheet.title] is UNUSED,
            sheet.titled is None,
            sheet.named_ends,
            sheet.rows > 0 and len(sheet.names) > 1,
            sheet.kind is not None,
        )

    if free := _free(study):
        study.roles[max(free, key=merit).title] = wanted


def chosen_roles(
    book: Workbook,
    given: Mapping[str, SheetRole],
    sheet: str | None,
    wanted: SheetRole | None,
    notes: list[str],
) -> dict[str, SheetRole]:
    """The user's choices, by the workbook's own titles. `sheet` is the one to read."""
    titles = {title.casefold(): title for title in book.titles} | {t: t for t in book.titles}
    reading, chosen = wanted or EDGES, {}
    if sheet is not None:
        given = {name: role for name, role in given.items() if role is not reading}
        given[sheet] = reading
    for name, role in given.items():
        if title := titles.get(name) or titles.get(name.casefold()):
            chosen[title] = role
        elif role is reading:
            flag = "--sheet" if name == sheet else "--sheets"
            raise CoheditError(
                f"it has no sheet {quoted(name)}; choose from {listed(book.titles)} ({flag})."
            )
        elif not wanted:  # it may be a sheet of another workbook, which is read beside this one
            notes.append(Guess(f"The network's workbook has no sheet {quoted(name)} (--sheets)."))
    return chosen
