"""Finding by words and by conditions."""

import numpy as np
import pytest

from cohedit.model.expressions import FormulaError
from cohedit.model.network import Network, column
from cohedit.model.search import NetworkSearch, Search

NETWORK = Network.build(
    4,
    [(0, 1), (1, 2), (2, 3)],
    [1, 2, 3],
    [(0, 0), (3, 4), (3, 5), (3, 205)],
    node_attributes={
        "label": column(["Bern Nord", "Bern", "a<b", None]),
        "kV": column([345, 138.0, 345.0, None]),
        "base load": column([0.1345, 2, 3, 4]),
        "canton": column(["Jura", 'The "Old"', "Bern", "Jura"]),
        "open": column([True, False, True, True]),
    },
    edge_attributes={"owner": column(["Axpo", None, "Alpiq"])},
)


def found(text):
    results = NetworkSearch(NETWORK).find(text)
    return {each.kind: np.flatnonzero(each.rows).tolist() for each in results if each.rows.any()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bern", {"node": [1]}),
        ("ber", {"node": [0, 1]}),
        ("3", {"node": [3]}),
        ("345", {"node": [0, 2]}),
        ("134", {}),
        ("jur", {"node": [0, 3]}),
        ("axpo", {"edge": [0]}),
        ("a<b", {"node": [2]}),
        ("kv = 345", {"node": [0, 2]}),
        ("length > 4", {"edge": [0, 2]}),
        ("source.kV = 345 and weight > 1", {"edge": [2]}),
        ("", {}),
    ],
)
def test_find_takes_the_closest_matches(text, expected):
    assert found(text) == expected


def test_a_filter_keeps_every_match():
    assert Search(NETWORK, "node").find("bern").rows.tolist() == [True, True, True, False]


def test_rows_that_cannot_be_judged_are_counted():
    assert Search(NETWORK, "node").find("kV > 1").remark == "Left out 1 node with no value of “kV”."


@pytest.mark.parametrize(
    ("text", "words"),
    [("lenght > 1", "mean length"), ("degre > 1", "mean degree"), ("weight > heavy", "“heavy”")],
)
def test_a_mistake_is_told_for_the_kind_that_was_meant(text, words):
    with pytest.raises(FormulaError, match=words):
        found(text)


def test_each_suggestion_finds_something():
    search = NetworkSearch(NETWORK)
    assert search.suggestions("345", 9) == ["kV = 345"]
    assert search.suggestions("kv = 1", 9) == ["kV = 138"]
    assert search.suggestions("bern", 9) == ["Bern", "Bern Nord", 'canton = "Bern"']
    assert search.suggestions("voltage = 345", 9) == ["kV = 345"]
    assert search.suggestions("345 kV", 9) == ["kV = 345", "kV = 138"]
    assert search.suggestions("kV > 200", 9) == []
    everything = search.suggestions("", 30)
    assert {"[base load] = 0.1345", "open = false", 'owner = "Axpo"'} < set(everything)
    assert all(map(found, everything))
