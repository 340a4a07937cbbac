"""Numbers as people and spreadsheets write them, read exactly."""

from __future__ import annotations

import re
from decimal import Decimal
from fractions import Fraction

from cpjsp.core.errors import InputError
from cpjsp.core.problem.clock import exact
from cpjsp.instances.messages import shown
from cpjsp.instances.routes import Exact

DECIMAL = re.compile(r"[-+]?(?:\d{1,40}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,2})?")
_SHORT_DECIMAL = re.compile(r"(\d{1,9})([.,])(\d\d?)")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{groups} '\u2019])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d+)?")
    for mark, groups in ((".", ","), (",", "."))
}
_FINEST_MEANT = 86_400  # a second, in days


def whole_if_possible(value: Fraction) -> Exact:
    return value.numerator if value.denominator == 1 else value


def meant(value: object) -> Exact:
    """The exact number, less a float's noise: 0.30000000000000004 is 3/10, 0.333333333333333 is 1/3."""
    number = exact(value)
    if number.denominator > _FINEST_MEANT and abs(number.numerator) > 10**12 and number is not value:
        near = number.limit_denominator(_FINEST_MEANT)
        number = near if abs(near - number) * 10**14 <= abs(number) else number
    return whole_if_possible(number)


def readings(text: str) -> dict[str, Exact]:
    """The value of the text for each decimal mark, "." or ",", with which it is a number."""
    if short := _SHORT_DECIMAL.fullmatch(text):  # by far the commonest, and worth a quick way
        whole, mark, decimals = short.groups()
        return {mark: whole_if_possible(Fraction(int(whole + decimals), 10 ** len(decimals)))}
    text = re.sub(r"\s", " ", text).replace("−", "-")
    found = {}
    for mark, other in (".,", ",."):
        grouped = _GROUPED[mark].fullmatch(text)
        digits = text.replace(grouped[1], "") if grouped else text
        if other not in digits and DECIMAL.fullmatch(digits := digits.replace(mark, ".")):
            found[mark] = meant(digits)
    return found


def number_in(value: object, mark: str | None = ".") -> Exact:
    """`mark` is the decimal mark that settles 1.234 and 1,234; with None they are errors."""
    if type(value) is int:
        return value
    if not isinstance(value, str):
        return meant(value)
    if value.isdecimal() and len(value) < 20:
        return int(value)
    found = readings(value)
    if not found:
        raise InputError(f"{shown(value)} is not a number; write one like 12 or 1.5")
    if len(found) == 1 or found["."] == found[","]:
        return next(iter(found.values()))
    if mark is None:
        raise InputError(
            f"{shown(value)} could be {' or '.join(map(written, sorted(found.values())))}; "
            "leave out the thousands separator, or add a 0 to the decimals"
        )
    return found[mark]


def is_decimal(value: Exact) -> bool:
    """Whether a float holds the value so that it prints exactly."""
    return value.denominator == 1 or Fraction(repr(float(value))) == value


def written(value: Exact) -> str:
    """In decimals, with no exponent."""
    return str(value) if value.denominator == 1 else format(Decimal(repr(float(value))), "f")
