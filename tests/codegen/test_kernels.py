"""The emitted code: its accuracy, its safety from numexpr's traps, and its files."""

import os
import runpy
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numexpr
import numpy as np
import pytest
import sympy
from sympy import Rational, symbols

from feynkern import InputError, StaleKernelsError
from feynkern.codegen import generate
from feynkern.codegen._kernels.plan import make_plan
from feynkern.codegen._kernels.printer import to_numexpr
from feynkern.graphs._rules.notation.form_factors import ELEMENTARY
from feynkern.runtime import solve
from feynkern.runtime._model import loading

THREE = "return I * g * f(a.color, b.color, c.color) * cyclic"


@pytest.mark.parametrize("theory", ["feynman", "covariant"])
def test_kernels_are_exact_at_extreme_ratios(request, root, theory):
    module = runpy.run_path(str(root / "generated" / theory / "kernels.py"))
    p2, k2, pk, q2 = symbols("p2 k2 pk q2")
    for kernel, function in make_plan(request.getfixturevalue(theory)).kernels.items():
        for power in range(-8, 9, 2):
            for c in (-0.97, -0.3, 0.1, 0.83):
                p, k = 0.75, 0.7 * 10.0**power
                P, K, C = map(Rational, (p, k, c))
                point = {p2: P**2, k2: K**2, pk: P * K * C, q2: P**2 + K**2 + 2 * P * K * C}
                found = module[function.name](p, k, c, float(point[q2]) ** 0.5, {})
                assert found == pytest.approx(
                    float(kernel.as_expr().xreplace(point)), rel=2e-13, abs=0
                )


def run_program(expression, **values):
    program = to_numexpr(expression, {sympy.Symbol(name): name for name in values})
    for name, source in (*program.temporaries, ("result", program.result)):
        values[name] = numexpr.evaluate(source, local_dict=values, global_dict={})
    return values["result"]


@pytest.mark.parametrize("function", sorted(ELEMENTARY, key=str))
def test_each_allowed_function(function):
    x = symbols("x")
    at = next(y for y in (0.4, 1.7) if function(y).is_real)
    expression = 1 / function(x) ** 2 - sympy.pi * function(x) + sympy.E
    assert run_program(expression, x=at) == pytest.approx(float(expression.subs(x, at)), rel=1e-13)


def test_long_sums_many_names_and_large_numbers():
    xs = symbols("x0:90")
    expression = sum(
        Rational(10**40 + i, 7) * x**j / (1 + xs[i - 1])
        for i, x in enumerate(xs)
        for j in range(-3, 4)
    )
    expression += 2 ** xs[0] + xs[1] ** Rational(-3, 2) - (-xs[2] + 3) ** xs[3]
    values = {x.name: 1 + i / 100 for i, x in enumerate(xs)}
    expected = float(expression.xreplace({x: values[x.name] for x in xs}))
    assert run_program(expression, **values) == pytest.approx(expected, rel=1e-13)


def test_a_user_can_call_the_kernels(root):
    numerators = runpy.run_path(str(root / "generated" / "feynman" / "kernels.py"))["numerators"]
    k = np.array([1, 2, 3])
    assert numerators("2b", "Pi", 1, k, 0.5, g=2, N=2)["D", "D"] == pytest.approx(
        18 * (1 + k / 2 + k**2)
    )
    assert numerators("1b", "Pi", 1, k, 0)["D",].tolist() == [-9.0] * 3
    with pytest.raises(ValueError, match="parameters"):
        numerators("2b", "Pi", 1, k, 0.5, gg=2)


@pytest.mark.parametrize("seed", ["1", "4242"])
def test_committed_output_is_current_under_any_hash_seed(root, tmp_path, seed):
    command = [sys.executable, "-m", "feynkern", "generate", "--out", "out"]
    subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, check=True)
    for theory in ("feynman", "covariant"):
        fresh, committed = (
            x / theory / "kernels.py" for x in (tmp_path / "out", root / "generated")
        )
        assert fresh.read_text() == committed.read_text(), "Run: feynkern generate"
    assert solve(xi=0, kernels=tmp_path / "out", scheme="gep").theory == "covariant"


def test_check_reports_a_difference_and_writes_nothing(run, edit):
    rules = edit()
    assert run("generate", "--rules", rules, "--out", "k")[0] == 0
    assert run("generate", "--rules", rules, "--out", "k", "--check")[0] == 0
    before = Path("k/kernels.py").read_text()
    edit((THREE, THREE.replace("I *", "2 * I *")))
    status, out, err = run("generate", "--rules", rules, "--out", "k", "--check")
    assert status == 1 and "+                (9.0, " in out and "feynkern generate --rules" in err
    assert Path("k/kernels.py").read_text() == before


