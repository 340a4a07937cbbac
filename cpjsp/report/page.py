"""The Gantt chart as one HTML page that needs no network. The page's own code is in the files beside this."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import UTC
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from cpjsp.core.problem.clock import UNIT_SECONDS, Clock
from cpjsp.core.result import Progress
from cpjsp.report import palette
from cpjsp.report.chart import Chart
from cpjsp.report.summary import Facts

MOST_VIOLATIONS_LISTED = 1_000
_SCRIPTS = ("page_time.js", "page_gantt.js", "page_progress.js", "page.js")


def page_html(chart: Chart, history: Sequence[Progress]) -> str:
    # With every "<" escaped, no name can close the script element that holds the data.
    data = json.dumps(_data(chart, history), separators=(",", ":")).replace("<", "\\u003c")
    return Template(_text_of("page.html")).substitute(
        title=escape(chart.problem.name),
        style=_text_of("page.css"),
        summary=table_html(chart.facts),
        data=data,
        script="\n".join(map(_text_of, _SCRIPTS)),
    )


def table_html(facts: Facts) -> str:
    cell = '<{0} style="text-align:left">{1}</{0}>'
    rows = (cell.format("th", escape(label)) + cell.format("td", escape(text)) for label, text in facts)
    # The classes keep a notebook from typesetting $x$ in a name.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore">{"".join(f"<tr>{row}</tr>" for row in rows)}</table>'
    )


def _text_of(name: str) -> str:
    return files("cpjsp.report").joinpath(name).read_text(encoding="utf-8")


def _data(chart: Chart, history: Sequence[Progress]) -> dict[str, Any]:
    problem, result = chart.problem, chart.result
    history = result.history if result else history
    return {
        "colours": {name.lower(): value for name, value in vars(palette).items() if name.isupper()},
        "clock": _clock(problem.clock),
        "begin": chart.begin,
        "end": chart.end,
        "machines": [machine.name for machine in chart.machines],
        "cells": chart.cells,
        "utilisation": [round(share, 3) for share in chart.utilisation],
        "jobs": [{"name": job.name, "due": job.due, "deadline": job.deadline} for job in problem.jobs],
        "jobFirst": problem.arrays.job_first.tolist(),
        "families": problem.arrays.families,
        "family": problem.arrays.family.tolist(),
        "rows": chart.rows,
        "starts": chart.starts,
        "ends": chart.ends,
        "work": chart.work,
        "pauses": chart.pauses,
        "setups": chart.setups,
        "downtime": chart.downtime,
        "overlaps": chart.overlaps,
        "critical": chart.critical,
        "criticalLinks": chart.critical_links,
        "noWait": chart.no_wait,
        "fixed": chart.fixed,
        "late": chart.late,
        "violating": chart.violating,
        "violationCount": len(chart.violations),
        "violations": [
            {"message": each.message, "operations": [n for n in each.operations if n not in chart.missing]}
            for each in chart.violations[:MOST_VIOLATIONS_LISTED]
        ],
        "history": [(round(each.seconds, 4), each.objective, each.lower_bound) for each in history],
        "seconds": result.seconds if result else 0,
    }


def _clock(clock: Clock) -> dict[str, Any]:
    return {
        "ticksPerUnit": clock.ticks_per_unit,
        "unit": clock.unit,
        "unitSeconds": UNIT_SECONDS.get(clock.unit or ""),
        "hoursMinutes": clock.hours_minutes,
        # As if in UTC, so that the page shows the shop's own clock wherever it is opened.
        "startSeconds": clock.start.replace(tzinfo=UTC).timestamp() if clock.start else None,
    }
