"""Charts, pages and summaries. matplotlib loads when the first figure is drawn."""

from cpjsp.report.output import CHART_SUFFIXES, GANTT_SUFFIXES, gantt, notebook_html, plot_front

__all__ = ["CHART_SUFFIXES", "GANTT_SUFFIXES", "gantt", "notebook_html", "plot_front"]
