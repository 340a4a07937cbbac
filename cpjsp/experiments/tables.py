"""The table that papers print: a row for each instance and method."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from cpjsp.experiments.record import Record
from cpjsp.experiments.samples import Sample, mean_of, percent_above, samples_of
from cpjsp.experiments.styles import Cell, styled

_COLUMNS: dict[str, Callable[[Sample], Cell]] = {
    "instance": lambda sample: sample.instance,
    "method": lambda sample: sample.method,
    "runs": lambda sample: len(sample.records),
    "solved": lambda sample: len(sample.objectives),
    "failed": lambda sample: sum(record.failed for record in sample.records),
    "proved": lambda sample: sample.proved,
    "claimed": lambda sample: sample.claimed,
    "known": lambda sample: sample.best_known,
    "best": lambda sample: sample.best,
    "worst": lambda sample: sample.worst,
    "mean": lambda sample: sample.mean,
    "deviation": lambda sample: sample.deviation,
    "best gap %": lambda sample: percent_above(sample.best, sample.best_known),
    "mean gap %": lambda sample: percent_above(sample.mean, sample.best_known),
    "to best s": lambda sample: sample.time_to_best,
    "seconds": lambda sample: sample.seconds,
}
_COUNTS = ("runs", "solved", "failed", "proved", "claimed")
_MEANS = ("best gap %", "mean gap %", "to best s", "seconds")
_SHOWN_WHEN_USED = ("failed", "claimed", "known", "deviation", "best gap %", "mean gap %")


def results_table(records: Iterable[Record], style: str = "text") -> str:
    """As text, csv, markdown or latex. CSV always has all columns, and no closing rows over all instances."""
    rows = [{name: cell(sample) for name, cell in _COLUMNS.items()} for sample in samples_of(records)]
    headings = list(_COLUMNS)
    if style != "csv":
        headings = [name for name in headings if name not in _SHOWN_WHEN_USED or _is_used(name, rows)]
        if len({row["instance"] for row in rows}) > 1:
            rows += list(_totals(rows))
    return styled([headings, *([row.get(name) for name in headings] for row in rows)], style)


def _is_used(name: str, rows: list[dict[str, Cell]]) -> bool:
    unused = 0 if name in _COUNTS else None
    return any(row[name] != unused for row in rows)


def _totals(rows: list[dict[str, Cell]]) -> Iterator[dict[str, Cell]]:
    for method in dict.fromkeys(row["method"] for row in rows):
        own = [row for row in rows if row["method"] == method]
        columns = {
            name: [cell for row in own if isinstance(cell := row[name], int | float)]
            for name in _COUNTS + _MEANS
        }
        counts = {name: sum(columns[name]) for name in _COUNTS}
        yield {
            "instance": "all",
            "method": method,
            **counts,
            **{name: mean_of(columns[name]) for name in _MEANS},
        }
