"""The Gantt chart as a matplotlib figure. Each kind of mark is one collection, so large shops stay quick."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from cpjsp.report import palette
from cpjsp.report.chart import Chart, Span
from cpjsp.report.wording import shortened

BAR_HEIGHT = 0.68  # of a row
MOST_BARS_AS_VECTORS = 20_000
MOST_LABELS = 1_500
MOST_ROW_NAMES = 70
MOST_VIOLATIONS_LISTED = 6
_IN_THE_SUBTITLE = ("Schedule", "Status", "Makespan", "Objective", "Lower bound")


def size_of(chart: Chart) -> tuple[float, float]:
    rows = len(chart.machines)
    width = min(18.0, max(10.0, 6 + 0.3 * len(chart.starts) / rows))
    return width, 1.5 + _rows_height(chart) + 0.16 * len(_violation_lines(chart))


def draw_gantt(figure: Figure, chart: Chart) -> None:
    painter = _Painter(figure, chart)
    painter.frame()
    painter.time_axis()
    painter.calendars_and_setups()
    painter.operations()
    painter.critical_path()
    painter.no_wait_links()
    painter.flags()
    painter.violations()
    painter.job_names()
    painter.legend()


def _rows_height(chart: Chart) -> float:
    return min(11.0, 0.6 + 0.28 * len(chart.machines))


def _violation_lines(chart: Chart) -> list[str]:
    lines = [shortened(str(each), 150) for each in chart.violations[:MOST_VIOLATIONS_LISTED]]
    more = len(chart.violations) - len(lines)
    return [*lines, f"and {more:,} more"] if more else lines


class _Painter:
    def __init__(self, figure: Figure, chart: Chart) -> None:
        self.figure, self.chart, self.clock = figure, chart, chart.problem.clock
        self.axes = figure.add_subplot()
        self.keys: list[Artist] = []
        self.row_points = 72 * _rows_height(chart) / len(chart.machines)
        self.tick_points = 72 * (figure.get_figwidth() - 1.8) / (chart.end - chart.begin)
        typical_bar = float(np.median(chart.schedule.ends - chart.schedule.starts)) * self.tick_points
        self.pen = min(1.0, max(0.3, min(typical_bar, self.row_points) / 10))  # finer lines on a dense chart
        self.is_large = len(chart.work) > MOST_BARS_AS_VECTORS
        self.origin, self.scale = 0.0, 1 / self.clock.ticks_per_unit
        if self.clock.start is not None:
            first, last = (self.clock.to_date(tick).replace(tzinfo=None) for tick in (0, chart.end))
            self.origin = float(dates.date2num(first))  # type: ignore[no-untyped-call]
            self.scale = (last - first).total_seconds() / 86400 / max(1, chart.end) or self.scale

    def x(self, ticks: ArrayLike) -> NDArray[np.float64]:
        return self.origin + self.scale * np.asarray(ticks, np.float64)

    def boxes(self, spans: Sequence[Span], height: float, key: str | None = None, **style: Any) -> None:
        if not spans:
            return
        rows, starts, ends, _ = np.array(spans).T
        left, right, top, bottom = self.x(starts), self.x(ends), rows - height / 2, rows + height / 2
        corners: Any = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(
            2, 0, 1
        )
        style = {"linewidth": 0} | style
        self.axes.add_collection(PolyCollection(corners, rasterized=self.is_large, **style), autolim=False)
        if key:
            self.keys.append(Patch(label=key, **style))

    def links(self, pairs: Iterable[tuple[int, int]], **style: Any) -> None:
        """A line from the end of each first operation to the start of the second."""
        chart, lines = self.chart, []
        for before, after in pairs:
            if chart.rows[before] != chart.rows[after]:
                edge = math.copysign(BAR_HEIGHT / 2, chart.rows[after] - chart.rows[before])
                leaves, arrives = self.x([chart.ends[before], chart.starts[after]])
                lines.append([(leaves, chart.rows[before] + edge), (arrives, chart.rows[after] - edge)])
        self.axes.add_collection(LineCollection(lines, rasterized=self.is_large, **style), autolim=False)

    def markers(self, operations: list[int], ticks: list[int], **style: Any) -> None:
        if operations:
            tops = [self.chart.rows[number] - BAR_HEIGHT / 2 for number in operations]
            times = self.x([ticks[number] for number in operations])
            style |= {"markeredgecolor": "white", "markeredgewidth": 0.4, "clip_on": False, "zorder": 6}
            self.keys += self.axes.plot(times, tops, linestyle="none", **style)

    def frame(self) -> None:
        axes, chart = self.axes, self.chart
        subtitle = "  ·  ".join(
            f"{label}: {text}" for label, text in chart.facts if label in _IN_THE_SUBTITLE
        )
        title = f"{shortened(chart.problem.name, 50)}: {chart.problem.kind}"
        axes.set_title(title, loc="left", fontsize=12, fontweight="bold", pad=22)
        self.caption(shortened(subtitle, 220), (0, 1), 7, va="bottom", color=palette.MUTED)
        rows = range(0, len(chart.machines), math.ceil(len(chart.machines) / MOST_ROW_NAMES))
        axes.set_yticks(rows, [shortened(chart.machines[row].name, 24) for row in rows])
        axes.tick_params(axis="y", length=0, labelcolor=palette.INK)
        axes.set_ylim(len(chart.machines) - 0.5, -0.5)
        axes.set_ylabel("Machine")
        axes.spines["left"].set_visible(False)
        for name, first, last in chart.cells:
            if first:
                axes.axhline(first - 0.5, color=palette.MUTED, linewidth=0.6)
            if (last - first + 1) * self.row_points >= 9:
                place = {"xycoords": ("axes fraction", "data"), "va": "center", "color": palette.MUTED}
                self.caption(shortened(name, 16), (1.005, (first + last) / 2), 0, **place)

    def caption(self, text: str, place: tuple[float, float], lift: float, **style: Any) -> None:
        """Small enough to fit, because a wider caption would squeeze the chart."""
        longest = max(1, *map(len, text.split("\n")))
        size = min(8.5, 72 * (self.figure.get_figwidth() - 2.2) / (0.54 * longest))
        style.setdefault("xycoords", "axes fraction")
        self.axes.annotate(
            text, place, (0, lift), textcoords="offset points", annotation_clip=False, size=size, **style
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

    def calendars_and_setups(self) -> None:
        self.boxes(self.chart.downtime, 1, "Downtime", facecolor=palette.DOWNTIME, zorder=0)
        self.boxes(self.chart.setups, BAR_HEIGHT / 2, "Setup", facecolor=palette.SETUP)

    def colours(self, spans: Sequence[Span]) -> NDArray[np.float64]:
        jobs = self.chart.problem.arrays.job[[span.operation for span in spans]]
        colours: NDArray[np.float64] = to_rgba_array(palette.JOBS)[jobs % len(palette.JOBS)]
        return colours

    def operations(self) -> None:
        work, pauses = self.chart.work, self.chart.pauses
        edge = 0.5 * self.pen if self.pen > 0.3 else 0
        self.boxes(work, BAR_HEIGHT, facecolor=self.colours(work), edgecolor="white", linewidth=edge)
        instants = [span for span in work if span.start == span.end]
        self.boxes(instants, BAR_HEIGHT, edgecolor=palette.MUTED, linewidth=self.pen)
        if pauses:
            self.boxes(pauses, BAR_HEIGHT / 5, facecolor=self.colours(pauses))
            self.keys.append(Line2D([], [], color=palette.JOBS[0], linewidth=2.5, label="Paused"))

    def critical_path(self) -> None:
        on_path = set(self.chart.critical)
        bars = [span for span in self.chart.work if span.operation in on_path]
        style = {"edgecolor": palette.INK, "linewidth": 1.3 * self.pen, "zorder": 4}
        self.boxes(bars, BAR_HEIGHT, "Critical path", facecolor="none", **style)
        self.links(self.chart.critical_links, **style | {"linewidth": 0.7 * self.pen, "alpha": 0.7})

    def no_wait_links(self) -> None:
        if tied := self.chart.no_wait:
            style: dict[str, Any] = {"color": palette.ACCENT, "linewidth": 1.4 * self.pen, "zorder": 5}
            self.links(((number - 1, number) for number in tied), **style)
            self.keys.append(Line2D([], [], label="No wait", marker="|", linestyle="none", **style))

    def flags(self) -> None:
        chart, size = self.chart, max(3, 8 * self.pen)
        self.markers(chart.late, chart.ends, label="Job ends late", marker="v", color=palette.ALARM, ms=size)
        self.markers(chart.fixed, chart.starts, label="Fixed", marker="D", color=palette.INK, ms=0.6 * size)

    def violations(self) -> None:
        chart = self.chart
        style = {"facecolor": "none", "edgecolor": palette.ALARM, "zorder": 4}
        bars = [chart.span_of(number) for number in chart.violating]
        self.boxes(bars, BAR_HEIGHT, "Violation", linewidth=1.8 * self.pen, **style)
        self.boxes(chart.overlaps, BAR_HEIGHT, "Overlap", hatch="////", **style)
        if lines := _violation_lines(chart):
            self.caption("\n".join(lines), (0, 0), -36, va="top", color=palette.ALARM)

    def job_names(self) -> None:
        """On each bar that has room for its job's name."""
        chart, size = self.chart, 7.0
        if self.row_points * BAR_HEIGHT < size:
            return
        names, job_of = [shortened(job.name, 24) for job in chart.problem.jobs], chart.problem.arrays.job
        roomy = [
            (span, name)
            for span in chart.work
            if (span.end - span.start) * self.tick_points
            >= 0.6 * size * len(name := names[job_of[span.operation]])
        ]
        for span, name in roomy if len(roomy) <= MOST_LABELS else ():
            middle = float(self.x((span.start + span.end) / 2))
            self.axes.text(
                middle, span.row, name, size=size, ha="center", va="center_baseline", in_layout=False
            )

    def legend(self) -> None:
        if self.keys:
            self.figure.legend(handles=self.keys, loc="outside lower right", ncols=len(self.keys), fontsize=8)


def _as_hours_minutes(hours: float) -> str:
    whole, minutes = divmod(round(abs(hours) * 60), 60)
    return f"{'-' * bool(hours < 0)}{whole}:{minutes:02}"
