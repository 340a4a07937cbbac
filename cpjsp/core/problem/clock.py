"""Converts between the whole ticks that solvers count and the times that users write."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real

from cpjsp.core.errors import InputError

Number = int | float
UNIT_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}


def exact(value: object) -> Fraction:
    """The number that was meant: 0.1 is one tenth, not the nearest binary fraction."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return Fraction(int(value))
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Real | Decimal | str) and not isinstance(value, bool):
        text = str(value).strip()
        # Fraction would expand an exponent such as 1e999999999 in full.
        if len(text.lower().partition("e")[2]) <= 4:
            try:
                return Fraction(text)
            except (ValueError, ZeroDivisionError):
                pass
    raise InputError(f"{value!r} is not a number")


def plain(value: Fraction) -> Number:
    """An int where the value is whole, else a float."""
    return value.numerator if value.denominator == 1 else float(value)


@dataclass(frozen=True, slots=True)
class Clock:
    """What a tick means. By default a tick is the user's unit, and there are no dates."""

    ticks_per_unit: int = 1
    unit: str | None = None
    start: datetime | None = None  # the date and time of tick 0
    hours_minutes: bool = False  # the unit is the hour, and lengths of time are shown as h:mm

    def __post_init__(self) -> None:
        if type(self.ticks_per_unit) is not int or self.ticks_per_unit < 1:
            raise InputError("ticks_per_unit must be a whole number of at least 1")
        if self.unit is not None and self.unit not in UNIT_SECONDS:
            raise InputError(f"unknown unit {self.unit!r}; use one of {', '.join(UNIT_SECONDS)}")
        if self.start is not None and self.unit is None:
            raise InputError("a start date needs the unit of the durations; give --unit too")

    def to_units(self, ticks: int) -> Number:
        return int(ticks) if self.ticks_per_unit == 1 else plain(Fraction(int(ticks), self.ticks_per_unit))

    def to_exact_ticks(self, time: object) -> Fraction:
        """A number of units, or a date, in ticks; the answer may lie between two ticks."""
        if isinstance(time, datetime):
            start, unit_seconds = self._origin()
            if (time.tzinfo is None) != (start.tzinfo is None):
                raise InputError(f"{time} and the start {start} must both have a time zone, or neither")
            seconds = Fraction((time - start) // timedelta(microseconds=1), 10**6)
            return seconds * self.ticks_per_unit / unit_seconds
        ticks = exact(time) * self.ticks_per_unit
        # A third of an hour can only be written rounded.
        return Fraction(round(ticks)) if abs(ticks - round(ticks)) < Fraction(1, 10**6) else ticks

    def to_ticks(self, time: object) -> int:
        ticks = self.to_exact_ticks(time)
        if ticks.denominator != 1:
            raise InputError(f"the time {time} is not a multiple of the problem's step, {self.length(1)}")
        return ticks.numerator

    def to_date(self, ticks: int) -> datetime:
        start, unit_seconds = self._origin()
        try:
            return start + timedelta(microseconds=int(ticks) * unit_seconds * 10**6 // self.ticks_per_unit)
        except OverflowError:
            raise InputError(f"time {self.length(ticks)} is beyond the calendar; check --unit") from None

    def length(self, ticks: int) -> str:
        """A length of time, as the user would write it."""
        if not self.hours_minutes:
            return str(self.to_units(ticks))
        minutes, seconds = divmod(round(Fraction(abs(int(ticks)) * 3600, self.ticks_per_unit)), 60)
        text = f"{'-' if ticks < 0 else ''}{minutes // 60}:{minutes % 60:02}"
        return f"{text}:{seconds:02}" if seconds else text

    def spoken(self, ticks: int) -> str:
        """A length of time with its unit, where there is one."""
        if self.hours_minutes:
            return f"{self.length(ticks)} h"
        value = self.to_units(ticks)
        text = str(value) if isinstance(value, int) else f"{value:.6f}".rstrip("0").rstrip(".")
        return f"{text} {self.unit}{'s' * (value != 1)}" if self.unit else text

    def moment(self, ticks: int) -> str:
        """A point in time, as a date where the problem has dates."""
        if self.start is None:
            return self.length(ticks)
        date = self.to_date(ticks)
        return date.isoformat(" ", "auto" if date.second or date.microsecond else "minutes")

    def _origin(self) -> tuple[datetime, int]:
        if self.start is None or self.unit is None:
            raise InputError("dates need the plan's start and the unit of time; give --start and --unit")
        return self.start, UNIT_SECONDS[self.unit]
