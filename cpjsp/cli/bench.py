"""cpjsp bench"""

import json
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cpjsp.cli.exits import Exit
from cpjsp.cli.options import InstanceOptions, Objective, parsed_pairs
from cpjsp.cli.terminal import say, tell
from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem

if TYPE_CHECKING:
    from cpjsp.experiments import Campaign, Contender, Record

_SETTING = re.compile(r"\s+(?=[\w-]+=)")  # other spaces may be part of a path


def _flag(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


@dataclass(frozen=True)
class CampaignOptions:
    method: Annotated[
        list[str] | None,
        _flag(
            "--method",
            "M",
            "Methods or your own module:function, each with any settings, as in 'mig vnd=0'; "
            "repeated or with commas. Default: auto.",
        ),
    ] = None
    param: Annotated[
        list[str] | None, _flag("--param", "KEY=VALUE", "For all methods, or as METHOD.KEY=VALUE for one.")
    ] = None
    seeds: Annotated[str, _flag("--seeds", "LIST", "Such as 1-10 or 1,2,5.")] = "0"
    time_limit: Annotated[float, _flag("--time-limit", "S", "Seconds of wall time for each run.")] = 60
    workers: Annotated[int, _flag("--workers", "N", "Cores for each run.")] = 1
    target: Annotated[
        str | None, _flag("--target", "VALUE", "End a run at this objective value, or at best-known.")
    ] = None
    timeout: Annotated[
        float | None, _flag("--timeout", "S", "Kill a run after this. Default: twice the limit and a minute.")
    ] = None
    fresh_process: Annotated[
        bool, _flag("--fresh-process", None, "Start each run cold, and record its peak memory.")
    ] = False

    def campaign(self, problems: list[Problem]) -> "Campaign":
        from cpjsp.experiments import Campaign
        from cpjsp.experiments.selection import parse_seeds

        return Campaign(
            problems,
            self._contenders(),
            parse_seeds(self.seeds),
            self.time_limit,
            self.workers,
            target=None if self.target is None else _value(self.target),
            timeout=self.timeout,
            fresh_process=self.fresh_process,
        )

    def _contenders(self) -> "list[Contender]":
        from cpjsp.experiments import Contender

        texts = (text.strip() for given in self.method or ["auto"] for text in given.split(","))
        settings = [_SETTING.split(text) for text in dict.fromkeys(texts)]
        names = [name for name, *_ in settings]
        parameters: dict[str, dict[str, Any]] = {name: {} for name in names}
        # Those for all methods first, so that one for a single method overrides them.
        for key, text in sorted(parsed_pairs(self.param).items(), key=lambda pair: "." in pair[0]):
            owner, _, name = key.rpartition(".")
            if owner and owner not in parameters:
                raise InputError(f"--param {key} is for {owner}, which no --method names")
            for method in [owner] if owner else names:
                parameters[method][name] = _value(text)
        return [
            Contender(
                _importable(name),
                parameters[name] | {key: _value(text) for key, text in parsed_pairs(own).items()},
            )
            for name, *own in settings
        ]


@dataclass(frozen=True)
class ReportOptions:
    style: Annotated[str, _flag("--style", "STYLE", "Of the table: text, csv, markdown or latex.")] = "text"
    box: Annotated[Path | None, _flag("--box", "FILE", "Box plots: .png, .svg or .pdf.")] = None
    convergence: Annotated[
        Path | None, _flag("--convergence", "FILE", "Best value over time: .png, .svg or .pdf.")
    ] = None

    def check(self) -> None:
        from cpjsp.experiments import results_table
        from cpjsp.instances.files import check_output
        from cpjsp.report import CHART_SUFFIXES

        results_table([], self.style)
        for path in filter(None, (self.box, self.convergence)):
            check_output(path, CHART_SUFFIXES)

    def deliver(self, records: "list[Record]") -> None:
        from cpjsp.experiments import plot_boxes, plot_convergence, results_table

        say(results_table(records, self.style))
        for path, plot in ((self.box, plot_boxes), (self.convergence, plot_convergence)):
            if path is not None:
                from cpjsp.report.figures import drawing

                with drawing(path, (1, 1)) as figure:  # the plot sets the size
                    plot(records, figure)


def bench(
    runs: CampaignOptions,
    report: ReportOptions,
    reading: InstanceOptions,
    instances: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INSTANCE]...",
            help="Names, files, or patterns such as 'la0?'. Without any, report what the results file holds.",
        ),
    ] = None,
    results: Annotated[
        Path, typer.Option("--results", metavar="FILE", help="Each finished run is added to this file.")
    ] = Path("results.jsonl"),
    objective: Objective = None,
    processes: Annotated[
        int | None, _flag("--processes", "N", "The most runs at once. Default: as many as the cores hold.")
    ] = None,
    scheduler: Annotated[str | None, _flag("--scheduler", "ADDRESS", "Run on this Dask cluster.")] = None,
    retry_failed: Annotated[bool, _flag("--retry-failed", None, "Repeat the runs that failed.")] = False,
) -> None:
    """Run instances × methods × seeds and print the statistics. Run it again to resume."""
    from cpjsp.experiments import read_results, run_campaign
    from cpjsp.experiments.selection import expand_sources

    report.check()
    results = results.expanduser()
    if instances:
        records = run_campaign(
            runs.campaign([reading.load(source, objective) for source in expand_sources(instances)]),
            results,
            processes=processes,
            scheduler=scheduler,
            redo=lambda record: retry_failed and record.failed,
            on_record=lambda record, done, count: tell(f"[{done}/{count}] {record}"),
        )
    elif results.exists() and runs == CampaignOptions():
        records = read_results(results)
    else:
        raise InputError("name the instances to run, or with --results alone an existing file to report")
    report.deliver(records)
    if failed := [record for record in records if record.failed]:
        tell(f"{len(failed)} of {len(records)} runs failed; {results} has each cause. The first: {failed[0]}")
        raise typer.Exit(Exit.REFUTED)


def _value(text: str) -> Any:
    """A number, true or false where the text is one."""
    try:
        return json.loads(text)
    except ValueError:
        return text


def _importable(method: str) -> str:
    """Let a function be found in the current folder, or as `folder/module.py:function`."""
    module, colon, function = method.rpartition(":")
    if not colon:
        return method
    folder, module = (Path(module).parent, Path(module).stem) if module.endswith(".py") else (Path(), module)
    sys.path.insert(0, str(folder.expanduser().resolve()))
    return f"{module}:{function}"
