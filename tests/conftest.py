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
