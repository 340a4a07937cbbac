import ast
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = {
    name: ROOT / "cpjsp" / name for name in ("core", "kernels", "solver", "report", "experiments", "cli")
} | {name: ROOT / name for name in ("instances", "heuristics", "models")}
LEVELS = {
    "core": 0,
    "kernels": 1,
    "instances": 2,
    "heuristics": 2,
    "models": 2,
    "solver": 3,
    "report": 4,
    "experiments": 4,
    "cli": 5,
}
HEAVY = {"ortools", "numba", "docplex", "matplotlib", "networkx", "openpyxl", "distributed", "pooch"}


def imports_of(part):
    for path in FOLDERS[part].rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("part", LEVELS)
def test_imports_run_one_way(part):
    for path, name in imports_of(part):
        package, _, rest = name.partition(".")
        target = rest.partition(".")[0]
        if package == "cpjsp" and target != part:
            # A name of the top-level package stands for the solver and all below it.
            assert LEVELS.get(target, LEVELS["solver"]) < LEVELS[part], f"{path} imports {name}"


def run_time_imports(node):
    """Those inside functions too, but not those for the type checker alone."""
    if isinstance(node, ast.ImportFrom):
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "import_module":
        yield ast.unparse(node.args[0]).strip("'")
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from run_time_imports(child)


def test_no_modules_import_each_other_in_a_circle():
    paths = {
        ".".join(("cpjsp", part, *path.relative_to(folder).with_suffix("").parts)).removesuffix(
            ".__init__"
        ): path
        for part, folder in FOLDERS.items()
        for path in folder.rglob("*.py")
    }
    graph = {
        module: {
            name if name in paths else name.rpartition(".")[0]
            for name in run_time_imports(ast.parse(path.read_text(encoding="utf-8")))
        }
        for module, path in paths.items()
    }
    order = list(TopologicalSorter(graph).static_order())  # a circle is a CycleError
    assert order.index("cpjsp.core.result") < order.index("cpjsp.report.output")


def test_core_imports_no_solver_and_no_numba():
    assert not {name.partition(".")[0] for _, name in imports_of("core")} & {"ortools", "docplex", "numba"}


def test_no_method_takes_its_times_from_the_validator():
    shared = {
        name for part in ("heuristics", "models") for _, name in imports_of(part) if ".validation." in name
    }
    assert shared <= {"cpjsp.core.validation.rules.violations_of"}


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {
        ".".join(("cpjsp", part, *path.parent.relative_to(folder).parts))
        for part, folder in FOLDERS.items()
        for path in folder.rglob("*.py")
    }
    assert set(listed) == {"cpjsp", *found}


def test_python_started_in_the_checkout_finds_all_parts_and_validates_without_heavy_libraries():
    script = f"""
import sys, cpjsp, cpjsp.heuristics, cpjsp.models
assert cpjsp.validate(cpjsp.load("ta01"), list(range(15))).valid
print(cpjsp.models.__path__[0], sorted({HEAVY} & set(sys.modules)))
"""
    output = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, text=True, capture_output=True, check=True
    ).stdout
    assert output.strip() == f"{ROOT.resolve() / 'models'} []"
