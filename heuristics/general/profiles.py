"""Resource profiles: how much room is left over time, as step functions.

One profile holds several resources, each in a few bits of one number, with a guard bit above them. An
amount is packed in the same way, and fits if subtracting it leaves all guard bits set.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER, Ints, firsts_of
from cpjsp.kernels.compiled import inlined, kernel
from cpjsp.kernels.workspace import Given, Workspace, array_of, record, records

BITS = 62
NEED = record("profile amount")
PROFILE = record("first end cursor guards capacity")  # the cursor is the step that was looked at last
STEP = record("time room ended")  # it holds until the next; `ended` is an operation that ends at its time


class Profiles(Workspace):
    shared: Given  # how many hold shared resources; each of the others holds one unary resource
    count: Given
    profiles: Any = array_of(PROFILE)
    steps: Any = array_of(STEP)
    first_need: Ints = array_of(np.int64)  # by operation
    needs: Any = array_of(NEED)
    awaited: int  # the operation whose end made room, when `first_room` last had to wait


def new_profiles(problem: Problem, unary_users: Ints) -> Profiles:
    """`unary_users` has, for each unary resource that needs a profile, how many operations may use it."""
    places, guards, capacities, shift = [], list[int](), list[int](), BITS
    for _, capacity in problem.resources:
        if shift + (width := capacity.bit_length()) >= BITS:
            guards, capacities, shift = [*guards, 0], [*capacities, 0], 0
        places.append((len(guards) - 1, shift))
        guards[-1], capacities[-1] = guards[-1] | 1 << shift + width, capacities[-1] | capacity << shift
        shift += width + 1
    packed: dict[tuple[int, int], int] = {}
    for number, operation in enumerate(problem.operations if places else ()):
        for resource, amount in operation.needs:
            profile, shift = places[resource]
            packed[number, profile] = packed.get((number, profile), 0) + (amount << shift)
    owners, used = np.array(list(packed), np.int64).reshape(-1, 2).T
    profiles, users = Profiles(), np.append(np.bincount(used, minlength=len(guards)), unary_users)
    profiles.shared, profiles.count = len(guards), len(users)
    profiles.needs = records(NEED, profile=used, amount=list(packed.values()))
    profiles.first_need = firsts_of(owners, len(problem.operations))
    first, ones = np.cumsum([0, *(2 * users + 4)]), [1] * len(unary_users)
    profiles.profiles = records(
        PROFILE, first=first[:-1], guards=guards + [2] * len(ones), capacity=capacities + ones
    )
    profiles.steps = np.zeros(first[-1], STEP)
    clear(profiles)
    return profiles


@kernel
def clear(profiles: Profiles) -> None:
    for index in range(profiles.count):
        profile = profiles.profiles[index]
        profile.cursor, profile.end = profile.first, profile.first + 2
        first, last = profiles.steps[profile.first], profiles.steps[profile.first + 1]
        first.time, first.room, last.time, last.room = -1, profile.guards | profile.capacity, NEVER, 0


@inlined
def _step_at(profiles: Profiles, profile: Any, time: int) -> int:
    step = profile.cursor
    while profiles.steps[step].time > time:
        step -= 1
    while profiles.steps[step + 1].time <= time:
        step += 1
    profile.cursor = step
    return int(step)


@inlined
def first_room(profiles: Profiles, index: int, amount: int, start: int, end: int, duration: int) -> int:
    """`start` if there is room until `end`; else the first later time with room for the duration."""
    steps, profile = profiles.steps, profiles.profiles[index]
    step = _step_at(profiles, profile, start)
    while steps[step].time < end:
        step += 1
        if (steps[step - 1].room - amount) & profile.guards != profile.guards:
            start, end, profiles.awaited = steps[step].time, steps[step].time + duration, steps[step].ended
            profile.cursor = step
    return start


@inlined
def _copy(source: Any, target: Any) -> None:
    target.time, target.room, target.ended = source.time, source.room, source.ended


@inlined
def _step_from(profiles: Profiles, profile: Any, time: int) -> int:
    steps, step = profiles.steps, _step_at(profiles, profile, time)
    if steps[step].time < time:
        for place in range(profile.end, step, -1):
            _copy(steps[place - 1], steps[place])
        step, profile.end = step + 1, profile.end + 1
        steps[step].time = time
    return step


@inlined
def _drop_if_level(profiles: Profiles, profile: Any, step: int) -> None:
    if profiles.steps[step].room == profiles.steps[step - 1].room:
        profile.end, profile.cursor = profile.end - 1, step - 1
        for place in range(step, profile.end):
            _copy(profiles.steps[place + 1], profiles.steps[place])


@inlined
def take(profiles: Profiles, index: int, amount: int, start: int, end: int, number: int) -> None:
    """A negative amount gives back what was taken, and leaves no trace of it."""
    profile = profiles.profiles[index]
    first = _step_from(profiles, profile, start)
    last = _step_from(profiles, profile, end)
    profiles.steps[last].ended = number
    for step in range(first, last):
        profiles.steps[step].room -= amount
    if amount < 0:
        _drop_if_level(profiles, profile, last)
        _drop_if_level(profiles, profile, first)


@inlined
def room_for_needs(profiles: Profiles, number: int, start: int, end: int, duration: int) -> int:
    """`start` if all shared resources that the operation needs have room; else a time to try next."""
    time = start
    for place in range(profiles.first_need[number], profiles.first_need[number + 1]):
        if time == start:
            need = profiles.needs[place]
            time = first_room(profiles, need.profile, need.amount, start, end, duration)
    return time


@inlined
def take_needs(profiles: Profiles, number: int, start: int, end: int, sign: int) -> None:
    for place in range(profiles.first_need[number], profiles.first_need[number + 1]):
        take(profiles, profiles.needs[place].profile, sign * profiles.needs[place].amount, start, end, number)
