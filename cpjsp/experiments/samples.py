"""The runs of one method on one instance, and their statistics."""

from __future__ import annotations

import statistics
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from cpjsp.core.problem.clock import Number
from cpjsp.core.result import Status
from cpjsp.experiments.record import Record


def mean_of(values: Iterable[float | None]) -> float | None:
    """The mean of the values that exist."""
    present = [value for value in values if value is not None]
    return statistics.fmean(present) if present else None


def percent_above(value: float | None, reference: float | None) -> float | None:
    if value is None or reference is None or (reference == 0 and value != 0):
        return None
    return 100 * (value - reference) / reference if reference else 0.0


@dataclass(frozen=True)
class Sample:
    instance: str
    method: str
    records: tuple[Record, ...]

    @property
    def objectives(self) -> list[Number]:
        """Of the runs that have a schedule."""
        return [record.objective for record in self.records if record.objective is not None]

    @property
    def best(self) -> Number | None:
        return min(self.objectives, default=None)

    @property
    def worst(self) -> Number | None:
        return max(self.objectives, default=None)

    @property
    def mean(self) -> float | None:
        return mean_of(self.objectives)

    @property
    def deviation(self) -> float | None:
        return statistics.stdev(self.objectives) if len(self.objectives) > 1 else None

    @property
    def best_known(self) -> Number | None:
        return self.records[0].best_known

    @property
    def proved(self) -> int:
        return sum(record.status == Status.OPTIMAL for record in self.records)

    @property
    def claimed(self) -> int:
        return sum(record.claims_optimal for record in self.records)

    @property
    def time_to_best(self) -> float | None:
        return mean_of(record.time_to_best for record in self.records)

    @property
    def seconds(self) -> float | None:
        return mean_of(record.seconds for record in self.records)


def samples_of(records: Iterable[Record]) -> list[Sample]:
    """By instance, then by method. Runs that differ in more than the seed are never pooled."""
    records = list(records)
    instances = _distinct_names((record.instance, record.problem_digest) for record in records)
    methods = _distinct_names((record.label, record.setting_digest) for record in records)
    groups: dict[tuple[str, str], list[Record]] = {
        (instance, method): [] for instance in instances.values() for method in methods.values()
    }
    for record in records:
        instance = instances[record.instance, record.problem_digest]
        groups[instance, methods[record.label, record.setting_digest]].append(record)
    return [Sample(*names, tuple(group)) for names, group in groups.items() if group]


def _distinct_names(identities: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """A second thing of the same name becomes "name #2"."""
    names: dict[tuple[str, str], str] = {}
    seen: Counter[str] = Counter()
    for name, digest in dict.fromkeys(identities):
        seen[name] += 1
        names[name, digest] = name if seen[name] == 1 else f"{name} #{seen[name]}"
    return names
