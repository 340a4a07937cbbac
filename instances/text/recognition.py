"""Tells the layout from the content. A file is read only where exactly one layout fits it."""

from __future__ import annotations

from contextlib import suppress
from statistics import mode

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.instances.messages import located, note
from cpjsp.instances.routes import Shop
from cpjsp.instances.source import Source
from cpjsp.instances.text.blocks import Block, chosen_block
from cpjsp.instances.text.body import Body, body_of, is_full_route
from cpjsp.instances.text.graph import seems_graph
from cpjsp.instances.text.hybrid import seems_hybrid
from cpjsp.instances.text.layouts import FULL_JOBS_THAT_MAKE_A_RULE, LAYOUTS, is_bare_matrix
from cpjsp.instances.text.workers import seems_workers

_MEANINGS = {
    "standard": "pairs of machine and duration",
    "flexible": "steps with a choice of machines",
    "taillard": "times, then machines",
    "flow-by-machine": "flow-shop times, one line a machine",
    "flow-by-job": "flow-shop times, one line a job",
    "graph": "operations joined by arcs",
    "workers": "steps with a choice of machines and workers",
    "hybrid": "machines at each stage, then times",
}
_OPEN_SHOP = "open-shop times, one line a job"
_IF_OPEN = "; for an open shop give --open-shop"
# Tried only where no other layout fits, each with a sign that a faulty file is meant as one.
_RARE = {"graph": seems_graph, "workers": seems_workers, "hybrid": seems_hybrid}
_FLEXIBLE_HEADER, _TAILLARD_FLOW_HEADER, _TAILLARD_JOB_HEADER = 3, 5, 6  # how many numbers they have
_MATRICES = ["flow-by-machine", "flow-by-job"]


def read_text(source: Source, layout: str | None, open_shop: bool = False) -> Problem:
    """`open_shop` says that the routes will be dropped, and so that a square matrix has a line a job."""
    block = chosen_block(source)
    if layout == "taillard" and block.has_caption("processing times") and not block.has_caption("machines"):
        layout = "flow-by-machine"
    if layout is None:
        layout, shop = _only_reading(block, source.suffix, open_shop)
    else:
        shop = _reading_as(block, layout, source.suffix)
    if open_shop and layout == "graph":
        raise InputError(
            f"{block.label} is a graph, whose arcs --open-shop would drop; leave that option out"
        )
    with located(source.label):
        return shop.problem(block.name)


def _reading_as(block: Block, layout: str, suffix: str) -> Shop:
    try:
        return LAYOUTS[layout](block)
    except InputError as error:
        try:
            fits = _readings(block, suffix)
        except InputError:
            raise error from None
        raise InputError(
            f"{error}; or the layout is another, as the file fits {_choices(block, fits)}"
        ) from None


def _only_reading(block: Block, suffix: str, open_shop: bool) -> tuple[str, Shop]:
    fits = _readings(block, suffix)
    if open_shop and _is_square_matrix(block, fits):
        del fits["flow-by-machine"]
    if len(fits) > 1:
        raise InputError(f"{block.label} can be read in {len(fits)} ways; give {_choices(block, fits)}")
    [(layout, shop)] = fits.items()
    if layout == "hybrid":
        raise block.error(
            block.lines[0],
            f"{len(shop.routes) + 1} lines follow a header of {len(shop.routes)} jobs; if the first holds "
            "each stage's number of machines, give --format hybrid; if not, correct the header or the lines",
        )
    _note_doubts(block, layout, shop, open_shop)
    return layout, shop


def _readings(block: Block, suffix: str) -> dict[str, Shop]:
    """At least one, or else the error of the layout that the file most resembles."""
    try:
        if is_bare_matrix(block) and not block.has_caption("machines"):
            return _readings_of_rectangle(block)
        return _fitting(block, _candidates(block, suffix))
    except InputError as error:
        for layout, seems_so in _RARE.items():
            try:
                return _fitting(block, [layout])
            except InputError as own:
                if seems_so(block):
                    raise InputError(f"{own} (read as --format {layout})") from None
        raise error from None


def _readings_of_rectangle(block: Block) -> dict[str, Shop]:
    """All lines are equally long. A first line that fits the rest as their header is taken for one."""
    try:
        return _fitting(block, ["standard", "flexible"])
    except InputError as error:
        if len(block.lines) == 1:
            raise
        if len(block.lines[0].values) == 2:
            hint = "if it is a flow shop's times with no header, give --format flow-by-job or flow-by-machine"
            raise InputError(f"{error}; {hint}") from None
    return _fitting(block, [*_MATRICES, *_RARE])


