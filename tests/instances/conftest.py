import logging

import pytest


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file, and gives its path."""

    def write(content, name="shop.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def notes(caplog):
    caplog.set_level(logging.INFO, "cpjsp")
    return caplog


@pytest.fixture
def samples(data_folder):
    if not (folder := data_folder.parent / "formats").is_dir():
        pytest.skip("there are no sample layouts beside CPJSP_DATA")
    return folder
