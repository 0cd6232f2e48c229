import pytest

from cohedit.model.expressions import FormulaError
from cohedit.model.naming import names_from
from tests.model.test_expressions import NODES


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("Bus #", ["Bus 1", "Bus 2", "Bus 3"]),
        ("S##a", ["S01a", "S02a", "S03a"]),
        ("Bus", ["Bus 1", "Bus 2", "Bus 3"]),
        ("R2-09x", ["R2-09x", "R2-10x", "R2-11x"]),
        ("R{ceil(n/2)}.{(n-1)%2+1}", ["R1.1", "R1.2", "R2.1"]),
        ('{"#"}{id}', ["#1", "#2", "#10"]),
        ("{country}-#", ["DE-1", "FR-2", None]),
    ],
)
def test_patterns(pattern, names):
    assert names_from(pattern, NODES).values.plain() == names


def test_a_node_without_a_name_is_counted_once():
    gaps = names_from("{country} {baseKV}", NODES).gaps
    assert {why: rows.tolist() for why, rows in gaps.items()} == {"no value of “country”": [2]}


@pytest.mark.parametrize(("pattern", "piece"), [("Bus ## {contry}", "contry"), ("a {id", "{")])
def test_a_mistake_has_its_place_in_the_pattern(pattern, piece):
    with pytest.raises(FormulaError) as caught:
        names_from(pattern, NODES)
    assert pattern[caught.value.start : caught.value.end] == piece
