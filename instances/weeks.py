"""Weekly shifts, between days and times of day and the windows that a problem stores."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import time
from fractions import Fraction

from cpjsp.core.errors import InputError
from cpjsp.core.problem.calendar import Window, merged
from cpjsp.core.problem.clock import UNIT_SECONDS, Clock
from cpjsp.core.problem.parts import Shifts
from cpjsp.instances.dates import time_of_day
from cpjsp.instances.messages import shown
from cpjsp.instances.routes import Exact
from cpjsp.instances.times import Timescale, seconds_in

DAY = UNIT_SECONDS["day"]
WEEK = 7 * DAY
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_OTHER_DAY_NAMES = (
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miercoles jueves viernes sabado domingo",
    "segunda terca quarta quinta sexta sabado domingo",
    "一 二 三 四 五 六 日",
)
_GROUPS = {r"daily|every ?day|all": "mon-sun", r"(week|work) ?days?": "mon-fri", r"weekends?": "sat-sun"}


def days_in(value: object) -> list[int]:
    """Days such as "Mon-Fri" or "Mon, Wed, Sat", as numbers from Monday = 0. English comes first."""
    text = re.sub(
        "[\u0300-\u036f]|-feira|周|星期", "", unicodedata.normalize("NFKD", str(value)[:200].lower())
    )
    text = re.sub(r"\s*(?:[-–~至到]|\b(?:to|bis|au?)\b)\s*", "-", text)
    for pattern, meaning in _GROUPS.items():
        text = re.sub(rf"\b(?:{pattern})\b", meaning, text)
    parts = re.split(r"(?:[\s,;/+&、]|\b(?:and|und|et|y|e)\b)+", text.strip(" ,;"))
    if days := _days_named(parts, _DAY_NAMES):
        return days
    others = {tuple(days) for names in _OTHER_DAY_NAMES if (days := _days_named(parts, names.split()))}
    if len(others) != 1 or re.fullmatch("[a-z]", text):
        raise InputError(f"can't read the days {shown(value)}; write them like Mon-Fri or Mon, Wed, Sat")
    return list(others.pop())


def _days_named(parts: list[str], names: Sequence[str]) -> list[int]:
    """Empty unless every word begins just one of the names."""
    days: list[int] = []
    for part in parts:
        first, _, last = part.partition("-")
        begins, ends = (
            [day for day, name in enumerate(names) if name.startswith(word.rstrip("."))]
            for word in (first, last or first)
        )
        if len(begins) != 1 or len(ends) != 1:
            return []
        days += [(begins[0] + offset) % 7 for offset in range((ends[0] - begins[0]) % 7 + 1)]
    return days


def second_of_day(value: object) -> int:
    """8:30, 8:30 AM, or a whole hour such as 8."""
    text = f"{value}:00" if str(value).isdecimal() else value
    seconds = seconds_in(time_of_day(text) if isinstance(text, str) else text)
    if seconds is None or not 0 <= seconds <= DAY:
        raise InputError(f"{shown(value)} is not a time of day; write one like 06:00 or 22:30")
    return round(seconds)


def second_of_week(timescale: Timescale) -> Exact:
    """Where in its week the plan starts."""
    if (start := timescale.start) is None:
        raise InputError("weekly shifts need the plan's start and the unit of time; give --start and --unit")
    return start.weekday() * DAY + (seconds_in(start.time()) or 0)


def weekly_windows(
    days: Iterable[int], begin: int, end: int, timescale: Timescale
) -> list[tuple[Exact, Exact]]:
    """One shift, in units within a week from the start. Unless it ends after it begins, it runs overnight."""
    length, origin = (end - begin) % DAY or DAY, second_of_week(timescale)
    windows: list[tuple[Exact, Exact]] = []
    for day in days:
        first = (day * DAY + begin - origin) % WEEK
        windows.append((first, min(first + length, WEEK)))
        if first + length > WEEK:
            windows.append((0, first + length - WEEK))
    return [(timescale.from_seconds(first), timescale.from_seconds(last)) for first, last in windows]


def joined(windows: Iterable[Window]) -> tuple[Window, ...]:
    return tuple(merged(sorted(windows)))


def weekly_rows(shifts: Shifts, clock: Clock) -> list[tuple[str, str, str]] | None:
    """(days, from, to) for each shift; None unless the pattern is weekly and in whole minutes."""
    if clock.start is None or clock.unit is None:
        return None
    tick, origin = (
        Fraction(UNIT_SECONDS[clock.unit], clock.ticks_per_unit),
        second_of_week(Timescale.of(clock)),
    )
    windows = [(origin + begin * tick, origin + end * tick) for begin, end in joined(shifts.windows)]
    if shifts.period * tick != WEEK or any(edge % 60 for window in windows for edge in window):
        return None
    if len(windows) > 1 and windows[-1][1] - WEEK == windows[0][0]:
        windows = [*windows[1:-1], (windows[-1][0], windows[0][1] + WEEK)]
    days: dict[tuple[int, int], list[int]] = defaultdict(list)
    for begin, end in windows:
        for piece in range(int(begin), int(end), DAY):
            days[piece % DAY, min(piece + DAY, int(end)) % DAY].append(piece // DAY % 7)
    return [
        (_days_text(sorted(each)), _time_text(begin), _time_text(end)) for (begin, end), each in days.items()
    ]


def _days_text(days: list[int]) -> str:
    runs = [_DAY_NAMES[first:last] for first, last in merged((day, day + 1) for day in days)]
    return ", ".join("-".join(dict.fromkeys((run[0][:3], run[-1][:3]))).title() for run in runs)


def _time_text(second: int) -> str:
    return time(*divmod(second // 60, 60)).isoformat("minutes")
