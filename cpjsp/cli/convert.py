"""cpjsp convert"""

from pathlib import Path
from typing import Annotated

import typer

from cpjsp.cli.delivery import refuse_overwriting
from cpjsp.cli.options import Instance, InstanceOptions, Objective, flag
from cpjsp.cli.terminal import print_facts
from cpjsp.instances import save
from cpjsp.report.summary import problem_facts


def convert(
    source: Instance,
    target: Annotated[Path, typer.Argument(metavar="TARGET", help="The file to write.")],
    reading: InstanceOptions,
    to: Annotated[str | None, flag("--to", "F", "The format to write. Default: by the extension.")] = None,
    lossy: Annotated[bool, flag("--lossy", None, "Drop what that format can't hold.")] = False,
    objective: Objective = None,
) -> None:
    """Write a problem in another format."""
    refuse_overwriting(target, reading.files(source))
    problem = reading.load(source, objective)
    save(problem, target, format=to, lossy=lossy)
    print_facts([*problem_facts(problem), ("Written to", str(target))])
