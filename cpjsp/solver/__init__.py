"""Joins heuristics and exact models behind solve()."""
