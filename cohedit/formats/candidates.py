"""A table of candidate edges, for a network that is already read."""

from typing import Any, NamedTuple

import numpy as np

from cohedit.errors import CoheditError
from cohedit.formats.limits import damaged, listed, quoted
from cohedit.formats.merging import respelled, unknown_node
from cohedit.formats.options import NO_WEIGHT, Guess, ReadOptions
from cohedit.formats.parsed import WEIGHT, ParsedNetwork
from cohedit.formats.positions import find_name, name_key
from cohedit.formats.values import parse_numbers
from cohedit.formats.weights import MARKS, NEVER_MEANT_AS_WEIGHT, WEIGHT_NAMES, weight_choices
from cohedit.model.constraints import Link
from cohedit.model.names import spelled_as_in
from cohedit.model.network import COST, Network
from cohedit.model.typed_numbers import currency_in

_PER_UNIT = ("reactance", "x", "xpu", "brx")  # names for one thing, in a grid
_COST_NAMES = (
    *("cost", "costs", "price", "kosten", "coût", "preis", "prix", "precio", "coste", "costo"),
    *("prezzo", "custo", "preço", "prijs", "column4"),
)


class CandidateList(NamedTuple):
    links: tuple[Link, ...]
    notes: tuple[str, ...]
    currency: str = ""  # if the prices' column names one


def candidate_list(parsed: ParsedNetwork, network: Network, options: ReadOptions) -> CandidateList:
    ids, columns = known_ids(parsed, network), parsed.edge_attributes
    notes: list[str] = [note for note in parsed.notes if isinstance(note, Guess)]
    weight = parsed.weight_from if parsed.weight_from in columns else None
    weight, invert = weight or find_name(columns, WEIGHT_NAMES), options.invert
    if wanted := options.weight_from:
        # Beside a network weighted by x, a column named weight holds weights, not values of x.
        alike = _PER_UNIT if name_key(wanted) in _PER_UNIT else ()
        names = [wanted, name_key(wanted), *alike] if wanted.lower() != NO_WEIGHT else []
        own = find_name(columns, names)
        weight, invert = own or weight, invert and own is not None
    cost = find_name(columns, _COST_NAMES)
    weights, costs = _amounts(parsed, weight, "weight"), _amounts(parsed, cost, "cost")
    if invert and weight:
        weights = [value and 1 / value for value in weights]
        notes.append(f"The candidates' weights are 1 over {quoted(weight)}, as the network's are.")
    elif weight and options.invert:
        notes.append(
            f"The candidates have no {quoted(wanted)}, so {quoted(weight)} is their weight."
        )
    unused = [
        name
        for name in weight_choices(parsed, None)
        if name not in (weight, cost) and name_key(name) not in NEVER_MEANT_AS_WEIGHT
    ]
    lacking = " or ".join(role for role, name in (("weight", weight), ("cost", cost)) if not name)
    if unused and lacking:
        notes.append(
            f"The candidates have no {lacking}, and only hand on {listed(unused)}; "
            f"to use one, name it {lacking}."
        )
    # As in a network, a column such as a capacity still says something once it has given weights.
    spent = (cost, weight if weight == find_name(columns, WEIGHT_NAMES) else None, *MARKS)
    renamed = column_names([name for name in columns if name not in spent], network)
    kept = {new: columns[name].tolist() for name, new in renamed.items()}
    cells = (tuple((name, kept[name][row]) for name in kept) for row in range(len(parsed.edges)))
    rows = zip(parsed.edges.tolist(), weights, costs, cells, strict=True)
    links = tuple(Link(ids[a], ids[b], w, price, None, rest) for (a, b), w, price, rest in rows)
    return CandidateList(links, tuple(notes), currency_in(cost or ""))


def column_names(names: list[Any], network: Network) -> dict[Any, Any]:
    """What to call each of a table's columns, so that its "duct" is the network's "Duct"."""
    found = {name: name for name in names}
    for name in names:
        if isinstance(name, str):
            theirs = spelled_as_in(network.edge_attributes, name)
            if theirs not in (*found.values(), WEIGHT, COST, *MARKS):
                found[name] = theirs
    return found


def known_ids(parsed: ParsedNetwork, network: Network) -> list[str]:
    """The table's nodes as ids of the network. A table may use labels, where they are distinct."""
    ids = [respelled(node, network.row_of) for node in parsed.ids]
    unknown = [row for row, node in enumerate(ids) if node not in network.row_of]
    if not unknown:
        return ids
    named: dict[str, list[str]] = {}
    for row, node in enumerate(network.ids.tolist()):
        named.setdefault(network.name(row), []).append(node)
    if all(len(named.get(name, ())) == 1 for name in parsed.ids):
        return [named[name][0] for name in parsed.ids]
    row = next((row for row in unknown if len(named.get(parsed.ids[row], ())) != 1), unknown[0])
    uses = np.flatnonzero((parsed.edges == row).any(axis=1))
    place = parsed.place(int(uses[0])) if len(uses) else "it"
    raise unknown_node(place, parsed.ids[row], {*network.row_of, *named})


def _amounts(parsed: ParsedNetwork, name: str | None, what: str) -> list[float | None]:
    if name is None:
        return [None] * len(parsed.edges)
    values = parsed.edge_attributes[name].tolist()
    found = parse_numbers(parsed.edge_attributes[name], parsed.decimal)
    if (row := found.doubtful) is not None:
        raise CoheditError(
            f"{parsed.place(row)} has the {what} {quoted(values[row])}, whose comma may mark "
            "thousands or decimals; say which sign marks decimals (--decimal)."
        )
    numbers = found.values.tolist()
    for row, (value, number) in enumerate(zip(values, numbers, strict=True)):
        fits = 1e-300 < number < np.inf or (number == 0 and what == "cost")
        if value is not None and not fits:
            raise damaged(
                parsed.place(row), f"has the {what} {quoted(value)}, not a positive number"
            )
    return [None if value is None else n for value, n in zip(values, numbers, strict=True)]
