"""Bounds for objectives that add up over the jobs, and the search that their prices guide."""
