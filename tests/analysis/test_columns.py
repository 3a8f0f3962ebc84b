"""Tables of functions other than the gluon's propagator."""

import subprocess
import sys

import numpy as np
import pytest

from feynkern import InputError
from feynkern.analysis._tables.column import read_column

ROWS = [[4.0, 3.0, 0.5, 7.0, 0.25], [1.0, 2.0, 0.125, 8.0, 0.75]]


@pytest.fixture
def table(tmp_path):
    def write(header, width=3, rows=ROWS):
        np.savetxt(tmp_path / "t.dat", np.array(rows)[:, :width], header=header, encoding="utf-8")
        return tmp_path / "t.dat"

    return write


@pytest.mark.parametrize(
    ("header", "quantity", "kind"),
    [
        ("", None, None),
        ("ghost dressing function", "ghost", None),
        ("p G dG", "ghost", "dressing"),
        ("p chi err_chi", "ghost", "dressing"),
        ("q J(q^2) error", "ghost", "dressing"),
        ("p G[GeV^-2] err", "ghost", "propagator"),
        ("p D_gh err", "ghost", "propagator"),
        ("p M dM", "M", None),
        ("p M", "M", None),
        ("p, 1/A, d(1/A)", "1/A", "dressing"),
        ("p 1/A(p^2) err(1/A)", "1/A", "dressing"),
        ("p Z dZ", "1/A", "dressing"),
        ("p lambda_1 lambda_1_err", None, None),
        ("p alpha dalpha", None, None),
        ("p Z err", None, "dressing"),
        ("p D dD", None, "propagator"),
        ("p y dy", None, None),
    ],
)
def test_values_stand_as_they_are(table, header, quantity, kind):
    found = read_column(table(header), quantity=quantity)
    assert (found.p.tolist(), found.values.tolist()) == ([1, 4], [2, 3])
    assert (found.err.tolist(), found.kind) == ([0.125, 0.5], kind)


@pytest.mark.parametrize(
    ("header", "quantity"),
    [
        ("p D dD chi dchi", "ghost"),
        ("p Z err G err", "ghost"),
        ("p Z dZ M dM", "M"),
        ("p M err_M Z err_Z", "1/A"),
        ("p a da b db", "b"),
    ],
)
def test_one_function_of_several(table, header, quantity):
    found = read_column(table(header, 5), quantity=quantity)
    assert (found.values.tolist(), found.err.tolist()) == ([8, 7], [0.75, 0.25])
    with pytest.raises(InputError, match="--columns"):
        read_column(table(header, 5))


def test_units(table):
    found = read_column(table("p^2 [MeV^2], M [MeV], err [GeV]"), quantity="M")
    assert found.p == pytest.approx([1e-3, 2e-3]) and found.err == pytest.approx([125, 500])
    assert (found.values.tolist(), found.to_GeV, found.power) == ([2, 3], 1e-3, 1)
    assert "1: p² in MeV²; 2: M in MeV; 3: the error" in found.reading
    assert read_column(table("p M dM/M"), quantity="M").err.tolist() == [0.25, 1.5]


def test_the_users_words_overrule_the_header(table):
    found = read_column(table("s w e"), "p2,skip,G", "MeV", "ghost")
    assert (found.p.tolist(), found.values.tolist()) == ([1e-3, 2e-3], [0.125, 0.5])
    assert (found.kind, found.err) == ("dressing", None)


@pytest.mark.parametrize(
    ("header", "quantity"),
    [("p A err", "1/A"), ("p Z err", "ghost"), ("p B err", "M"), ("s w err", None)],
)
def test_another_function_is_not_taken_for_the_one_asked(table, header, quantity):
    with pytest.raises(InputError, match="line 1.*--columns"):
        read_column(table(header), quantity=quantity)


def test_a_ghost_propagator_is_not_taken_for_its_dressing(table):
    path = table("p G", rows=[[p, 2 / p**2] for p in (0.5, 1, 2)])
    with pytest.raises(InputError, match="fall like the ghost's propagator"):
        read_column(path, quantity="ghost")
    assert read_column(path, "p,D", quantity="ghost").kind == "propagator"


def test_hubers_ghost(root):
    """M. Q. Huber, arXiv:2003.13703."""
    path = root.parent / "shared" / "data" / "huber_ghost.dat"
    if not path.exists():
        pytest.skip("Huber's table is not part of the project")
    found, (squares, G) = read_column(path, quantity="ghost"), np.loadtxt(path).T
    assert found.p**2 == pytest.approx(squares) and found.values.tolist() == G.tolist()
    assert (found.kind, found.err) == ("dressing", None)


def test_it_imports_nothing_heavy(table):
    script = (
        "import sys; from feynkern.analysis._tables.column import read_column; "
        "read_column(sys.argv[1]); assert not {'sympy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, table("p w err")], check=True)
