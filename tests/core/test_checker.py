import ast
import gzip
import random
import re
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

import cpjsp
from cpjsp import Clock, Fixed, Job, Machine, Operation, Option, Problem, Setup, Shifts, Transfer, Verdict
from cpjsp.core import checker
from cpjsp.solver import verification
from tests.support.certificates import Prover, certificate, times_of_points
from tests.support.command_line import ROOT
from tests.support.engines import LCG_OBJECTIVES
from tests.support.enumeration import optimum
from tests.support.problems import CERTIFIABLE, mixed_problem

STORED = Path(__file__).parent / "stored" / "certificate-v1.txt"
TINY = Problem.from_jobs([[(0, 3), (1, 2)], [(0, 2), (1, 1)]])


def op(machine, duration, family=None, **more):
    return Operation((Option(machine, duration),), family=family, **more)


def shop(*routes, setups=(), transfer=0, permutation=False, **dates):
    """The setups are machine 0's, the transfer is from there to 1, and the dates are the first job's."""
    jobs = [Job(f"J{at}", tuple(route), **({} if at else dates)) for at, route in enumerate(routes)]
    machines = [Machine("0", "A", tuple(Setup(*each) for each in setups)), Machine("1", "B")]
    return Problem(jobs, machines, permutation=permutation, transfers=[Transfer("A", "B", transfer)])


# Operations 1 to 3 are busy on one machine; 4 takes no time there; 5 is elsewhere, and 6 follows it at once.
LOOSE = shop([op(0, 2)], [op(0, 3)], [op(0, 4)], [op(0, 0)], [op(1, 1), op(1, 1, no_wait=True)])
# From a to b takes 9, but only 1 by way of c; b's first setup is 7, but only 1 by way of c.
DETOUR = shop([op(0, 2, "a")], [op(0, 3, "b")], [op(0, 1, "c")], setups=[("a", "b", 9), (None, "b", 7)])
LINE = shop([op(0, 2, "a"), op(1, 0)], [op(0, 3, "a"), op(1, 4)], setups=[("a", "a", 1)], permutation=True)
SKIP = shop([op(0, 0, "a")], [op(0, 3, "a")], setups=[("a", "a", 5)], permutation=True)
# Operation 1 has the options 18 and 19, and its end is the point 4.
FLEXIBLE = shop([Operation((Option(0, 2), Option(1, 5)))], [op(0, 3)], [op(1, 4)])
CHAIN = shop([op(1, 5), op(0, 2, no_wait=True)], [op(1, 1), op(0, 3, no_wait=True)])


@pytest.fixture
def verdict(tmp_path):
    def of(problem, content):
        path = tmp_path / "proof"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cpjsp.verify(problem, path)

    return of


@pytest.fixture
def refutes(verdict):
    """Whether a lemma of these facts and steps reaches a contradiction. Every step must follow."""

    def lemma(problem, facts, steps=(), lemmas=""):
        text = certificate(100, ";".join([*filter(None, [lemmas, f"assume {facts}", steps]), "qed"]))
        reason = verdict(problem, text).reason
        assert "stops before end" in reason or "reached no contradiction" in reason, reason
        return "stops before end" in reason

    return lemma


def test_the_checker_imports_only_the_standard_library_and_reads_only_raw_fields():
    files = Path(checker.__file__).parent.glob("*.py")
    tree = ast.parse("\n".join(path.read_text(encoding="utf-8") for path in files))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {getattr(node, "module", None) or alias.name for node in imports for alias in node.names}
    standard = {
        "__future__",
        "collections",
        "collections.abc",
        "dataclasses",
        "fractions",
        "functools",
        "itertools",
        "json",
        "math",
        "re",
        "typing",
    }
    outside = {name for name in names if not name.startswith("cpjsp.core.checker.")}
    assert outside == {*standard, "cpjsp.core.problem"}
    assert not hasattr(checker, "Problem")  # that import is for annotations
    members = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    read = {node.attr for node in members if getattr(node.value, "id", None) == "problem"}
    assert read == {"jobs", "machines", "transfers", "permutation", "objective", "clock"}


