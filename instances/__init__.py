"""Problems and schedules in and out of files, the catalogue of public instances, and generators."""

from cpjsp.instances.benchmarks import Entry, best_known, catalogue
from cpjsp.instances.loading import FORMATS, load
from cpjsp.instances.times import parse_time

__all__ = ["FORMATS", "Entry", "best_known", "catalogue", "load", "parse_time"]
