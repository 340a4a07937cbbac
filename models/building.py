"""What the models of both engines need while they are built."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TypeVar

from cpjsp.core.problem.parts import Machine
from cpjsp.core.run import Run

Item = TypeVar("Item")


class StoppedError(Exception):
    """The run stopped before the model was complete."""


def until_stopped(run: Run, items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        if run.stopped:
            raise StoppedError
        yield item


def has_setups(machine: Machine) -> bool:
    return any(setup.time for setup in machine.setups)
