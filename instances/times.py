"""Lengths of time and points in time, as exact numbers of the problem's unit."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from numbers import Real
from typing import TypeVar

from cpjsp.core.errors import InputError
from cpjsp.core.problem.clock import UNIT_SECONDS, Clock, Number, plain
from cpjsp.core.problem.limits import MAX_TIME
from cpjsp.instances.dates import date_in, date_readings
from cpjsp.instances.messages import located, shown
from cpjsp.instances.numerals import number_in, readings, whole_if_possible
from cpjsp.instances.routes import Exact

_Value = TypeVar("_Value")
UNIT_WORDS = {
    word: unit
    for unit, words in {
        "second": "s sec secs second seconds sek sekunden secondes segundos 秒",
        "minute": "m min mins minute minutes mn minuten minuto minutos 分钟 分鐘 分",
        "hour": "h hr hrs hour hours std hur stunde stunden heures horas 小时 小時",
        "day": "d day days tage jours dias días 天",
    }.items()
    for word in words.split()
}
_HOURS_MINUTES = re.compile(r"(-?)(\d{1,12}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,6})?))?")
_BARE_MINUTES = re.compile(r"\d+\s*(?:h|hrs?)\s*[0-5]\d", re.IGNORECASE)  # 1h30
_AMOUNT = re.compile(rf"(\d[\d.,]{{0,30}})\s*({'|'.join(UNIT_WORDS)})(?![a-z])\.?\s*")


def unit_named(word: object) -> str | None:
    if word is not None and str(word).strip().lower() not in UNIT_WORDS:
        raise InputError(f"unknown unit {shown(word)}; use one of {', '.join(UNIT_SECONDS)}")
    return None if word is None else UNIT_WORDS[str(word).strip().lower()]


def start_named(start: object) -> datetime | None:
    with located("the start"):
        return None if start is None else date_in(start)


def is_hours_minutes(value: object) -> bool:
    return isinstance(value, time | timedelta) or (
        isinstance(value, str) and bool(_HOURS_MINUTES.fullmatch(value))
    )


def amounts_in(value: object) -> list[tuple[str, str]]:
    """ "1 h 30 min" as [("1", "hour"), ("30", "minute")]; empty for anything else."""
    if not isinstance(value, str) or len(value) > 60:
        return []
    text = f"{value}min".lower() if _BARE_MINUTES.fullmatch(value) else value.lower()
    if _AMOUNT.sub("", text):
        return []
    return [(amount, UNIT_WORDS[word]) for amount, word in _AMOUNT.findall(text)]


def is_length(value: object) -> bool:
    """Whether it is a number, or a length of time such as 1:30 or 90 min."""
    if isinstance(value, bool) or value is None:
        return False
    return isinstance(value, Real) or bool(
        readings(str(value)[:80]) or is_hours_minutes(value) or amounts_in(value)
    )


def seconds_in(value: object, mark: str | None = ".") -> Fraction | None:
    """The length of a value that says its own unit, such as 1:30 or 90 min; None for any other."""
    if isinstance(value, time):
        value = datetime.combine(date.min, value, None) - datetime.min
    if isinstance(value, timedelta):
        return Fraction(value // timedelta(microseconds=1), 10**6)
    if isinstance(value, str) and (match := _HOURS_MINUTES.fullmatch(value)):
        seconds = 3600 * int(match[2]) + 60 * int(match[3]) + Fraction(match[4] or 0)
        return -seconds if match[1] else seconds
    if amounts := amounts_in(value):
        return Fraction(sum(number_in(amount, mark) * UNIT_SECONDS[unit] for amount, unit in amounts))
    return None


@dataclass(frozen=True)
class Timescale:
    """What is needed to read a time: the problem's unit and start, and the habits of whoever wrote it."""

    unit: str | None = None
    start: datetime | None = None
    plain_unit: str | None = None  # of plain numbers, where a heading gives one
    decimal_mark: str | None = "."
    day_first: bool | None = None

    @classmethod
    def of(cls, clock: Clock) -> Timescale:
        return cls(clock.unit, clock.start)

    def length(self, value: object) -> Exact:
        if isinstance(value, date):
            raise InputError(
                f"{value} is a date, but a length of time is needed; format the cell as a number"
            )
        if (units := self._units(value)) < 0:
            raise InputError(f"{shown(value)} is negative; a length of time is 0 or more")
        return units

    def moment(self, value: object) -> Exact:
        """A date, or the time since the start. It may lie before the start."""
        if is_date(value):
            ticks = Clock(1, self.unit, self.start).to_exact_ticks(date_in(value, self.day_first))
            return whole_if_possible(ticks)
        if self.start is not None and self.start.time() != time() and is_hours_minutes(value):
            raise InputError(
                f"{shown(value)} could be a time of day or the time since the start; add the date"
            )
        return self._units(value)

    def from_seconds(self, seconds: Exact) -> Exact:
        if self.unit is None:
            raise InputError("this time has a unit, but the durations have none; give --unit")
        return whole_if_possible(Fraction(seconds) / UNIT_SECONDS[self.unit])

    def _units(self, value: object) -> Exact:
        is_number = type(value) is int or (isinstance(value, str) and value.replace(".", "").isdecimal())
        if not is_number and (seconds := seconds_in(value, self.decimal_mark)) is not None:
            units = self.from_seconds(seconds)
        else:
            units = number_in(value, self.decimal_mark)
            if self.plain_unit not in (None, self.unit):
                units = self.from_seconds(units * UNIT_SECONDS[self.plain_unit or ""])
        if not -MAX_TIME <= units <= MAX_TIME:
            raise InputError(
                f"{shown(value)} is beyond the limit of {MAX_TIME:,}; use a coarser unit of time"
            )
        return units


def is_date(value: object) -> bool:
    """Whether the value is a date, or is shaped like one."""
    if not isinstance(value, str):
        return isinstance(value, date)
    return not value.isdecimal() and bool(
        re.match(r"\d+[-/]\d+[-/]\d|\d\d?\.\d\d?\.\d", value) or date_readings(value)
    )


def parse_time(text: str, clock: Clock) -> Number | datetime:
    """A point in time as typed: a date, h:mm, or a number of the problem's units."""
    units = Timescale.of(clock).moment(text.strip())
    return date_in(text) if is_date(text.strip()) else plain(Fraction(units))


def agreed(what: str, own: _Value | None, given: _Value | None) -> _Value | None:
    """The problem's own unit or start, or else the one given. Another would change what its times mean."""
    if own is not None and given is not None and own != given:
        raise InputError(
            f"the problem's {what} is {own}, not {given}; leave out --{what}, or change the file"
        )
    return given if own is None else own
