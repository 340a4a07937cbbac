"""A problem in the user's words, and what the methods read of it."""

from cpjsp.core.problem.problem import Problem

__all__ = ["Problem"]
