"""What a solve gives back: schedules, results and fronts."""

from cpjsp.core.result.result import Progress, Result, Status, relative_gap, warnings_of

__all__ = ["Progress", "Result", "Status", "relative_gap", "warnings_of"]
