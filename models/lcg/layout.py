"""A network as the arrays that searches read."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.errors import EngineError
from cpjsp.core.problem.arrays import Flags, Ints, firsts_of
from cpjsp.core.problem.calendar import Calendar
from cpjsp.kernels.vectors import LANES
from cpjsp.kernels.workspace import records
from cpjsp.models.lcg.network import ALWAYS, NEVER, Network, Resource, Times
from cpjsp.models.lcg.state import (
    CAPACITY,
    DEMAND,
    EDGES_A_WORD,
    EVIDENT,
    LISTENER,
    NOBODY,
    PROBED,
    RESOURCE,
    SHIFT,
    TASK,
    TERM,
    TOGGLE,
    VARIABLE_BITS,
    VARIABLE_MASK,
    WORK,
)

LANE_BITS = 29  # that a resource's times and work may take, after rounding
LATEST = 2 ** (63 - VARIABLE_BITS) - 3  # so that every bound and delay fits into a literal
ENDLESS = 2**58


class Layout:
    """`fields` are those of `State` that all workers share."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.times = 2 * len(network.labels)
        self.variables = self.times + network.sides
        if self.variables > VARIABLE_MASK + 1 or network.horizon > LATEST:
            raise EngineError("the problem is too large for lcg's literals; use the method cpsat")
        self.rules = (
            len(network.resources) + len(network.sums) + 1 + len(network.capacities) + len(network.works)
        )
        self.optional_pairs = 0
        self.fields: dict[str, Any] = {
            "times": self.times,
            "variables": self.variables,
            "first_order": 1 + len(network.presence_labels),
            "decisions": network.decisions,
            "most_levels": network.sides // 2,
            # Between rigid chains it is the distances that conflict, and their windows mislead.
            "weighs_windows": not network.has_rigid_rivals,
            "resource_count": len(network.resources),
            "sum_count": len(network.sums),
        }
        self._toggles: list[tuple[Ints, Ints, Ints]] = []  # variables, words, bits
        self._wakes: list[tuple[Ints, Ints]] = []  # variables, rules
        self._listeners: list[Ints] = [np.zeros((3, 0), np.int64)]  # rows: variables, tasks, other tasks
        self._flags: list[Ints] = []
        self._flag_count = 0
        self._edges()
        self._resources()
        self._sums()
        self._capacities()
        self._works()
        self._clauses()
        self._join_toggles()
        self._join_wakes()
        self._join_listeners()
        self.flags = np.concatenate(self._flags)

    def open_choices(self) -> Ints:
        """The bounds of the sides while none holds."""
        return np.tile([0, -1], self.network.sides // 2)

    def bounds(self, latest: Ints, sides: list[int]) -> Ints:
        """Of all variables, when points come no later than this and these sides hold."""
        windows = np.stack((self.network.earliest, -latest), axis=1).ravel()
        choices = self.open_choices()
        choices[sides] += 1  # once, however often a side is listed
        return np.concatenate((windows, choices))

    def _edges(self) -> None:
        arcs = np.concatenate(self.network.arcs, axis=1)
        sides, tails, heads, delays, is_watched = arcs[:, np.argsort(arcs[0], kind="stable")]
        sources = np.stack((2 * tails, 2 * heads + 1), axis=1).ravel()
        targets = np.stack((2 * heads, 2 * tails + 1), axis=1).ravel()
        sides, delays = sides.repeat(2) + self.times, delays.repeat(2)
        order, edge_from = np.argsort(sources, kind="stable"), firsts_of(sources, self.times)
        numbers = np.empty_like(order)
        numbers[order] = np.arange(len(order))
        word_from = np.concatenate(([0], np.cumsum(-(-np.diff(edge_from) // EDGES_A_WORD))))
        words, places = np.divmod(numbers - edge_from[sources], EDGES_A_WORD)
        words, bits = words + word_from[sources], 1 << places
        flags, watched = np.zeros(word_from[-1], np.int64), np.flatnonzero(is_watched.repeat(2))
        np.bitwise_or.at(flags, words[watched], bits[watched])
        self._add_flags(flags)
        self._toggles.append((sides, words, bits * is_watched.repeat(2) | bits << EDGES_A_WORD))
        self._toggles.append((sides[watched] ^ 1, words[watched], bits[watched]))
        self.fields |= {
            "edge_from": edge_from,
            "edge": (delays << VARIABLE_BITS | targets)[order],
            "edge_source": sources[order],
            "edge_side": sides[order],
            "word_from": word_from,
            "side_from": firsts_of(sides, self.variables),
            "side_edges": numbers,
        }

    def _add_flags(self, words: Ints) -> int:
        self._flags.append(words)
        self._flag_count += len(words)
        return self._flag_count - len(words)

    def _add_sets(self, members: Flags) -> Ints:
        """A set for each row. Gives their first words."""
        words = -(-members.shape[1] // 64)
        padded = np.zeros((len(members), 64 * words), bool)
        padded[:, : members.shape[1]] = members
        first = self._add_flags(np.packbits(padded, bitorder="little").view("<i8"))
        return np.arange(first, self._flag_count, words)

    def _toggle_members(self, sides: Ints, sets: Ints | int, slots: Ints) -> None:
        self._toggles.append((sides, sets + slots // 64, 1 << slots % 64))

    def _resources(self) -> None:
        network = self.network
        resources = np.zeros(len(network.resources), RESOURCE)
        tasks, openings = [np.zeros(0, TASK)], [np.zeros(0, np.int64)]
        tables, slots = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        first = filled = 0
        for number, resource in enumerate(network.resources):
            size, record, neighbours = len(resource.before), resources[number], resource.neighbours
            record["first"], record["size"], record["words"] = first, size, -(-size // 64)
            only_order = (resource.before.T ^ 1) + self.times
            np.fill_diagonal(only_order, NEVER + self.times)
            tasks.append(self._tasks(resource, number, record, only_order))
            tasks[-1]["row"] = filled + size * np.arange(2 * size)
            tables.append(np.stack((only_order, only_order.T), axis=1).ravel())
            record["spaced"] = -1 if neighbours is None else filled + 2 * size * size
            tables += [np.ravel(neighbours.spaced) + self.times] if neighbours else []
            if neighbours or not record["is_flexible"]:
                presences = tasks[-1]["presence"]
                woken = (tasks[-1]["variable"], presences, presences ^ 1, only_order.ravel(), tables[-1])
                self._wake(np.concatenate(woken), number)
            openings.append(neighbours.opening if neighbours else np.zeros(size, np.int64))
            slots += 2 * [np.arange(size)]
            first, filled = first + size, filled + size * size * (3 if neighbours else 2)
        self.slots = np.concatenate(slots).astype(np.int32)
        self.largest = int(resources["size"].max(initial=0))
        self.fields |= {
            "resources": resources,
            "tasks": np.concatenate(tasks),
            "pair_sides": np.concatenate(tables),
            "openings": np.concatenate(openings),
            "lane_count": -(-self.largest // LANES) * LANES,
        }
        self._options()

    def _tasks(self, resource: Resource, number: int, record: Any, only_order: Ints) -> Any:
        """Also fills in the rest of the resource's record."""
        (starts, ends, durations, presences, _), network = resource.tasks, self.network
        size, is_optional = len(durations), presences != ALWAYS
        record["origin"] = origin = network.earliest[starts.point].min()
        span = abs((network.latest[ends.point] + ends.offset).max() - origin) + 2 * durations.sum()
        record["coarseness"] = max(0, int(span).bit_length() - LANE_BITS)
        record["is_flexible"] = is_optional.any()
        record["present"], record["possible"] = self._add_sets(np.stack((~is_optional, durations > 0)))
        optional = np.flatnonzero(is_optional)
        self._toggle_members(presences[optional] + self.times, record["present"], optional)
        self._toggle_members((presences[optional] ^ 1) + self.times, record["possible"], optional)
        after = self._add_sets(np.zeros((2 * size, size), bool))
        one, other = np.nonzero(~np.eye(size, dtype=bool))
        self._toggle_members(only_order[one, other], after[2 * one], other)
        self._toggle_members(only_order[one, other], after[2 * other + 1], one)
        is_rival = (is_optional | is_optional[:, None]) & ~np.eye(size, dtype=bool)
        return records(
            TASK,
            duration=durations.repeat(2),
            **_with_mirror_images(starts, ends),
            resource=number,
            slot=np.arange(size).repeat(2),
            after=after,
            presence=presences.repeat(2) + self.times,
            rivals=self._add_sets(is_rival).repeat(2),
        )

    def _options(self) -> None:
        """What resources with optional tasks need besides. They are woken through listeners."""
        network, fields = self.network, self.fields
        tasks, edges = fields["tasks"], np.zeros(len(fields["pair_sides"]), np.int64)
        tasks["source"] = tasks["variable"]
        for resource, record in zip(network.resources, fields["resources"], strict=True):
            if not record["is_flexible"]:
                continue
            own, is_optional = (
                2 * (record["first"] + np.arange(record["size"])),
                resource.tasks.presences != ALWAYS,
            )
            row, column = np.nonzero((is_optional | is_optional[:, None]) & (resource.before != NEVER))
            sides = resource.before[row, column] + self.times
            for mirror, (one, other) in enumerate(((row, column), (column, row))):
                edge = fields["side_edges"][fields["side_from"][sides] + mirror]
                edges[tasks["row"][own[one] + mirror] + other] = fields["edge"][edge]
                tasks["source"][own[one] + mirror] = fields["edge_source"][edge]
            self.optional_pairs += len(sides)
            for each in (sides, sides ^ 1):
                self._listen(each, own[row], own[column])
            self._listen(tasks["presence"][own[is_optional]], own[is_optional])
            both = np.concatenate((own, own + 1))
            self._listen(tasks["variable"][both], both)
            others = both[tasks["source"][both] != tasks["variable"][both]]
            self._listen(tasks["source"][others], others)
            plain = resource.before[np.ix_(~is_optional, ~is_optional)].ravel() + self.times
            self._wake(plain, tasks["resource"][own[0]])
        options = 2 * np.array([task for each in network.alternatives for task in each], np.int64)
        self._wake(tasks["presence"][options] ^ 1, len(network.resources) + len(network.sums))
        fields |= {
            "pair_edges": edges,
            "options": options,
            "option_from": np.cumsum([0, *map(len, network.alternatives)]),
            "loaded_count": len(network.alternatives),
        }

    def _listen(self, variables: Ints, tasks: Ints, others: Ints | int = NOBODY) -> None:
        self._listeners.append(np.stack(np.broadcast_arrays(variables, tasks, others)))

    def _wake(self, variables: Ints, rule: int) -> None:
        self._wakes.append((variables, np.full(len(variables), rule)))

    def _capacities(self) -> None:
        network = self.network
        capacities = np.zeros(len(network.capacities), CAPACITY)
        demands, sides, first, filled = [np.zeros(0, DEMAND)], [np.zeros(0, np.int64)], 0, 0
        for number, (capacity, starts, ends, amounts, is_lasting, overlaps) in enumerate(network.capacities):
            size = len(amounts)
            capacities[number], slots = (first, size, capacity, amounts.max()), np.arange(size).repeat(2)
            columns = {
                "amount": amounts[slots],
                "is_lasting": is_lasting[slots],
                "row": filled + size * slots,
            }
            demands.append(records(DEMAND, slot=slots, **_with_mirror_images(starts, ends), **columns))
            sides.append(overlaps.ravel() + self.times)
            variables = np.concatenate((demands[-1]["variable"], demands[-1]["variable"] ^ 1))
            self._wake(variables, len(network.resources) + len(network.sums) + 1 + number)
            first, filled = first + size, filled + size * size
        self.fields |= {
            "capacity_count": len(capacities),
            "capacities": capacities,
            "demands": np.concatenate(demands),
            "overlap_sides": np.concatenate(sides),
        }

    def _works(self) -> None:
        network, works, wakes = self.network, [], []
        shifts = [np.zeros((0, 3), np.int64)]
        spans: dict[Calendar, list[tuple[int, int]]] = {}  # in `shifts`, of the calendar and its mirror image
        filled = 0
        for calendar in dict.fromkeys(work.calendar for work in network.works):
            breaks = np.array(calendar.breaks(network.horizon), np.int64).ravel()
            edges = np.concatenate(([-ENDLESS], breaks, [ENDLESS]))
            for opens, closes in (edges.reshape(-1, 2).T, -edges[::-1].reshape(-1, 2).T):
                shifts.append(np.stack((opens, closes, np.cumsum(closes - opens) - (closes - opens)), axis=1))
                spans.setdefault(calendar, []).append((filled, filled + len(opens) - 1))
                filled += len(opens)
        for rule, work in enumerate(network.works, self.rules - len(network.works)):
            (start, begins), (end, ends), (forwards, backwards) = work.start, work.end, spans[work.calendar]
            rest = (work.presence + self.times, work.may_pause)
            works.append((begins, ends, work.duration, 2 * start, 2 * end, *rest, *forwards))
            works.append((-ends, -begins, work.duration, 2 * end + 1, 2 * start + 1, *rest, *backwards))
            wakes += [(each, rule) for each in (2 * start, 2 * start + 1, 2 * end, 2 * end + 1, rest[0])]
        variables, rules = np.array(wakes, np.int64).reshape(-1, 2).T
        self._wakes.append((variables, rules))
        self.fields |= {"works": np.array(works, WORK), "shifts": np.concatenate(shifts).ravel().view(SHIFT)}

    def _clauses(self) -> None:
        """A clause is watched by two literals, so a short one is filled up with ALWAYS."""
        words: list[int] = []
        for sides, is_probed in self.network.clauses:
            literals = [
                (1 - side % 2) << VARIABLE_BITS | side + self.times for side in (*sides, ALWAYS, ALWAYS)
            ]
            size = max(2, len(sides))
            words += (size, 0, 0, PROBED if is_probed else EVIDENT, *literals[:size])
        self.clauses = np.array(words, np.int64)
        self.fields["given_count"] = len(self.network.clauses)

    def _sums(self) -> None:
        sums = enumerate(self.network.sums)
        terms = np.array(
            [(weight, due, 2 * point, number) for number, each in sums for point, weight, due in each], TERM
        )
        self._wakes.append((terms["variable"], terms["sum"] + len(self.network.resources)))
        self.fields |= {"terms": terms, "term_from": firsts_of(terms["sum"], len(self.network.sums))}

    def _join_toggles(self) -> None:
        variables, words, bits = (np.concatenate(each) for each in zip(*self._toggles, strict=True))
        order, firsts = np.argsort(variables, kind="stable"), firsts_of(variables, self.variables)
        toggles = np.zeros(len(order), TOGGLE)
        toggles["word"], toggles["bits"] = words[order], bits[order]
        self.fields |= {"toggle_from": firsts, "toggles": toggles}

    def _join_wakes(self) -> None:
        variables, rules = (np.concatenate(each).astype(np.int64) for each in zip(*self._wakes, strict=True))
        keys = np.sort(variables << 32 | rules)
        variables, rules = np.divmod(keys[np.diff(keys, prepend=-1) != 0], 1 << 32)
        self.fields |= {"wake_from": firsts_of(variables, self.variables), "wakes": rules}

    def _join_listeners(self) -> None:
        variables, tasks, others = np.concatenate(self._listeners, axis=1)
        order = np.argsort(variables, kind="stable")
        listeners = records(LISTENER, task=tasks[order], other=others[order])
        self.fields |= {"listener_from": firsts_of(variables, self.variables), "listeners": listeners}


def _with_mirror_images(starts: Times, ends: Times) -> dict[str, Ints]:
    return {
        "variable": np.stack((2 * starts.point, 2 * ends.point + 1), axis=1).ravel(),
        "offset": np.stack((starts.offset, -ends.offset), axis=1).ravel(),
    }
