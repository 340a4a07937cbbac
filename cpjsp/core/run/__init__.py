"""The machinery of a solve: the protocols of methods and engines, the incumbent and the clock."""

from cpjsp.core.run.run import POLL_SECONDS, Run, Search

__all__ = ["POLL_SECONDS", "Run", "Search"]
