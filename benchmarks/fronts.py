"""`cpjsp.pareto` as a campaign's function, and the tables of its fronts."""

from __future__ import annotations

from collections.abc import Sequence

import moocore
import numpy as np

import cpjsp
from cpjsp.experiments import Answer, Record
from cpjsp.experiments.samples import Sample, mean_of, samples_of
from cpjsp.experiments.styles import Cell, styled
from cpjsp.experiments.warming import warm_up

OBJECTIVES = ("makespan", "moves", "tardiness")
PAPER_OBJECTIVES = ("makespan", "moves", "earliness", "tardiness")
_PAPER_MEASURES = ("diversity", "spacing", "quality", "seconds")
_warm: set[str] = set()


def front(
    problem: cpjsp.Problem,
    time_limit: float,
    workers: int,
    seed: int,
    method: str,
    objectives: Sequence[str] = OBJECTIVES,
) -> Answer:
    """Its measures are the points, as the validator values them."""

    def search(subject: cpjsp.Problem, seconds: float) -> cpjsp.Front:
        return cpjsp.pareto(subject, objectives, seconds, workers, seed, method)

    if method not in _warm:
        warm_up(problem, search)
        _warm.add(method)
    found = search(problem, time_limit)
    reports = [cpjsp.validate(problem, point.schedule) for point in found.points]
    # The campaign takes one schedule: an invalid one if there is any, else the shortest.
    shown = min(reports, key=lambda report: (report.valid, report.makespan), default=None)
    points = [[report.values[name] for name in objectives] for report in reports if report.valid]
    measures = {"points": points} | {name: getattr(found, name) for name in _PAPER_MEASURES}
    return Answer(shown.schedule if shown is not None else None, measures=measures)


def paper_measures(records: Sequence[Record]) -> str:
    """As in Table 7 of Rezaeipanah, Sarhangnia and Abdollahi (2021): means over the runs."""
    rows: list[list[Cell]] = [["instance", *_PAPER_MEASURES]]
    for sample in samples_of(records):
        means = (mean_of(each.measures.get(name) for each in sample.records) for name in _PAPER_MEASURES)
        rows.append([sample.instance, *means])
    return styled(rows, "markdown")


def hypervolumes(records: Sequence[Record]) -> str:
    """In percent of the box from the best values that any run found to a tenth beyond the worst."""
    samples = samples_of(records)
    methods = list(dict.fromkeys(sample.method for sample in samples))
    rows: list[list[Cell]] = [["instance", "reference point"]]
    rows[0] += [f"{method} {figure}" for method in methods for figure in ("points", "hypervolume %")]
    ahead = 0
    for instance in dict.fromkeys(sample.instance for sample in samples):
        own = [sample for sample in samples if sample.instance == instance]
        points = np.concatenate([each for sample in own for each in _fronts(sample)])
        if not len(points):
            continue
        reference = points.max(axis=0) + np.maximum(1, np.ptp(points, axis=0) / 10)
        box = float(np.prod(reference - points.min(axis=0)))
        shares = [
            mean_of(
                100 * moocore.hypervolume(each, ref=reference) / box if len(each) else 0
                for each in _fronts(sample)
            )
            or 0.0
            for sample in own
        ]
        ahead += shares[0] >= max(shares)
        rows.append([instance, ", ".join(f"{value:g}" for value in reference)])
        for sample, share in zip(own, shares, strict=True):
            rows[-1] += [round(mean_of(map(len, _fronts(sample))) or 0), share]
    verdict = f"{methods[0]} has the largest hypervolume, or an equal one, on {ahead} of {len(rows) - 1}."
    return f"{styled(rows, 'markdown')}\n\n{verdict}"


def _fronts(sample: Sample) -> list[np.typing.NDArray[np.float64]]:
    points = ([] if record.failed else record.measures["points"] for record in sample.records)
    return [np.array(each, np.float64).reshape(-1, len(OBJECTIVES)) for each in points]
