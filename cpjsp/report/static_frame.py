"""What surrounds the bars of a Gantt picture: its size, the titles, the rows' names and the time axis."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from cpjsp.core.problem.arrays import Floats
from cpjsp.core.problem.clock import UNIT_SECONDS
from cpjsp.report import palette
from cpjsp.report.chart import Chart
from cpjsp.report.folding import Folding
from cpjsp.report.labels import SHORT_ENOUGH
from cpjsp.report.wording import shortened

MOST_ROW_NAMES = 70
MOST_VIOLATIONS_LISTED = 6
MOST_JOBS_KEYED = 64
MARK_POINTS = 46  # between two marks on a folded axis
_IN_THE_SUBTITLE = ("Schedule", "Status", "Makespan", "Objective", "Lower bound")


def size_of(chart: Chart) -> tuple[float, float]:
    width = min(18.0, max(10.0, 6 + 0.3 * len(chart.starts) / len(chart.rows.machines)))
    key_lines = math.ceil(len(keyed_jobs(chart)) / key_columns(chart, width))
    return width, 1.5 + _rows_height(chart) + 0.16 * len(_violation_lines(chart)) + 0.14 * key_lines


def keyed_jobs(chart: Chart) -> range:
    """Those that the legend names: all if there is room, unless their names fit on almost any bar."""
    is_needed = any(len(job.name) > SHORT_ENOUGH for job in chart.problem.jobs)
    has_room = len(chart.labels) <= MOST_JOBS_KEYED and not chart.violations
    return range(len(chart.labels) * (is_needed and has_room))


def job_key(chart: Chart, job: int) -> str:
    label, name = chart.labels[job], shortened(chart.problem.jobs[job].name, 36)
    return name if label == chart.problem.jobs[job].name else f"{shortened(label, 12)}: {name}"


def key_columns(chart: Chart, width: float) -> int:
    longest = max((len(job_key(chart, job)) for job in keyed_jobs(chart)), default=0)
    return max(1, int((width - 1.5) / (0.058 * longest + 0.35)))


def _rows_height(chart: Chart) -> float:
    return min(11.0 * _sheets(chart), 0.6 + 0.28 * len(chart.rows))


def _sheets(chart: Chart) -> int:
    """Operators and resources get room of their own, so that a large shop's rows keep their names."""
    return 1 if chart.rows.are_all_machines else 2


def _violation_lines(chart: Chart) -> list[str]:
    lines = [shortened(str(each), 150) for each in chart.violations[:MOST_VIOLATIONS_LISTED]]
    more = len(chart.violations) - len(lines)
    return [*lines, f"and {more:,} more"] if more else lines


