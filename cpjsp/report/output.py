"""Chooses the picture for a subject and a path."""

from __future__ import annotations

import base64
import io
import os
from collections.abc import Sequence
from pathlib import Path

from cpjsp.core.result import Progress, Result
from cpjsp.core.result.front import Front
from cpjsp.instances.files import atomic_output, check_output
from cpjsp.report.chart import Chart, Subject
from cpjsp.report.page import page_html, table_html
from cpjsp.report.suffixes import GANTT_SUFFIXES
from cpjsp.report.summary import result_facts


def gantt(
    subject: Subject, path: str | os.PathLike[str], *, history: Sequence[Progress] = (), fold: bool = False
) -> None:
    """Draw a result, a new plan, a schedule or a validator's report as PNG, SVG, PDF or an HTML page.

    The page plots the `history` of the search; a result brings its own. `fold` takes closed time out of
    the axis; the page has a switch for that too.
    """
    path = check_output(path, GANTT_SUFFIXES)
    chart = Chart(subject)
    if path.suffix.lower() == ".html":
        with atomic_output(path) as temporary:
            temporary.write_text(page_html(chart, history, fold), encoding="utf-8", errors="replace")
        return
    from cpjsp.report.figures import drawing
    from cpjsp.report.static import draw_gantt
    from cpjsp.report.static_frame import size_of

    with drawing(path, size_of(chart)) as figure:
        draw_gantt(figure, chart, fold)


def plot_front(front: Front, path: str | os.PathLike[str]) -> None:
    """Plot each pair of a Pareto front's objectives as PNG, SVG or PDF."""
    from cpjsp.report.figures import drawing
    from cpjsp.report.front import draw_front, size_of

    with drawing(Path(path), size_of(front)) as figure:
        draw_front(figure, front)


def notebook_html(result: Result) -> str:
    """The summary and a picture. It has no script, so it also shows where a notebook is only viewed."""
    summary = table_html(result_facts(result))
    if result.schedule is None:
        return summary
    from cpjsp.report.figures import styled_figure
    from cpjsp.report.static import draw_gantt
    from cpjsp.report.static_frame import size_of

    chart, picture = Chart(result), io.BytesIO()
    with styled_figure(size_of(chart)) as figure:
        draw_gantt(figure, chart)
        figure.savefig(picture, format="png", dpi=100)
    data = base64.b64encode(picture.getvalue()).decode()
    return f'{summary}<img alt="Gantt chart" style="max-width:100%" src="data:image/png;base64,{data}">'
