"""The text layouts of benchmark files."""
