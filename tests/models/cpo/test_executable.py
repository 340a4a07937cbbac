import subprocess
import sys

import pytest

import cpjsp
from cpjsp.core.run import Run
from cpjsp.core.run.query import Query
from cpjsp.instances.generators import random_job_shop
from cpjsp.models.cpo import installation
from cpjsp.models.cpo.installation import VARIABLE, find_executable
from cpjsp.models.engines import engine_named
from tests.support import papers
from tests.support.engines import needs_cpo


@pytest.fixture(autouse=True)
def community_edition(monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)


@pytest.fixture
def processes(monkeypatch):
    started, popen = [], subprocess.Popen

    def recording(*arguments, **options):
        started.append(popen(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", recording)
    return started


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(installation, "find_spec", lambda name: None)
    with pytest.raises(cpjsp.EngineError, match=r"pip install .cpjsp\[cpo\]"):
        cpjsp.solve(papers.tian_table_3(), method="cpo")


@needs_cpo
def test_it_runs_from_an_environment_that_is_not_activated(monkeypatch, capfd):
    monkeypatch.setenv("PATH", "")
    assert cpjsp.solve(papers.tian_liu_table_1(), method="cpo", workers=1).lower_bound == 16
    assert capfd.readouterr() == ("", "")


@needs_cpo
def test_the_parameter_goes_before_the_variable_and_that_before_the_wheel(monkeypatch):
    wheel = find_executable()
    monkeypatch.setenv(VARIABLE, "no-such-program")
    with pytest.raises(cpjsp.EngineError, match="no-such-program is not an executable"):
        find_executable()
    assert find_executable(str(wheel)) == wheel


@needs_cpo
@pytest.mark.skipif(sys.platform == "win32", reason="runs a shell script")
def test_a_program_that_is_not_cp_optimizer_is_a_one_line_error(tmp_path):
    program = tmp_path / "cpoptimizer"
    program.write_text("#!/bin/sh\nexit 1\n")
    program.chmod(0o755)
    with pytest.raises(cpjsp.EngineError, match=r"^CP Optimizer \(.*\) failed: .*$"):
        cpjsp.solve(papers.tian_table_3(), method="cpo", parameters={"executable": str(program)})


@needs_cpo
def test_the_size_limit_names_the_remedy_and_leaves_no_process(processes):
    with pytest.raises(cpjsp.EngineError, match=f"Community Edition.*{VARIABLE}"):
        cpjsp.solve(random_job_shop(15, 10), method="cpo", workers=1)
    assert [process.poll() is None for process in processes] == [False]


@needs_cpo
def test_a_stopped_search_leaves_no_process(processes):
    run = Run(random_job_shop(10, 10).with_objective("flowtime"))
    engine_named("cpo").ask(run, Query(run.problem.costs, on_schedule=lambda _: run.stop()))
    assert [process.poll() is None for process in processes] == [False]
