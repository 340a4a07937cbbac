"""Certificates from real solves. test_checker.py has the rules one by one."""

import errno
import io
import itertools
import json
import pickle
from dataclasses import replace
from types import SimpleNamespace

import pytest

import cpjsp
from benchmarks.mixed_problems import mixed_case
from cpjsp import Problem, UnsupportedError
from cpjsp.core.checker import WORDS
from cpjsp.core.run import Run
from cpjsp.instances.generators import random_job_shop
from cpjsp.solver.certifying import Certifier
from cpjsp.solver.cross_check import DisagreementError
from tests.support import papers
from tests.support.command_line import EXAMPLES, cpjsp_command
from tests.support.problems import CERTIFIABLE, random_problem

SMALL = EXAMPLES / "papers" / "tian-liu-table-1.csv"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof"


def certified(problem, path, **options):
    result = cpjsp.solve(problem, certificate=path, **options)
    return result, cpjsp.verify(problem, path)


def shop(seed):
    problem = random_problem(seed, jobs=7, machines=6, longest=30)
    return replace(problem, name=f"shop {seed}")


def test_whatever_lcg_settles_is_verified_and_every_rule_is_used(path):
    words, claims = set(), set()
    for seed in range(0, 300, 2):  # the even ones have no objective that lcg refuses
        problem = mixed_case(seed, CERTIFIABLE).problem
        if len(problem.operations) > 16:
            problem = problem.with_objective("makespan")
        method = "auto" if seed % 8 == 0 else "lcg"
        result, verdict = certified(problem, path, method=method, workers=1 + seed % 3)
        assert verdict, f"seed {seed}: {verdict.reason}"
        assert (verdict.claim, verdict.makespan) == (result.status, result.makespan), f"seed {seed}"
        assert verdict.lower_bound == result.lower_bound, f"seed {seed}"
        words |= {line.split()[0] for line in path.read_bytes().splitlines()[1:]}
        claims.add(verdict.claim)
    assert words >= WORDS - {b"load"}  # which test_forged_certificates.py seeks out
    assert claims == {"optimal", "infeasible"}


@pytest.mark.parametrize("workers", [1, 3])
def test_a_long_proof_with_shared_and_forgotten_clauses_is_verified(path, monkeypatch, data_folder, workers):
    monkeypatch.setattr("cpjsp.models.lcg.worker.FIRST_CLAUSES", 300)
    _, verdict = certified(cpjsp.load("ft10"), path, workers=workers, time_limit=600)
    assert (verdict.claim, verdict.makespan) == ("optimal", 930)
    assert verdict.lemmas > 300


@pytest.mark.parametrize("options", [{"method": "cpsat"}, {"parameters": {"engine": "cpsat"}}])
def test_another_engines_proof_is_repeated_for_the_certificate(path, options):
    result, verdict = certified(shop(1), path, **options)
    assert (result.proved_by, verdict.claim) == ("cpsat", "optimal")


def test_without_a_proof_it_holds_the_bound_and_says_so(path):
    result, verdict = certified(random_job_shop(20, 20), path, method="dispatch")
    assert (verdict.claim, verdict.lower_bound, verdict.makespan) == (
        "bound",
        result.lower_bound,
        result.makespan,
    )
    assert any(f"only the lower bound {result.lower_bound}" in note for note in result.notes)


def test_a_bound_that_lcg_contradicts_is_an_error(path):
    run = Run(papers.tian_table_3())
    certifier = Certifier(run, path)
    run.raise_bound(50, "cpsat")
    with pytest.raises(DisagreementError, match="cpsat proved the bound 50"):
        certifier.catch_up(60)


def test_a_warm_start_with_finer_times_is_verified_against_the_users_problem(path):
    problem = Problem.from_jobs([[(0, 3), (1, 2)], [(0, 2), (1, 1)]])
    assert cpjsp.validate(
        problem, cpjsp.StartTimes([[0.5, 3.5], [3.5, 5.5]]), prove=True, certificate=path
    ).valid
    verdict = cpjsp.verify(problem, path)
    assert (verdict.claim, verdict.makespan) == ("optimal", 6)


@pytest.mark.parametrize(
    ("features", "objective", "named"),
    [
        (["operators"], "makespan", "operators"),
        (["downtime"], "makespan", "downtime"),
        ([], "flowtime + earliness", "earliness"),
    ],
)
def test_what_is_not_covered_is_refused_before_solving(path, features, objective, named):
    with pytest.raises(UnsupportedError, match=named):
        cpjsp.solve(random_problem(1, features, objective), certificate=path, on_progress=pytest.fail)
    assert not path.exists()


