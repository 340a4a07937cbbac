"""Problems and schedules in and out of files, the catalogue of public instances, and generators."""

from cpjsp.instances.benchmarks import Entry, best_known, catalogue
from cpjsp.instances.loading import FORMATS, from_records, load
from cpjsp.instances.saving import save
from cpjsp.instances.schedules.documents import front_document, result_document
from cpjsp.instances.schedules.reading import read_history, read_schedule
from cpjsp.instances.schedules.writing import write_front, write_result
from cpjsp.instances.times import parse_time

__all__ = [
    "FORMATS",
    "Entry",
    "best_known",
    "catalogue",
    "from_records",
    "front_document",
    "load",
    "parse_time",
    "read_history",
    "read_schedule",
    "result_document",
    "save",
    "write_front",
    "write_result",
]
