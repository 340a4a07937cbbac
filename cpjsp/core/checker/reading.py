"""The header and the numbers of a certificate, and how one is rejected."""

from __future__ import annotations

import json
import re
from functools import lru_cache
from typing import NamedTuple

LIMIT = 10**19  # every number in a certificate is smaller in size


class RejectionError(Exception):
    """The certificate doesn't prove its claim."""


def require(condition: object, cause: str) -> None:
    if not condition:
        raise RejectionError(cause)


class Header(NamedTuple):
    format: str
    version: int
    instance: str
    ticks_per_unit: int
    claim: str
    refuted: int
    makespan: int | None
    starts: list[int] | None
    # From version 2 on.
    objective: str = "makespan"
    cost: int | None = None
    machines: list[int] | None = None


def read_header(line: bytes) -> Header:
    def whole(value: object, least: int) -> bool:
        return type(value) is int and least <= value < LIMIT

    try:
        fields = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        raise RejectionError("the header is not JSON in UTF-8") from None
    require(type(fields) is dict and fields.get("format") == "cpjsp-certificate", "not a cpjsp certificate")
    require(
        whole(fields.get("version"), 1) and fields["version"] <= 2, "unknown version; 1 and 2 can be read"
    )
    keys = [key for key in Header._fields if fields["version"] == 2 or key not in Header._field_defaults]
    require(fields.keys() == set(keys), f"the header's keys must be {', '.join(keys)}")
    header = Header(**{"cost": fields["makespan"]} | fields)
    require(type(header.instance) is type(header.objective) is str, "instance and objective must be text")
    require(header.claim in ("optimal", "bound", "infeasible"), "claim must be optimal, bound or infeasible")
    require(whole(header.ticks_per_unit, 1), "ticks_per_unit must be a whole number from 1, below 10^19")
    require(whole(header.refuted, -1), "refuted must be a whole number from -1, below 10^19")
    if (header.starts, header.makespan, header.cost, header.machines) != (None,) * 4:
        require(whole(header.makespan, 0), "with starts, makespan must be a whole number from 0, below 10^19")
        listed = type(header.starts) is list and all(whole(start, 0) for start in header.starts)
        require(listed, "with a makespan, starts must be a list of whole numbers from 0, below 10^19")
        require(whole(header.cost, 0), "with starts, cost must be a whole number from 0, below 10^19")
        listed = type(header.machines) is list and all(whole(machine, 1) for machine in header.machines)
        require(listed or header.machines is None, "machines must be a list of whole numbers from 1")
    return header


@lru_cache(maxsize=1 << 16)
def whole_number(text: bytes) -> int:
    require(re.fullmatch(rb"-?[0-9]{1,19}", text), "expected whole numbers of at most 19 digits")
    return int(text)