def test_verifying_loads_no_solver():
    script = f"""
import sys, cpjsp
assert cpjsp.verify(cpjsp.Problem.from_jobs([[(0, 3), (1, 2)], [(0, 2), (1, 1)]]), {str(STORED)!r})
assert not {{"numba", "ortools", "docplex"}} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)


def test_the_stored_file_and_the_example_in_the_docs_prove_the_optimum(verdict):
    page = (ROOT / "docs" / "certificates.md").read_text(encoding="utf-8")
    stored = STORED.read_bytes()
    for content in (stored, gzip.compress(stored), stored.replace(b"\n", b"\r\n") + b"\n \n"):
        assert verdict(TINY, content) == Verdict(True, "optimal", 6, 6, lemmas=1, steps=7)
    assert verdict(TINY, re.search(r"```text\n(.*?)```", page, re.DOTALL)[1])


def test_a_certificate_that_is_cut_short_or_for_an_easier_problem_is_rejected(verdict):
    stored = STORED.read_bytes().rstrip()
    for content in (stored, gzip.compress(stored)):
        assert not any(verdict(TINY, content[:length]) for length in range(len(content)))
    assert not verdict(Problem.from_jobs([[(0, 1), (1, 3)], [(0, 2), (1, 1)]]), stored)


@pytest.mark.parametrize(
    ("problem", "bound"),
    [
        (shop([op(0, 0)]), 0),
        (shop([op(0, 2)], release=3), 5),
        (shop([op(0, 2), op(1, 1)], release=3), 5),
        (shop([op(0, 2, not_before=4)]), 6),
        (shop([op(0, 2, fixed=Fixed(0, 5))]), 7),
        (shop([op(0, 2), op(1, 1, no_wait=True)], transfer=4), 7),
        (shop([op(1, 2), op(0, 1, no_wait=True)], transfer=4), 3),
        (shop([op(0, 2, no_wait=True)], [op(0, 3, no_wait=True)]), 3),
        (shop([op(0, 2, "a")], setups=[(None, "a", 4)]), 6),
        (shop([op(0, 0, "a")], setups=[(None, "a", 4)]), 0),
        (shop([op(0, 2, "a")], [op(0, 1)], setups=[(None, "a", 4)]), 3),
        (shop([op(0, 2, "a")], [op(0, 0)], setups=[(None, "a", 4)]), 6),
        (shop([op(0, 5, "a")], [op(0, 3)], [op(0, 1)], [op(0, 2)], setups=[(None, "a", 4)]), 6),
    ],
)
def test_given_facts_reach_a_bound_and_no_further(verdict, problem, bound):
    assert verdict(problem, certificate(bound - 1)).lower_bound == bound
    assert verdict(problem, certificate(bound)).reason == "line 2: no contradiction has been reached"


@pytest.mark.parametrize(
    ("problem", "facts", "steps", "arc"),
    [
        # Given facts
        (LOOSE, "", "", (1, 0, -98)),
        (shop([op(0, 2), op(1, 1)], deadline=9), "", "", (1, 0, -7)),
        (shop([op(0, 2, fixed=Fixed(0, 5))]), "", "", (1, 0, -5)),
        (shop([op(0, 2), op(1, 1)], transfer=4), "", "", (1, 2, 6)),
        (shop([op(0, 2, "a"), op(1, 1), op(0, 1, "a")], setups=[("a", "a", 5)]), "", "", (1, 3, 7)),
        (shop([op(0, 2, "a"), op(0, 0, "a")], setups=[("a", "a", 5)]), "", "", (1, 2, 2)),
        (DETOUR, "", "", (0, 2, 1)),
        (shop([op(0, 2), op(1, 1, min_wait=3, max_wait=5)], transfer=4), "", "", (1, 2, 9)),
        (shop([op(0, 2), op(1, 1, min_wait=3, max_wait=5)], transfer=4), "", "", (2, 1, -11)),
        (shop([op(0, 2)], [op(1, 1, predecessors="J0", min_wait=3)], transfer=4), "", "", (1, 2, 5)),
        # Options
        (FLEXIBLE, "", "", (1, 4, 2)),
        (FLEXIBLE, "18 0 0", "", (1, 4, 5)),
        (FLEXIBLE, "0 18 1", "", (4, 1, -2)),
        (FLEXIBLE, "0 18 1", "", (19, 0, 0)),
        (FLEXIBLE, "0 18 1 4 2 -4", "", (1, 2, 2)),
        (FLEXIBLE, "4 2 -4 1 2 -9", "", (1, 2, -9)),
        (FLEXIBLE, "0 18 1 2 4 5", "", (2, 1, -1)),
        (FLEXIBLE, "4 0 -9 3 0 -5", "load 2 1", (19, 0, -1)),
        (FLEXIBLE, "4 1 -4", "deny 0 19 1", (0, 18, 1)),
        (FLEXIBLE, "4 0 -4 2 0 -1", "last 18 2", (18, 0, 0)),
        (FLEXIBLE, "4 0 -8 3 0 -4", "load 2 1", (19, 0, 0)),
        # Either-or rules
        (replace(TINY, machines=[Machine("0", blocking=True), Machine("1")]), "1 3 3", "", (2, 3, 0)),
        (shop([op(0, 2), op(1, 3)], any_order=True), "2 1 -1", "", (2, 1, 3)),
        (LOOSE, "1 2 -2", "", (1, 2, 2)),
        (LOOSE, "1 2 -3", "", (1, 2, -3)),
        (LOOSE, "1 4 1", "", (1, 4, 1)),
        (LOOSE, "4 1 -1", "", (4, 1, -1)),
        (LOOSE, "1 5 0", "", (1, 5, 0)),
        (DETOUR, "1 2 0", "", (1, 2, 3)),
        (CHAIN, "1 3 -1", "", (1, 3, -1)),
        (CHAIN, "1 3 0", "", (1, 3, 6)),  # the first machine's order forces the second's
        (SKIP, "1 2 0", "", (1, 2, 0)),
        (SKIP, "2 1 1", "", (2, 1, 3)),
        (LINE, "2 4 -3", "", (1, 3, 3)),
        (LINE, "1 3 -3", "", (2, 4, 0)),
        (LINE, "4 2 1", "", (3, 1, 4)),
        (replace(LINE, permutation=False), "1 3 -3 2 4 -50", "", (2, 4, -50)),
        # Steps
        (shop([op(0, 60)], [op(1, 3)]).with_objective("flowtime"), "0 1 3", "cost 2", (2, 0, -34)),
        (LOOSE, "0 1 5 1 5 7", "sum 0 1 5", (0, 5, 12)),
        (LOOSE, "0 1 5", "last 1", (0, 1, 5)),
        (LOOSE, "1 0 -5", "first 1", (1, 0, -5)),
        (LOOSE, "0 2 1 0 3 1 2 0 -5 3 0 -4", "last 1 2 3", (0, 1, 7)),
        (LOOSE, "0 1 2 0 2 1 0 3 3 2 0 -5 3 0 -4", "last 1 2 3", (0, 1, 8)),
        (LOOSE, "0 2 92 0 3 92 2 0 -96 3 0 -95", "first 1 2 3", (1, 0, -91)),
        (LOOSE, "0 2 5 0 3 6 2 1 3 3 1 4", "after 1 2 3", (0, 1, 12)),
        (LOOSE, "2 0 -50 3 0 -40 1 2 2 1 3 2", "before 1 2 3", (1, 0, -44)),
        (CHAIN, "0 1 10 1 3 6", "after 4 2", (0, 3, 16)),
        (CHAIN, "3 0 -50 1 3 6", "before 2 4", (1, 0, -44)),
        (DETOUR, "1 2 2 3 1 1", "next 1 2", (1, 2, 11)),
        (DETOUR, "1 2 2 2 3 3", "next 1 2", (1, 2, 11)),
        (DETOUR, "2 1 3 2 3 3", "next 0 2", (0, 2, 7)),
        (shop([op(0, 2)], [op(0, 3, "b")], setups=[(None, "b", 7)]), "1 2 2", "next 1 2", (1, 2, 2)),
    ],
)
def test_a_rule_adds_exactly_its_arc(problem, facts, steps, arc):
    prover = Prover(problem, 100, None)
    for word, *numbers in filter(None, (f"assume {facts}".split(), steps.split())):
        prover.step(word, *map(int, numbers))
        assert prover.steps[-1].startswith(word)
    assert not prover.state.contradiction
    assert prover.state.least[arc[0]][arc[1]] == arc[2]


def test_a_contradiction_needs_a_cycle_above_zero(refutes):
    assert refutes(LOOSE, "1 5 3 5 1 -2")
    assert not refutes(LOOSE, "1 5 3 5 1 -3")
    assert refutes(LOOSE, "1 1 1")
    assert not refutes(LOOSE, "1 1 0")


def test_a_lemma_gives_the_negation_of_its_one_open_fact(refutes):
    lemma = "assume 0 1 50 1 5 49; sum 0 1 5; qed"
    assert refutes(LOOSE, "0 1 50 1 5 49", "use 1", lemma)
    assert refutes(LOOSE, "1 5 49 0 4 50 4 1 0", "use 1; sum 0 4 1", lemma)
    assert not refutes(LOOSE, "1 5 49 0 4 49 4 1 0", "use 1; sum 0 4 1", lemma)
    assert not refutes(LOOSE, "1 0 -49 1 4 49 4 5 0", "use 1; sum 1 4 5", lemma)  # ruled out: adds nothing


def test_what_a_lemma_derived_is_forgotten(refutes):
    assert not refutes(LOOSE, "1 0 0 5 0 0", lemmas="assume 0 1 9 0 1 50 1 5 49; sum 0 1 5; qed")


def test_steps_after_a_contradiction_are_skipped(verdict, refutes):
    assert refutes(LOOSE, "1 1 1", "sum 9 9 9; use 7; last")
    assert verdict(TINY, certificate(0, "use 7; assume 1; qed; qed; assume; end")).valid
    assert "expected a step" in verdict(TINY, certificate(0, "hence; end")).reason


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        *(
            (f"sum {each}", "three points")
            for each in ("0 1", "0 1 0 1", "6 0 1", "0 6 0", "0 1 7", "0 1 -1")
        ),
        ("sum 1 2 0", "unknown"),
        ("sum 0 1 2", "unknown"),
        (f"assume 1 4 {9 * 10**18} 4 5 {9 * 10**18}; sum 1 4 5", "out of range"),
        *(
            (f"{word} {numbers}", cause)
            for word in ("last", "first", "after", "before", "next")
            for numbers, cause in [
                ("1 7", "numbers of operations"),
                ("1 -1", "numbers of operations"),
                ("1 0", "numbers of operations"),
                ("1 1", "twice"),
                ("1 4", "take time on one machine"),
                ("4 1", "take time on one machine"),
                ("1 5", "take time on one machine"),
            ]
        ),
        ("last", "numbers of operations"),
        ("assume 2 0 -5 3 0 -5; last 1 2 3", "could be last"),
        ("assume 0 2 1 0 3 1 2 0 -6 3 0 -4; last 1 2 3", "could be last"),
        ("assume 0 2 91 0 3 92; first 1 2 3", "could be first"),
        ("assume 0 2 92 0 3 91 2 0 -96 3 0 -95; first 1 2 3", "could be first"),
        ("after 1", "precede"),
        ("before 1", "follow"),
        ("assume 2 1 3; after 1 2 3", "precede"),
        ("assume 1 2 2; before 1 2 3", "follow"),
        ("next 1", "two numbers"),
        ("next 1 2 3", "two numbers"),
        ("next 0 0", "numbers of operations"),
        ("next 0 4", "take time"),
        ("assume 3 1 4; next 1 2", "not known to precede"),
        ("assume 1 2 2; next 1 2", "3 could come in between"),
        ("assume 1 2 2 1 3 2; next 1 2", "3 could come in between"),
        ("assume 1 2 2 3 2 4; next 1 2", "3 could come in between"),
        ("assume 1 2 2; next 0 1", "3 could come in between"),
        ("assume 1 2 2 3 1 4; next 0 1", "3 could come in between"),
        ("assume 0 1", "three numbers"),
        ("assume 0 6 1", "two points"),
        ("assume -1 0 1", "two points"),
        ("assume; assume", "nested"),
        ("assume 1 1 1; assume", "nested"),
        ("assume; qed", "no contradiction"),
        ("assume 1 1 1; qed 1", "no numbers"),
        ("qed", "without assume"),
        ("assume 1 1 1; end", "outside any lemma"),
        ("assume 1 1 1; qed; end", "no contradiction"),
        *((f"assume 1 1 1; qed; use {each}", "lemma's number") for each in ("", "0", "-1", "2", "1 1")),
        ("assume; use 1", "lemma's number"),
        ("assume 1 5 1 5 1 1; qed; use 1", "more than one fact"),
        *((f"sum 0 1 {each}", "whole numbers") for each in ("0.0", "+0", "0_0", "x", "\u0660", "0" * 20)),
        ("Sum 0 1 0", "expected a step"),
        ("", "expected a step"),
    ],
)
def test_a_step_that_does_not_follow_is_rejected_with_its_line(verdict, steps, cause):
    found = verdict(LOOSE, certificate(100, f"{steps}; end"))
    assert (bool(found), found.makespan, found.lower_bound) == (False, None, None)
    assert found.reason.startswith(f"line {2 + steps.count(';')}: ")
    assert cause in found.reason


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ("last 2 18", "not known to be chosen"),
        ("last 18", "still has room"),
        ("assume 4 0 -5 2 0 -2; last 18 2", "could be last"),
        ("last 18 3", "one machine"),
        ("assume 2 1 3; next 2 18", "not known to be chosen"),
        ("next 0 2", "1 could come in between"),
        ("deny 0 18 1", "no contradiction of the fact"),
        ("deny 0 18 1 0 19 1", "one fact"),
        *((f"load {each}", "machines, each with a price") for each in ("1", "0 1", "3 1", "1 -1", "1 1 1 2")),
        *((f"cost {each}", "one point") for each in ("", "5", "1 2")),
    ],
)
def test_a_step_about_options_that_does_not_follow_is_rejected(verdict, steps, cause):
    assert cause in verdict(FLEXIBLE, certificate(100, f"{steps}; end", problem=FLEXIBLE)).reason


def test_a_proof_of_infeasibility_can_not_lean_on_the_cost(verdict):
    problem = shop([op(0, 2)], due=-100).with_objective("tardiness")
    assert verdict(problem, certificate(101, "cost 0; end", problem=problem)).lower_bound == 102
    assert (
        "can't use" in verdict(problem, certificate(101, "cost 0; end", problem, claim="infeasible")).reason
    )


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"machines": None}, "needs its machines"),
        ({"machines": [1, 2, 2]}, "operation 2 breaks its list of machines"),
        ({"machines": [1, 1]}, "2 machines for 3"),
        *(({"machines": each}, "machines must") for each in ([0, 1, 2], [1.0, 1, 2], "112")),
        ({"cost": 4}, "cost is 5"),
        ({"cost": None}, "cost must"),
        ({"objective": 1}, "objective"),
        ({"version": 1}, "keys"),
    ],
)
def test_a_bad_header_of_version_2_is_rejected(verdict, fields, cause):
    schedule = cpjsp.Schedule(FLEXIBLE, [0, 2, 0], [0, 0, 1])
    assert verdict(FLEXIBLE, certificate(-1, problem=FLEXIBLE, schedule=schedule))
    assert cause in verdict(FLEXIBLE, certificate(-1, problem=FLEXIBLE, schedule=schedule, **fields)).reason


@pytest.mark.parametrize(
    ("problem", "valid", "invalid", "rule"),
    [
        (shop([op(0, 2)], release=3), [3], [2], "earliest start"),
        (shop([op(0, 2, not_before=3)]), [3], [2], "earliest start"),
        (shop([op(0, 2, fixed=Fixed(0, 0))]), [0], [1], "fixed start"),
        (shop([op(0, 2, fixed=Fixed(0, 3))]), [3], [2], "fixed start"),
        (shop([op(0, 2)], deadline=5), [3], [4], "deadline"),
        (shop([op(0, 0)], deadline=0), [0], [1], "deadline"),
        (shop([op(0, 2), op(1, 1)], transfer=3), [0, 5], [0, 4], "route"),
        (shop([op(0, 2), op(1, 1, no_wait=True)], transfer=3), [0, 5], [0, 6], "no-wait"),
        (LOOSE, [0, 2, 5, 1, 0, 1], [0, 2, 4, 1, 0, 1], "one operation at a time"),
        (DETOUR, [0, 3, 2], [1, 11, 0], "setup"),
        (DETOUR, [10, 7, 12], [10, 6, 12], "setup"),
        (LINE, [0, 2, 3, 6], [0, 10, 3, 6], "one order"),
        (TINY, [0, 3, 3, 5], [0, 3, 3], "3 starts for 4 operations"),
    ],
)
def test_the_schedule_must_be_valid(verdict, problem, valid, invalid, rule):
    makespan = cpjsp.Schedule(problem, valid).makespan
    assert verdict(problem, certificate(-1, starts=valid, makespan=makespan)).makespan == makespan
    assert rule in verdict(problem, certificate(-1, starts=invalid, makespan=makespan)).reason


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"format": "cpjsp-schedule"}, "not a cpjsp certificate"),
        *(({"version": each}, "version") for each in (3, 1.0, True, "1")),
        *(({"ticks_per_unit": each}, "ticks_per_unit") for each in (0, -1, 1.0, True, None)),
        ({"ticks_per_unit": 10**18}, "can't have"),
        *(({"refuted": each}, "refuted") for each in (-2, 0.0, False, None, 10**400, float("nan"))),
        *(({"claim": each}, "claim") for each in ("best", [], None)),
        ({"instance": 1.5}, "instance"),
        ({"extra": 1}, "keys"),
        ({"makespan": 6}, "starts must"),
        *(({"makespan": 6, "starts": [each, 3, 3, 5]}, "starts must") for each in (-1, 0.0, False, None)),
        ({"makespan": 6, "starts": {}}, "starts must"),
        *(({"makespan": each, "starts": [0, 3, 3, 5]}, "makespan must") for each in (None, 6.0)),
        *(({"makespan": each, "starts": [0, 3, 3, 5]}, "makespan is 6") for each in (5, 7)),
        ({"claim": "optimal"}, "refuted + 1"),
        ({"claim": "optimal", "makespan": 6, "starts": [0, 3, 3, 5]}, "refuted + 1"),
        ({"claim": "infeasible"}, "at least 8"),
        ({"claim": "infeasible", "makespan": 6, "starts": [0, 3, 3, 5]}, "with a schedule"),
    ],
)
def test_a_bad_header_is_rejected(verdict, fields, cause):
    reason = verdict(TINY, certificate(**{"refuted": 0} | fields)).reason
    assert reason.startswith("line 1: ")
    assert cause in reason


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "line 1: the header is not JSON"),
        (b"[" * 100_000, "line 1: the header is not JSON"),
        (b"[]", "line 1: not a cpjsp"),
        (certificate(0).encode().replace(b"test", b"\xff"), "line 1: the header is not JSON"),
        (certificate(0, "sum 0 0 0").encode(), "line 3: the file stops before end"),
        (certificate(0, "end 1").encode(), "line 2: end must stand alone"),
        (certificate(0, "end;;end").encode(), "line 4: there is more"),
        (certificate(0).encode().replace(b"end", b"\xff\nend"), "line 2: expected a step"),
        (certificate(0).encode().replace(b"end", b"use \xff\nend"), "line 2: expected whole"),
        (b"\x1f\x8b not gzip at all", "broken gzip"),
        (gzip.compress(certificate(0).encode())[:-8] + bytes(8), "broken gzip"),
        (gzip.compress(certificate(0).encode())[:10] + b"\xff" * 50, "broken gzip"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_file_is_rejected(verdict, content, cause):
    assert cause in verdict(TINY, content).reason


def test_a_line_is_never_read_in_parts(verdict, monkeypatch):
    monkeypatch.setattr(verification, "LONGEST_LINE", 200)
    assert verdict(TINY, certificate(0, f"qed{' ' * 197}end")).reason == "line 2: the line is too long"


@pytest.mark.parametrize("name", ["missing", ".", "nul\0"])
def test_a_path_that_can_not_be_read_is_bad_input(tmp_path, name):
    with pytest.raises(cpjsp.InputError):
        cpjsp.verify(TINY, tmp_path / name)


@pytest.mark.parametrize(
    ("problem", "horizon"),
    [
        (shop([op(0, 2), op(1, 1)], deadline=1, release=5, transfer=4), 5 + 3 + 2 * 4),
        (shop([op(1, 2), op(0, 1, not_before=6)], deadline=1, transfer=4), 6 + 3),
        (shop([op(0, 2, "a", fixed=Fixed(0, 7))], deadline=1, setups=[(None, "a", 3)]), 7 + 2 + 3),
    ],
)
def test_infeasibility_needs_the_horizon_and_holds_for_any_objective(verdict, problem, horizon):
    problem = problem.with_objective("flowtime")
    assert verdict(problem, certificate(horizon, claim="infeasible")) == Verdict(True, "infeasible")
    assert not verdict(problem, certificate(horizon - 1, claim="infeasible"))


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (TINY.with_objective("makespan + flowtime"), "objective"),
        (replace(TINY, operators=[cpjsp.Operator("Ann")]), "operators"),
        (replace(TINY, machines=[Machine("0", downtime=((1, 2),)), Machine("1")]), "downtime"),
        (replace(TINY, machines=[Machine("0", shifts=Shifts(9, ((0, 8),))), Machine("1")]), "shifts"),
    ],
)
def test_other_problems_are_rejected_with_the_reason(verdict, problem, cause):
    assert cause in verdict(problem, certificate(0)).reason
    assert cause in verdict(problem, STORED.read_bytes()).reason


def test_finer_ticks_are_checked_on_the_refined_problem_and_reported_in_units(verdict):
    halves = replace(shop([op(0, 3)]), clock=Clock(2))
    found = verdict(halves, certificate(5, ticks_per_unit=4, claim="optimal", makespan=6, starts=[0]))
    assert (found.valid, found.makespan, found.lower_bound) == (True, 1.5, 1.5)
    assert not verdict(halves, certificate(6, ticks_per_unit=4))
    assert all("no multiple" in verdict(halves, certificate(0, ticks_per_unit=n)).reason for n in (1, 3))


@pytest.mark.parametrize("seed", range(150))
def test_a_search_with_random_steps_refutes_exactly_what_enumeration_can_not_reach(verdict, seed):
    problem, generator = mixed_problem(seed, CERTIFIABLE, LCG_OBJECTIVES, machines=2), random.Random(seed)
    best = optimum(problem)
    prover = Prover(problem, None if best is None else best - 1, generator)
    assert prover.schedule() is None
    steps, written = ";".join(prover.steps), partial(certificate, problem=problem)
    if best is None:
        assert verdict(problem, written(problem.horizon, steps, claim="infeasible"))
        return
    schedule = Prover(problem, best, generator).schedule()
    assert verdict(problem, written(best - 1, steps, claim="optimal", schedule=schedule))
    assert not verdict(problem, written(best, steps))

    # Whatever is derived from facts about this schedule must be true of it.
    time = times_of_points(schedule)
    for _ in range(10):
        prover = Prover(problem, best + generator.randint(0, 2), generator)
        least = prover.state.least
        pairs = [generator.choices([*least, *[0] * 9], k=2) for _ in range(generator.randint(0, 60))]
        prover.state.add(*((a, b, time[b] - time[a] - generator.choice((0, 0, 1, 2))) for a, b in pairs))
        for _ in range(100):
            prover.random_step()
        assert not prover.state.contradiction
        assert all(time[b] - time[a] >= d for a, row in least.items() for b, d in row.items())

    # The checker and the validator must agree on schedules near it.
    for _ in range(20):
        moved = [max(0, start + generator.choice([0] * 9 + [-2, -1, 1, 5])) for start in schedule.starts]
        others = [generator.choice(each.options).machine for each in problem.operations]
        near = cpjsp.Schedule(
            problem, moved, generator.choice([schedule.machines, schedule.machines, others])
        )
        assert verdict(problem, written(-1, schedule=near)).valid == cpjsp.validate(problem, near).valid
