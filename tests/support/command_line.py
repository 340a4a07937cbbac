"""Runs the command line in this process."""

import io
import json
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from cpjsp.cli import run

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def document(self):
        return json.loads(self.out)

    @property
    def facts(self):
        """The summary's values by their labels."""
        lines = (line.partition("  ") for line in self.out.partition("\n\n")[0].splitlines())
        return {label: value.strip() for label, _, value in lines}


def cpjsp_command(line):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = run(shlex.split(line))
    return Outcome(code, out.getvalue(), err.getvalue())
