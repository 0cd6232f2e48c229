"""The names that people and programs give to columns."""

import re

from cohedit.formats.positions import find_name, name_key

ID_NAMES = (
    *("id", "nodeid", "node", "vertex", "vertexid", "key", "busid", "busi", "bus", "stopid"),
    *("name", "nodename", "sharedname", "label"),
)
ROW_ID_NAMES = ("", "unnamed0", "id", "edge", "edgeid", "index", "link", "line", "no", "nr", "key")
DESCRIPTION_NAMES = ("label", "name", "group", "type")
AMOUNT_NAMES = (
    *("w", "wt", "amount", "capacity", "cost", "count", "distance", "dist", "flow", "km"),
    *("length", "reactance", "resistance", "score", "strength"),
)
TOTAL_NAMES = ("total", "totals", "sum", "grandtotal", "summe", "gesamt")
# Best first. Each may have a word before or after it, as in from_bus and node_source.
_END_WORDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("source", "sink"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("parent", "child"),
    ("tail", "head"),
    ("quelle", "ziel"),
    ("von", "nach"),
    ("source", "cible"),
    ("origen", "destino"),
    ("origem", "destino"),
    ("fbus", "tbus"),
    ("hvbus", "lvbus"),
    ("aend", "bend"),
    ("aend", "zend"),
    ("sitea", "siteb"),
    ("sitea", "sitez"),
    ("asite", "bsite"),
    ("asite", "zsite"),
    ("site1", "site2"),
    ("start", "end"),
)
_NODE_WORDS = "node|vertex|bus|protein|gene|user|person|actor|author|city|station|id|name|end"
_NUMBERED_END = re.compile(rf"(?:{_NODE_WORDS}|interactor|character|country)+(?:[012abij])(?:id)?")
_NOT_A_NODE = re.compile(r"^[xyz]$|lat|lon|lng|time|date|year|type|port$|weight|coord|pos|valid")
_GENERIC = re.compile(r"(?:v|x|var|col|column|field|unnamed|spalte|)\d+")


def end_columns(header: list[str]) -> tuple[int, int] | None:
    """The columns named as an edge's two ends."""
    keys = [name_key(name) for name in header[:200]]
    index_of = {key: index for index, key in reversed(list(enumerate(keys)))}
    for first, second in _END_WORDS[:-1]:
        if first in index_of and second in index_of:
            return index_of[first], index_of[second]
    numbered = [index for index, key in enumerate(keys) if _NUMBERED_END.fullmatch(key)]
    for first, second in _END_WORDS:
        if first == "start":  # a start and an end are often times
            if len(numbered) == 2:
                return numbered[0], numbered[1]
            if {"id", "label"} <= index_of.keys() or {"x", "lat", "latitude"} & index_of.keys():
                return None
        pairs = [
            (not rest.endswith("id"), index, index_of[other])
            for index, key in enumerate(keys)
            if (key.startswith(first) or key.endswith(first))
            and not _NOT_A_NODE.search((rest := key.replace(first, "", 1)).replace("airport", ""))
            and (other := key.replace(first, second, 1)) in index_of
        ]
        if pairs:
            return min(pairs)[1:]
    return None


def are_usual_ends(first: str, second: str) -> bool:
    return (name_key(first), name_key(second)) in _END_WORDS[:3]


def are_certain_ends(first: str, second: str) -> bool:
    """From and to may be years; these cannot be anything else."""
    return (name_key(first), name_key(second)) in (_END_WORDS[0], _END_WORDS[2])


def are_siblings(first: str, second: str) -> bool:
    """Whether names differ in one word or their last sign, like Sending Bus, Receiving Bus."""
    one, other = (
        re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
        for name in (first, second)
    )
    if len(one) == len(other) > 1:
        return sum(a != b for a, b in zip(one, other, strict=True)) == 1
    stems = "".join(one)[:-1], "".join(other)[:-1]
    return one != other and stems[0] == stems[1] and len(stems[0]) > 2


def is_generic(header: list[str]) -> bool:
    """Names such as V1, V2, V3, which a program made up for a table that had none."""
    keys = [name_key(name) for name in header if name]
    if len(keys) < 2 or not all(map(_GENERIC.fullmatch, keys)):
        return False
    stem = keys[0][:-1]
    return any(keys == [f"{stem}{k + first}" for k in range(len(keys))] for first in (0, 1))


def column_of(header: list[str], wanted: tuple[str, ...]) -> int | None:
    name = find_name(header, wanted)
    return None if name is None else header.index(name)
