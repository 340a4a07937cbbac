"""The command line: one module a command."""

from cpjsp.cli.app import main, run

__all__ = ["main", "run"]
