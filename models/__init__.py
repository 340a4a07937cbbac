"""Exact models, which prove bounds."""
