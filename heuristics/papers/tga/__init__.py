"""The `tga` method: the tabu-based genetic algorithm of Amirghasemi and Zamani (2015)."""

from cpjsp.heuristics.papers.tga.parameters import Parameters
from cpjsp.heuristics.papers.tga.procedure import search

__all__ = ["Parameters", "search"]
