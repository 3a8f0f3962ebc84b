"""Operators against the plain path, and their cache on disk."""

import os
import subprocess
import sys

import numpy as np
import pytest

from feynkern import InputError
from feynkern.codegen import generate
from feynkern.runtime import solve, sweep
from feynkern.runtime._numerics.direct import PlainPath
from feynkern.runtime._numerics.loops import Integral, Loop
from feynkern.runtime._numerics.operators import disk, store
from feynkern.runtime._numerics.operators.network import Network, Operators, Samples
from feynkern.runtime._numerics.operators.pattern import pattern
from feynkern.runtime._numerics.quadrature import cells
from feynkern.runtime._numerics.resolution import RUNGS, resolution

P = np.linspace(0, 1, 9)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("FEYNKERN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "operators"


def as_in_a_new_process(**inputs):
    store._cache.clear()
    return solve(tol=1e-4, **inputs).D(P).tolist()


@pytest.mark.parametrize("rung", range(RUNGS - 1))
@pytest.mark.parametrize(("depth", "reach"), [(3, None), (3, 2.0), (7, None)])
def test_every_cell_has_a_block_of_its_own_row_and_panels(rung, depth, reach):
    chosen = resolution(rung, depth, reach)
    layout = pattern(chosen.grid, False, False)
    size, owners = layout.shape[1], []
    for rows, columns, _ in layout.bands:
        pairs = range(columns.start // size, columns.stop // size)
        panels = [(layout.k_panel[i], layout.q_panel[i]) for i in pairs]
        owners += [(row, *x) for row in range(rows.start, rows.stop) for x in panels]
    owners = np.array(owners)
    for x in cells(chosen.grid.nodes, chosen):
        for panels in [(x.s_panel, x.t_panel), (x.t_panel, x.s_panel)][: 1 + x.inside]:
            assert ([x.row, *panels] == owners[layout.block(x.row, *panels)].T).all()


@pytest.mark.parametrize("cut", [False, True])
def test_folded_plain_and_merged_loops_equal_direct_sums(folder, cut):
    def uneven(p, k, c, q, par):
        return k * k + 3 * p * k * c + 0.5 * q * q

    def other(p, k, c, q, par):
        return k * k * (1 + c) + 0 * q

    inner = [Loop(uneven, ("f",), "f"), Loop(other, ("g",), "f")]
    outer = [Loop(other, ("g", "f"), x) for x in inner]
    integrals = [Integral(w, len, x) for w, x in zip((1, 2, 3, -4), inner + outer, strict=True)]
    functions = {"f": lambda p: 1 / (p * p + 0.3), "g": lambda p: np.exp(-p) / (p * p + 0.1)}
    chosen, network = resolution(3, 3, 2.0 if cut else None), Network()
    grid, terms = chosen.grid, network.add(integrals)
    assert len(terms) == 3 and network.bubbles[inner[0]] and not network.bubbles[inner[1]]
    nodes = (grid.inside if cut else grid).nodes
    samples = Samples(grid, {name: x(nodes)[None] for name, x in functions.items()})
    steps = network.steps(x.loop for x in terms)
    for step in Operators(network, chosen, cut, lambda kernel: (), "").bind(steps):
        step(samples)
    found = sum(x.weight * samples.known[x.loop][0, : grid.inside.size : 10] for x in terms)
    plain = PlainPath(functions, {"one": 1.0}, chosen, cut)
    expected = sum(plain.integrate([x], grid.inside.nodes[::10])[0] for x in integrals)
    assert found == pytest.approx(expected, rel=1e-7)


def test_a_point_does_not_depend_on_its_scan():
    couplings = np.geomspace(0.2, 6, 150)
    scan = sweep(g=couplings)
    for i in (0, 31, 77, 149):
        alone = solve(g=couplings[i])
        assert scan[i].D(P) == pytest.approx(alone.D(P), rel=alone.error / 10)


def test_operators_come_back_from_disk(folder, monkeypatch):
    expected = as_in_a_new_process()
    monkeypatch.setattr(store, "assemble_bubbles", None)
    assert as_in_a_new_process() == expected


def flip_a_bit(files):
    for file in files:
        content = bytearray(file.read_bytes())
        content[len(content) // 2] ^= 64
        file.write_bytes(content)


def swap(files):
    contents = [file.read_bytes() for file in files]
    for file, content in zip(files, contents[::-1], strict=True):
        file.write_bytes(content)


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_bit,
        swap,
        lambda files: [x.write_bytes(x.read_bytes()[:1000]) for x in files],
        lambda files: [x.write_bytes(bytes(x.stat().st_size)) for x in files],
        lambda files: [x.write_bytes(x.read_bytes() + b"more") for x in files],
    ],
)
def test_damaged_files_are_written_again(folder, damage):
    expected = as_in_a_new_process()
    whole = {x: x.read_bytes() for x in folder.iterdir()}
    damage(list(whole))
    assert as_in_a_new_process() == expected
    assert {x: x.read_bytes() for x in folder.iterdir()} == whole


def test_a_cache_that_cannot_be_used_is_passed_over(folder, monkeypatch):
    expected = as_in_a_new_process()
    files = sorted(folder.iterdir())
    for file in files:
        file.unlink()
        file.mkdir()
    assert as_in_a_new_process() == expected and sorted(folder.iterdir()) == files
    (folder / "plain file").touch()
    monkeypatch.setenv("FEYNKERN_CACHE", str(folder / "plain file"))
    assert as_in_a_new_process() == expected


def test_other_kernels_cutoffs_and_regulators_share_a_cache(folder, edit, monkeypatch):
    old = "cyclic(term, a, b, c)"
    edited = generate(edit((old, f"{old} / (1 + a.p**2 + b.p**2 + c.p**2)")))
    cases = [{}, {"kernels": edited}, {"cutoff": 2.0}, {"regulator": "lines"}, {"xi": 0}]
    shared = [as_in_a_new_process(**x) for x in cases * 2]
    monkeypatch.setenv(disk.LIMIT_VARIABLE, "0")
    assert shared == [as_in_a_new_process(**x) for x in cases] * 2


def test_another_release_does_not_read_the_files(folder, monkeypatch):
    disk.write({"name": np.ones(3)})
    assert disk.read("name", (3,)).tolist() == [1, 1, 1]
    monkeypatch.setattr(disk, "_maker", lambda: b"other code")
    assert disk.read("name", (3,)) is None


def test_the_limit_drops_what_was_used_longest_ago(folder, monkeypatch):
    monkeypatch.setenv(disk.LIMIT_VARIABLE, "0.02")
    for age, name in enumerate("ab"):
        disk.write({name: np.ones(1000)})
        os.utime(disk._path(name), (age, age))
    (folder / "notes.txt").write_text("not ours")
    disk.read("a", (1000,))
    disk.write({"c": np.ones(1000)})
    disk.write({"too large": np.ones(3000)})
    assert set(folder.iterdir()) == {disk._path("a"), disk._path("c"), folder / "notes.txt"}
    monkeypatch.setenv(disk.LIMIT_VARIABLE, "plenty")
    with pytest.raises(InputError, match="FEYNKERN_CACHE_MB must be a number"):
        as_in_a_new_process()


def test_processes_fill_one_cache_at_once(folder):
    script = "from feynkern.runtime import solve; print(repr(solve(tol=1e-4).M2))"
    runs = [subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) for _ in "abc"]
    found = {float(run.communicate(timeout=120)[0]) for run in runs}
    store._cache.clear()
    assert found == {solve(tol=1e-4).M2}
    assert {x.suffix for x in folder.iterdir()} == {".operators"}
