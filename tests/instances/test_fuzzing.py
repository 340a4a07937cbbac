"""Damaged files give a result or the product's own input error, and nothing else."""

import gzip
import io
import os
import random
import re
import zipfile

import pytest

from cpjsp import InputError, load, validate
from cpjsp.instances import save, write_result
from tests.instances.helpers import OTHER_LAYOUTS, STORED, dispatched
from tests.support.problems import random_problem

ROUNDS = int(os.environ.get("CPJSP_FUZZ_ROUNDS", "100"))
PIECES = [
    *(b"0", b"1", b"2", b"-1", b"7", b"0.5", b"1e99", b"1e-99", b"nan", b"1:30", b"24:00", b"1,250", b"1/0"),
    *(
        b"null",
        b"true",
        b"[]",
        b"{}",
        b"[[1]]",
        b"x",
        b"=",
        b"'",
        b'"',
        b",",
        b";",
        b":",
        b"#",
        b"\xff",
        b"\0",
    ),
    *(b"", b" ", b"\n", b"\t", b"9" * 30, b"9" * 5000, b"01/02/2026", b"9999-12-31", b"2026-03-02T06:00Z"),
    *(b'"\\ud800"', b'"x"', b'""', "²".encode(), b"job", b"machine", b"step", b"start", b"Mon", b"all"),
]
SHOP = load(STORED / "problem-v1.json")
FLOW = random_problem(1, ("flow_shop",), jobs=4, longest=20)
TABLES = {
    "setups": "machine,from,to,time\nall,,steel,1\nMill,steel,brass,2\n",
    "matrix": ",X,Y\nX,0,1\nY,2,0\n",
    "shifts": "machine,days,start,end\nSaw,Mon-Fri,06:00,14:00\n",
    "cycles": "machine,period,start,end\nSaw,168,0,100\n",
    "downtime": "machine,start,end\nSaw,2026-03-03 06:00,2026-03-04\n",
    "jobs": "job,due,weight,family\nB,2026-03-05,2,steel\n",
    "settings": "setting,value\nobjective,flowtime\nunit,hour\n",
}
TABLES_OF_VERSION_2 = {
    "absences": "operator,start,end\nBob,2026-03-03 06:00,2026-03-04\n",
    "shifts": "machine,operator,days,start,end\nWeld,,Mon-Fri,06:00,14:00\n,all,Mon,06:00,14:00\n",
    "resources": "resource,capacity\nfitters,2\ncrane,1\n",
    "jobs": "job,step,predecessor,predecessor step\nCart,1,Frame,2\nChecks,,Frame/1,\n",
    "rush": "job,step,machine,duration,predecessor,operator,needs,amount\nR,10,Weld,1,Cart,any,fitters,2\n",
}
LISTS = {
    "sequence": "makespan: 90\n1-2-3-4-1-2-3-4-1-2-3-4\n",
    "starts": "4 3\n0 20 40\n20 40 60\n40 60 80\n60 80 100\n",
    "orders": "M0: 1 2 3 4\nM1: 1 2 3 4\nM2: 1 2 3 4\n",
    "positions": "job,position\nJ1,1\nJ2,2\nJ3,4\nJ4,3\n",
    "json orders": '{"machine_orders": [[1, 2, 3, 4], [1, 2, 3, 4], [1, 2, 3, [4, 3]]], "makespan": 9}',
    "json lists": "[[0, 20, 40], [20, 40, 60], [40, 60, 80], [60, 80, 100]]",
}


def damaged(data, generator):
    tokens = re.findall(rb'"[\w .:-]*"|[\w.:-]+|.', data, re.DOTALL)
    words = [index for index, token in enumerate(tokens) if re.search(rb"\w", token)]
    for _ in range(generator.choice((1, 1, 2, 4))):
        at = generator.choice(words) if generator.random() < 0.7 else generator.randrange(len(tokens))
        tokens[at] = generator.choice(PIECES if generator.random() < 0.7 else tokens)
    data = b"".join(tokens)
    return data[: generator.randrange(len(data) + 1)] if generator.random() < 0.1 else data


def damaged_inside(data, generator):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as book, zipfile.ZipFile(content, "w") as copy:
        victim = generator.choice([name for name in book.namelist() if "sheets/" in name])
        for name in book.namelist():
            part = book.read(name)
            if name == victim:
                cell = generator.choice(list(re.finditer(rb"(?<=>)[^<>]+(?=</[vt]>)", part)))
                part = part[: cell.start()] + generator.choice(PIECES) + part[cell.end() :]
            copy.writestr(name, part)
    return content.getvalue()


def fuzz(path, read, damage=damaged, rounds=ROUNDS):
    original, generator, refused = path.read_bytes(), random.Random(path.name), 0
    read(path)
    for _ in range(rounds):
        path.write_bytes(damage(original, generator))
        try:
            read(path)
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize(
    "format", ["standard", "ragged", "flexible", "taillard", "flow-by-machine", "scheduleopt"]
)
def test_damaged_layouts(tmp_path, format):
    save(FLOW, tmp_path / format, format, lossy=True)
    fuzz(tmp_path / format, load)


@pytest.mark.parametrize("format", OTHER_LAYOUTS)
def test_damaged_layouts_that_are_only_read(write, format):
    fuzz(write(OTHER_LAYOUTS[format], format), lambda path: load(path, format=format))


@pytest.mark.parametrize("name", ["shop.json", "shop.csv"])
def test_damaged_problems(tmp_path, name):
    save(SHOP, tmp_path / name, lossy=True)
    fuzz(tmp_path / name, load)


@pytest.mark.parametrize("name", ["shop.json", "shop.csv"])
def test_damaged_problems_with_predecessors_and_operators(tmp_path, name):
    save(load(STORED / "problem-v2.json"), tmp_path / name, lossy=True)
    fuzz(tmp_path / name, load)


@pytest.mark.parametrize("kind", TABLES_OF_VERSION_2)
def test_damaged_tables_of_operators_and_resources(write, kind):
    path = write(TABLES_OF_VERSION_2[kind], f"{kind}.csv")
    fuzz(path, lambda path: load(STORED / "problem-v2.json", tables=[path]))


@pytest.mark.parametrize("damage", [damaged, damaged_inside])
def test_damaged_workbooks(tmp_path, damage):
    save(SHOP, tmp_path / "shop.xlsx")
    fuzz(tmp_path / "shop.xlsx", load, damage, ROUNDS // 5)


def test_damaged_gzip(write):
    fuzz(write(gzip.compress(b"2 2\n0 3 1 4\n1 5 0 6\n", mtime=0)), load)


@pytest.mark.parametrize("kind", TABLES)
def test_damaged_further_tables(write, kind):
    fuzz(write(TABLES[kind], "more.csv"), lambda path: load(STORED / "problem-v1.json", tables=[path]))


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_damaged_timetables(tmp_path, name):
    write_result(dispatched(SHOP), tmp_path / name)
    fuzz(tmp_path / name, lambda path: validate(SHOP, path))


@pytest.mark.parametrize("form", LISTS)
def test_damaged_lists(write, form):
    fuzz(write(LISTS[form]), lambda path: validate(FLOW, path))