class Frame:
    def __init__(self, figure: Figure, chart: Chart, fold: bool) -> None:
        self.folding = chart.folding if fold and chart.folding.folds else None
        self.figure, self.chart, self.clock = figure, chart, chart.problem.clock
        self.axes = figure.add_subplot()
        self.row_points = 72 * _rows_height(chart) / len(chart.rows)
        margins = 1.8 if chart.rows.are_all_machines else 2.4
        self.tick_points = 72 * (figure.get_figwidth() - margins) / float(self.place(chart.end) - chart.begin)
        self.origin, self.scale = 0.0, 1 / self.clock.ticks_per_unit
        if self.clock.start is not None:
            first, last = (self.clock.to_date(tick).replace(tzinfo=None) for tick in (0, chart.end))
            self.origin = float(dates.date2num(first))  # type: ignore[no-untyped-call]
            self.scale = (last - first).total_seconds() / 86400 / max(1, chart.end) or self.scale

    def place(self, ticks: ArrayLike) -> Floats:
        return np.asarray(ticks, np.float64) if self.folding is None else self.folding.place(ticks)

    def x(self, ticks: ArrayLike) -> Floats:
        return self.origin + self.scale * self.place(ticks)

    def titles(self) -> None:
        chart = self.chart
        subtitle = "  ·  ".join(
            f"{label}: {text}" for label, text in chart.facts if label in _IN_THE_SUBTITLE
        )
        title = f"{shortened(chart.problem.name, 50)}: {chart.problem.kind}"
        heading = self.axes.set_title(title, loc="left", fontsize=12, fontweight="bold", pad=22)
        room = (self.figure.get_figwidth() - 1.4) * self.figure.dpi
        heading.set_fontsize(12 * min(1, room / heading.get_window_extent().width))
        self.caption(shortened(subtitle, 220), (0, 1), (0, 7), va="bottom", color=palette.MUTED)

    def row_axis(self) -> None:
        axes, rows = self.axes, self.chart.rows
        named = range(0, len(rows), math.ceil(len(rows) / (MOST_ROW_NAMES * _sheets(self.chart))))
        axes.set_yticks(named, [shortened(rows.names[row], 24) for row in named])
        axes.tick_params(axis="y", length=0, labelcolor=palette.INK)
        axes.set_ylim(len(rows) - 0.5, -0.5)
        axes.spines["left"].set_visible(False)
        beside = {"xycoords": ("axes fraction", "data"), "va": "center", "color": palette.MUTED}
        if rows.are_all_machines:
            axes.set_ylabel("Machine")
        else:
            self.caption("Utilisation", (1.005, 1), (0, 0), va="bottom", color=palette.MUTED)
            for row in named:
                self.caption(f"{rows.utilisation[row]:.0%}", (1.005, row), (24, 0), ha="right", **beside)
        for name, first, last in rows.groups:
            begins_a_kind = first in (rows.first_operator, rows.first_resource)
            if first:
                axes.axhline(first - 0.5, color=palette.MUTED, linewidth=1.2 if begins_a_kind else 0.6)
            if begins_a_kind or (last - first + 1) * self.row_points >= 9:
                shift = 0 if rows.are_all_machines else 32
                self.caption(shortened(name, 16), (1.005, (first + last) / 2), (shift, 0), **beside)

    def violation_list(self) -> None:
        if lines := _violation_lines(self.chart):
            self.caption("\n".join(lines), (0, 0), (0, -36), va="top", color=palette.ALARM)

    def caption(
        self, text: str, place: tuple[float, float], shift: tuple[float, float], **style: Any
    ) -> None:
        """Small enough to fit, because a wider caption would squeeze the chart."""
        longest = max(1, *map(len, text.split("\n")))
        size = min(8.5, 72 * (self.figure.get_figwidth() - 2.2) / (0.54 * longest))
        style.setdefault("xycoords", "axes fraction")
        self.axes.annotate(
            text, place, shift, textcoords="offset points", annotation_clip=False, size=size, **style
        )

    def time_axis(self) -> None:
        axis, clock, chart = self.axes.xaxis, self.clock, self.chart
        left, right = self.x([chart.begin, chart.end])
        margin = 0.004 * (right - left)
        self.axes.set_xlim(left - margin, right + margin)
        self.axes.grid(axis="x")
        if self.folding is not None:
            self._folded_axis(self.folding)
            return
        if clock.start is not None:
            calendar: Any = dates  # has no annotations
            locator = calendar.AutoDateLocator(minticks=5, maxticks=14)
            day_starts = ["", "%Y", "%b", "%a %d %b", "%H:%M", "%H:%M"]
            axis.set_major_locator(locator)
            axis.set_major_formatter(
                calendar.ConciseDateFormatter(locator, zero_formats=day_starts, show_offset=False)
            )
            axis.set_label_text(f"Time from {clock.moment(0)}")
            return
        is_whole = clock.ticks_per_unit == 1
        axis.set_major_locator(MaxNLocator(12, steps=[1, 2, 5, 10], integer=is_whole))
        if clock.hours_minutes:
            axis.set_major_formatter(FuncFormatter(lambda hours, _: _as_hours_minutes(hours)))
        axis.set_label_text(f"Time in {clock.unit}s" if clock.unit else "Time")

    def _folded_axis(self, folding: Folding) -> None:
        """Each opening has a mark, and round times have those for which there is room."""
        clock, least, edges = (
            self.clock,
            MARK_POINTS / self.tick_points,
            folding.ticks.astype(np.int64).tolist(),
        )
        openings, marks = edges[::2], dict[int, str]()
        step = MaxNLocator(1, steps=[1, 2, 5, 10]).tick_values(0, least)[-1]
        if clock.unit is not None and clock.start is not None:
            hour = clock.ticks_per_unit * 3600 / UNIT_SECONDS[clock.unit]
            step = hour * next((each for each in (0.25, 0.5, 1, 2, 4, 8, 12) if each * hour >= least), 24)
        inner = (
            round(each)
            for start, end in zip(openings, edges[1::2], strict=True)
            for each in np.arange(start, end, step)[1:]
        )
        for tick in (*openings, *inner):
            if not marks or np.abs(self.place(list(marks)) - self.place(tick)).min() >= 0.95 * least:
                pattern = "%H:%M\n%a %d %b" if tick in openings else "%H:%M"
                marks[tick] = clock.to_date(tick).strftime(pattern) if clock.start else clock.length(tick)
        self.axes.set_xticks(self.x(list(marks)), list(marks.values()))
        self.axes.set_xlabel(
            f"Time{f' in {clock.unit}s' * bool(clock.unit and not clock.start)}, without closed time"
        )


def _as_hours_minutes(hours: float) -> str:
    whole, minutes = divmod(round(abs(hours) * 60), 60)
    return f"{'-' * bool(hours < 0)}{whole}:{minutes:02}"
