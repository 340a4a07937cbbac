"""The nouns that every part shares. Nothing here imports a solver or numba."""
