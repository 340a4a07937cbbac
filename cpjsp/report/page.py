"""The Gantt chart as one HTML page that needs no network. The page's own code is in the files beside this."""

from __future__ import annotations

import json
from collections.abc import Sequence
from datetime import UTC
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.clock import UNIT_SECONDS, Clock
from cpjsp.core.result import Progress
from cpjsp.core.result.replan import Change
from cpjsp.report import palette
from cpjsp.report.chart import CHANGE_MARKS, Chart
from cpjsp.report.summary import Facts

MOST_VIOLATIONS_LISTED = 1_000
_SCRIPTS = (
    "page_time.js",
    "page_views.js",
    "page_gantt.js",
    "page_details.js",
    "page_progress.js",
    "page.js",
)


def page_html(chart: Chart, history: Sequence[Progress], fold: bool = False) -> str:
    # With every "<" escaped, no name can close the script element that holds the data.
    data = json.dumps(_data(chart, history) | {"fold": fold}, separators=(",", ":")).replace("<", "\\u003c")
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
    problem, result, rows = chart.problem, chart.result, chart.rows
    history = result.history if result else history
    return {
        "colours": {name.lower(): value for name, value in vars(palette).items() if name.isupper()},
        "clock": _clock(problem.clock),
        "begin": chart.begin,
        "end": chart.end,
        "rowNames": rows.names,
        "groups": rows.groups,
        "kindFirst": [rows.first_operator, rows.first_resource],
        "utilisation": [round(share, 3) for share in rows.utilisation],
        "loads": [load._asdict() for load in rows.loads],
        "jobs": [
            {"name": job.name, "label": label, "due": job.due, "deadline": job.deadline}
            for job, label in zip(problem.jobs, chart.labels, strict=True)
        ],
        "stepNames": problem.step_names if problem.has_labels else None,
        "details": {
            number: [f"{heading}: {value}" for heading, value in each.details]
            for number, each in enumerate(problem.operations)
            if each.details
        },
        "folding": [chart.folding.ticks.tolist(), chart.folding.places.tolist()],
        "dues": list(chart.dues.items()),
        "overdue": chart.overdue,
        "now": chart.now,
        "changeMarks": [
            {"text": text, "colour": colour, "spans": chart.changed(*kinds)}
            for text, (colour, kinds) in CHANGE_MARKS.items()
        ],
        "changes": {number: _change(chart, each) for number, each in chart.changes.items()},
        "anyOrder": np.flatnonzero(problem.arrays.any_order).tolist(),
        "lastOfJob": [None if last in chart.missing else last for last in chart.last_of_job],
        "jobFirst": problem.arrays.job_first.tolist(),
        "families": problem.arrays.families,
        "family": problem.arrays.family.tolist(),
        "needs": {number: each.needs for number, each in enumerate(problem.operations) if each.needs},
        "waits": _waits(problem),
        "predecessors": chart.predecessors,
        "rows": rows.of_machine,
        "operatorRows": rows.of_operator,
        "starts": chart.starts,
        "ends": chart.ends,
        "work": chart.work,
        "pauses": chart.pauses,
        "setups": chart.setups,
        "setupTimes": {span.operation: int(chart.schedule.setups[span.operation]) for span in chart.setups},
        "blocked": chart.blocked,
        "closed": chart.closed if any(machine.shifts for machine in rows.machines) else [],
        "downtime": chart.downtime,
        "timeOff": chart.time_off,
        "overlaps": chart.overlaps,
        "critical": chart.critical,
        "criticalLinks": chart.critical_links,
        "noWait": chart.no_wait,
        "fixed": chart.fixed,
        "late": chart.late,
        "violating": chart.violating,
        "violationCount": len(chart.violations),
        "violations": [
            {"message": each.message, "places": chart.places_of(each)}
            for each in chart.violations[:MOST_VIOLATIONS_LISTED]
        ],
        "history": [(round(each.seconds, 4), each.objective, each.lower_bound) for each in history],
        "seconds": result.seconds if result else 0,
    }


def _change(chart: Chart, change: Change) -> dict[str, Any]:
    if (before := change.before) is None:
        return {"kind": change.kind}
    start = chart.problem.clock.to_ticks(before.start)
    return {"kind": change.kind, "machine": before.machine, "operator": before.operator, "start": start}


def _waits(problem: Problem) -> dict[int, tuple[int, int | None]]:
    """The least and the greatest, for each operation that has one and something to count it from."""
    operations = ((number, problem.operations[number]) for number in problem.arcs.target.tolist())
    return {
        number: (each.min_wait, each.max_wait)
        for number, each in operations
        if each.min_wait or each.max_wait is not None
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
