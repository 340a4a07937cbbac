"""The operations' starts and ends as points, with the dates, durations, arcs and calendars that bind them."""

from __future__ import annotations

from collections import defaultdict
from itertools import product

import numpy as np

from cpjsp.core.problem import Problem
from cpjsp.core.problem.arrays import NEVER as NO_LIMIT
from cpjsp.core.problem.arrays import Flags
from cpjsp.core.problem.calendar import Calendar
from cpjsp.models.lcg.assignment import Assignment
from cpjsp.models.lcg.labels import labels_of
from cpjsp.models.lcg.network import ALWAYS, Arcs, Network, Times, Work


class Timing:
    """Times at a fixed distance share a point: a start and its end, and so a whole no-wait chain."""

    def __init__(self, problem: Problem, network: Network, assignment: Assignment) -> None:
        self._problem, self._network, self._assignment = problem, network, assignment
        arrays, arcs, modes, uses = problem.arrays, problem.arcs, problem.modes, assignment.machines
        firsts = assignment.first[:-1]
        self._shortest = np.minimum.reduceat(uses.duration, firsts)
        self._longest = np.maximum.reduceat(uses.duration, firsts)
        has_breaks = np.array([each.has_breaks for each in modes.calendars])
        self._meets_breaks = has_breaks[modes.calendar[assignment.modes]] & (uses.duration > 0)
        self.may_pause = np.logical_or.reduceat(self._meets_breaks, firsts) & arrays.pausable
        self.has_one_duration = self._shortest == self._longest
        self._is_rigid = self.has_one_duration & ~self.may_pause
        self._travels = self._varying_travels()
        is_tied, travel = arrays.no_wait.copy(), np.zeros_like(firsts)
        is_tied[arcs.target[list(self._travels)]] = False
        travel[arcs.target[arcs.travels]] = arcs.least_travel[arcs.travels]
        # Starts and ends alternate here.
        is_new = ~np.stack((is_tied, self._is_rigid), axis=1).ravel()
        elapsed, heads = np.cumsum(np.stack((travel, self._shortest), axis=1)), np.flatnonzero(is_new)
        network.add_points(labels_of(problem, heads % 2, heads // 2), problem.horizon)
        points = np.cumsum(is_new) - 1
        times = Times(points, elapsed - elapsed[heads][points])
        self.starts, self.ends = times.at(np.s_[::2]), times.at(np.s_[1::2])
        self._dates()
        self._given_arcs(is_tied)

    def add_conditional_rules(self) -> None:
        """Their choices follow from the presences, so they come after those that are branched on."""
        self._durations()
        self._transfers()
        self._calendars()

    def _varying_travels(self) -> dict[int, dict[int, list[tuple[int, int]]]]:
        """By arc, where it depends on the machines: each transfer time with the presences that need it."""
        arrays, arcs, assignment = self._problem.arrays, self._problem.arcs, self._assignment
        is_open = arcs.travels & (assignment.has_choice[arcs.source] | assignment.has_choice[arcs.target])
        cells, presences = (
            arrays.cell[assignment.machines.lane].tolist(),
            assignment.machines.presence.tolist(),
        )
        travels, transfer = {}, arrays.transfer.tolist()
        for arc in np.flatnonzero(is_open & arrays.transfer.any()).tolist():
            times = defaultdict(list)
            for one, other in product(assignment.of(arcs.source[arc]), assignment.of(arcs.target[arc])):
                times[transfer[cells[one]][cells[other]]].append((presences[one], presences[other]))
            if len(times) > 1:
                travels[arc] = dict(times)
        return travels

    def _dates(self) -> None:
        arrays, network, horizon = self._problem.arrays, self._network, self._problem.horizon
        network.start_from(self.starts, np.maximum(arrays.earliest, arrays.fixed_start))
        network.end_by(self.starts, np.where(arrays.fixed_start >= 0, arrays.fixed_start, horizon))
        network.end_by(self.ends, np.clip(arrays.deadline[arrays.job], -1, horizon))

    def _given_arcs(self, is_tied: Flags) -> None:
        arcs = self._problem.arcs
        is_loose, longest = ~(arcs.travels & is_tied[arcs.target]), arcs.least_travel.copy()
        longest[list(self._travels)] = [max(times) for times in self._travels.values()]
        ends, starts = self.ends.at(arcs.source), self.starts.at(arcs.target)
        self._network.add_arcs(ALWAYS, ends.before(starts, arcs.least + arcs.least_travel).at(is_loose))
        has_limit = is_loose & (arcs.most < NO_LIMIT)
        self._network.add_arcs(ALWAYS, starts.before(ends, -arcs.most - longest).at(has_limit))

    def _durations(self) -> None:
        network, uses, starts, ends = self._network, self._assignment.machines, self.starts, self.ends
        network.add_arcs(ALWAYS, starts.before(ends, self._shortest).at(~self._is_rigid))
        network.add_arcs(ALWAYS, ends.before(starts, -self._longest).at(~self._is_rigid & ~self.may_pause))
        starts, ends = starts.at(uses.operation), ends.at(uses.operation)
        least, most = starts.before(ends, uses.duration), ends.before(starts, -uses.duration)
        is_long = uses.duration > self._shortest[uses.operation]
        may_pause = self.may_pause[uses.operation]
        is_short = np.where(may_pause, ~self._meets_breaks, uses.duration < self._longest[uses.operation])
        network.add_arcs(uses.presence[is_long], least.at(is_long))
        network.add_arcs(uses.presence[is_short], most.at(is_short))
        # Once its shorter modes are absent, an operation is longer, whichever of the others it takes.
        durations, presences, raised = uses.duration.tolist(), uses.presence.tolist(), []
        for number in np.flatnonzero(~self.has_one_duration).tolist():
            modes = sorted(self._assignment.of(number), key=durations.__getitem__)
            for place in range(1, len(modes) - 1):
                if durations[modes[place]] > durations[modes[place - 1]]:
                    raised.append((modes[place], [presences[each] ^ 1 for each in modes[:place]]))
        sides = network.add_choices(least.at([mode for mode, _ in raised]))
        for side, (_, absences) in zip(sides.tolist(), raised, strict=True):
            network.forbid([side ^ 1, *absences], is_probed=True)

    def _transfers(self) -> None:
        arcs, rows = self._problem.arcs, []
        for arc, times in self._travels.items():
            end, start = self.ends.at(arcs.source[arc]), self.starts.at(arcs.target[arc])
            for time, pairs in times.items():
                if time > min(times):
                    rows.append((end.before(start, arcs.least[arc] + time), pairs))
                if time < max(times) and arcs.most[arc] < NO_LIMIT:
                    rows.append((start.before(end, -arcs.most[arc] - time), pairs))
        sides = self._network.add_choices(
            Arcs(*np.array([arc for arc, _ in rows], np.int64).reshape(-1, 3).T)
        )
        for side, (_, pairs) in zip(sides.tolist(), rows, strict=True):
            for pair in pairs:
                self._network.forbid([side ^ 1, *pair], is_probed=True)

    def _calendars(self) -> None:
        """Where all modes have the same duration and working time, the rule holds before one is chosen."""
        modes, uses = self._problem.modes, self._assignment.machines
        alike: dict[object, Calendar] = {}
        calendars = [alike.setdefault(each.key, each) for each in modes.calendars]
        for number in np.unique(uses.operation[self._meets_breaks]).tolist():
            own = self._assignment.of(number)
            ways = [
                (int(uses.duration[each]), calendars[modes.calendar[self._assignment.modes[each]]])
                for each in own
            ]
            start, end = (tuple(map(int, each.at(number))) for each in (self.starts, self.ends))
            is_alike = len(set(ways)) == 1
            for mode, (duration, calendar) in zip(own[:1] if is_alike else own, ways, strict=False):
                if self._meets_breaks[mode]:
                    presence = ALWAYS if is_alike else int(uses.presence[mode])
                    work = Work(start, end, duration, presence, self.may_pause[number], calendar)  # type: ignore[arg-type]
                    self._network.works.append(work)
