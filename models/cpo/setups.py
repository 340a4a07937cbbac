"""Setups between direct neighbours on a machine."""

from __future__ import annotations

import numpy as np
from docplex.cp import modeler
from docplex.cp.model import interval_var, sequence_var

from cpjsp.models.building import has_setups, until_stopped
from cpjsp.models.cpo.calendars import work_until
from cpjsp.models.cpo.variables import Variables
from cpjsp.models.setup_times import SetupTimes


def setups(variables: Variables, are_counted: bool) -> None:
    problem = variables.problem
    for index, choices in until_stopped(variables.run, enumerate(variables.on_machine)):
        if not choices or not has_setups(problem.machines[index]):
            continue
        work = [(problem.operations[choice.operation].family, choice.mode.duration) for choice in choices]
        times = SetupTimes(problem.machines[index], work)
        # The first setups are those that follow a dummy, which has a family of its own and ends at time 0.
        dummy = interval_var(start=-1, end=0, name=f"opening{index}")
        sequence = sequence_var(
            [*(choice.occupies for choice in choices), dummy],
            types=[*(times.index[family] for family, _ in work), len(times.index)],
        )
        # CP Optimizer's own direct transitions cut off schedules where an operation in between is a shortcut.
        variables.model.add(
            modeler.no_overlap(sequence, np.pad(times.least_gaps(), ((0, 0), (0, 1))).tolist())
        )
        calendar = problem.machines[index].calendar
        needs_work, has_shortcut = problem.setups_need_work and calendar.has_breaks, times.has_shortcut()
        for choice, (family, _) in zip(choices, work, strict=True):
            interval, opening = choice.occupies, len(times.index)
            before = modeler.type_of_prev(sequence, interval, opening, opening + 1)
            setup = modeler.element(
                [*times.direct[:, times.index[family]].tolist(), 0], before
            )  # 0 if absent
            start, freed = modeler.start_of(interval, 0), modeler.end_of_prev(sequence, interval, 0, 0)
            if has_shortcut:
                variables.model.add(start >= freed + setup)
            if needs_work:
                variables.model.add(work_until(calendar, start) >= work_until(calendar, freed) + setup)
            if are_counted:
                variables.setup_times.append(setup)
