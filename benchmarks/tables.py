"""The panels' Markdown tables."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from cpjsp.experiments import Record
from cpjsp.experiments.samples import Sample, mean_of, percent_above, samples_of
from cpjsp.experiments.styles import Cell, styled
from cpjsp.instances import catalogue

Grid = dict[str, dict[str, Sample]]  # by instance, then by solver
PUBLISHED = Path(__file__).with_name("published")


def _bound(record: Record) -> float | None:
    return record.claimed_bound if record.lower_bound is None else record.lower_bound


def _whole(value: float | None) -> Cell:
    return int(value) if value is not None and value == int(value) else value


def published(file_name: str) -> dict[str, dict[str, str]]:
    """The lines of a file in published/, by instance."""
    with (PUBLISHED / file_name).open(encoding="utf-8") as file:
        return {
            line["instance"]: line
            for line in csv.DictReader(each for each in file if not each.startswith("#"))
        }


def _proofs(sample: Sample) -> str:
    proved, runs = sample.proved + sample.claimed, len(sample.records)
    return "no" if not proved else "yes" if proved == runs else f"{proved} of {runs}"


FIGURES: dict[str, Callable[[Sample], Cell]] = {
    "": lambda sample: _whole(sample.mean),
    "best": lambda sample: sample.best,
    "worst": lambda sample: sample.worst,
    "deviation": lambda sample: sample.deviation,
    "mean": lambda sample: sample.mean,
    "% above": lambda sample: percent_above(sample.mean, sample.best_known),
    "bound": lambda sample: _whole(mean_of(map(_bound, sample.records))),
    "proved": _proofs,
    "s": lambda sample: sample.seconds,
    "s to best": lambda sample: sample.time_to_best,
    "least s to best": lambda sample: min(
        (each.time_to_best or 0.0 for each in sample.records if each.objective == sample.best), default=None
    ),
    "s to first": lambda sample: mean_of(record.time_to(float("inf")) for record in sample.records),
    "MB": lambda sample: _whole(mean_of(each.measures.get("peak_megabytes") for each in sample.records)),
}


class _Reference(NamedTuple):
    """What a table calls the values that it compares with."""

    upper: str
    lower: str
    source: str


_CATALOGUE = _Reference("best known", "the best known bound", "the catalogue")
_LISTED = _Reference("the listed upper bound", "the listed lower bound", "the list")  # not all are current


@dataclass(frozen=True)
class Comparison:
    """A row for each instance with the solvers side by side, then each solver's figures over all of them."""

    figures: Sequence[str] = ("", "bound")
    paper: str | None = None  # a file in published/
    paper_columns: Mapping[str, str] = field(default_factory=dict)  # heading: its name in that file
    bounds: str | None = None  # a file in published/ that takes the catalogue's place
    as_in_the_catalogue: bool = False  # what was changed leaves the instances' best makespans as they are

    @property
    def _reference(self) -> _Reference:
        return _LISTED if self.bounds else _CATALOGUE

    def __call__(self, records: Sequence[Record]) -> str:
        records = list(map(_with_best_known, records)) if self.as_in_the_catalogue else records
        grid = _grid(_with_bounds(records, self.bounds) if self.bounds else records)
        solvers = list(dict.fromkeys(solver for row in grid.values() for solver in row))
        summaries = [dict(_summary(grid, solver, solvers[0], self._reference)) for solver in solvers]
        names = dict.fromkeys(name for summary in summaries for name in summary)
        overall: list[list[Cell]] = [
            ["over the panel", *solvers],
            *([name, *(each.get(name) for each in summaries)] for name in names),
        ]
        return "\n\n".join(styled(rows, "markdown") for rows in (self._by_instance(grid, solvers), overall))

    def _by_instance(self, grid: Grid, solvers: list[str]) -> list[list[Cell]]:
        columns: dict[str, list[Cell]] = {"instance": list(grid)}
        columns[self._reference.upper] = [_best_known(row) for row in grid.values()]
        if self.paper:
            lines = {name.lower(): line for name, line in published(self.paper).items()}
            for heading, name in self.paper_columns.items():
                texts = (lines.get(instance, {}).get(name) for instance in grid)
                columns[heading] = [_whole(float(text)) if text else None for text in texts]
        for solver in solvers:
            for figure in self.figures:
                cells = [FIGURES[figure](row[solver]) if solver in row else None for row in grid.values()]
                columns[f"{solver} {figure}".strip()] = cells
        used = {
            heading: cells
            for heading, cells in columns.items()
            if heading in solvers or any(cell is not None for cell in cells)
        }
        return [list(used), *map(list, zip(*used.values(), strict=True))]


def _with_best_known(record: Record) -> Record:
    entry = catalogue()[record.instance]
    return replace(record, best_known=entry.upper_bound, best_known_bound=entry.lower_bound)


