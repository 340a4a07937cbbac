"""A network as the arrays that searches read."""

from __future__ import annotations

from typing import Any

import numpy as np

from cpjsp.core.problem.arrays import Ints, firsts_of
from cpjsp.kernels.vectors import LANES
from cpjsp.models.lcg.network import Network
from cpjsp.models.lcg.state import EDGES_A_WORD, RESOURCE, TASK, TERM, TOGGLE, VARIABLE_BITS

LANE_BITS = 29  # that a resource's times and work may take, after rounding


class Layout:
    """`fields` are those of `State` that all workers share."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.times = 2 * len(network.labels)
        self.variables = self.times + network.sides
        self.fields: dict[str, Any] = {
            "times": self.times,
            "variables": self.variables,
            "decisions": network.decisions,
            # Between rigid chains it is the distances that conflict, and their windows mislead.
            "weighs_windows": len(network.exclusions) == 0,
            "resource_count": len(network.resources),
            "sum_count": len(network.sums),
        }
        self._toggles: list[tuple[Ints, Ints, Ints]] = []  # variables, words, bits
        self._wakes: list[tuple[Ints, Ints]] = []  # variables, rules
        self._edges()
        self._resources()
        self._sums()
        self._join_toggles()
        self._join_wakes()

    def open_choices(self) -> Ints:
        """The bounds of the sides while none holds."""
        return np.tile([0, -1], self.network.sides // 2)

    def bounds(self, latest: Ints, sides: list[int]) -> Ints:
        """Of all variables, when points come no later than this and these sides hold."""
        windows = np.stack((self.network.earliest, -latest), axis=1).ravel()
        choices = self.open_choices()
        choices[sides] += 1
        return np.concatenate((windows, choices))

    def _edges(self) -> None:
        arcs = np.concatenate(self.network.arcs, axis=1)
        sides, tails, heads, delays = arcs[:, np.argsort(arcs[0], kind="stable")]
        sources = np.stack((2 * tails, 2 * heads + 1), axis=1).ravel()
        targets = np.stack((2 * heads, 2 * tails + 1), axis=1).ravel()
        sides, delays = sides.repeat(2) + self.times, delays.repeat(2)
        order, edge_from = np.argsort(sources, kind="stable"), firsts_of(sources, self.times)
        numbers = np.empty_like(order)
        numbers[order] = np.arange(len(order))
        word_from = np.concatenate(([0], np.cumsum(-(-np.diff(edge_from) // EDGES_A_WORD))))
        words, places = np.divmod(numbers - edge_from[sources], EDGES_A_WORD)
        words, bits = words + word_from[sources], 1 << places
        self.flags = np.zeros(word_from[-1], np.int64)
        np.bitwise_or.at(self.flags, words, bits)
        self._toggles += [(sides, words, bits | bits << EDGES_A_WORD), (sides ^ 1, words, bits)]
        self.fields |= {
            "edge_from": edge_from,
            "edge": (delays << VARIABLE_BITS | targets)[order],
            "edge_source": sources[order],
            "edge_side": sides[order],
            "word_from": word_from,
            "side_from": firsts_of(sides, self.variables),
            "side_edges": numbers,
        }

    def _resources(self) -> None:
        network, words = self.network, len(self.flags)
        resources = np.zeros(len(network.resources), RESOURCE)
        tasks: list[tuple[int, ...]] = []
        openings: list[int] = []
        tables, slots = [np.zeros(0, np.int64)], []
        filled = 0
        for number, (members, before, neighbours) in enumerate(network.resources):
            size, sides = len(members), before + self.times
            points, offsets, durations, _ = np.array(members).T
            origin = network.earliest[points].min()
            span = int(abs((network.latest[points] + offsets).max() - origin) + 2 * durations.sum())
            spaced = -1 if neighbours is None else filled + size * size
            coarseness = max(0, span.bit_length() - LANE_BITS)
            resources[number] = (origin, len(tasks) // 2, size, filled, spaced, coarseness)
            tables += [sides.ravel(), *([np.ravel(neighbours.spaced) + self.times] if neighbours else [])]
            filled += size * size * (2 if neighbours else 1)
            openings += neighbours.opening.tolist() if neighbours else [0] * size
            slots += 2 * list(range(size))
            row_words = -(-size // 64)
            rows = words + row_words * np.arange(2 * size)
            words += 2 * size * row_words
            for slot, (point, offset, duration, _) in enumerate(members):
                tasks.append((offset, duration, 2 * point, number, rows[2 * slot]))
                tasks.append((-offset - duration, duration, 2 * point + 1, number, rows[2 * slot + 1]))
            first, second = np.nonzero(~np.eye(size, dtype=bool))
            for row, column in ((rows[2 * first], second), (rows[2 * second + 1], first)):
                self._toggles.append((sides[first, second], row + column // 64, 1 << column % 64))
            chosen = tables[-2:] if neighbours else tables[-1:]
            woken = np.concatenate((2 * points, 2 * points + 1, *chosen))
            self._wakes.append((woken, np.full(len(woken), number)))
        self.flags = np.concatenate((self.flags, np.zeros(words - len(self.flags), np.int64)))
        self.slots = np.array(slots, np.int32)
        self.largest = int(resources["size"].max(initial=0))
        self.fields |= {
            "resources": resources,
            "tasks": np.array(tasks, TASK),
            "pair_sides": np.concatenate(tables),
            "openings": openings,
            "lane_count": -(-self.largest // LANES) * LANES,
        }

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
