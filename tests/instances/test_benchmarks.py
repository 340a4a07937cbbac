import http.server
import socket
import threading
from dataclasses import replace
from functools import partial

import pytest

from cpjsp import InputError, Operator, Resource, load
from cpjsp.instances import best_known, catalogue, save
from cpjsp.instances.benchmarks import fingerprint


def test_the_catalogue_has_bounds_in_order_and_credit():
    entries = catalogue().values()
    assert len(entries) == 735
    assert sum(entry.generated for entry in entries) == 200
    assert all(entry.credit.endswith(")") for entry in entries)
    assert all(entry.lower_bound <= entry.upper_bound for entry in entries if entry.lower_bound)


def test_every_file_loads_by_path_and_is_its_entry(data_folder):
    for entry in catalogue().values():
        problem = load(data_folder / entry.path)
        assert (fingerprint(problem), len(problem.operations)) == (entry.fingerprint, entry.operations), entry


@pytest.mark.parametrize("name", ["ta01", "ta80", "tfs001", "tfs090"])
def test_a_generated_instance_equals_its_file(data_folder, name):
    entry = catalogue()[name]
    assert load(name) == replace(
        load(data_folder / entry.path, permutation=entry.kind == "flowshop"), name=name
    )


def test_taillards_instances_need_no_file(monkeypatch, tmp_path):
    monkeypatch.setenv("CPJSP_DATA", str(tmp_path))
    assert load("TA01").operations[0].options == ((6, 94),)
    assert load("tfs001").permutation
    with pytest.raises(InputError, match="CPJSP_DATA is"):
        load("ft06")


def test_best_known_goes_by_the_data_and_not_the_name(tmp_path):
    problem = load("ta01")
    save(problem, tmp_path / "mine.csv")
    assert best_known(load(tmp_path / "mine.csv")).upper_bound == 1231
    assert best_known(replace(problem, jobs=problem.jobs[1:])) is None
    assert best_known(problem.with_objective("flowtime")) is None
    assert best_known(problem.with_objective("2*makespan")) is None
    assert best_known(load("ta01", no_wait="all")) is None
    assert best_known(load("tfs001", permutation=False)) is None


@pytest.mark.parametrize(
    "change",
    [{"predecessors": ["J2"]}, {"min_wait": 1}, {"max_wait": 9}, {"operators": [0]}, {"needs": [0]}],
)
def test_best_known_does_not_hold_under_a_steps_further_constraint(change):
    problem = replace(load("ta01"), operators=[Operator("Ann")], resources=[Resource("crane")])
    first, *others = problem.jobs
    steps = (*first.operations[:-1], replace(first.operations[-1], **change))
    assert best_known(replace(problem, jobs=[replace(first, operations=steps), *others])) is None


@pytest.mark.parametrize(
    "setting", [("blocking", "yes"), ("open shop", "yes"), ("objective", "makespan + setup_time")]
)
def test_best_known_does_not_hold_in_another_kind_of_shop(setting):
    assert best_known(load("ta01", tables=[[("setting", "value"), setting]])) is None


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean tfs001"):
        load("tfs001x")


def test_an_altered_file_in_the_data_folder_is_refused(monkeypatch, tmp_path):
    monkeypatch.setenv("CPJSP_DATA", str(tmp_path))
    place(tmp_path, "ft06", b"1 1\n0 5\n")
    with pytest.raises(InputError, match="is not the catalogue's ft06"):
        load("ft06")


def place(folder, name, content):
    path = folder / catalogue()[name].path
    path.parent.mkdir(parents=True)
    path.write_bytes(content)
    return path


@pytest.fixture
def download_from(monkeypatch, tmp_path):
    def download_from(port):
        monkeypatch.setenv("CPJSP_DATA_URL", f"http://127.0.0.1:{port}")
        monkeypatch.setenv("CPJSP_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("CPJSP_DATA", raising=False)

    return download_from


@pytest.fixture
def served(tmp_path, download_from):
    """A folder that a loopback server offers as the source of downloads."""
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "served")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        download_from(server.server_port)
        yield tmp_path / "served"
        server.shutdown()
        thread.join()


def test_a_file_is_downloaded_only_once(data_folder, served):
    path = place(served, "car1", (data_folder / catalogue()["car1"].path).read_bytes())
    problem = load("car1")
    path.unlink()
    assert load("car1") == problem
    assert (problem.name, problem.permutation) == ("car1", True)


def test_a_download_with_the_wrong_checksum_is_refused_and_not_kept(served, tmp_path):
    place(served, "ft06", b"1 1\n0 5\n")
    with pytest.raises(InputError, match="wrong SHA-256"):
        load("ft06")
    assert not list((tmp_path / "cache").rglob("*.txt"))


def test_a_file_that_the_server_lacks_is_reported(served):
    with pytest.raises(InputError, match="answered 404"):
        load("ft06")


def test_offline_the_error_says_what_to_do(download_from):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        download_from(closed.getsockname()[1])
        with pytest.raises(InputError, match=r"no connection.*set CPJSP_DATA"):
            load("ft06")
