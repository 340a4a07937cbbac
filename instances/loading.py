"""`load` and `from_records`: find the reader, then apply the options."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.instances.benchmarks import catalogue, load_entry
from cpjsp.instances.derivation import NoWait, with_cells, with_due_dates, with_no_wait, with_transfer
from cpjsp.instances.files import PathLike
from cpjsp.instances.source import open_source
from cpjsp.instances.text.layouts import LAYOUTS
from cpjsp.instances.text.recognition import read_text

FORMATS = (*LAYOUTS, "json", "scheduleopt", "csv", "tsv", "xlsx")


def load(
    source,
    *,
    format=None,
    instance=None,
    permutation=None,
    no_wait=None,
    cells=None,
    transfer=None,
    due_factor=None,
    start=None,
    unit=None,
    tables=(),
):
    if not os.path.isfile(source) and str(source).lower() in catalogue():
        problem = load_entry(catalogue()[str(source).lower()])
    else:
        problem = read_text(open_source(source, instance), format)
    if permutation is not None:
        problem = replace(problem, permutation=permutation)
    for value, derive in (
        (no_wait, with_no_wait),
        (cells, with_cells),
        (transfer, with_transfer),
        (due_factor, with_due_dates),
    ):
        if value is not None:
            problem = derive(problem, value)
    return problem
