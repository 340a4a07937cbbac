"""Downtime and working hours by date: whole days, dates beside times, and hours outside the weekly shifts."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from cpjsp.core.problem.calendar import Window
from cpjsp.core.problem.parts import Shifts
from cpjsp.instances.dates import date_in, day_comes_first, time_of_day
from cpjsp.instances.messages import note, shown
from cpjsp.instances.tables.choices import flag
from cpjsp.instances.tables.table import Table
from cpjsp.instances.tables.vocabulary import heading_in, pattern
from cpjsp.instances.times import is_date
from cpjsp.instances.weeks import joined, second_of_day

_DAY = timedelta(days=1)
_MOST_PERIODS = 1000
_PARTS = ("date", "start day", "end day", "last day")


def with_start_and_end(table: Table) -> Table:
    """With both as full dates."""
    cells = {cell for column in ("start", "end", *_PARTS) for cell in table.columns.get(column, ())}
    if not any(map(is_date, cells)):
        return table
    order = day_comes_first(cell for cell in cells if isinstance(cell, str))
    if "last day" in table.columns:
        table = table.having("end", table["last day"], "last day")
    are_whole = [_is_whole_day(end) for end in table["end"]]
    for column in ("start", "end", *_PARTS):
        table.convert(
            column, lambda cell: _date_or_time(cell, order, bool(table.columns.keys() & _PARTS[:3]))
        )
    firsts = table["start day" if "start day" in table.columns else "date"]
    is_inclusive = any(are_whole) and _includes_last_day(table, are_whole)
    starts, ends = [], []
    for start, end, first, last, is_whole in zip(
        table["start"], table["end"], firsts, table["end day"], are_whole, strict=True
    ):
        if isinstance(first, datetime) and not isinstance(start, datetime):
            start = first + (start if isinstance(start, timedelta) else timedelta())
        if isinstance(start, datetime) and not isinstance(end, datetime):
            day = last if isinstance(last, datetime) else datetime.combine(start, time(), start.tzinfo)
            if isinstance(end, timedelta):
                end = day + end + _DAY * (last is None and day + end <= start)
            elif end is None and (last is not None or (day == start and first is not None)):
                end = day + _DAY
        elif is_whole and is_inclusive:
            end += _DAY
        starts.append(start)
        ends.append(end)
    like = next(column for column in ("start", *_PARTS) if column in table.columns)
    return table.having("start", starts, like).having("end", ends, like)


def _date_or_time(cell: Any, order: bool | None, has_dates: bool) -> Any:
    if is_date(cell):
        moment = date_in(cell, order)
        return min(
            moment, datetime(9999, 1, 1, tzinfo=moment.tzinfo)
        )  # exports' "for ever" must bear a day more
    is_time = (
        isinstance(cell, time | timedelta) or time_of_day(str(cell)) is not None or str(cell).isdecimal()
    )
    return timedelta(seconds=second_of_day(cell)) if has_dates and is_time else cell


def _is_whole_day(cell: object) -> bool:
    if isinstance(cell, date):
        return not isinstance(cell, datetime) or cell.time() == time()
    return is_date(cell) and not re.search(r"(?i):|\d\s*(?:h|[ap]\.?m|uhr)\b|\dh\d", str(cell))


def _includes_last_day(table: Table, are_whole: list[bool]) -> bool:
    """Holidays from Tuesday to Wednesday take both days; of other downtime that is not so sure."""
    if "last day" in table.columns:
        return True
    if table.is_stated("end"):
        return False
    key = heading_in(table.headings["end"]).key
    is_holiday = re.search(pattern("sheet: holidays"), table.sheet.name.lower()) and not key.startswith("end")
    pairs = [
        pair for *pair, is_whole in zip(table["start"], table["end"], are_whole, strict=True) if is_whole
    ]
    if is_holiday or key in ("lastday", "through") or any(start == end for start, end in pairs):
        note(
            f"{table.sheet.label}: {shown(table.headings['end'])} was read as the last day, which is included"
        )
        return True
    table.doubt(
        "end",
        f"{pairs[0][1]:%Y-%m-%d} has no time, and was read as 00:00, so that this day is not included; "
        f"add the time, or give {flag('last day', table.title('end'))} to include such days",
    )
    return False


def working_also(
    shifts: Shifts | None, hours: Sequence[Window], horizon: int
) -> tuple[Shifts | None, list[Window]]:
    """The shifts and the further downtime with which these hours are worked, up to the horizon.

    A pattern has no exceptions. So it takes in the hours, and downtime takes them out of other periods.
    """
    if shifts is None:
        return None, _less([(0, horizon)], hours)
    period, folded = shifts.period, []
    for start, end in hours:
        first, last = start % period, start % period + min(end - start, period)
        folded += [(first, min(last, period))] + [(0, last - period)] * (last > period)
    extra = _less(joined(folded), shifts.windows)
    origins = range(0, horizon, period)[:_MOST_PERIODS]
    repeats = [(origin + start, origin + end) for origin in origins for start, end in extra]
    return Shifts(period, joined((*shifts.windows, *extra))), _less(repeats, hours)


def _less(windows: Sequence[Window], others: Sequence[Window]) -> list[Window]:
    """`windows` are in order."""
    left, gaps = [], list(reversed(joined(others)))
    for start, end in windows:
        while gaps and gaps[-1][0] < end:
            if start < gaps[-1][0]:
                left.append((start, gaps[-1][0]))
            start = max(start, gaps[-1][1])
            if gaps[-1][1] > end:
                break
            gaps.pop()
        if start < end:
            left.append((start, end))
    return left
