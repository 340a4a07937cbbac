"""The `membrane` method: the tissue-like membrane system of Tian and Liu (2021)."""

from cpjsp.heuristics.papers.membrane.parameters import Parameters
from cpjsp.heuristics.papers.membrane.system import search

__all__ = ["Parameters", "search"]
