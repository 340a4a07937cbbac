import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data_folder():
    """The folder of public benchmark files; tests that need it skip without it."""
    folder = os.environ.get("CPJSP_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("CPJSP_DATA names no folder of benchmark files")
    return Path(folder)


@pytest.fixture
def other_shops(data_folder, monkeypatch):
    """The public assemblies, workers, hybrid and open shops: in CPJSP_OTHER_SHOPS, or beside CPJSP_DATA."""
    folder = Path(os.environ.get("CPJSP_OTHER_SHOPS") or data_folder.parent / "other-shops")
    if not folder.is_dir():
        pytest.skip("CPJSP_OTHER_SHOPS names no folder of benchmark files")
    monkeypatch.setenv("CPJSP_OTHER_SHOPS", str(folder))
    return folder


def pytest_make_parametrize_id(val):
    """Packed bytes hold the time, and parallel test processes must agree on all names."""
    return "bytes" if isinstance(val, bytes) else None


@pytest.fixture
def tiny_slices(monkeypatch):
    """The exact search for lines pauses after every node, so that small trees are split too."""
    monkeypatch.setattr("cpjsp.heuristics.flowshop.exact.SLICE_SECONDS", 1e-9)
    monkeypatch.setattr("cpjsp.heuristics.flowshop.exact.FIRST_SLICE_NODES", 1)
