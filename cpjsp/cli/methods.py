"""cpjsp methods"""

import dataclasses
from itertools import zip_longest
from typing import Annotated, Any

import typer

from cpjsp.cli.options import Json
from cpjsp.cli.terminal import print_facts, print_json, print_table, say
from cpjsp.core.problem.features import Feature
from cpjsp.core.problem.objectives import OBJECTIVE_NAMES
from cpjsp.solver.methods import METHODS, Method, method_named

Name = Annotated[str | None, typer.Argument(metavar="[METHOD]", help="Show this method's parameters.")]


def methods(name: Name = None, as_json: Json = False) -> None:
    """List the methods, or show what one of them takes."""
    if name is not None:
        _show(method_named(name), as_json)
    elif as_json:
        print_json([_document(method) for method in METHODS.values()])
    else:
        print_table(("Method", "What it is"), ((method.name, method.summary) for method in METHODS.values()))


def _show(method: Method, as_json: bool) -> None:
    document, defaults = _document(method), dataclasses.asdict(method.parameter_type())
    if as_json:
        print_json(document | {"parameters": defaults})
        return
    refused = [f"the objective {each}" if each in OBJECTIVE_NAMES else each for each in document["refuses"]]
    lines = zip_longest(["Refuses"], refused or ["nothing"], fillvalue="")
    print_facts([("Method", f"{method.name}: {method.summary}"), *lines])
    if defaults:
        say("")
        print_table(("Parameter", "Default"), defaults.items())


def _document(method: Method) -> dict[str, Any]:
    refused = [str(feature) for feature in Feature if feature not in method.honours]
    refused += method.refused_objectives
    return {"name": method.name, "summary": method.summary, "refuses": refused}
