import io
from pathlib import Path

import openpyxl

from cpjsp import Result, Status
from cpjsp.heuristics.dispatching import dispatch

STORED = Path(__file__).parent / "stored"
OTHER_LAYOUTS = {
    "graph": "# Number of jobs: 1\n6 5 2\n0 1\n1 3\n2 3\n3 4\n3 5\n"
    "2 0 10 1 20\n1 1 11\n1 0 12\n1 1 13\n1 0 14\n1 1 15\n",
    "workers": "2 2 3\n2 2 1 2 1 15 3 14 2 1 2 17 1 2 1 1 12\n1 1 1 1 2 19\n",
    "hybrid": "3\n2\n2 1\n13 12\n14 11\n17 15\n",
}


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
