"""What was released keeps working. The files in stored/ stand for users' own, and never change."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from feynkern.codegen import generate
from feynkern.runtime import load, solve, sweep

STORED = Path(__file__).with_name("stored") / "0.1.0"
VALUES = json.loads((STORED / "values.json").read_text())
P = [0.0, 0.02, 0.4, 1.0]
CLASHES = {"cutoff": 0.5, "Z": 1.1, "Nf": 2, "vary": 3}

pytestmark = pytest.mark.filterwarnings("ignore:.*another release")


def assert_as_released(solution, name, rel):
    released, table = VALUES[name], solution.table(P)
    assert list(solution.functions) == released["functions"]
    assert list(table) == list(released["table"])
    assert pytest.approx(released["M2"], rel=rel) == solution.M2
    for column, values in released["table"].items():
        size = rel * max(np.abs(values).max(), solution.M2)
        assert table[column] == pytest.approx(values, abs=size), column


@pytest.mark.slow
def test_a_program_that_uses_every_name_and_option(tmp_path):
    command = [sys.executable, "-c", (STORED / "program.py").read_text()]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("name", VALUES)
def test_saved_solutions(name, tmp_path):
    saved = load(STORED / "solutions" / name)
    assert_as_released(saved, name, 1e-13)
    assert_as_released(load(saved.save(tmp_path / name)), name, 1e-13)
    if saved.theory in ("feynman", "covariant"):
        assert_as_released(solve(**saved.inputs), name, 1e-6)


@pytest.mark.parametrize(
    ("name", "folder", "rules", "values"),
    [
        ("form-factor.json", "form_factor_kernels", "form_factor.py", {"w": 0.3}),
        ("clashes.json", "qcd", "clashes.py", CLASHES),
    ],
)
def test_kernel_folders_and_rules_files(name, folder, rules, values):
    for kernels in (STORED / folder, generate(STORED / rules)):
        solution = solve(kernels=kernels, **values)
        assert_as_released(solution, name, 1e-6)
        assert solution.inputs == load(STORED / "solutions" / name).inputs


def test_a_scan_goes_on_with_the_points_that_it_has(tmp_path):
    scan = shutil.copytree(STORED / "scan", tmp_path / "scan")
    before = {file: file.read_bytes() for file in scan.glob("*.json")}
    found = sweep(g=[0.5, 1, 2], tol=1e-4, p=[0, 0.5], out=scan)
    assert len(found) == len(list(scan.glob("*.json"))) == 3
    assert before == {file: file.read_bytes() for file in before}
    heads = [(x / "sweep.csv").read_text().split("\n")[0] for x in (scan, STORED / "scan")]
    assert heads[0] == heads[1]


def test_an_old_scan_prints_no_empty_list_of_vertices(run, tmp_path):
    shutil.copytree(STORED / "scan", tmp_path / "scan")
    status, _, err = run("sweep", "--g", "0.5,1", "--tol", "1e-4", "--out", "scan")
    assert status == 0 and "2 of 2 points solved" in err and "Vertices" not in err


def test_a_users_names_keep_their_meaning(run, tmp_path):
    settings = [x for name, value in CLASHES.items() for x in ("--set", f"{name}={value}")]
    expected = VALUES["clashes.json"]["table"]

    def check(*source):
        result = json.loads(run("solve", *source, *settings, "--p", "0.4", "--json")[1])
        assert {name: result[name] for name in CLASHES} == CLASHES
        for name in ("A", "B", "sigma_V", "counterterms"):
            assert result[name] == pytest.approx([expected[name][2]], rel=1e-6)

    shutil.copytree(STORED / "qcd", tmp_path / "qcd")
    check("--kernels", "qcd")
    scanned = sweep(kernels="qcd", **CLASHES | {"cutoff": [0.5, 2]})
    assert scanned[0].counterterms(0.4) == pytest.approx(expected["counterterms"][2], rel=1e-6)
    shutil.rmtree(tmp_path / "qcd")
    shutil.copy(STORED / "clashes.py", tmp_path / "qcd")
    check("--rules", "qcd")


FORMAT_2 = STORED.with_name("0.2.0")
TABLES = json.loads((FORMAT_2 / "values.json").read_text())


def assert_same_table(solution, name, rel):
    table = solution.table(P)
    assert list(table) == list(TABLES[name])
    for column, values in TABLES[name].items():
        assert table[column] == pytest.approx(values, abs=rel * np.abs(values).max()), column


@pytest.mark.parametrize("name", TABLES)
def test_saved_solutions_of_format_2(name):
    assert_same_table(load(FORMAT_2 / "solutions" / name), name, 1e-12)


def test_a_kernel_folder_of_format_2():
    for kernels in (FORMAT_2 / "gap_kernels", generate(FORMAT_2 / "gap.py")):
        assert_same_table(solve(kernels=kernels, tol=1e-4), "gap.json", 1e-4)
