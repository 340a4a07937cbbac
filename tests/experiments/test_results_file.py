from pathlib import Path

import pytest

import cpjsp
from cpjsp.experiments import read_results
from cpjsp.experiments.results_file import appending
from tests.support.contenders import PAIR, record


def add(path, *seeds, **changes):
    with appending(path) as (_, append):
        for seed in seeds:
            append(record(seed=seed, **changes))


def test_a_file_cut_anywhere_keeps_its_whole_lines_and_can_be_added_to(tmp_path):
    path = tmp_path / "results.jsonl"
    add(path, 1, 2)
    content = path.read_bytes()
    line_ends = [place for place, byte in enumerate(content) if byte == ord("\n")]
    for length in [0, 1, *(end + shift for end in line_ends for shift in (-9, -1, 0, 1, 2))]:
        path.write_bytes(content[:length])
        whole = [1, 2][: max(0, content[: length + 1].count(b"\n") - 1)]
        assert [each.seed for each in read_results(path)] == whole
        add(path, 3)
        assert [each.seed for each in read_results(path)] == [*whole, 3]


def test_a_redone_run_counts_by_its_last_line_and_the_first_stays(tmp_path):
    path = tmp_path / "results.jsonl"
    add(path, 1)
    before = path.read_bytes()
    add(path, 1, status="feasible")
    assert [each.status for each in read_results(path)] == ["feasible"]
    assert path.read_bytes().startswith(before)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("my notes", "not a results file"),
        ('{"format": "cpjsp-schedule", "version": 1}', "not a results file"),
        ('{"format": "cpjsp-results", "version": 2}\n', "version 2"),
        ('{"format": "cpjsp-results", "version": 1}\n{"instance": "la0\n\n', "line 2"),
    ],
)
def test_a_foreign_or_damaged_file_is_refused_and_left_alone(tmp_path, content, message):
    path = tmp_path / "results.jsonl"
    path.write_text(content)
    with pytest.raises(cpjsp.InputError, match=message):
        add(path, 1)
    assert path.read_text() == content


def test_two_campaigns_cannot_write_to_one_file(tmp_path):
    with appending(tmp_path / "results.jsonl"), pytest.raises(cpjsp.InputError, match="another campaign"):
        add(tmp_path / "results.jsonl", 1)


def test_a_full_disk_is_a_one_line_error(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    with appending(tmp_path / "results.jsonl") as (records, append):
        monkeypatch.setattr("os.fsync", full)
        with pytest.raises(cpjsp.CpjspError, match=r"can't write .*No space left"):
            append(record())
    assert not records


def test_the_stored_version_1_file_loads():
    own, claimed, invalid = read_results(Path(__file__).with_name("version-1.jsonl"))
    assert (own.method, own.status, own.objective, own.lower_bound) == ("dispatch", "optimal", 6, 6)
    assert cpjsp.validate(PAIR, own.schedule).makespan == 6
    assert claimed.claims_optimal and claimed.measures == {"steps": [0, 1]}
    assert invalid.failed and "overlap" in invalid.error
