"""The kinds of file that can be drawn."""

CHART_SUFFIXES = (".png", ".svg", ".pdf")
GANTT_SUFFIXES = (*CHART_SUFFIXES, ".html")
