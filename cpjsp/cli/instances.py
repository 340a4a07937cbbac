"""cpjsp instances"""

from fnmatch import fnmatchcase
from typing import Annotated

import typer

from cpjsp.cli.options import Json
from cpjsp.cli.terminal import print_json, print_table
from cpjsp.core.errors import InputError
from cpjsp.instances import catalogue
from cpjsp.report.wording import number

Patterns = Annotated[
    list[str] | None,
    typer.Argument(metavar="[PATTERN]...", help="Starts of names, or patterns such as 'ta?1'."),
]
_KEYS = ("name", "kind", "lower_bound", "upper_bound", "credit")


def instances(patterns: Patterns = None, as_json: Json = False) -> None:
    """List the catalogue of instances, with best known bounds."""
    globs = [each.lower() + ("" if set(each) & set("*?[") else "*") for each in patterns or [""]]
    entries = [
        entry for name, entry in catalogue().items() if any(fnmatchcase(name.lower(), glob) for glob in globs)
    ]
    if not entries:
        raise InputError(f"no instance matches {' or '.join(globs)}; `cpjsp instances` lists them all")
    if as_json:
        print_json([{key: getattr(entry, key) for key in _KEYS} for entry in entries])
    else:
        rows = (
            (entry.name, entry.kind, number(entry.lower_bound), number(entry.upper_bound), entry.credit)
            for entry in entries
        )
        print_table(("Name", "Kind", "Lower bound", "Best known", "Credit"), rows)
