import shutil

import pytest

from tests.support.command_line import EXAMPLES


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with small.csv: three jobs on three machines, optimum 16."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "papers" / "tian-liu-table-1.csv", "small.csv")
    return tmp_path
