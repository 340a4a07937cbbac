"""Campaigns of runs, their results file, and the tables and plots that papers print."""

from cpjsp.experiments.campaign import Campaign, Contender
from cpjsp.experiments.functions import Answer
from cpjsp.experiments.plots import plot_boxes, plot_convergence
from cpjsp.experiments.record import Record
from cpjsp.experiments.results_file import read_results
from cpjsp.experiments.runner import run_campaign
from cpjsp.experiments.tables import results_table

__all__ = [
    "Answer",
    "Campaign",
    "Contender",
    "Record",
    "plot_boxes",
    "plot_convergence",
    "read_results",
    "results_table",
    "run_campaign",
]