def _candidates(block: Block, suffix: str) -> list[str]:
    """The layouts that the file could be meant as. If none fits, the first one's error is shown."""
    body = body_of(block)
    header_length = len(body.header.values)
    if header_length == _TAILLARD_FLOW_HEADER and block.has_caption("processing times"):
        return ["flow-by-machine"]
    if block.has_caption("times") and (
        block.has_caption("machines") or header_length == _TAILLARD_JOB_HEADER
    ):
        return ["taillard"]
    seems_flexible = _seems_flexible(body)
    if seems_flexible and suffix == ".fjs":
        return ["flexible"]
    routed = ["flexible", "standard"] if seems_flexible else ["standard", "flexible"]
    # A job shop with lines missing can have the shape of a matrix, but must not be read as one.
    if _most_are_full_routes(body):
        return routed
    if header_length == _FLEXIBLE_HEADER:
        return ["flexible"]
    width = mode(len(line.values) for line in body.lines or [body.header])
    if width == body.machine_count and (header_length == _TAILLARD_JOB_HEADER or _has_machine_lines(body)):
        return ["taillard", *routed]
    matrices = ["flow-by-machine"] if header_length == _TAILLARD_FLOW_HEADER else _MATRICES
    if width == body.job_count:
        return [*matrices, *routed, "taillard"]
    if width == body.machine_count:
        return [*reversed(matrices), *routed, "taillard"]
    return [*routed, "taillard", *matrices]


def _fitting(block: Block, layouts: list[str]) -> dict[str, Shop]:
    fits: dict[str, Shop] = {}
    errors = []
    for layout in layouts:
        try:
            shop = LAYOUTS[layout](block)
        except InputError as error:
            errors.append(error)
        else:
            if shop not in fits.values():
                fits[layout] = shop
    if not fits:
        raise errors[0]
    return fits


def _is_square_matrix(block: Block, fits: dict[str, Shop]) -> bool:
    """And with a header, as open shops are published."""
    return fits.keys() >= set(_MATRICES) and not is_bare_matrix(block)


def _choices(block: Block, fits: dict[str, Shop]) -> str:
    choices = [f"--format {layout} ({_MEANINGS[layout]})" for layout in fits]
    return " or ".join(choices + [f"--open-shop ({_OPEN_SHOP})"] * _is_square_matrix(block, fits))


def _note_doubts(block: Block, layout: str, shop: Shop, open_shop: bool) -> None:
    if layout in _RARE:
        note(f"{block.label} was read as --format {layout}: {_MEANINGS[layout]}")
    if layout in _MATRICES and not block.has_caption("processing times"):
        meaning = _MEANINGS[layout].replace("flow-shop", "open-shop") if open_shop else _MEANINGS[layout]
        sizes = f"{len(shop.routes)} jobs, {len(shop.machines)} machines"
        note(f"{block.label} was read as {meaning}: {sizes}{'' if open_shop else _IF_OPEN}")
    if layout == "taillard" and block.has_caption("processing times") and not open_shop:
        note(f"{block.label} was read as a job shop{_IF_OPEN}")  # these are his open shops' captions
    if layout == "flexible" and seems_workers(block):
        with suppress(InputError):
            LAYOUTS["workers"](block)
            note(f"{block.label} was read as {_MEANINGS[layout]}, but fits --format workers too")
    odd = [job for job, route in enumerate(shop.routes, 1) if len(route) != len(shop.machines)]
    if layout == "standard" and len(odd) == 1 and len(shop.routes) > FULL_JOBS_THAT_MAKE_A_RULE:
        count = len(shop.routes[odd[0] - 1])
        note(f"{block.label}: job {odd[0]} has {count} operations, and all others {len(shop.machines)}")


def _most_are_full_routes(body: Body) -> bool:
    """Also where the header's number of machines is wrong, if the routes are too long to be chance."""
    least = max(2, min(3, body.machine_count))
    routes = (values[::2] for _, values in body.lines if len(values) % 2 == 0)
    return 2 * sum(len(route) >= least and is_full_route(route) for route in routes) > len(body.lines)


def _has_machine_lines(body: Body) -> bool:
    later = body.lines[body.job_count :]
    full = sum(body.visits_each_machine_once(line.values) for line in later)
    return body.machine_count > 1 and 2 * full > len(later)


def _seems_flexible(body: Body) -> bool:
    """Whether more lines add up as flexible steps than as pairs of machine and duration."""
    votes = 0
    for _, values in body.lines:
        place = steps = 1
        while place < len(values) and values[place] >= 1:
            place, steps = place + 1 + 2 * int(values[place]), steps + 1
        votes += place == len(values) and steps - 1 == values[0]
        votes -= len(values) % 2 == 0 and max(values[::2]) <= body.machine_count
    return votes > 0
