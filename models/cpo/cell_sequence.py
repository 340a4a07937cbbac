"""The model of Rezaeipanah, Sarhangnia and Abdollahi (2021), section 3, on top of the interval model."""

from __future__ import annotations

from itertools import permutations

from docplex.cp import modeler
from docplex.cp.model import integer_var_list

from cpjsp.models.building import until_stopped
from cpjsp.models.cpo.variables import Variables


def cell_sequence(variables: Variables) -> None:
    """The cells go in a sequence, and the parts in one within their cell. Every machine follows them."""
    model, arrays = variables.model, variables.problem.arrays
    parts, cells, part_of = len(arrays.release), len(arrays.transfer), arrays.job.tolist()
    cell_places = integer_var_list(cells, 0, cells - 1, "cell")  # y
    places = integer_var_list(parts, 0, parts - 1, "part")  # z
    model.add([modeler.all_diff(each) for each in (cell_places, places) if len(each) > 1])
    turns = [
        parts * modeler.element(cell_places, variables.cell(first)) + place  # x is the first step's cell
        for first, place in zip(arrays.job_first.tolist(), places, strict=False)
    ]
    for choices in variables.on_machine:
        for first, second in until_stopped(variables.run, permutations(choices, 2)):
            one, other = part_of[first.operation], part_of[second.operation]
            if one != other:
                end = modeler.end_of(first.interval, 0)
                start = modeler.start_of(second.interval, variables.timeline.horizon)
                model.add(modeler.if_then(turns[one] < turns[other], end <= start))
