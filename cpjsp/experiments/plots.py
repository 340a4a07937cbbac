"""Box and convergence plots, with a panel for each instance."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem.arrays import Floats
from cpjsp.experiments.record import Record
from cpjsp.experiments.samples import Sample, samples_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANEL_INCHES = (3.6, 2.8)


def plot_boxes(records: Iterable[Record], figure: Figure | None = None) -> Figure:
    """The spread of each method's results over the seeds, on a new figure or an empty one."""
    return _plot(records, figure, _draw_box)


def plot_convergence(records: Iterable[Record], figure: Figure | None = None) -> Figure:
    """Each method's best value over time: the mean of its runs, in a band from the best run to the worst."""
    return _plot(records, figure, _draw_curve)


def curves_of(sample: Sample) -> tuple[Floats, Floats]:
    """The times at which any run improves, from when all have a schedule, and each run's value at them."""
    histories = [np.array(record.history, np.float64) for record in sample.records if record.history]
    end = max(record.seconds or 0.0 for record in sample.records)
    times = np.unique(np.concatenate([[end], *(history[:, 0] for history in histories)]))
    times = times[times >= max(history[0, 0] for history in histories)]
    values = [history[np.searchsorted(history[:, 0], times, "right") - 1, 1] for history in histories]
    return times, np.array(values)


def _plot(
    records: Iterable[Record], figure: Figure | None, draw: Callable[[Axes, Sample, int, str], None]
) -> Figure:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    samples = [sample for sample in samples_of(records) if sample.objectives]
    if not samples:
        raise InputError("no run has a schedule, so there is nothing to draw")
    best_known = {sample.instance: sample.best_known for sample in samples}
    methods = list(dict.fromkeys(sample.method for sample in samples))
    columns = math.ceil(math.sqrt(len(best_known)))
    rows = math.ceil(len(best_known) / columns)
    figure = figure or Figure(layout="constrained")
    figure.set_size_inches(PANEL_INCHES[0] * columns + 1.5, PANEL_INCHES[1] * rows + 0.5)
    panels = {name: figure.add_subplot(rows, columns, place) for place, name in enumerate(best_known, 1)}
    keys = {method: Line2D([], [], color=f"C{place}") for place, method in enumerate(methods)}
    for sample in samples:
        place = methods.index(sample.method)
        draw(panels[sample.instance], sample, place, f"C{place}")
    for name, axes in panels.items():
        axes.set_title(name, parse_math=False)
        axes.grid(axis="y")
        if (known := best_known[name]) is not None:
            keys["best known"] = axes.axhline(known, color="grey", linestyle="--", linewidth=0.8)
    figure.supylabel("objective", fontsize="medium")
    legend = figure.legend(
        list(keys.values()), list(keys), loc="outside lower center", ncols=min(4, columns + 1)
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _draw_box(axes: Axes, sample: Sample, place: int, colour: str) -> None:
    line = {"color": colour}
    axes.boxplot(
        sample.objectives,
        positions=[place],
        widths=0.6,
        showfliers=False,
        boxprops=line,
        whiskerprops=line,
        capprops=line,
        medianprops=line | {"linewidth": 2},
    )
    axes.plot([place] * len(sample.objectives), sample.objectives, ".", color=colour, alpha=0.5)
    axes.tick_params(bottom=False, labelbottom=False)


def _draw_curve(axes: Axes, sample: Sample, place: int, colour: str) -> None:
    times, values = curves_of(sample)
    times = np.maximum(times, 1e-3)
    axes.fill_between(times, values.min(0), values.max(0), step="post", color=colour, alpha=0.2, linewidth=0)
    axes.step(times, values.mean(0), where="post", color=colour, marker="o", markevery=[-1], markersize=3)
    axes.set_xscale("log")
    # The default labels of a log axis are mathtext, which cpjsp's style turns off.
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.set_xlabel("seconds")
