"""Iterated greedy for mixed no-wait flow shops (Wang, Li, Ruiz and Sui 2018)."""
