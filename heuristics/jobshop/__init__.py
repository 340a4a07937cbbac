"""Makespan searches on the disjunctive graph."""
