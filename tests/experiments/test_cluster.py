"""A real scheduler and real workers, each bound to 127.0.0.1 by name and without a dashboard."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import cpjsp
from cpjsp.experiments import Campaign, Contender, run_campaign
from cpjsp.experiments.cluster import _holding_cores
from tests.support.contenders import PAIR, is_running, noted, wait_until

distributed = pytest.importorskip("distributed")

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
WORKER = f"""
import asyncio, sys, distributed

async def work():
    options = dict(nthreads=1, local_directory=sys.argv[2], death_timeout=60, dashboard=False, **{LOOPBACK})
    async with distributed.Worker(sys.argv[1], **options) as worker:
        await worker.finished()

asyncio.run(work())
"""


@pytest.fixture
def cluster(tmp_path, pytestconfig):
    """The scheduler, and a function that starts a worker process."""
    with ExitStack() as cleanup:
        options = LOOPBACK | {"protocol": "tcp", "port": 0, "dashboard": False}
        running = cleanup.enter_context(
            distributed.SpecCluster(scheduler={"cls": distributed.Scheduler, "options": options})
        )

        def start_workers(count):
            command = [sys.executable, "-c", WORKER, running.scheduler_address, tmp_path]
            workers = [
                cleanup.enter_context(subprocess.Popen(command, cwd=pytestconfig.rootpath))
                for _ in range(count)
            ]
            for worker in workers:
                cleanup.callback(worker.kill)
            wait_until(lambda: len(running.scheduler.workers) == count)
            return {worker.pid: worker for worker in workers}

        yield running, start_workers


def stalling(folder, seeds):
    return Campaign([PAIR], [Contender("tests.support.contenders:stalling", {"folder": str(folder)})], seeds)


def test_a_campaign_that_loses_a_worker_mid_run_records_every_run_once(tmp_path, cluster):
    running, start_workers = cluster
    workers, results = start_workers(2), tmp_path / "results.jsonl"

    def kill_the_stalled_worker():
        wait_until(lambda: noted(tmp_path, 2))
        workers[noted(tmp_path, 2)[-1]].kill()

    with ThreadPoolExecutor(1) as threads:
        killed = threads.submit(kill_the_stalled_worker)
        records = run_campaign(stalling(tmp_path, [1, 2, 3]), results, scheduler=running.scheduler_address)
        killed.result()
    assert [(record.seed, record.objective) for record in records] == [(1, 6), (2, 6), (3, 6)]
    assert len(results.read_text().splitlines()) == 1 + 3
    assert (tmp_path / "calls").read_text().split().count("2") == 2
    wait_until(lambda: not any(map(is_running, noted(tmp_path, 2))))


def test_an_interrupted_campaign_ends_its_runs_and_spares_the_cluster(tmp_path, cluster):
    running, start_workers = cluster
    workers = start_workers(2)

    def interrupt(*_):
        wait_until(lambda: noted(tmp_path, 2))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        address = running.scheduler_address
        run_campaign(stalling(tmp_path, [1, 2]), tmp_path / "results", scheduler=address, on_record=interrupt)
    wait_until(lambda: not any(map(is_running, noted(tmp_path, 2)[:2])))
    assert all(worker.poll() is None for worker in workers.values())


def test_a_lost_scheduler_is_a_clear_error(tmp_path, cluster):
    running, _ = cluster

    def close_once_asked():
        wait_until(lambda: running.scheduler.tasks)
        running.close()

    with ThreadPoolExecutor(1) as threads, pytest.raises(cpjsp.CpjspError, match="run again to resume"):
        threads.submit(close_once_asked)
        run_campaign(stalling(tmp_path, [1]), tmp_path / "results", scheduler=running.scheduler_address)


def test_runs_on_one_worker_wait_for_their_cores():
    entered = threading.Event()

    def second_run():
        with _holding_cores(2, 3):
            entered.set()

    with ThreadPoolExecutor(1) as threads, _holding_cores(2, 3), _holding_cores(1, 3):
        threads.submit(second_run)
        assert not entered.wait(0.1)
    assert entered.is_set()


def test_without_dask_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cpjsp.CpjspError, match=r"cpjsp\[cluster\]"):
        run_campaign(stalling(tmp_path, [1]), tmp_path / "results", scheduler="tcp://127.0.0.1:8786")
