import itertools
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import cpjsp
from cpjsp.experiments import Campaign, Contender, read_results, run_campaign
from tests.support.contenders import PAIR, is_running, noted, wait_until

OBSERVING = "tests.support.contenders:observing"


def test_errors_crashes_and_hangs_are_recorded_and_the_rest_go_on(tmp_path):
    campaign = Campaign([PAIR], ["tests.support.contenders:troubled"], range(1, 6))
    hasty = replace(campaign, seeds=[3], timeout=0.2)
    raised, crashed, hung, left, fine = run_campaign([campaign, hasty], tmp_path / "results", processes=1)
    assert raised.error.startswith("RuntimeError: out of ideas") and "contenders.py" in raised.error
    assert "died" in crashed.error and "no answer after 0.2 s" in hung.error and "SystemExit" in left.error
    assert all(each.status == "failed" for each in (raised, crashed, hung, left))
    assert fine.objective == 6


def test_a_method_that_refuses_one_problem_still_runs_the_others(tmp_path):
    choice = cpjsp.Problem.from_jobs([[[(0, 3), (1, 2)]]])
    refused, solved = run_campaign(Campaign([choice], ["dna", "dispatch"]), tmp_path / "results", processes=1)
    assert "machine choice" in refused.error
    assert cpjsp.validate(choice, solved.schedule).makespan == solved.objective == 2


def test_only_missing_and_chosen_runs_are_made(tmp_path):
    campaign, made = Campaign([PAIR], [OBSERVING], [1, 2]), []
    options = {"processes": 1, "on_record": lambda record, *counts: made.append((record.seed, *counts))}
    first = run_campaign(campaign, tmp_path / "results", **options)
    assert run_campaign(campaign, tmp_path / "results", **options) == first
    wider = replace(campaign, seeds=[1, 2, 3])
    run_campaign(wider, tmp_path / "results", redo=lambda record: record.seed == 1, **options)
    assert made == [(1, 1, 2), (2, 2, 2), (1, 2, 3), (3, 3, 3)]


def test_runs_never_use_more_cores_than_there_are(tmp_path, monkeypatch):
    monkeypatch.setattr("cpjsp.experiments.local.available_cores", lambda: 3)
    campaign = Campaign([PAIR], [Contender(OBSERVING, {"depth": 4})], range(4), time_limit=7, workers=2)
    seen = [record.measures for record in run_campaign(campaign, tmp_path / "results", processes=8)]
    assert seen[1].items() >= {"seed": 1, "time_limit": 7, "workers": 2, "depth": 4, "threads": "2"}.items()
    assert all(before["span"][1] <= after["span"][0] for before, after in itertools.pairwise(seen))
    (pid,) = {each["pid"] for each in seen}
    assert not is_running(pid)
    with pytest.raises(cpjsp.InputError, match="only 3 cores"):
        run_campaign(replace(campaign, workers=4), tmp_path / "results")


def test_fresh_runs_share_no_process(tmp_path):
    campaign = Campaign([PAIR], [OBSERVING], [1, 2], fresh_process=True)
    first, second = (record.measures for record in run_campaign(campaign, tmp_path / "results", processes=1))
    assert first["pid"] != second["pid"]
    assert sys.platform != "linux" or first["peak_megabytes"] > 5


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_ended_campaign_leaves_no_process_and_resumes_with_each_run_once(tmp_path, pytestconfig, ending):
    results = tmp_path / "results.jsonl"
    (tmp_path / "pair.txt").write_text("2 2\n0 3 1 2\n1 4 0 1\n")
    program = "import signal, cpjsp.cli; signal.signal(2, signal.default_int_handler); cpjsp.cli.main()"
    command = [sys.executable, "-c", program, "bench", tmp_path / "pair.txt", "--results", results]
    command += ["--method", "tests.support.contenders:stalling", "--param", f"folder={tmp_path}"]
    command += ["--seeds", "1-3", "--processes", "1"]
    with subprocess.Popen(command, cwd=pytestconfig.rootpath) as campaign:
        try:
            wait_until(lambda: noted(tmp_path, 2) and read_results(results))
            campaign.send_signal(ending)
            assert campaign.wait(60) == (-ending if ending == signal.SIGKILL else 130)
        finally:
            campaign.kill()
    wait_until(lambda: not any(map(is_running, noted(tmp_path, 2))))
    assert [record.seed for record in read_results(results)] == [1]

    subprocess.run(command, cwd=pytestconfig.rootpath, check=True)
    assert [(record.seed, record.objective) for record in read_results(results)] == [(1, 6), (2, 6), (3, 6)]
    assert len(results.read_text().splitlines()) == 1 + 3
    assert (tmp_path / "calls").read_text().split() == ["1", "2", "2", "3"]
