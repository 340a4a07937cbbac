"""Searches over the job orders of permutation, mixed no-wait and no-wait flow shops."""
