import io
from pathlib import Path

import openpyxl

from cpjsp import Result, Status
from cpjsp.heuristics.dispatching import dispatch

STORED = Path(__file__).parent / "stored"


def routes(problem):
    """For each job and step, its (machine index, duration in units) pairs."""
    to_units = problem.clock.to_units
    return [
        [[(machine, to_units(ticks)) for machine, ticks in step.options] for step in job.operations]
        for job in problem.jobs
    ]


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(content)
    return content.getvalue()


def dispatched(problem):
    return Result(problem, Status.FEASIBLE, dispatch(problem), 0, "dispatch", 0, 0.25)
