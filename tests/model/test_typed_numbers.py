import random
import re

import pytest

from cohedit.errors import CoheditError
from cohedit.model.typed_numbers import parse_number, parse_positive, parse_whole
from cohedit.wording import readable

# fmt: off
CLEAR = {
    "2,5": 2.5, " 1e-9 ": 1e-9, "0,125": 0.125, ".5": 0.5, "5.": 5, "−3": -3, "+1E3": 1000,
    "1.250": 1.25, "3,000,000": 3e6, "3.000.000": 3e6, "3 000 000": 3e6, "3_000": 3000,
    "3\N{NARROW NO-BREAK SPACE}000": 3000, "3'000.5": 3000.5, "30,00,000": 3e6,
    "3\N{RIGHT SINGLE QUOTATION MARK}000": 3000, "1,234.5": 1234.5, "1.234,5": 1234.5,
    "1 234,567": 1234.567, "1.1k": 1100, "40 K": 4e4, "600M": 6e8, "1,5G": 1.5e9, "2bn": 2e9,
    "3 million": 3e6, "$3,000": 3000, "£600m": 6e8, "250 €": 250, "-$5": -5, "$1.125M": 1125000,
}
NO_NUMBERS = [
    "", "abc", "inf", "nan", "1e999", ".", "k", "$", "1 2", "1,2,3", "1.2.3", "3,000 000", "1,00.5",
    "1e3k", "5kk", "$5$", "--1", "600m", "1234,567", "€250.000", "²",
]
# fmt: on


@pytest.mark.parametrize("thousands", [False, True])
def test_what_people_type(thousands):
    assert {text: parse_number(text, "It", thousands) for text in CLEAR} == CLEAR
    for text in NO_NUMBERS:
        with pytest.raises(CoheditError, match=re.escape(f"“{text}”")):
            parse_number(text, "It", thousands)


def test_one_comma_is_thousands_in_money_and_a_question_in_a_weight():
    assert parse_positive("3,000", "The budget", thousands=True) == 3000
    with pytest.raises(CoheditError, match=r"could be 3000 or 3\.000"):
        parse_positive("3,000", "A weight")


@pytest.mark.parametrize("text", ["0", "-1"])
def test_what_is_not_positive(text):
    with pytest.raises(CoheditError, match="greater than zero"):
        parse_positive(text, "A weight")


def test_whole_numbers():
    assert [parse_whole(text, "k") for text in ("3,000", "2k", "1.5k")] == [3000, 2000, 1500]
    for text, why in {"2.5": "from 1 up", "3.000": "could be", "3G": "to 2,147,483,647"}.items():
        with pytest.raises(CoheditError, match=why):
            parse_whole(text, "k")


def test_what_we_print_can_be_typed_back():
    rng = random.Random(0)
    for value in (10 ** rng.uniform(-9, 12) for _ in range(500)):
        assert parse_number(repr(value), "It") == value
        assert parse_number(readable(value), "It", thousands=True) == pytest.approx(value, 1e-3, 0)