@pytest.mark.parametrize("command", ["solve '{}'", "validate '{}' 1-3-2-2-1-3-3-1-2 --prove"])
def test_the_commands_store_what_verify_accepts(tmp_path, command):
    path = tmp_path / "proof.gz"
    assert cpjsp_command(f"{command.format(SMALL)} --certificate {path}").code == 0
    assert path.read_bytes().startswith(b"\x1f\x8b")
    assert cpjsp_command(f"verify '{SMALL}' {path}").facts["Proved"] == "optimal: the least makespan is 16"


def test_the_commands_refuse_a_certificate_that_would_replace_another_file(tmp_path):
    instance = tmp_path / "shop.csv"
    instance.write_bytes(SMALL.read_bytes())
    for flags in (f"{instance}", f"{tmp_path}/a.json --output {tmp_path}/a.json", f"{tmp_path}/missing/a"):
        assert cpjsp_command(f"solve {instance} --certificate {flags}").code == 2
    assert instance.read_bytes() == SMALL.read_bytes()
    assert "--prove" in cpjsp_command(f"validate {instance} 1-2-3 --certificate {tmp_path}/a").err


def test_the_schedule_is_delivered_when_the_certificate_cannot_be_stored(tmp_path):
    outcome = cpjsp_command(f"solve '{SMALL}' --certificate /dev/full --output {tmp_path}/plan.json")
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert (outcome.code, stored["status"], stored["method"], stored["makespan"]) == (
        2,
        "optimal",
        "auto",
        16,
    )


def test_the_error_keeps_its_message_and_result_between_processes():
    with pytest.raises(cpjsp.CertificateError) as caught:
        cpjsp.solve(papers.tian_table_3(), certificate="/dev/full")
    error = pickle.loads(pickle.dumps(caught.value))
    assert str(error).startswith("/dev/full: can't write it")
    assert (error.result.status, error.result.makespan) == ("optimal", 45)


def test_an_interrupt_while_writing_keeps_the_result_and_leaves_no_file(path, monkeypatch):
    def press_control_c(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("cpjsp.models.lcg.certificate.Spool.write_steps", press_control_c)
    result = cpjsp.solve(papers.tian_table_3(), certificate=path)
    assert (result.status, result.interrupted, list(path.parent.iterdir())) == ("optimal", True, [])
    assert "Interrupted before" in result.notes[-1]


@pytest.mark.parametrize("room", [0, 5001])
def test_a_full_temporary_folder_costs_the_certificate_its_steps_but_not_the_proof(path, monkeypatch, room):
    class Cramped(io.FileIO):
        def write(self, content):
            if self.tell() >= room:
                raise OSError(errno.ENOSPC, "No space left on device")
            return super().write(content[: room - self.tell()])

    names = itertools.count()
    spool = SimpleNamespace(
        TemporaryFile=lambda **_: Cramped(path.with_name(f"spool{next(names)}"), "w+"),
        gettempdir=lambda: "/t",
    )
    monkeypatch.setattr("cpjsp.models.lcg.certificate.tempfile", spool)
    result, verdict = certified(random_job_shop(10, 10, 1), path, method="lcg", workers=1)
    assert (result.status, verdict.valid, verdict.claim) == ("optimal", True, "bound")
    assert any("No space left" in note for note in result.notes)
    assert not any("more time" in note for note in result.notes)


def test_a_certificate_that_an_editor_on_windows_has_saved_is_still_valid(path):
    problem = papers.tian_table_3()
    certified(problem, path)
    path.write_text(path.read_text(), encoding="utf-8-sig", newline="\r\n")
    assert cpjsp.verify(problem, path).claim == "optimal"
    assert cpjsp.verify(problem, path)


def test_both_ends_read_a_tilde_as_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    assert certified(papers.tian_table_3(), "~/proof")[1].claim == "optimal"
    assert (tmp_path / "proof").exists()


def test_wrong_kinds_of_argument_are_input_errors(path):
    problem = papers.tian_table_3()
    for call in (
        lambda: cpjsp.verify("ft06", path),
        lambda: cpjsp.verify(problem, None),
        lambda: cpjsp.solve(problem, certificate=True),
    ):
        with pytest.raises(cpjsp.InputError):
            call()
