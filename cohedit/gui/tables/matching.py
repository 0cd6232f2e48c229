"""Finds the node, edge or candidate that each pasted row names, and makes the missing ones."""

import itertools
from dataclasses import replace

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import quoted
from cohedit.gui.spreadsheet.text import Line
from cohedit.gui.tables.columns import Contents
from cohedit.gui.tables.headings import Plan
from cohedit.gui.tables.sheets import ENDS, CandidateSheet, EdgeSheet, NetworkSheet, NodeSheet
from cohedit.model import building
from cohedit.model.constraints import Link
from cohedit.model.network import LABEL, Ints, Network
from cohedit.model.weighting import new_edge_weights

AMBIGUOUS = -1


def refusal(line: Line, problem: str) -> CoheditError:
    return CoheditError(f"Nothing was pasted, because of row {line.number}. {problem}")


def rows_by_name(network: Network) -> dict[str, int]:
    """By label and by id. An id wins, and a label that repeats is AMBIGUOUS."""
    rows: dict[str, int] = {}
    for row, label in enumerate(network.node_attributes.get(LABEL, ())):
        if label is not None:
            rows[str(label)] = AMBIGUOUS if str(label) in rows else row
    return rows | network.row_of


def node_named(rows: dict[str, int], text: str) -> int:
    """The row of the node that the user typed, among `rows_by_name`."""
    name = text if text in rows else text.strip()
    if name not in rows:
        raise CoheditError(f"There is no node {quoted(name)}." if name else "Name both ends.")
    if rows[name] == AMBIGUOUS:
        raise CoheditError(f"Several nodes have the label {quoted(name)}; use an id.")
    return rows[name]


def _nodes(network: Network, lines: list[Line], plan: Plan, may_add: bool) -> tuple[Network, Ints]:
    """The network with any new nodes, which have no position yet, and each line's node rows."""
    known = rows_by_name(network) if plan.by_name else dict(network.row_of)
    roles = ENDS if len(plan.keys) == 2 else ("id",)
    new: list[str] = []
    rows = []
    for line in lines:
        for role, at in zip(roles, plan.keys, strict=True):
            name = line.cells[at] if line.cells[at] in known else line.cells[at].strip()
            row = known.get(name)
            if row == AMBIGUOUS:
                raise refusal(line, f"Several nodes have the label {quoted(name)}; use an id.")
            if row is None:
                if not name:
                    raise refusal(line, f"It has no {role}; fill it in or leave the row out.")
                if not may_add:
                    raise refusal(line, f"There is no node {quoted(name)}; correct it or add it.")
                row = known[name] = network.node_count + len(new)
                new.append(name)
            rows.append(row)
    grown = building.with_fragment(network, Network.build(new)) if new else network
    return grown, np.array(rows, dtype=np.int64).reshape(len(lines), -1)


def _first_of_each(lines: list[Line], plan: Plan, keys: Ints, noun: str) -> Ints:
    """A row may come twice, as in a list of both directions, but it may not say two things."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    for again in np.flatnonzero(first[group] != np.arange(len(keys))).tolist():
        line, earlier = lines[again], lines[first[group[again]]]
        if any(line.cells[at].strip() != earlier.cells[at].strip() for at in plan.columns):
            raise refusal(
                line, f"It gives the {noun} of row {earlier.number} other values; keep one of them."
            )
    return np.sort(first)


def _offer_numbers(lines: list[Line], plan: Plan, pairs: Ints) -> Ints:
    """A number for each line, which only lines that say the same of one pair share."""
    numbers: dict[object, int] = {}
    said = (tuple(line.cells[at].strip() for at in plan.columns) for line in lines)
    offers = zip(pairs.tolist(), said, strict=True)
    return np.array([numbers.setdefault(offer, len(numbers)) for offer in offers], dtype=np.int64)


def _offer_rows(sheet: CandidateSheet, pairs: Ints) -> Ints:
    """A pair's first line is for its first offer, and so on; -1 where it has no more."""
    unused = {frozenset(pair.tolist()): iter(sheet.offers_for(pair)) for pair in pairs}
    return np.array([next(unused[frozenset(pair)], -1) for pair in pairs.tolist()], dtype=np.int64)


def match(sheet: NetworkSheet, lines: list[Line], plan: Plan) -> tuple[Contents, list[Line], Ints]:
    """The contents with the new rows, the lines without repeats, and the row of each line."""
    network, rules = sheet.contents
    if not plan.keys:
        ids = list(itertools.islice(building.free_ids(network), len(lines)))
        grown = building.with_fragment(network, Network.build(ids))
        return Contents(grown, rules), lines, np.arange(network.node_count, grown.node_count)
    # Beside a network, a candidate's unknown end is far more often a slip than a new node.
    may_add = not (isinstance(sheet, CandidateSheet) and network.node_count)
    network, nodes = _nodes(network, lines, plan, may_add)
    keys = nodes[:, 0] if isinstance(sheet, NodeSheet) else network.pair_keys(nodes)
    if isinstance(sheet, CandidateSheet):  # rows of one pair that differ are offers that compete
        keys = _offer_numbers(lines, plan, keys)
    kept = _first_of_each(lines, plan, keys, sheet.noun)
    lines, nodes = [lines[at] for at in kept.tolist()], nodes[kept]
    contents = Contents(network, rules)
    if isinstance(sheet, NodeSheet):
        return contents, lines, nodes[:, 0]
    if (loops := nodes[:, 0] == nodes[:, 1]).any():
        raise refusal(lines[loops.argmax()], "It links a node to itself; leave the row out.")
    rows = linked = EdgeSheet(contents).rows_of(nodes)
    if isinstance(sheet, CandidateSheet):
        rows = _offer_rows(CandidateSheet(contents), nodes)
        if rules.among == "new" and (taken := (rows < 0) & (linked >= 0)).any():
            raise refusal(lines[taken.argmax()], "Its nodes are linked already; leave the row out.")
    new = rows < 0
    if new.any():
        rows[new] = sheet.row_count + np.arange(new.sum())
        add = _with_candidates if isinstance(sheet, CandidateSheet) else _with_edges
        contents = add(contents, nodes[new])
    return contents, lines, rows


def _with_edges(contents: Contents, pairs: Ints) -> Contents:
    """They get the weight that a drawn edge would, until the rows give theirs."""
    network, rules = contents
    weights = new_edge_weights(network, rules, pairs)
    return Contents(building.with_edges(network, pairs, weights), rules)


def _with_candidates(contents: Contents, pairs: Ints) -> Contents:
    network, rules = contents
    links = (*rules.candidates, *itertools.starmap(Link, network.ids[pairs].tolist()))
    return Contents(network, replace(rules, candidates=links, only_candidates=True))
