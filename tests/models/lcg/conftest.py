import pytest

from cpjsp.models.lcg import team, worker


@pytest.fixture
def hired(monkeypatch):
    """The workers that searches make."""
    workers = []

    def hire(*arguments):
        workers.append(worker.Worker(*arguments))
        return workers[-1]

    monkeypatch.setattr(team, "Worker", hire)
    return workers
