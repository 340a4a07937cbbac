"""A Pareto front as one scatter plot for each pair of objectives."""

from __future__ import annotations

from itertools import combinations

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cpjsp.core.problem.objectives import ALWAYS_REPORTED
from cpjsp.core.result.front import Front
from cpjsp.report import palette
from cpjsp.report.summary import LENGTHS
from cpjsp.report.wording import counted, shortened

MOST_POINTS_NUMBERED = 25
PANELS_IN_A_ROW = 3


def size_of(front: Front) -> tuple[float, float]:
    return {2: (7.0, 4.8), 3: (12.0, 4.2)}.get(len(front.objectives), (12.0, 7.6))


def draw_front(figure: Figure, front: Front) -> None:
    pairs = list(combinations(front.objectives, 2))
    columns = min(len(pairs), PANELS_IN_A_ROW)
    for place, (across, up) in enumerate(pairs, 1):
        _draw_pair(figure.add_subplot(len(pairs) // columns, columns, place), front, across, up)
    state = "the complete front" if front.complete else "not proved complete"
    title = f"{shortened(front.problem.name, 30)}: {counted(len(front.points), 'point')}, {state}"
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold")


def _draw_pair(axes: Axes, front: Front, across: str, up: str) -> None:
    places = [(point.values[across], point.values[up]) for point in front.points]
    columns = [[place[side] for place in places] for side in (0, 1)]
    if len(front.objectives) == 2:
        axes.step(*columns, where="post", color=palette.JOBS[0], linewidth=1)
    axes.plot(*columns, "o", color=palette.ACCENT, markeredgecolor="white", markersize=7)
    numbers: dict[tuple[float, float], list[str]] = {}
    for number, place in enumerate(places if len(places) <= MOST_POINTS_NUMBERED else (), 1):
        numbers.setdefault(place, []).append(str(number))
    for place, shared in numbers.items():
        axes.annotate(", ".join(shared), place, (4, 4), textcoords="offset points", fontsize=7.5)
    for axis, name, values in zip((axes.xaxis, axes.yaxis), (across, up), columns, strict=True):
        is_whole = all(isinstance(value, int) for value in values)
        axis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=is_whole, min_n_ticks=1))
        axis.set_label_text(_label(front, name))
    axes.margins(0.08)
    axes.grid()


def _label(front: Front, name: str) -> str:
    """Beyond the basic objectives, a name alone doesn't tell a time from a count."""
    unit = front.problem.clock.unit
    needs_unit = name in LENGTHS and not set(front.objectives) <= set(ALWAYS_REPORTED)
    return f"{name} in {unit}s" if unit and needs_unit else name
