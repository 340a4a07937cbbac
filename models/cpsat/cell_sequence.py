"""The model of Rezaeipanah, Sarhangnia and Abdollahi (2021), section 3, on top of the interval model."""

from __future__ import annotations

from itertools import combinations

from cpjsp.models.building import until_stopped
from cpjsp.models.cpsat.variables import Variables


def cell_sequence(variables: Variables) -> None:
    """The cells go in a sequence, and the parts in one within their cell. Every machine follows them."""
    model, arrays = variables.model, variables.problem.arrays
    parts, cells, part_of = range(len(arrays.release)), range(len(arrays.transfer)), arrays.job.tolist()
    cell_places = [model.new_int_var(0, len(cells) - 1, "") for _ in cells]  # y
    model.add_all_different(cell_places)
    places = [model.new_int_var(0, len(parts) - 1, "") for _ in parts]  # z
    homes = [model.new_int_var(0, len(cells) - 1, "") for _ in parts]  # the place of each part's cell
    for home, step in zip(homes, arrays.job_first.tolist(), strict=False):
        for cell, belongs in variables.cells(step).items():  # x
            model.add(home == cell_places[cell]).only_enforce_if(belongs)
    precedes = {}
    for one, other in until_stopped(variables.run, combinations(parts, 2)):
        literal = model.new_bool_var("")
        for before, after, holds in ((one, other, literal), (other, one, ~literal)):
            precedes[before, after] = holds
            model.add(places[before] < places[after]).only_enforce_if(holds)
            model.add(homes[before] <= homes[after]).only_enforce_if(holds)
    for uses in variables.on_machine:
        for pair in until_stopped(variables.run, combinations(uses, 2)):
            for first, second in (pair, pair[::-1]):
                if (jobs := (part_of[first.operation], part_of[second.operation])) in precedes:
                    follows = variables.tasks[second.operation].start >= variables.tasks[first.operation].end
                    model.add(follows).only_enforce_if([precedes[jobs], *first.chosen, *second.chosen])
