"""run_campaign(): makes the runs that the results file lacks."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

from cpjsp.core.run.parameters import require
from cpjsp.experiments.campaign import Campaign
from cpjsp.experiments.cluster import run_on_cluster
from cpjsp.experiments.local import run_locally
from cpjsp.experiments.record import Record
from cpjsp.experiments.results_file import appending


def run_campaign(
    campaign: Campaign | Sequence[Campaign],
    results: str | os.PathLike[str],
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    redo: Callable[[Record], bool] | None = None,
    on_record: Callable[[Record, int, int], object] | None = None,
) -> list[Record]:
    """One record for each run of the campaign, from the file `results` or else made now and added to it.

    `redo` picks recorded runs to make again. `on_record` gets each new record, the number of runs that are
    done, and the number of all.
    """
    require(processes is None or processes >= 1, "processes must be at least 1")
    require(processes is None or scheduler is None, "give processes or a scheduler, not both")
    campaigns = [campaign] if isinstance(campaign, Campaign) else campaign
    trials = {trial.record.key: trial for each in campaigns for trial in each.trials()}
    with appending(results) as (records, append):
        missing = {
            key: trial for key, trial in trials.items() if key not in records or (redo and redo(records[key]))
        }

        def keep(record: Record) -> None:
            append(record)
            del missing[record.key]
            if on_record is not None:
                on_record(record, len(trials) - len(missing), len(trials))

        if missing and scheduler is not None:
            run_on_cluster(list(missing.values()), keep, scheduler)
        elif missing:
            run_locally(list(missing.values()), keep, processes)
        return [records[key] for key in trials]
