import itertools

import numpy as np
import pytest

from cohedit.gui.pictures.shapes import Text
from cohedit.gui.plots.axis import Axis
from cohedit.gui.plots.chart import Chart, Layout, Series
from cohedit.gui.theme import LIGHT
from cohedit.wording import column_format


@pytest.mark.parametrize(
    ("axis", "ticks"),
    [
        (Axis(-0.05, 2.05, whole=True), "0 1 2"),
        (Axis(0.09, 0.31), "0.10 0.15 0.20 0.25 0.30"),
        (Axis(4009.1, 4010.9), "4,009.5 4,010.0 4,010.5"),
        (Axis(0, 2.3e-9), "0 5.0e-10 1.0e-09 1.5e-09 2.0e-09"),
        (Axis(0.15, 3, logarithmic=True), "0.2 0.5 1 2"),
        (Axis(0.5e-4, 2e4, logarithmic=True), "0.0001 0.01 1 100 10,000"),
    ],
)
def test_ticks_are_round_and_distinct(axis, ticks):
    found = axis.ticks(5)
    assert list(found.values()) == ticks.split()
    assert list(found) == pytest.approx([float(each) for each in ticks.replace(",", "").split()])


@pytest.mark.parametrize("size", [(500, 150), (600, 380), (320, 260)])
@pytest.mark.parametrize("runs", [1, 8])
def test_words_stay_on_the_page_and_clear_of_the_curves_and_each_other(size, runs):
    x = np.arange(2001.0)
    series = [Series(f"Run {'long ' * 3 * (run == 2)}{run}", x, -x, run) for run in range(runs)]
    chart = Chart("Coherence", Axis(0, 2000, "Edges"), Axis.around(-x, "C"), tuple(series))
    layout = Layout(chart, *size, LIGHT)
    boxes = [each.box.adjusted(0, 2, 0, -2) for each in layout.shapes if isinstance(each, Text)]
    assert len(boxes) > runs + 6
    assert all(chart.drawing(*size).page.contains(box) for box in boxes)
    assert not any(a.intersects(b) for a, b in itertools.combinations([layout.frame, *boxes], 2))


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
