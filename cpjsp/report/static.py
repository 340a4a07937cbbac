"""The Gantt chart as a matplotlib figure. Each kind of mark is one collection, so large shops stay quick."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.transforms import offset_copy
from numpy.typing import NDArray

from cpjsp.report import palette
from cpjsp.report.chart import CHANGE_MARKS, Chart, Link, Span
from cpjsp.report.static_frame import Frame, job_key, key_columns, keyed_jobs
from cpjsp.report.wording import shortened

BAR_HEIGHT = 0.68  # of a row
LOAD_HEIGHT = 0.8
MOST_BARS_AS_VECTORS = 20_000
MOST_LABELS = 1_500
MOST_KEYS_IN_A_LINE = 8
MOST_UNITS_RULED = 6
MOST_DUE_LINES = 12  # more would hide the bars, so they become short marks
MOST_OVERDUE = 60


def draw_gantt(figure: Figure, chart: Chart, fold: bool = False) -> None:
    frame = Frame(figure, chart, fold)
    frame.titles()
    frame.row_axis()
    frame.time_axis()
    frame.violation_list()
    painter = _Painter(frame)
    painter.calendars_and_setups()
    painter.blocking()
    painter.operations()
    painter.loads()
    painter.critical_path()
    painter.no_wait_links()
    painter.flags()
    painter.dates()
    painter.changes()
    painter.violations()
    painter.job_names()
    painter.legend()
    painter.job_legend()


class _Painter:
    def __init__(self, frame: Frame) -> None:
        self.figure, self.axes, self.x = frame.figure, frame.axes, frame.x
        self.place = frame.place
        self.chart = chart = frame.chart
        self.row_points, self.tick_points = frame.row_points, frame.tick_points
        self.keys: list[Artist] = []
        typical_bar = float(np.median(chart.schedule.ends - chart.schedule.starts)) * self.tick_points
        self.pen = min(1.0, max(0.3, min(typical_bar, self.row_points) / 10))  # finer lines on a dense chart
        self.is_large = len(chart.work) > MOST_BARS_AS_VECTORS

    def boxes(
        self, spans: Sequence[Span], height: float, key: str | None = None, offset: float = 0, **style: Any
    ) -> None:
        if not spans:
            return
        rows, starts, ends, _ = np.array(spans).T
        left, right, top, bottom = (
            self.x(starts),
            self.x(ends),
            rows + offset - height / 2,
            rows + offset + height / 2,
        )
        corners: Any = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(
            2, 0, 1
        )
        style = {"linewidth": 0} | style
        self.axes.add_collection(PolyCollection(corners, rasterized=self.is_large, **style), autolim=False)
        if key:
            self.keys.append(Patch(label=key, **style))

    def links(self, links: Iterable[Link], **style: Any) -> None:
        rows, lines = self.chart.rows.of_machine, []
        for before, after, tick in links:
            if rows[before] != rows[after]:
                edge = math.copysign(BAR_HEIGHT / 2, rows[after] - rows[before])
                leaves, arrives = self.x([tick, self.chart.starts[after]])
                lines.append([(leaves, rows[before] + edge), (arrives, rows[after] - edge)])
        self.axes.add_collection(LineCollection(lines, rasterized=self.is_large, **style), autolim=False)

    def markers(self, operations: list[int], ticks: list[int], **style: Any) -> None:
        if operations:
            tops = [self.chart.rows.of_machine[number] - BAR_HEIGHT / 2 for number in operations]
            times = self.x([ticks[number] for number in operations])
            style |= {"markeredgecolor": "white", "markeredgewidth": 0.4, "clip_on": False, "zorder": 6}
            self.keys += self.axes.plot(times, tops, linestyle="none", **style)

    def calendars_and_setups(self) -> None:
        has_shifts = any(machine.shifts for machine in self.chart.rows.machines)
        self.boxes(self.chart.closed, 1, "Closed" * has_shifts, facecolor=palette.CLOSED, zorder=0)
        hatched: dict[str, Any] = {
            "facecolor": palette.DOWNTIME + "30",
            "edgecolor": palette.DOWNTIME,
            "hatch": "xxxx",
        }
        self.boxes(self.chart.downtime, 1, "Downtime", zorder=0, **hatched)
        self.boxes(self.chart.time_off, 1, "Time off", facecolor=palette.TIME_OFF, zorder=0)
        self.boxes(self.chart.setups, BAR_HEIGHT / 2, "Setup", facecolor=palette.SETUP)

    def colours(self, spans: Sequence[Span]) -> NDArray[np.float64]:
        jobs = self.chart.problem.arrays.job[[span.operation for span in spans]]
        colours: NDArray[np.float64] = to_rgba_array(palette.JOBS)[jobs % len(palette.JOBS)]
        return colours

    def blocking(self) -> None:
        if blocked := self.chart.blocked:
            style: dict[str, Any] = {"edgecolor": palette.SETUP, "hatch": "\\" * 5}
            self.boxes(blocked, BAR_HEIGHT, facecolor=_paled(self.colours(blocked)), **style)
            sample = tuple(_paled(to_rgba_array(palette.JOBS[0]))[0])
            self.keys.append(Patch(label="Blocked", facecolor=sample, linewidth=0, **style))

    def operations(self) -> None:
        work, pauses = self.chart.work, self.chart.pauses
        edge = 0.5 * self.pen if self.pen > 0.3 else 0
        self.boxes(work, BAR_HEIGHT, facecolor=self.colours(work), edgecolor="white", linewidth=edge)
        instants = [span for span in work if span.start == span.end]
        self.boxes(instants, BAR_HEIGHT, edgecolor=palette.MUTED, linewidth=self.pen)
        if pauses:
            self.boxes(pauses, BAR_HEIGHT / 5, facecolor=self.colours(pauses))
            self.keys.append(Line2D([], [], color=palette.JOBS[0], linewidth=2.5, label="Paused"))

    def loads(self) -> None:
        """Each resource's use as an area below the line of its capacity, and in red above it."""
        loads = self.chart.rows.loads
        area: dict[str, Any] = {"step": "post", "linewidth": 0, "rasterized": self.is_large}
        limit: dict[str, Any] = {"color": palette.INK, "linewidth": 0.6, "linestyle": (0, (4, 2))}
        for row, _, capacity, ticks, used in loads:
            most, times = max(capacity, *used), self.x(ticks)
            floor, unit = row + LOAD_HEIGHT / 2, LOAD_HEIGHT / most
            tops, full = floor - unit * np.array([*used, 0]), floor - unit * capacity
            self.axes.fill_between(times[[0, -1]], floor, full, facecolor=palette.SPARE, zorder=0, **area)
            self.axes.fill_between(times, floor, np.maximum(tops, full), facecolor=palette.LOAD, **area)
            if most > capacity:
                self.axes.fill_between(times, full, np.minimum(tops, full), facecolor=palette.ALARM, **area)
            if most <= MOST_UNITS_RULED:
                self.axes.hlines(floor - unit * np.arange(1, most), times[0], times[-1], "white", lw=0.4)
            self.axes.hlines(full, times[0], times[-1], **limit)
        if loads:
            self.keys += [
                Patch(label="In use", color=palette.LOAD),
                Line2D([], [], label="Capacity", **limit),
            ]
        if any(max(load.used) > load.capacity for load in loads):
            self.keys.append(Patch(label="Over capacity", color=palette.ALARM))

    def critical_path(self) -> None:
        on_path = set(self.chart.critical)
        bars = [span for span in self.chart.work if span.operation in on_path]
        style: dict[str, Any] = {"edgecolor": palette.INK, "linewidth": 1.3 * self.pen, "zorder": 4}
        self.boxes(bars, BAR_HEIGHT, "Critical path", facecolor="none", **style)
        self.links(self.chart.critical_links, **style | {"linewidth": 0.7 * self.pen, "alpha": 0.7})

    def no_wait_links(self) -> None:
        if tied := self.chart.no_wait:
            style: dict[str, Any] = {"color": palette.ACCENT, "linewidth": 1.4 * self.pen, "zorder": 5}
            self.links(tied, **style)
            self.keys.append(Line2D([], [], label="No wait", marker="|", linestyle="none", **style))

    def flags(self) -> None:
        chart, size = self.chart, max(3, 8 * self.pen)
        self.markers(chart.late, chart.ends, label="Job ends late", marker="v", color=palette.ALARM, ms=size)
        self.markers(chart.fixed, chart.starts, label="Fixed", marker="D", color=palette.INK, ms=0.6 * size)

    def dates(self) -> None:
        """Due dates, by how much late jobs miss theirs, and the present."""
        chart, across = self.chart, self.axes.get_xaxis_transform()
        if chart.dues:
            colours = [palette.ALARM if is_missed else palette.MUTED for is_missed in chart.dues.values()]
            top = 0 if len(chart.dues) <= MOST_DUE_LINES else 0.985
            style: dict[str, Any] = {
                "linewidth": 0.8,
                "linestyle": (0, (2, 2)) if not top else "solid",
                "zorder": 3,
            }
            self.axes.vlines(self.x(list(chart.dues)), top, 1, colours, transform=across, **style)
            self.keys.append(Line2D([], [], color=palette.MUTED, label="Due date", **style))
        self.strips(chart.overdue[:MOST_OVERDUE], -1, palette.ALARM, "Past its due date", 0.05)
        if chart.now is not None and chart.now <= chart.end:
            self.keys.append(
                self.axes.axvline(float(self.x(chart.now)), color=palette.ACCENT, lw=1.2, label="Now")
            )

    def changes(self) -> None:
        for key, (colour, kinds) in CHANGE_MARKS.items():
            self.strips(self.chart.changed(*kinds), 1, colour, key, 0.05 if colour == palette.MUTED else 0.14)

    def strips(self, spans: Sequence[Span], side: int, colour: str, key: str, height: float) -> None:
        """Just above the bars, or below them for the side 1."""
        self.boxes(spans, height, key, side * (BAR_HEIGHT + height + 0.04) / 2, facecolor=colour, zorder=5)

    def violations(self) -> None:
        chart = self.chart
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": palette.ALARM, "zorder": 4}
        self.boxes(chart.violating, BAR_HEIGHT, "Violation", linewidth=1.8 * self.pen, **style)
        self.boxes(chart.overlaps, BAR_HEIGHT, "Overlap", hatch="////", **style)

    def job_names(self) -> None:
        """On each bar that has room for its job's label, upright if need be. Those of late jobs are red."""
        chart, size, job_of = self.chart, 7.0, self.chart.problem.arrays.job
        height, names = self.row_points * BAR_HEIGHT, [shortened(label, 24) for label in chart.labels]
        if height < size or not chart.work:
            return
        _, starts, ends, operations = np.array(chart.work).T
        widths, late = (
            (self.place(ends) - self.place(starts)) * self.tick_points,
            set(job_of[chart.late].tolist()),
        )
        needed = 0.6 * size * np.array(list(map(len, names)))[job_of[operations]]
        roomy = np.flatnonzero((widths >= needed) | ((widths >= 0.75 * size) & (needed <= height)))
        for place in roomy.tolist() if len(roomy) <= MOST_LABELS else ():
            job, middle = job_of[operations[place]], self.x([starts[place], ends[place]]).mean()
            style: dict[str, Any] = {"color": palette.ALARM, "weight": "bold"} if job in late else {}
            style |= {
                "rotation": 90 * (widths[place] < needed[place]),
                "rotation_mode": "anchor",
                "zorder": 5,
            }
            self.axes.text(
                middle,
                chart.work[place].row,
                names[job],
                size=size,
                ha="center",
                va="center_baseline",
                in_layout=False,
                **style,
            )

    def job_legend(self) -> None:
        chart, colours = self.chart, palette.JOBS
        if keys := [
            Patch(color=colours[job % len(colours)], label=job_key(chart, job)) for job in keyed_jobs(chart)
        ]:
            spacing = {
                "handlelength": 1,
                "handletextpad": 0.4,
                "columnspacing": 1,
                "labelspacing": 0.3,
                "borderaxespad": 0,
            }
            below = offset_copy(self.axes.transAxes, self.figure, y=-44, units="points")
            columns = key_columns(chart, self.figure.get_figwidth())
            self.axes.legend(
                handles=keys,
                loc="upper left",
                bbox_to_anchor=(0, 0),
                bbox_transform=below,
                ncols=columns,
                fontsize=6.5,
                **spacing,
            )

    def legend(self) -> None:
        if self.keys:
            columns = math.ceil(len(self.keys) / math.ceil(len(self.keys) / MOST_KEYS_IN_A_LINE))
            self.figure.legend(handles=self.keys, loc="outside lower right", ncols=columns, fontsize=8)


def _paled(colours: NDArray[np.float64]) -> NDArray[np.float64]:
    return 1 - 0.3 * (1 - colours)
