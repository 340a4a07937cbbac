"""cpjsp pareto"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import cpjsp
from cpjsp.cli.delivery import Delivery, check_destination, unproved
from cpjsp.cli.exits import Exit
from cpjsp.cli.options import Instance, InstanceOptions, Json, Output, SearchOptions, flag
from cpjsp.cli.progress import ProgressDisplay
from cpjsp.cli.terminal import print_facts, print_json, print_table, say, tell
from cpjsp.core.errors import InputError
from cpjsp.core.result.front import Front
from cpjsp.instances import front_document, write_front, write_result
from cpjsp.instances.schedules.writing import SCHEDULE_SUFFIXES
from cpjsp.report import CHART_SUFFIXES, plot_front
from cpjsp.report.summary import problem_facts, warning_facts
from cpjsp.report.wording import counted, number

Objectives = Annotated[str, flag("--objectives", "A,B", "Two to four objectives, such as makespan,moves.")]


@dataclass(frozen=True)
class FrontDestinations:
    output: Output = None
    plot: Annotated[Path | None, flag("--plot", "FILE", "Plot the front: .png, .svg or .pdf.")] = None
    schedules: Annotated[
        Path | None,
        flag("--schedules", "FOLDER", "Store each schedule there, as point-N.json."),
    ] = None
    as_json: Json = False

    def check(self, inputs: list[str | Path]) -> None:
        check_destination(self.output, SCHEDULE_SUFFIXES, inputs)
        check_destination(self.plot, CHART_SUFFIXES, inputs)
        if self.schedules is not None:
            if any(self.schedules.glob("point-*.json")):
                raise InputError(
                    f"{self.schedules} holds the points of another front; choose an empty folder"
                )
            self.schedules.mkdir(parents=True, exist_ok=True)
            check_destination(self.schedules / "point-1.json", SCHEDULE_SUFFIXES, inputs)

    def deliver(self, front: Front) -> Delivery:
        delivery, document = Delivery(), partial(front_document, front)
        if self.output is not None:
            delivery.store(partial(write_front, front, self.output), document)
        if self.schedules is not None:
            delivery.store(partial(_write_points, front, self.schedules), document)
        delivery.attempt((lambda: print_json(document())) if self.as_json else partial(_print_front, front))
        if self.plot is not None and front.points:
            delivery.attempt(partial(plot_front, front, self.plot))
        elif self.plot is not None:
            tell(f"note: There are no points to draw, so {self.plot} is not written.")
        return delivery


def pareto(
    source: Instance,
    objectives: Objectives,
    search: SearchOptions,
    reading: InstanceOptions,
    destinations: FrontDestinations,
) -> None:
    """Find the Pareto front of two to four objectives."""
    destinations.check(reading.files(source))
    problem = reading.load(source)
    with ProgressDisplay():
        front = cpjsp.pareto(problem, objectives, **search.keywords)
    code = Exit.after_search(
        found=bool(front.points), infeasible=front.infeasible, interrupted=front.interrupted
    )
    destinations.deliver(front).finish(code)


def _write_points(front: Front, folder: Path) -> None:
    for place, point in enumerate(front.points, 1):
        write_result(unproved(point.schedule, "pareto"), folder / f"point-{place}.json")


def _print_front(front: Front) -> None:
    state = "proved complete" if front.complete else "not proved complete"
    status = "infeasible" if front.infeasible else f"{counted(len(front.points), 'point')}, {state}"
    facts = [
        *problem_facts(front.problem),
        ("Front", status + " (interrupted)" * front.interrupted),
        *warning_facts(front.problem),
    ]
    if front.points:
        measures = {
            "Diversity": front.diversity,
            "Spacing": front.spacing,
            "Quality": front.quality,
            "Hypervolume": front.hypervolume(),
        }
        facts += [(name, number(round(value, 3))) for name, value in measures.items()]
    print_facts([*facts, ("Time", f"{front.seconds:.2f} s")])
    if front.points:
        rows = ((place, *map(number, point.values.values())) for place, point in enumerate(front.points, 1))
        say("")
        print_table(("Point", *front.objectives), rows)
