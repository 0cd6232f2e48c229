"""Money reads the same everywhere, in the document's currency."""

import json

import pytest

from cohedit.errors import CoheditError
from cohedit.gui.canvas.tooltips import step_tooltip
from cohedit.model.constraints import Constraints, Link
from cohedit.model.network import Network
from cohedit.model.typed_numbers import parse_money
from cohedit.wording import money
from tests.gui.test_tables import Table

# The only new pair is 5 long.
CORNER = Network.build(3, [(0, 1), (1, 2)], positions=[(0, 0), (3, 0), (3, 4)])


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [
        (6e8, "", "600M"),
        (598_299_500, "€", "€598.3M"),
        (1_051_000_000, "CHF", "CHF 1.051bn"),
        (999_999.7, "$", "$1M"),
        (999_990_000, "$", "$1bn"),
        (123_456.7, "$", "$123,457"),
        (12.5, "$", "$12.50"),
        (1.23456, "$", "$1.23"),
        (0.00125, "$", "$0.00125"),
        (1.23456, "", "1.235"),
        (0, "€", "€0"),
    ],
)
def test_the_format(amount, currency, text):
    assert money(amount, currency) == text


@pytest.mark.parametrize("currency", ["", "€", "R$", "CHF", "zł", "kr."])
@pytest.mark.parametrize("amount", [0.125, 12.5, 1500, 1234.5, 1_234_567, 1_234_000, 1.1e9, 3e18])
def test_what_a_field_shows_can_be_typed_again(amount, currency):
    assert parse_money(money(amount, currency, exact=True), "It", currency) == (amount, currency)


def test_a_currency_is_told_from_other_words():
    assert parse_money("600m eur", "It") == (6e8, "EUR")
    assert parse_money("US$ 2bn", "It") == (2e9, "US$")
    assert parse_money("2,5 €", "It") == (2.5, "€")
    for text in ("600 MIO", "€5$", "EUR", "€-5"):
        with pytest.raises(CoheditError) as refusal:
            parse_money(text, "It")
        assert f"“{text}”" in str(refusal.value)


def test_a_typed_currency_is_shown_everywhere_and_saved(user, tmp_path):
    user.load(CORNER)
    panel = user.panel("design")
    user.type(panel.controls["budget"], "€600M")
    user.type(panel.controls["cost_per_length"], "119,659,900")
    assert (panel.controls["budget"].text(), panel.currency.text()) == ("€600M", "€")
    assert panel.controls["cost_per_length"].text() == "€119.6599M"
    user.do("run")
    assert "Spent €598.3M of the budget of €600M." in user.notice
    assert "budget €600M" in user.workspace.proposals.current.name
    results = user.panel("results")
    steps = results.table.model()
    user.workspace.proposals.point_at(0)
    for sign in ("€", "£"):
        user.type(panel.currency, sign)
        cost = f"{sign}598.3M"
        assert steps.index(0, steps.titles.index("Cost")).data() == cost
        assert cost in results.totals.text()
        assert cost in user.panel("inspector").facts.text()
        assert cost in step_tooltip(user.canvas.scene, 0)
        assert cost in user.panel("runs").table.model().cells[0]
    assert "other constraints" not in results.verdict.text()
    user.will_answer(tmp_path / "report.html")
    user.do("export_report")
    report = (tmp_path / "report.html").read_text()
    assert report.count("£598.3M") >= 3 and "£600M" in report and "e+08" not in report
    user.do("run")
    assert len(user.document.content.runs) == 1
    user.do("clear_constraints")
    user.will_answer(tmp_path / "plan.cohedit")
    user.do("save")
    saved = json.loads((tmp_path / "plan.cohedit").read_text())
    assert (saved["version"], saved["constraints"]["currency"]) == (3, "£")
    user.do("new")
    user.open(tmp_path / "plan.cohedit")
    assert panel.currency.text() == "£"


def test_a_second_currency_or_a_number_for_one_is_refused(user):
    rules = Constraints(budget=9, currency="€")
    user.load(CORNER, rules)
    panel = user.panel("design")
    user.type(panel.controls["cost_per_length"], "$2")
    assert "are in €" in user.notice
    user.type(panel.currency, "100")
    assert "such as € or CHF" in user.notice
    assert user.document.constraints == rules


def test_the_currency_can_be_set_where_only_candidates_have_costs(user):
    listed = Constraints((Link("0", "2", cost=5e6),), only_candidates=True)
    user.load(Network.build(3, [(0, 1), (1, 2)]), listed)
    panel = user.panel("design")
    assert panel.currency.isVisible() and not panel.controls["cost_per_length"].isVisible()
    user.type(panel.currency, "CHF")
    assert Table(user, "candidates").model.index(0, 3).data() == "CHF 5M"