def test_stale_kernels_are_refused_but_line_ends_do_not_count(edit, tmp_path):
    rules = edit()
    folder = generate(rules, tmp_path / "kernels")
    for file in (rules, folder / "kernels.py"):
        file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n"))
    assert solve(kernels=folder).M2 == solve().M2
    edit((THREE, THREE.replace("I *", "I / 2 *")))
    with pytest.raises(StaleKernelsError, match="feynkern generate --rules .*rules.py --out"):
        solve(kernels=folder)
    rules.unlink()
    assert solve(kernels=folder).M2 == solve().M2


def test_a_moved_project_still_sees_an_edit(edit, tmp_path):
    (tmp_path / "old").mkdir()
    generate(edit(name="old/rules.py"), tmp_path / "old" / "kernels")
    (tmp_path / "old").rename(tmp_path / "new")
    edit(extra="# edited\n", name="new/rules.py")
    with pytest.raises(StaleKernelsError):
        solve(kernels=tmp_path / "new" / "kernels")


def test_an_edit_to_the_built_in_rules_is_seen(root, tmp_path, monkeypatch):
    for part in ("graphs/theories", "generated"):
        shutil.copytree(root / part, tmp_path / part)
    with (tmp_path / "graphs/theories/feynman.py").open("a") as file:
        file.write("g = 2 * g\n")
    monkeypatch.setattr(loading, "PACKAGE", tmp_path)
    for inputs in ({}, {"xi": 0}):
        with pytest.raises(StaleKernelsError, match="Run: feynkern generate$"):
            solve(**inputs)


@pytest.mark.parametrize("folder", [".", "elsewhere"])
def test_an_edit_to_an_imported_module_is_seen(edit, tmp_path, monkeypatch, folder):
    rules = edit((THREE, "from my_scale import scale\n    " + THREE.replace("I *", "I * scale *")))
    helper = tmp_path / folder / "my_scale.py"
    (tmp_path / "elsewhere").mkdir()
    helper.write_text("scale = 1.0\n")
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")
    first = generate(rules)
    helper.write_text("scale = 0.5\n")
    with pytest.raises(StaleKernelsError, match="my_scale.py"):
        solve(kernels=first)
    assert solve(kernels=generate(rules)).M2 != solve().M2


def test_upgrades(edit, tmp_path, monkeypatch):
    folder = generate(edit(), tmp_path / "kernels")
    monkeypatch.setattr(loading, "generator_digest", lambda: "another release")
    with pytest.warns(UserWarning, match="feynkern generate"):
        solve(kernels=folder)
    monkeypatch.setattr(loading, "KERNELS_REVISION", 2)
    with pytest.raises(StaleKernelsError, match="corrects"):
        solve(kernels=folder)
    monkeypatch.setattr(loading, "KERNELS_FORMAT", 0)
    with pytest.raises(InputError, match="newer"):
        solve(kernels=folder)


def test_a_damaged_cache_is_mended_and_an_unwritable_one_is_passed_over(
    edit, tmp_path, monkeypatch
):
    rules = edit()
    file = generate(rules) / "kernels.py"
    whole = file.read_text()
    file.write_text(whole.replace("2.25", "2.26"))
    with pytest.raises(StaleKernelsError, match="edited or is damaged"):
        solve(kernels=file.parent)
    assert (generate(rules) / "kernels.py").read_text() == whole
    monkeypatch.setenv("FEYNKERN_CACHE", str(rules / "cache"))
    assert solve(kernels=generate(rules)).M2 == solve().M2


def test_concurrent_and_interrupted_generation(edit, tmp_path, monkeypatch):
    rules, out = edit(), tmp_path / "out"
    with ThreadPoolExecutor(4) as pool:
        folders = list(pool.map(lambda _: generate(rules, out / "kernels"), range(4)))
    assert [x.name for x in out.rglob("*")] == ["kernels", "kernels.py"]
    assert solve(kernels=folders[0]).M2 == solve().M2

    def interrupt(path, data):
        path.touch()
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "write_bytes", interrupt)
    with pytest.raises(KeyboardInterrupt):
        generate(rules, out / "second")
    assert [x.name for x in out.iterdir()] == ["kernels"]


def test_a_users_own_kernels_file_is_left_alone(tmp_path):
    (tmp_path / "kernels.py").write_text("mine = 1\n")
    with pytest.raises(InputError, match="left alone"):
        generate("feynman", tmp_path)
    assert (tmp_path / "kernels.py").read_text() == "mine = 1\n"
