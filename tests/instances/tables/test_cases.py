"""Small files of the kinds that planners have, each with its right answer in cases/expected.csv."""

import csv
import shlex
from pathlib import Path

import pytest

from cpjsp import load, solve

CASES = Path(__file__).parent / "cases"
with (CASES / "expected.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))


def loaded(arguments):
    name, *words = shlex.split(arguments.replace("--per-piece", "--per_piece yes"))
    options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    objective = options.pop("objective", "makespan")
    tables = [CASES / options.pop("table")] if "table" in options else []
    per_piece = True if options.pop("per_piece", None) else None
    problem = load(
        CASES / name, tables=tables, columns=options.pop("column", None), per_piece=per_piece, **options
    )
    return problem.with_objective(objective)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["arguments"])
def test_a_case_gives_its_value_and_no_other_warning(row):
    result = solve(loaded(row["arguments"]), 10, 1, method="cpsat")
    if row["value"]:
        assert result.objective == float(row["value"])
    assert row["warning"] in " ".join(result.warnings)
    assert bool(result.warnings) == bool(row["warning"])
