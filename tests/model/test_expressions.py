import math
import random
from dataclasses import replace

import numpy as np
import pytest

from cohedit.model.expressions import FormulaError, evaluate, matching, network_scope, written
from cohedit.model.network import Network, column

NETWORK = Network.build(
    ["1", "2", "10"],
    [(0, 1), (1, 2)],
    [2.0, 5.0],
    [(0, 0), (3, 4), (3, 6)],
    node_attributes={
        "baseKV": column([345, 138, None]),
        "base load": column([1.5, 0, 2]),
        "country": column(["DE", "FR", None]),
        "mixed": column(["220", "n/a", 3]),
    },
    edge_attributes={"voltage": column([10, 20])},
)
NODES, EDGES = network_scope(NETWORK, "node"), network_scope(NETWORK, "edge")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2 + 2^3^2 - 8/4/2 + 2^-1", [507.5] * 3),
        ("basekv / 3", [115, 46, None]),
        ('[base load] * 2 + `base load` * "base load"', [5.25, 0, 8]),
        ('"base load" + 1', [2.5, 1, 3]),
        ('degree > "base load"', [False, True, False]),
        ('"x" + degree', ["x1", "x2", "x1"]),
        ("id + degree + strength", [4, 11, 16]),
        ('"Bus " + id', ["Bus 1", "Bus 2", "Bus 10"]),
        ("if(blank(baseKV), 0, baseKV)", [345, 138, 0]),
        ("y / max(y) + min(x, 1)", [0, 4 / 6 + 1, 2]),
        ("round(2.5) + round(0.125, 2)", [3.13] * 3),
        ("baseKV ^ 0", [1, 1, None]),
        ("mixed + 1", [221, None, 4]),
        ("9^9^9^9", [None] * 3),
        ("baseKV = 345", [True, False, False]),
        ("baseKV != 345", [False, True, True]),
        ('baseKV = ""', [False, False, True]),
        ("100 < baseKV < 200", [False, True, None]),
        ("baseKV > 200 or id = 10", [True, False, True]),
        ("not baseKV > 200 and id < 10", [False, True, False]),
        ("country = de", [True, False, False]),
        ("country not in ('FR', 'IT')", [True, False, True]),
        ("country contains r", [False, True, False]),
        ("0.1 + 0.2 = 0.3 and not 0.1 + 0.2 > 0.3", [True] * 3),
    ],
)
def test_node_formulas(text, expected):
    assert evaluate(text, NODES).values.plain() == expected


def test_edges_have_built_in_columns_and_those_of_their_ends():
    assert evaluate("voltage^2 * circuits / length", EDGES).values.plain() == [20, 200]
    assert evaluate("weight * source.baseKV + target.[base load]", EDGES).values.plain() == [
        690,
        692,
    ]
    own = network_scope(replace(NETWORK, edge_attributes={"length": column([7, 8])}), "edge")
    assert evaluate("length * distance", own).values.plain() == [35, 16]


def test_each_row_without_a_value_has_its_reason():
    gaps = evaluate("baseKV / [base load]", NODES).gaps
    assert {reason: rows.tolist() for reason, rows in gaps.items()} == {
        "no value of “baseKV”": [2],
        "a division by zero": [1],
    }


@pytest.mark.parametrize(
    ("text", "cause", "piece"),
    [
        ("2 * voltag > 1", "Did you mean voltage?", "voltag"),
        ("baseKV = 345", "source.baseKV or target.baseKV", "baseKV"),
        ("sqr(weight) > 1", "Did you mean sqrt", "sqr"),
        ("(weight > 1", "never closed", "("),
        ("weight > 1)", "closes nothing", ")"),
        ("weight > * 2", "missing before", "*"),
        ("weight > 2,5", "comma", ","),
        ("weight > 1e999", "too large", "1e999"),
        ("source.country * 2 > 1", "is text", "source.country"),
        ("weight + 1", "not a condition", "weight + 1"),
        ("if(weight > 1, 2)", "too few", "if(weight > 1, 2)"),
        ("source.country = target.contry", "mean target.country?", "target.contry"),
        ("(" * 900 + "1" + ")" * 900, "deep", "("),
        ("-" * 900 + "1", "deep", "-"),
        ("1" + "+1" * 900, "deep", "+"),
        ("weight; 1", "no meaning", ";"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named_and_placed(text, cause, piece):
    with pytest.raises(FormulaError) as caught:
        matching(text, EDGES)
    assert cause in str(caught.value)
    assert text[caught.value.start : caught.value.end] == piece


@pytest.mark.parametrize("name", ["a b", "and", "P [MW]", "2nd", "a.b", "x`y", "größe"])
def test_any_name_can_be_written(name):
    network = replace(NETWORK, node_attributes={name: column([4, 5, 6])})
    assert evaluate(written(name), network_scope(network, "node")).values.plain() == [4, 5, 6]
    at_end = evaluate(written(f"target.{name}"), network_scope(network, "edge"))
    assert at_end.values.plain() == [5, 6]


def test_arithmetic_agrees_with_python():
    rng = random.Random(1)

    def formula(depth):
        if not depth:
            return rng.choice(["weight", "voltage", "3.0", "0.5", "-weight", "weight**2"])
        text = f"{formula(depth - 1)} {rng.choice('+-*/')} {formula(rng.randrange(depth))}"
        return rng.choice([text, f"({text})", f"abs({text})"])

    for _ in range(200):
        text = formula(4)
        try:
            expected = eval(text, {"weight": 2.0, "voltage": 10.0})
        except ZeroDivisionError:
            expected = math.nan
        np.testing.assert_allclose(evaluate(text, EDGES).values.numbers[0], expected, rtol=1e-12)


def test_any_text_gives_values_or_a_placed_mistake():
    rng = random.Random(2)
    pieces = "id country mixed baseKV x 0 2 1e308 '' 'a' ( ) ( ) , + - * / ^ % = < >= and or not in"
    words = [*pieces.split(), "contains", "if(", "max(", "round(", "blank(", "[", "²", "\0", "true"]
    computed = 0
    for _ in range(6000):
        text = " ".join(rng.choices(words, k=rng.randint(0, 5)))
        scope = rng.choice([NODES, NODES, network_scope(Network.build(), "node")])
        try:
            values, gaps = evaluate(text, scope)
        except FormulaError as error:
            assert 0 <= error.start <= error.end <= len(text)
        else:
            computed += 1
            assert sum(map(len, gaps.values())) == values.plain().count(None)
    assert computed > 100
