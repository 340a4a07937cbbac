"""The catalogue of public instances: their bounds, their credit, and where their data come from."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from types import MappingProxyType
from urllib.parse import quote

import numpy as np

from cpjsp.core.errors import InputError
from cpjsp.core.problem import Problem
from cpjsp.core.problem.features import Feature
from cpjsp.instances.messages import note
from cpjsp.instances.routes import Hints
from cpjsp.instances.source import open_source
from cpjsp.instances.taillard import generate, packaged_rows, published_seeds
from cpjsp.instances.text.recognition import read_text

COMMIT = "79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"
REPOSITORY = "https://github.com/ScheduleOpt/benchmarks"
DOWNLOAD_URL = f"https://raw.githubusercontent.com/ScheduleOpt/benchmarks/{COMMIT}"
DOWNLOAD_TIMEOUT_SECONDS = 20

_CREDITS = {
    "AdamsBalasZawack1988": "Adams, Balas and Zawack (1988)",
    "ApplegateCook1991": "Applegate and Cook (1991)",
    "BehnkeGeiger2012": "Behnke and Geiger (2012)",
    "BoverouxErnstLouveaux2025": "Boveroux, Ernst and Louveaux (2025)",
    "Brandimarte1993": "Brandimarte (1993)",
    "Carlier1978": "Carlier (1978)",
    "ChambersBarnes1996": "Chambers and Barnes (1996)",
    "DacolTeppan2022": "Da Col and Teppan (2022)",
    "DauzerePeresPaulli1994": "Dauzère-Pérès and Paulli (1994)",
    "DemirkolMehtaUzsoy1998": "Demirkol, Mehta and Uzsoy (1998)",
    "FattahiMehrabadJolai2007": "Fattahi, Mehrabad and Jolai (2007)",
    "FisherThompson1963": "Fisher and Thompson (1963)",
    "HurinkJurischThole1994": "Hurink, Jurisch and Thole (1994)",
    "KacemHammadiBorne2002": "Kacem, Hammadi and Borne (2002)",
    "Lawrence1984": "Lawrence (1984)",
    "Reeves1995": "Reeves (1995)",
    "StorerWuVaccari1992": "Storer, Wu and Vaccari (1992)",
    "Taillard1993": "Taillard (1993)",
    "YamadaNakano1992": "Yamada and Nakano (1992)",
}


@dataclass(frozen=True, slots=True)
class Entry:
    """A public instance. Its bounds are the best known on the makespan, for reports only."""

    name: str
    kind: str  # "jobshop", "flowshop" or "flexible"
    lower_bound: int | None
    upper_bound: int | None
    jobs: int
    machines: int
    operations: int
    path: str  # within the data folder
    sha256: str
    fingerprint: str

    @property
    def credit(self) -> str:
        return next(_CREDITS[folder] for folder in self.path.split("/") if folder in _CREDITS)

    @property
    def generated(self) -> bool:
        """Whether it comes from a seed, and so needs no file."""
        return self.name in published_seeds()


@cache
def catalogue() -> Mapping[str, Entry]:
    entries = (
        Entry(
            name=row["name"],
            kind=row["kind"],
            lower_bound=int(row["lower_bound"]) if row["lower_bound"] else None,
            upper_bound=int(row["upper_bound"]) if row["upper_bound"] else None,
            jobs=int(row["jobs"]),
            machines=int(row["machines"]),
            operations=int(row["operations"]),
            path=row["path"],
            sha256=row["sha256"],
            fingerprint=row["fingerprint"],
        )
        for row in packaged_rows("catalogue.csv")
    )
    return MappingProxyType({entry.name: entry for entry in entries})


def fingerprint(problem: Problem) -> str:
    """A digest of routes and durations that is the same however jobs and machines are named."""
    arrays = problem.arrays
    _, first_use, machines = np.unique(arrays.option_machine, return_index=True, return_inverse=True)
    columns = (arrays.job_first, arrays.option_first, first_use[machines], arrays.option_duration)
    return hashlib.sha256(np.concatenate(columns).astype("<i8").tobytes()).hexdigest()[:16]


def best_known(problem: Problem) -> Entry | None:
    """The entry whose bounds hold for this problem, found by its data and never by its name alone."""
    is_changed = (
        problem.features - {Feature.MACHINE_CHOICE, Feature.PERMUTATION}
        or problem.objective.weight("makespan") != 1
        or problem.clock.ticks_per_unit != 1
        or problem.cells
        or any(job.due is not None for job in problem.jobs)
    )
    if is_changed:
        return None
    digest = fingerprint(problem)
    matches = [
        entry
        for entry in catalogue().values()
        if entry.fingerprint == digest and (entry.kind == "flowshop") == problem.permutation
    ]
    return min(matches, key=lambda entry: entry.name != problem.name, default=None)


def load_entry(entry: Entry) -> Problem:
    if entry.generated:
        problem = generate(entry.name, published_seeds()[entry.name])
    else:
        path = _file_of(entry)
        source = replace(open_source(path), file_name=Path(f"{entry.name}.txt"))
        problem = read_text(source, Hints("flexible" if entry.kind == "flexible" else "ragged"))
        # Not the checksum, which a checkout with other line ends would fail.
        if fingerprint(problem) != entry.fingerprint:
            raise InputError(
                f"{path} is not the catalogue's {entry.name}; restore it, or load it by its path"
            )
    return replace(problem, permutation=True) if entry.kind == "flowshop" else problem


def _file_of(entry: Entry) -> Path:
    if not (folder := os.environ.get("CPJSP_DATA")):
        return _downloaded(entry)
    path = Path(folder).expanduser() / entry.path
    if not path.is_file():
        raise InputError(
            f"{entry.name}: CPJSP_DATA is {folder}, which has no {entry.path}; "
            f"point it at a copy of {REPOSITORY}, or unset it to download the file"
        )
    return path


def _downloaded(entry: Entry) -> Path:
    import platformdirs
    import pooch

    cache_folder = Path(os.environ.get("CPJSP_CACHE") or platformdirs.user_cache_dir("cpjsp")).expanduser()
    target = cache_folder / "instances" / f"{entry.name}{Path(entry.path).suffix}"
    url = f"{(os.environ.get('CPJSP_DATA_URL') or DOWNLOAD_URL).rstrip('/')}/{quote(entry.path)}"
    if not os.path.exists(target):  # noqa: PTH110 (Path.exists raises where the folder can't be read)
        note(f"downloading {entry.name} by {entry.credit} from {url}")
    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=DOWNLOAD_TIMEOUT_SECONDS)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        pooch.retrieve(url, f"sha256:{entry.sha256}", target.name, target.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        raise InputError(
            f"can't download {entry.name} from {url} ({_cause(error)}); try again when online, or set "
            f"CPJSP_DATA to a copy of {REPOSITORY}. ta01–ta80 and tfs001–tfs120 need no download"
        ) from None
    return target


def _cause(error: OSError | ValueError) -> str:
    if not isinstance(error, OSError):
        return "the file that came has the wrong SHA-256 checksum"
    if error.filename:
        return f"{error.filename}: {error.strerror}; CPJSP_CACHE names another cache folder"
    response = getattr(error, "response", None)
    return "no connection" if response is None else f"the server answered {response.status_code}"
