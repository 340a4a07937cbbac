"""Charts, pages and summaries. matplotlib loads when the first figure is drawn."""

from cpjsp.report.output import gantt, notebook_html, plot_front
from cpjsp.report.suffixes import CHART_SUFFIXES, GANTT_SUFFIXES

__all__ = ["CHART_SUFFIXES", "GANTT_SUFFIXES", "gantt", "notebook_html", "plot_front"]
