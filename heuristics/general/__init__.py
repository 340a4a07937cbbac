"""A search that honours every constraint and objective."""
