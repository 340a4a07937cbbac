"""Limits are refused from sizes and counts. The faults further on in these files are never reached."""

import gzip

import pytest

from cpjsp import InputError, Problem, load, validate
from cpjsp.instances import source
from cpjsp.instances.documents import assignments, nodes
from cpjsp.instances.text import blocks

OWN = '{"format": "cpjsp-problem", "version": 1, "jobs": [%s], "machines": [%s]}'
OVERSIZE = {
    "objects": (nodes, "MAX_CONTAINERS", "[" + "{}," * 200, "100 lists and objects"),
    "nesting": (nodes, "MAX_CONTAINERS", "[" * 200, "100 lists and objects"),
    "values": (nodes, "MAX_VALUES", "[" + "1," * 200, "100 values"),
    "line": (blocks, "MAX_LINE", "2 2\n" + "1 " * 200 + "x", "line 2: .*100 characters"),
    "numbers": (blocks, "MAX_NUMBERS", "2 2\n1 x\n" + "1 2\n" * 200, "100 numbers"),
    "lines": (blocks, "SPARE_LINES", "2 2\n" + "1 2 3\n" * 2000 + "1 x", "far more lines"),
    "prose": (blocks, "SPARE_LINES", "a\n" * 2000 + "1 x", "far more lines"),
    "blanks": (blocks, "SPARE_CHARACTERS", " " * 200 + "1 x", "112 characters"),
    "size": (blocks, "MAX_CHARACTERS", "1 x\n" * 200, "100 characters"),
    "instances": (blocks, "MAX_INSTANCES", "instance a\n" * 200, "100 instances"),
    "minizinc": (assignments, "MAX_CHARACTERS", "d = [" + "1," * 200, "100 characters"),
    "members": (source, "MAX_MEMBERS", gzip.compress(b"1", mtime=0) * 200, "100 members"),
    "code page": (source, "MAX_UNUSUAL_BYTES", b"\xe4" * 200, "not UTF-8"),
    "emoji": (source, "MAX_UNUSUAL_BYTES", "\U0001f600" * 200, "emoji"),
}


@pytest.mark.parametrize("kind", OVERSIZE)
def test_a_limit_is_refused_before_the_content_is_read(write, monkeypatch, kind):
    module, limit, content, message = OVERSIZE[kind]
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(InputError, match=message):
        load(write(content))


def test_counts_in_our_own_json_come_before_its_parts(write):
    with pytest.raises(InputError, match="machines: there are more than 100,000"):
        load(write(OWN % ("", "[]," * 100_000 + "[]")))
    with pytest.raises(InputError, match=r"jobs\[0\]: this job has no operations"):
        load(write(OWN % ("{}", "[]")))


def test_a_schedule_file_is_limited_by_its_problems_size(write):
    with pytest.raises(InputError, match="for a schedule of 1 operations"):
        validate(Problem.from_jobs([[(0, 1)]]), write("1 " * 2**19))