def _with_bounds(records: Sequence[Record], file_name: str) -> list[Record]:
    lines = published(file_name)

    def bound(record: Record, column: str) -> int | None:
        return int(text) if (text := lines[record.instance][column]) else None

    return [
        replace(each, best_known=bound(each, "upper_bound"), best_known_bound=bound(each, "lower_bound"))
        for each in records
    ]


def _grid(records: Sequence[Record]) -> Grid:
    # A panel's settings may differ by instance, which is no reason for a column of its own.
    grid: Grid = {}
    for instance in dict.fromkeys(record.instance for record in records):
        samples = samples_of(record for record in records if record.instance == instance)
        grid[instance] = {sample.method: sample for sample in samples}
    return grid


def _best_known(row: dict[str, Sample]) -> float | None:
    return next(iter(row.values())).best_known


def _above_best_found(row: dict[str, Sample], solver: str) -> float | None:
    found = [value for sample in row.values() for value in sample.objectives]
    return percent_above(row[solver].mean, min(found, default=None))


def _summary(grid: Grid, solver: str, first: str, reference: _Reference) -> Iterator[tuple[str, Cell]]:
    """Means are over the runs that have the figure."""
    rows = [row for row in grid.values() if solver in row]
    samples = [row[solver] for row in rows]
    records = [record for sample in samples for record in sample.records]
    yield "runs", len(records)
    yield "runs with a valid schedule", sum(len(sample.objectives) for sample in samples)
    yield "runs proved optimal", sum(sample.proved + sample.claimed for sample in samples)
    if any(record.best_known for record in records):
        yield from _against(reference, records)
        hits = (each.best is not None and each.best <= (each.best_known or 0) for each in samples)
        yield f"instances where a run reaches {reference.upper}", sum(hits)
    elif any(len(row) > 1 for row in rows):
        yield "mean % above the best found here", mean_of(_above_best_found(row, solver) for row in rows)
    yield "total seconds of the runs that ended", float(sum(record.seconds or 0 for record in records))
    if solver != first:
        pairs = [(row[first].mean, row[solver].mean) for row in rows if first in row]
        ranks = [
            (ours, float("inf") if theirs is None else theirs) for ours, theirs in pairs if ours is not None
        ]
        yield f"instances where {first} is better", sum(ours < theirs for ours, theirs in ranks)
        yield f"instances where {first} is at least as good", sum(ours <= theirs for ours, theirs in ranks)


def _against(reference: _Reference, records: list[Record]) -> Iterator[tuple[str, Cell]]:
    yield (
        f"mean % above {reference.upper}",
        mean_of(percent_above(each.objective, each.best_known) for each in records),
    )
    for name, references in (
        (reference.upper, [record.best_known for record in records]),
        (reference.lower, [record.best_known_bound for record in records]),
    ):
        if (above := mean_of(map(percent_above, map(_bound, records), references))) is not None:
            yield f"mean bound % below {name}", 0.0 - above
    yield f"runs that contradict {reference.source}", sum(map(_contradicts, records))


def _contradicts(record: Record) -> bool:
    too_good = record.objective is not None and record.objective < (record.best_known_bound or 0)
    return too_good or (record.best_known is not None and (_bound(record) or 0) > record.best_known)


def arpd(records: Sequence[Record]) -> str:
    """Equation 10 of Wang et al. (2018): percent above the best of all runs, by size and family."""
    solvers, paper = list(dict.fromkeys(record.label for record in records)), published("mig.csv")
    groups: dict[str, list[dict[str, Sample]]] = defaultdict(list)
    for name, row in _grid(records).items():
        flow_shop, _, family = name.partition("-family")
        entry = catalogue()[flow_shop]
        groups[f"{entry.jobs}×{entry.machines} family {family}"].append(row)
    groups["all"] = [row for own in groups.values() for row in own]
    rows: list[list[Cell]] = [["ARPD", "paper", *solvers]]
    for name, own in groups.items():
        means = (mean_of(_above_best_found(row, each) for row in own if each in row) for each in solvers)
        rows.append([name, float(paper[name]["arpd"]) if name in paper else None, *means])
    caption = (
        f"Percent above the best run of {', '.join(solvers)}. The paper's is above the best of all its runs."
    )
    return f"{styled(rows, 'markdown')}\n\n{caption}"


def time_to_target(records: Sequence[Record]) -> str:
    rows: list[list[Cell]] = [["instance", "solver", "target", "runs", "reached", "mean s", "longest s"]]
    for sample in samples_of(records):
        target = sample.records[0].target or 0
        times = [time for record in sample.records if (time := record.time_to(target)) is not None]
        rows.append([sample.instance, sample.method, target, len(sample.records), len(times)])
        rows[-1] += [mean_of(times), max(times, default=None)]
    return styled(rows, "markdown")
