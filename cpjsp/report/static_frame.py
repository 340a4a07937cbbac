"""What surrounds the bars of a Gantt picture: its size, the titles, the rows' names and the time axis."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from cpjsp.report import palette
from cpjsp.report.chart import Chart
from cpjsp.report.wording import shortened

MOST_ROW_NAMES = 70
MOST_VIOLATIONS_LISTED = 6
_IN_THE_SUBTITLE = ("Schedule", "Status", "Makespan", "Objective", "Lower bound")


def size_of(chart: Chart) -> tuple[float, float]:
    rows = len(chart.rows.machines)
    width = min(18.0, max(10.0, 6 + 0.3 * len(chart.starts) / rows))
    return width, 1.5 + _rows_height(chart) + 0.16 * len(_violation_lines(chart))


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
    def __init__(self, figure: Figure, chart: Chart) -> None:
        self.figure, self.chart, self.clock = figure, chart, chart.problem.clock
        self.axes = figure.add_subplot()
        self.row_points = 72 * _rows_height(chart) / len(chart.rows)
        margins = 1.8 if chart.rows.are_all_machines else 2.4
        self.tick_points = 72 * (figure.get_figwidth() - margins) / (chart.end - chart.begin)
        self.origin, self.scale = 0.0, 1 / self.clock.ticks_per_unit
        if self.clock.start is not None:
            first, last = (self.clock.to_date(tick).replace(tzinfo=None) for tick in (0, chart.end))
            self.origin = float(dates.date2num(first))  # type: ignore[no-untyped-call]
            self.scale = (last - first).total_seconds() / 86400 / max(1, chart.end) or self.scale

    def x(self, ticks: ArrayLike) -> NDArray[np.float64]:
        return self.origin + self.scale * np.asarray(ticks, np.float64)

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


def _as_hours_minutes(hours: float) -> str:
    whole, minutes = divmod(round(abs(hours) * 60), 60)
    return f"{'-' * bool(hours < 0)}{whole}:{minutes:02}"
