"""Dates as people and spreadsheets write them. Day and month are never guessed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from cpjsp.core.errors import InputError
from cpjsp.instances.messages import shown

_MONTHS = "january february march april may june july august september october november december"
_TIME = r"(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)?\s*(?:([ap])\.?m\.?)?"
_SHORT_TIME = re.compile(r"(\d\d?)(?:\s*h\s*(\d\d)?|(?:\.(\d\d))?\s*([ap]\.?m\.?))")
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
    r"(\d{1,4}|[a-z]{3,9})([-/.\s]+)(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?[-/.,\s]+(\d{1,4})"
    r"(?:[t,\s]+(.+))?"
)


def time_of_day(text: str) -> timedelta | None:
    """8:30, 08:30:00, 8:30 AM, 8am or 8h30 as the time since midnight."""
    text = text.lower().removesuffix("uhr").strip() + "h" * bool(re.fullmatch(r"(?i)\d+\s*uhr", text))
    text = {"noon": "12:00", "midnight": "0:00"}.get(text, text)
    if short := _SHORT_TIME.fullmatch(text):
        text = f"{short[1]}:{short[2] or short[3] or '00'}{short[4] or ''}"
    match = re.fullmatch(_TIME, text)
    if match is None:
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups()[:3])
    if minutes > 59 or seconds > 59 or (match[4] and hours > 12):
        return None
    if match[4]:
        hours = hours % 12 + 12 * (match[4] == "p")
    length = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return length if length <= timedelta(days=1) else None


def date_readings(value: object) -> dict[bool, datetime]:
    """What the value means with the day first (True) and with the month first; empty if it is no date."""
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        return {True: moment, False: moment}
    text = re.sub(r"^(\d{4})年(\d\d?)月(\d\d?)日", r"\1/\2/\3", str(value).strip())
    if re.match(r"\d{4}-\d\d-\d\d", text):
        try:
            return date_readings(datetime.fromisoformat(text))
        except ValueError:
            pass
    match = _DATE.fullmatch(text.lower()) if len(text) < 60 else None
    if match is None or (clock := time_of_day(match[5] or "0:00")) is None:
        return {}
    first, separator, second, last = match.groups()[:4]
    if first.isdecimal() and len(first) > 2:
        orders = [(first, second, last)] * 2
    elif first.isalpha():
        orders = [(last, first, second)] * 2
    elif second.isalpha() or "." in separator:  # no country puts the month first with dots
        orders = [(last, second, first)] * 2
    else:
        orders = [(last, second, first), (last, first, second)]
    found = {day_first: _date(*order, clock) for day_first, order in zip((True, False), orders, strict=True)}
    return {day_first: moment for day_first, moment in found.items() if moment is not None}


def day_comes_first(values: Iterable[object]) -> bool | None:
    """The order that dates such as 25/03/2026 prove; None where none does, or they disagree."""
    proofs = {next(iter(found)) for found in map(date_readings, values) if len(found) == 1}
    return proofs.pop() if len(proofs) == 1 else None


def lack_time_of_day(values: Iterable[object]) -> bool:
    """Whether there are dates among them, and all fall on midnight."""
    dates = [moment for value in values for moment in date_readings(value).values()]
    return bool(dates) and all(moment.time() == time() for moment in dates)


def date_in(value: object, day_first: bool | None = None) -> datetime:
    found = date_readings(value)
    if not found:
        raise InputError(f"{shown(value)} is not a date; write one like 2026-03-02 08:00")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if day_first is None:
        raise InputError(
            f"the day and month of {shown(value)} are ambiguous; "
            f"write {found[True]:%Y-%m-%d} or {found[False]:%Y-%m-%d}"
        )
    return found[day_first]


def _date(year: str, month: str, day: str, clock: timedelta) -> datetime | None:
    named = (number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
    if len(year) not in (2, 4):
        return None
    try:
        number = int(month) if month.isdecimal() else next(named, 0)
        return datetime(int(year) + 2000 * (len(year) == 2), number, int(day)) + clock
    except (ValueError, OverflowError):
        return None
