"""Runs that end after so much work, whatever the clock says."""

from itertools import count

from cpjsp.core.run import Run
from cpjsp.heuristics.dispatching import offer_first_schedule


def begun_run(problem, seconds=600, **options):
    run = Run(problem, seconds, **options)
    offer_first_schedule(run)
    return run


def for_looks(run, looks):
    """A part that stops once it has been asked that often whether to."""
    asked = count()
    return run.child(until=lambda: next(asked) >= looks)


def reaches(search, problem, cost, seconds=60):
    """It ends as soon as the search has found the cost; the limit only ends one that never will."""
    run = Run(problem, seconds)
    search(run.child(until=lambda: run.best is not None and run.best.cost <= cost))
    return run.best is not None and run.best.cost == cost
