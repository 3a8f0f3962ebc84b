"""Saved solutions, exports and scans."""

import csv
import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

from feynkern import InputError, UnphysicalError
from feynkern._files import write_csv
from feynkern.codegen import generate
from feynkern.runtime import SweepError, load, solve, sweep
from feynkern.runtime._scan import running

P = np.linspace(0, 1, 7)
STORED = Path(__file__).parents[1] / "stored"


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def phi4(root):
    return generate(root / "examples" / "phi4.py")


@pytest.mark.parametrize(
    "inputs", [{}, {"xi": 0, "regulator": "lines"}, {"scheme": "improved-gep"}]
)
def test_a_round_trip_keeps_every_bit(tmp_path, inputs):
    solution = solve(**inputs)
    again = load(solution.save(tmp_path / "s.json"))
    assert (again.inputs, again.kernel_hash, again.error) == (
        solution.inputs,
        solution.kernel_hash,
        solution.error,
    )
    for name, values in solution.table(P).items():
        assert again.table(P)[name].tolist() == values.tolist()


@pytest.mark.filterwarnings("ignore:.*another release")
def test_files_of_format_1_keep_opening():
    """The files in stored/ stand for those that users keep. They are never regenerated."""
    saved = load(STORED / "solution-1.json")
    assert (saved.M2, saved.D(0.1), saved.chi2(0.0)) == pytest.approx(
        (0.04525573452, 10.859315738, 1.0162078158), rel=1e-6
    )
    expected = pytest.approx(0.051968133196, rel=1e-6)
    assert expected == solve(kernels=STORED / "kernels-1", lam=20).M2
    assert expected == solve(kernels=generate(STORED / "rules-1.py"), lam=20).M2


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: "[1, 2]", "not a saved solution"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 3'), "newer"),
        (lambda text: text.replace('"g": 1.0', '"g": 2.0'), "checksum"),
        (lambda text: text.replace('"shares"', '"other"'), "missing"),
    ],
)
def test_damaged_files(paper_solution, tmp_path, damage, cause):
    path = paper_solution.save(tmp_path / "s.json")
    path.write_text(damage(path.read_text()))
    with pytest.raises(InputError, match=cause):
        load(path)


def test_a_reformatted_file_opens(paper_solution, tmp_path):
    path = paper_solution.save(tmp_path / "s.json")
    path.write_text(json.dumps(json.loads(path.read_text()), indent=3, sort_keys=True), "utf-16")
    assert load(path).D(0.2) == paper_solution.D(0.2) and load(path).M2 == paper_solution.M2


def test_a_failed_write_leaves_the_old_file(paper_solution, tmp_path, monkeypatch):
    path = tmp_path / "s.json"
    path.write_text("old")

    def disk_full(scratch, mode):
        monkeypatch.undo()
        scratch.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "open", disk_full)
    with pytest.raises(InputError, match="No space left"):
        paper_solution.save(path)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]


def test_csv(paper_solution, tmp_path):
    (row,) = rows_of(paper_solution.to_csv(tmp_path / "s.csv", 0.3))
    assert float(row["Pi_prime_2b"]) == paper_solution.graphs["2b"]["Pi_prime"](0.3)
    assert rows_of(write_csv(tmp_path / "t.csv", ["a", "b"], [["=1+1", -1.0]])) == [
        {"a": "'=1+1", "b": "-1.0"}
    ]


def test_a_sweep_is_solve_at_each_point():
    found = sweep(g=[0.1, 5], xi=np.array([0, 1e-4, 1]), tol=1e-4)
    assert [(x.parameters["g"], x.parameters["xi"]) for x in found] == [
        (g, xi) for g in (0.1, 5) for xi in (0, 1e-4, 1)
    ]
    for solution in found:
        assert solution.D(P) == pytest.approx(solve(**solution.inputs).D(P), rel=1e-9)


def test_a_form_factors_parameter_can_be_swept(root):
    kernels = generate(root / "examples" / "edited_vertices.py")
    found = sweep(kernels=kernels, w=[0, 0.5], tol=1e-4)
    assert [x.M2 for x in found] == pytest.approx(
        [solve(kernels=kernels, w=w).M2 for w in (0, 0.5)], rel=1e-5
    )


def test_a_failed_point_loses_no_other(phi4, run):
    with pytest.raises(SweepError, match="1 of 3") as caught:
        sweep(kernels=phi4, m2=[0.1, -5, 0.2])
    assert [x and x.parameters["m2"] for x in caught.value.solutions] == [0.1, None, 0.2]
    assert isinstance(caught.value.failures[0][1], UnphysicalError)
    status, _, err = run(
        "sweep", "--kernels", phi4, "--set", "m2=0.1,-5,0.2", "--p", "0", "--out", "scan"
    )
    assert status == 1 and "m2 = -5" in err
    assert [row["status"] for row in rows_of("scan/sweep.csv")] == ["ok", "failed", "ok"]


def test_a_second_run_solves_only_what_is_missing(tmp_path, monkeypatch):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(g=[1, 2, 3, 4], out=tmp_path, progress=interrupt, p=0)
    kept = rows_of(tmp_path / "sweep.csv")
    (tmp_path / kept[1]["file"]).write_text("{")
    solved, original = [], running.solve_points
    monkeypatch.setattr(
        running,
        "solve_points",
        lambda m, points, s: solved.extend(points) or original(m, points, s),
    )
    assert len(sweep(g=[1, 2, 3, 4], out=tmp_path)) == 4
    assert [x["g"] for x in solved] == [2, 3, 4]
    assert sweep(g=[1], out=tmp_path, regulator="lines")[0].regulator == "lines"


def test_a_killed_scan_goes_on(tmp_path, run):
    arguments = ["sweep", "--g", "0.5:2:300", "--tol", "1e-4", "--p", "0", "--out", "scan"]
    with subprocess.Popen([sys.executable, "-m", "feynkern", *arguments], cwd=tmp_path) as process:
        while not list(tmp_path.glob("scan/*.json")) and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGKILL)
    before = {file: file.stat().st_mtime_ns for file in tmp_path.glob("scan/*.json")}
    assert before and run(*arguments)[0] == 0
    assert len(rows_of("scan/sweep.csv")) == 300
    assert before == {file: file.stat().st_mtime_ns for file in before}


def test_a_process_pool(phi4):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        own = sweep(kernels=phi4, lam=[5, 20], executor=pool)
        built_in = sweep(g=[1], executor=pool)
    assert [x.M2 for x in own] == pytest.approx(
        [solve(kernels=phi4, lam=x).M2 for x in (5, 20)], rel=1e-12
    )
    assert pytest.approx(solve().M2, rel=1e-12) == built_in[0].M2


def test_a_dask_cluster(phi4):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 2,
        "dashboard_address": None,
        "host": "127.0.0.1",
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        found = sweep(kernels=phi4, lam=[5, 10, 20], executor=client.get_executor())
        with pytest.raises(SweepError, match="gap equation"):
            sweep(kernels=phi4, m2=[-5, 1], executor=client)
    assert pytest.approx(solve(kernels=phi4, lam=20).M2, rel=1e-12) == found[2].M2


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [({"g": [1, -1]}, "greater"), ({"g": []}, "empty"), ({"g": range(1, 10**12)}, "limit")],
)
def test_a_bad_scan_is_refused_before_any_work(tmp_path, inputs, cause):
    with pytest.raises(InputError, match=cause):
        sweep(**inputs, out=tmp_path / "scan")
    assert not list(tmp_path.iterdir())
