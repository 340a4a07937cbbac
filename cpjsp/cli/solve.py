"""cpjsp solve"""

from typing import Annotated

import cpjsp
from cpjsp.cli.delivery import Destinations, exit_code
from cpjsp.cli.options import (
    CertificateFile,
    CrossCheck,
    Instance,
    InstanceOptions,
    Objective,
    SearchOptions,
    file_or_sequence,
    flag,
)
from cpjsp.cli.progress import ProgressDisplay

WarmStart = Annotated[
    str | None,
    flag("--warm-start", "FILE", "A schedule to start from: a file or a sequence."),
]


def solve(
    source: Instance,
    search: SearchOptions,
    reading: InstanceOptions,
    destinations: Destinations,
    objective: Objective = None,
    warm_start: WarmStart = None,
    cross_check: CrossCheck = False,
    certificate: CertificateFile = None,
) -> None:
    """Find a schedule, and prove how good it is."""
    destinations.check(reading.files(source))
    destinations.check_apart(certificate, [*reading.files(source), warm_start or ""])
    problem = reading.load(source, objective)
    start = None if warm_start is None else file_or_sequence(problem, warm_start)
    with destinations.keeping_schedule_on_error(), ProgressDisplay() as display:
        result = cpjsp.solve(
            problem,
            warm_start=start,
            on_progress=display,
            cross_check=cross_check,
            certificate=certificate,
            **search.keywords,
        )
    destinations.deliver_result(result).finish(exit_code(result, reading.strict))
