"""Reads numbers as people type them: 2,5 and 3,000,000 and 1 500 and $600M."""

import math
import re
import unicodedata

from cohedit.errors import CoheditError

_POWERS = {
    **dict.fromkeys(("k", "thousand"), 3),
    **dict.fromkeys(("m", "mn", "million"), 6),
    **dict.fromkeys(("g", "b", "bn", "billion"), 9),
}
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[\d.,][\d.,_' ]*?)"
    rf"(?:e(?P<exponent>[+-]?\d{{1,4}})| ?(?P<word>{'|'.join(_POWERS)}))?",
    re.IGNORECASE | re.ASCII,
)
# One mark throughout, between threes or, as in India, between twos before the last three.
_GROUPS = re.compile(r"[1-9]\d{0,2}(\D)(?:\d{3}\1)*\d{3}|[1-9]\d?(\D)(?:\d\d\2)+\d{3}")
_EITHER = re.compile(r"([1-9]\d*)([.,])(\d{3})")
_PLAIN_MARKS = str.maketrans("\N{MINUS SIGN}\N{RIGHT SINGLE QUOTATION MARK}", "-'")
_LARGEST_WHOLE = 2**31 - 1
_LONGEST_CURRENCY = 6
# Not any three capitals, or the MIO of "600 MIO" would be taken for a currency.
_CODES = (
    "AED|ARS|AUD|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|JPY|KES|KRW|MXN|"
    "MYR|NGN|NOK|NZD|PHP|PKR|PLN|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR"
)


def parse_number(text: str, what: str, thousands: bool = False) -> float:
    """A finite number. `what` names it in a refusal.

    3,000 is three thousand with `thousands`, which suits money, lengths and counts. Without, as
    for a weight, it may as well be 3 and is refused.
    """
    return _parse(text, what, thousands, whole=False)


def parse_positive(text: str, what: str, thousands: bool = False) -> float:
    value = parse_number(text, what, thousands)
    if value <= 0:
        raise CoheditError(f"{what} must be greater than zero, and “{text}” is not.")
    return value


def parse_money(text: str, what: str, currency: str = "") -> tuple[float, str]:
    """An amount above zero, and the currency typed with it, if any: a sign, a code or this one."""
    signs = [re.escape(each) for each in text if unicodedata.category(each) == "Sc"]
    own = [re.escape(currency)] if currency else []
    known = "|".join([*own, f"(?i:{_CODES})", *signs])
    typed = re.match(rf"{known}|[A-Z]{{1,2}}\$", text) or re.search(f"(?:{known})$", text)
    if typed is None:
        return parse_positive(text, what, thousands=True), ""
    bare = text[: typed.start()] + text[typed.end() :]
    try:
        amount = parse_positive(f"¤{bare}", what)  # any sign marks it as money
    except CoheditError as error:
        raise CoheditError(str(error).replace(f"¤{bare}", text)) from None
    return amount, typed[0] if typed[0] == currency else typed[0].upper()


def currency_in(heading: str) -> str:
    """The sign or the code in a column's name, such as "Price (GBP)". Empty for "Cost (k€)"."""
    unit = re.search(r"[(\[]\s*(\S+?)\s*[)\]]\s*$|\s(\S)$", heading)
    text = (unit[1] or unit[2]) if unit else ""
    is_sign = len(text) == 1 and unicodedata.category(text) == "Sc"
    return text.upper() if is_sign or re.fullmatch(_CODES, text.upper()) else ""


def parse_currency(text: str, what: str = "The currency") -> str:
    """Refuses what could be mistaken for a part of the amount that it stands before."""
    fits = all(unicodedata.category(each) == "Sc" or each.isalpha() or each == "." for each in text)
    if not fits or len(text) > _LONGEST_CURRENCY or text.startswith("."):
        raise CoheditError(
            f"{what} must be a sign or up to {_LONGEST_CURRENCY} letters, such as € or CHF, "
            f"and {text[:40]!r} is not."
        )
    return text


def parse_whole(text: str, what: str, least: int = 1, most: int = _LARGEST_WHOLE) -> int:
    value = _parse(text, what, thousands=True, whole=True)
    if not (value.is_integer() and least <= value <= most):
        end = "up" if most == _LARGEST_WHOLE and value <= most else f"to {most:,}"
        raise CoheditError(
            f"{what} must be a whole number from {least:,} {end}, and “{text}” is not."
        )
    return int(value)


def _parse(text: str, what: str, thousands: bool, whole: bool) -> float:
    # Word processors and spreadsheets hand over narrow spaces and curly apostrophes.
    tidy = " ".join(text.translate(_PLAIN_MARKS).split())
    bare = _without_currency(tidy)
    is_money = bare != tidy
    match = _NUMBER.fullmatch(bare)
    if match is None:
        raise _not_a_number(text, what, whole)
    digits, word = match["digits"].strip(), match["word"] or ""
    if word == "m" and not is_money:
        raise CoheditError(
            f"The m in “{text}” could be metres, milli or million: type the number in full, "
            "or M for million."
        )
    if either := _EITHER.fullmatch(digits):
        left, mark, right = either.groups()
        groups = bool(_GROUPS.fullmatch(digits))
        if mark == "," and groups and (thousands or is_money):
            digits = left + right
        # A point is a decimal point, but neither a count nor money has three decimals.
        elif mark == "," or (groups and not word and (whole or is_money)):
            raise CoheditError(f"“{text}” could be {left}{right} or {left}.{right}: type one.")
    plain, power = _without_groups(digits), match["exponent"] or _POWERS.get(word.lower(), 0)
    # As an exponent, since 1.1 * 1000 is not 1100.
    value = float(f"{match['sign']}{plain}e{power}") if plain else math.nan
    if not math.isfinite(value):
        raise _not_a_number(text, what, whole)
    return value


def _without_currency(text: str) -> str:
    """Drops one currency sign from before or after the number."""
    start = 1 if text[:1] in ("+", "-") else 0
    for at in (start, len(text) - 1):
        if 0 <= at < len(text) and unicodedata.category(text[at]) == "Sc":
            return (text[:at] + text[at + 1 :]).strip()
    return text


def _without_groups(digits: str) -> str | None:
    """The digits with at most a decimal point. None where marks stand in the wrong places."""
    integer, fraction = digits, ""
    last = max(digits.rfind("."), digits.rfind(","))
    if last >= 0 and digits.count(digits[last]) == 1:
        integer, fraction = digits[:last], digits[last + 1 :]
    if _GROUPS.fullmatch(integer):
        integer = re.sub(r"\D", "", integer)
    return f"{integer}.{fraction}" if (integer + fraction).isdecimal() else None


def _not_a_number(text: str, what: str, whole: bool) -> CoheditError:
    kind = "whole number" if whole else "number"
    return CoheditError(f"{what} must be a {kind}, and “{text}” is not one.")
