import itertools
import math

import numpy as np
import pytest

from cohedit.analysis.charts.axis import Axis
from cohedit.analysis.charts.chart import Chart, Series
from cohedit.analysis.charts.numbers import chart_table
from cohedit.gui.pictures.shapes import Text
from cohedit.gui.plots.framing import Framing, can_be_logarithmic
from cohedit.gui.plots.paper import Layout, chart_drawing, clipped
from cohedit.gui.theme import LIGHT
from cohedit.wording import column_format


@pytest.mark.parametrize(
    ("axis", "ticks"),
    [
        (Axis(-0.05, 2.05, whole=True), "0 1 2"),
        (Axis(0.09, 0.31), "0.10 0.15 0.20 0.25 0.30"),
        (Axis(4009.1, 4010.9), "4,009.5 4,010.0 4,010.5"),
        (Axis(0, 2.3e-9), "0 5.0e-10 1.0e-09 1.5e-09 2.0e-09"),
        (Axis(0, 1.7e9, currency="€"), "€0 €500M €1bn €1.5bn"),
        (Axis(0.15, 3, logarithmic=True), "0.2 0.5 1 2"),
        (Axis(17, 90, logarithmic=True), "20 30 50 70"),
        (Axis(0.5e-4, 2e4, logarithmic=True), "0.0001 0.01 1 100 10,000"),
    ],
)
def test_ticks_are_round_and_distinct(axis, ticks):
    found = axis.ticks(5)
    assert list(found.values()) == ticks.split()
    plain = ticks.replace(",", "").replace("€", "").replace("M", "e6").replace("bn", "e9")
    assert list(found) == pytest.approx(list(map(float, plain.split())))


@pytest.mark.parametrize("size", [(500, 150), (600, 380), (320, 260)])
@pytest.mark.parametrize("runs", [1, 8])
def test_words_stay_on_the_page_and_clear_of_the_curves_and_each_other(size, runs):
    x = np.arange(2001.0)
    series = [Series(f"Run {'long ' * 3 * (run == 2)}{run}", x, -x, run) for run in range(runs)]
    chart = Chart("Coherence", Axis(0, 2000, "Edges"), Axis(title="C").around(-x), tuple(series))
    layout = Layout(chart, *size, LIGHT)
    boxes = [each.box.adjusted(0, 2, 0, -2) for each in layout.shapes if isinstance(each, Text)]
    assert len(boxes) > runs + 6
    assert all(chart_drawing(chart, *size).page.contains(box) for box in boxes)
    assert not any(a.intersects(b) for a, b in itertools.combinations([layout.frame, *boxes], 2))


@pytest.mark.parametrize("seed", range(20))
def test_clipping_keeps_just_the_length_of_line_that_is_inside(seed):
    points = np.random.default_rng(seed).integers(-4, 9, (8, 2)) / 4 + 0.01
    along = (np.arange(4000) + 0.5)[:, None] / 4000
    expected = 0
    for start, end in itertools.pairwise(points):
        samples = start + along * (end - start)
        expected += ((samples >= 0) & (samples <= 1)).all(axis=1).mean() * math.dist(start, end)
    pieces = clipped(points)
    found = sum(math.dist(a, b) for piece in pieces for a, b in itertools.pairwise(piece))
    assert found == pytest.approx(expected, abs=0.005)
    assert all(((piece > -1e-12) & (piece < 1 + 1e-12)).all() for piece in pieces)


def test_a_thinned_curve_keeps_its_spikes_and_its_start_on_a_logarithmic_axis():
    x, y = np.arange(20_001.0), np.ones(20_001)
    y[[7_777, 12_345]] = 5, -5
    series = Series("", x, y)
    rows = Chart(x=Axis(0.9, 21_000, logarithmic=True)).drawn_rows(series)
    assert len(rows) <= 604
    assert {*range(1, 20), 7_777, 12_345, 20_000} <= set(rows.tolist())
    assert Chart(x=Axis(99.5, 103.5)).drawn_rows(series).tolist() == list(range(99, 105))


def test_hiding_a_curve_fits_the_rest_and_a_logarithmic_axis_loses_no_value():
    low, high = (Series("", np.arange(3.0), np.array([4.0, 2, 1]) * n, n) for n in (1, 100))
    chart = Chart("", Axis(0, 2), Axis(0, 400), (low, high))
    seen = Framing(hidden=frozenset([100])).apply(chart)
    assert seen.series == (low,)
    assert 0.5 < seen.y.low < 1 < 4 < seen.y.high < 4.5
    signed = Chart(series=(Series("", np.arange(3.0), np.array([-1.0, 0, 1])),))
    assert not can_be_logarithmic(signed, "y")
    assert not Framing(log_y=True).apply(signed).y.logarithmic


def test_the_table_has_every_point_even_where_a_step_is_free():
    one = Series("One", np.array([0.0, 2, 2, 5]), np.array([9, 7, 6.5, np.nan]))
    two = Series("Two", np.array([0.0, 7]), np.array([9.0, 3]))
    bound = Series("Bound", np.array([0.0, 5]), np.array([1.0, 1]), style="level")
    assert chart_table(Chart("C", Axis(title="Cost"), series=(one, two, bound))) == [
        ("Cost", "One", "Two", "Bound"),
        (0, 9, 9, 1),
        (2, 7, None, 1),
        (2, 6.5, None, 1),
        (5, None, None, 1),
        (7, None, 3, None),
    ]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([5.331, 2.8, 0.85712, -1.5], "5.33 2.80 0.86 −1.50"),
        ([1, 2, 1e4], "1 2 10,000"),
        ([367.2, 269.4, 133.1, 0.01234], "367 269 133 0.0123"),
        ([1.5e-12, 0, np.inf, np.nan], "1.5e-12 0 ∞ "),
    ],
)
def test_a_column_of_figures_lines_up_but_rounds_none_away(values, expected):
    assert " ".join(map(column_format(values, 3), values)) == expected
