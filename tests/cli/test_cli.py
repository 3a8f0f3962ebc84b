"""The command's output and exit status."""

import json
import subprocess
import sys

import pytest


def test_json(run):
    status, out, _ = run("solve", "--g", "0.35", "--N", "2", "--p", "0,0.5:1:2", "--json")
    result = json.loads(out)
    assert (status, result["p"], result["g"], result["N"], result["scheme"]) == (
        0,
        [0, 0.5, 1],
        0.35,
        2,
        "variance",
    )
    for name in ("D", "f", "chi", "D2", "chi2", "Pi", "Pi_prime", "Pi_double_prime", "Sigma"):
        assert len(result[name]) == 3
    second = [x["Pi"][1] for label, x in result["graphs"].items() if label.startswith("2")]
    assert len(second) == 5 and sum(second) == pytest.approx(result["Pi"][1])
    assert result["graphs"]["1b"]["Pi"] == pytest.approx([-result["M2"]] * 3)


def test_the_output_names_the_ansatz(run):
    assert "Ansatz tied" in run("solve")[1] and "Ansatz split" in run("solve", "--set", "xi=1")[1]
    assert {"D_L", "Pi_T", "Pi_L"} <= set(json.loads(run("solve", "--xi", "0", "--json")[1]))


def test_save_show_and_plot(run, tmp_path):
    solved = run("solve", "--out", "new/s.json", "--plot", "s.png")[1]
    assert run("show", "new/s.json", "--out", "s.csv")[1] == solved
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "s.csv").read_text().startswith("p,D,")


@pytest.mark.parametrize(
    "arguments",
    [
        "solve --g -1",
        "solve --g nan",
        "solve --g 1,2",
        "solve --N 1",
        "solve --tol 0",
        "solve --scheme best",
        "solve --xi -1",
        "solve --p 2",
        "solve --set g",
        "solve --set tol=1",
        "solve --g 1 --set g=2",
        "solve --rules missing.py",
        "solve --rules .",
        "solve --plot s.doc",
        "solve --out file/s.json",
        "solve --out .",
        "solve --no-such-option",
        "show file",
        "sweep --g 1:2 --out scan",
        "sweep --g 1:2:1e9 --out scan",
        "sweep --g 1 --out file",
        "generate --rules feynman --out file",
        "compare missing.dat",
        "compare .",
        "paper --out file/paper",
    ],
)
def test_a_users_mistake_is_status_2_and_changes_nothing(run, tmp_path, arguments):
    (tmp_path / "file").write_text("kept")
    status, out, err = run(*arguments.split())
    assert (status, out) == (2, "") and "Error" in err
    assert [x.read_text() for x in tmp_path.iterdir()] == ["kept"]


def test_solving_imports_nothing_heavy(tmp_path):
    script = (
        "import sys; from feynkern.runtime import solve; import feynkern.cli; "
        "solve(xi=0, tol=1e-3);"
        "print([x for x in ('sympy', 'jinja2', 'matplotlib', 'scipy') if x in sys.modules])"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.stdout == "[]\n", result.stderr
