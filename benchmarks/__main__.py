"""Runs panels on cpjsp and PyJobShop in turn, and prints their tables. Run it again to resume."""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from benchmarks.panel import Panel
from benchmarks.panels import PANELS
from cpjsp.core.errors import CpjspError, InputError
from cpjsp.experiments import Record, run_campaign
from cpjsp.experiments.selection import parse_seeds
from cpjsp.experiments.styles import Cell, styled

_OTHER_SHOPS = (
    "The panels of assemblies, workers, projects, hybrid and open shops read their files from the "
    "folder that CPJSP_OTHER_SHOPS names; benchmarks/published says where they come from."
)


def main(arguments: list[str]) -> int:
    options = _parser().parse_args(arguments)
    if not options.panels:
        print(_overview())
    try:
        chosen = {name: _narrowed(name, options) for name in options.panels}
        for name, panel in chosen.items():
            records = run_campaign(
                panel.campaigns(),
                options.out / f"{name}.jsonl",
                redo=lambda record: options.again or (options.retry_failed and record.failed),
                on_record=lambda record, done, count: print(f"[{done}/{count}] {record}", file=sys.stderr),
            )
            report = _report(panel, records)
            (options.out / f"{name}.md").write_text(report, encoding="utf-8")
            print(report, flush=True)
    except CpjspError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__, epilog=_OTHER_SHOPS)
    parser.add_argument("panels", nargs="*", metavar="PANEL", help="without any, the panels are listed")
    parser.add_argument("--solvers", default="*", help="only these, such as auto,mig")
    parser.add_argument("--instances", default="*", help="only these, such as 'la29,ta*'")
    parser.add_argument("--seeds", help="instead of the panel's, such as 1-3")
    parser.add_argument("--time-limit", type=float, help="instead of the panel's")
    parser.add_argument("--workers", type=int, help="instead of the panel's")
    parser.add_argument(
        "--again", action="store_true", help="repeat the chosen runs, as after a change of code"
    )
    parser.add_argument("--retry-failed", action="store_true", help="repeat those that failed")
    parser.add_argument("--out", type=Path, default=Path("out/benchmarks"), help="for results and tables")
    return parser


def _overview() -> str:
    rows: list[list[Cell]] = [
        [name, round(panel.seconds_at_the_limit / 60), panel.title] for name, panel in PANELS.items()
    ]
    return styled([["panel", "minutes if no run ends early", "title"], *rows], "text")


def _narrowed(name: str, options: argparse.Namespace) -> Panel:
    if name not in PANELS:
        raise InputError(f"there is no panel {name}; choose from {', '.join(PANELS)}")
    panel = PANELS[name]
    panel = replace(
        panel,
        instances=[each for each in panel.instances if _matches(each, options.instances)],
        solvers=[each for each in panel.solvers if _matches(each.label, options.solvers)],
        seeds=parse_seeds(options.seeds) if options.seeds else panel.seeds,
        workers=options.workers or panel.workers,
    )
    if not (panel.instances and panel.solvers):
        raise InputError(f"--instances and --solvers leave nothing of the panel {name}")
    return panel if options.time_limit is None else replace(panel, time_limit=options.time_limit, longer={})


def _matches(name: str, patterns: str) -> bool:
    return any(fnmatchcase(name.lower(), pattern.strip()) for pattern in patterns.lower().split(","))


def _report(panel: Panel, records: list[Record]) -> str:
    shortest, *others = sorted(set(map(panel.limit_of, panel.instances)))
    limits = f"{shortest:g} to {others[-1]:g}" if others else f"{shortest:g}"
    seeds = ", ".join(map(str, panel.seeds))
    settings = f"Limit {limits} s; workers {panel.workers}; seeds {seeds}."
    failures = "\n".join(f"- {record}" for record in records if record.failed)
    return "\n\n".join(filter(None, [f"## {panel.title}", settings, panel.table(records), failures])) + "\n"


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
