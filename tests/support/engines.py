"""For tests that run on each exact engine."""

from importlib.util import find_spec

import pytest

needs_cpo = pytest.mark.skipif(
    not (find_spec("docplex") and find_spec("cplex")), reason="needs the extra cpo"
)
ENGINES = ["cpsat", pytest.param("cpo", marks=needs_cpo)]
