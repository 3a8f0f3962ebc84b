"""Tables as physicists keep them, and the fit of the scale."""

import json

import numpy as np
import pytest

from feynkern import InputError
from feynkern.analysis import Data, Scale, fit_scale, read_data

CUTOFF, Z = 2.3, 4.2
HBAR_C = 0.1973269804
P = np.linspace(0, 2, 21)


@pytest.fixture(scope="module")
def rows(paper_solution):
    D = Scale(paper_solution, CUTOFF, Z).propagator(P)
    return np.column_stack([P, D, D / 50])


def lines(rows, separator=" ", form="{:.9g}"):
    return "".join(separator.join(map(form.format, row)) + "\n" for row in rows)


def dressing(rows):
    return np.column_stack([rows[:, 0] ** 2, rows[:, 1:] * rows[:, :1] ** 2])


def mathematica(rows):
    return ",\n ".join(
        f"{{{x}}}" for x in lines(rows, ", ", "{:.9e}").replace("e", "*^").splitlines()
    )


FORMS = {
    "spaces": lambda x: lines(x, "   "),
    "no errors": lambda x: lines(x[:, :2], "\t"),
    "commas": lambda x: "p,D,err\n" + lines(x, ","),
    "commas and spaces": lambda x: lines(x, ", "),
    "quoted": lambda x: '"p","D","err"\n' + lines(x, ",", '"{:.9g}"'),
    "semicolons": lambda x: (
        "p (GeV);D;error;\n" + lines(x, ";").replace(".", ",").replace("\n", ";\n")
    ),
    "tabs and decimal commas": lambda x: lines(x, "\t").replace(".", ","),
    "comments": lambda x: (
        "# one\n% two\n" + lines(x[:5]) + "! three\n\n" + lines(x[5:]).replace("\n", " # x\n")
    ),
    "title": lambda x: "Gluon propagator, beta = 5.7\n\nq [GeV]  D(q^2) [GeV^-2]  dD\n" + lines(x),
    "MeV": lambda x: "p (MeV) D error\n" + lines(x * [1000, 1, 1]),
    "MeV throughout": lambda x: "# p/MeV, D [1/MeV^2], sigma\n" + lines(x * [1000, 1e-6, 1e-6]),
    "units below": lambda x: "p\tD\terr\nMeV\tGeV^-2\tGeV^-2\n" + lines(x * [1000, 1, 1], "\t"),
    "Fortran": lambda x: lines(x, " ", "{:.9E}").replace("E", "D"),
    "Mathematica rows": lambda x: mathematica(x).replace("},", "}"),
    "Mathematica list": lambda x: "(* a list *)\ndata = {" + mathematica(x) + "};\n",
    "Mathematica on one line": lambda x: "{" + mathematica(x).replace("\n", "") + "}",
    "unsorted and repeated": lambda x: lines(x[::-1]) + ",,\n" + lines(x[3:6]),
    "dressing": lambda x: "# Syntax: p^2 [GeV^2], Z, dZ\n" + lines(dressing(x)),
    "squares in MeV": lambda x: "q² (MeV²);q²D;err\n" + lines(dressing(x) * [1e6, 1, 1], ";"),
    "other order": lambda x: "err D n p\n" + lines(np.column_stack([x[:, 2], x[:, 1], 0 * P, P])),
    "a column of text": lambda x: "p,D,err,run\n" + lines(x, ",").replace("\n", ",L96\n"),
    "a title that reads like a header": lambda x: (
        "# Gluon propagator, p in GeV\n" + lines(x[:, :2])
    ),
    "a sentence": lambda x: "# D vs p\nTable 1\n" + lines(x),
    "an unnamed error": lambda x: (
        "# p [1/fm]  D [fm^2]\n" + lines(x * [1 / HBAR_C, HBAR_C**2, HBAR_C**2])
    ),
    "an index column": lambda x: ",p,D,err\n" + lines(np.column_stack([np.arange(len(x)), x]), ","),
    "both functions": lambda x: (
        "# p Z dZ D dD\n" + lines(np.column_stack([P, dressing(x)[:, 1:], x[:, 1:]]))
    ),
    "noise outside the window": lambda x: lines(x[:-1]) + "2.0 -0.1 0.2\n",
    "plus or minus": lambda x: "".join("{:.9g} {:.9g} ± {:.9g}\n".format(*row) for row in x),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("form", FORMS)
def test_a_known_scale_comes_back(tmp_path, paper_solution, rows, form, encoding):
    path = tmp_path / "table.txt"
    path.write_text(FORMS[form](rows), encoding, newline="\n" if encoding == "utf-8" else "\r\n")
    fit = fit_scale(paper_solution, read_data(path))
    assert (fit.cutoff_GeV.value, fit.Z.value) == pytest.approx((CUTOFF, Z), rel=1e-5)
    assert (fit.points, fit.outside, fit.bound) == (13 if "repeated" in form else 10, 11, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (lambda x: lines(x[:4]) + "0.35 oops 0.1\n" + lines(x[4:]), "line 5: column 2"),
        (lambda x: "0.05 1O.2 O.1\n" + lines(x), "line 1: not all columns"),
        (lambda x: lines(x[:2]) + "0.35 nan 0.1\n", "line 3"),
        (lambda x: lines(x) + "2.1 0.5\n", "line 22: 2 columns"),
        (lambda x: lines(x, ",") + "2.1,,0.1\n", "line 22"),
        (lambda x: lines(x) + "-2.1 0.5 0.1\n", "line 22: p is negative"),
        (lambda x: lines(x) + "0.55 -5 0.1\n", "line 22: .* no positive D"),
        (lambda x: "# p [MeV] D err\n100 nan nan\n" + lines(x), "line 2: "),
        (lambda x: "# log10(p) D err\n" + lines(x), "line 1 suggests"),
        (lambda x: "# x [GeV^2]  y\n" + lines(x[:, :2]), "line 1 suggests"),
        (lambda x: "# momenta in GeV^2\n# p D err\n" + lines(x), "line 1 suggests"),
        (lambda x: "# lattice units, a = 0.1 fm\n# p D err\n" + lines(x), "line 1 .*--unit"),
        (lambda x: "# p D err\n" + lines(x) + "# p^2 D err\n" + lines(x), "line 23 begins"),
        (lambda x: lines(x) + "0.55 5 0\n", "line 22: .* no positive error"),
        (lambda x: lines(x, ";") + "2,1;1;1\n", "line 22: .*points and commas"),
        (lambda x: "{" + mathematica(x) + ", oops}", "line 21"),
        (lambda x: "{" + mathematica(x)[:-9], "braces"),
        (lambda x: lines(x, ",") + "#DIV/0!,1,1\n", "line 22"),
        (lambda x: lines(dressing(x)), "--columns"),
        (lambda x: "# The propagator against p^2\n" + lines(x), "line 1 suggests"),
        (lambda x: lines(x * [1000, 1, 1]), "--unit"),
        (lambda x: "p [1/a] D err\n" + lines(x), "--unit"),
        (lambda x: "p [GeV^2] D err\n" + lines(x), "--columns"),
        (lambda x: "p^2 Q err\n" + lines(x), "--columns"),
        (lambda x: lines(np.hstack([x, x])), "6 columns"),
        (lambda x: lines(x[12:]), "holds 0 of"),
        (lambda x: "# nothing\n", "no rows"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, paper_solution, rows, text, cause):
    (tmp_path / "table.txt").write_text(text(rows), "utf-8")
    with pytest.raises(InputError, match=cause):
        fit_scale(paper_solution, read_data(tmp_path / "table.txt"))


def test_the_command(run, tmp_path, rows):
    (tmp_path / "t.dat").write_text(lines(dressing(rows) * [1e6, 1, 1]))
    status, out, err = run(
        "compare", "t.dat", "--columns", "p2,f,err", "--unit", "MeV", "--json", "--plot", "t.png"
    )
    assert status == 0 and "p² in MeV²" in err and (tmp_path / "t.png").exists()
    assert json.loads(out)["cutoff_GeV"] == pytest.approx(CUTOFF, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "size"), [("err[%]", 2), ("dD/D", 0.02), ("+/-", None), ("D_stat", None)]
)
def test_names_of_errors(tmp_path, rows, name, size):
    table = np.column_stack([rows[:, :2], rows[:, 2] if size is None else size + 0 * P])
    (tmp_path / "t.dat").write_text(f"p D {name}\n" + lines(table))
    assert read_data(tmp_path / "t.dat").err == pytest.approx(rows[:, 2])


def test_errors_are_weights(paper_solution, rows):
    p, D, err = rows.T.copy()
    D[5], err[5] = 2 * D[5], 1e4
    assert fit_scale(paper_solution, Data(p, D, err)).cutoff_GeV.value == pytest.approx(
        CUTOFF, rel=1e-5
    )
    assert fit_scale(paper_solution, Data(p, D)).cutoff_GeV.value != pytest.approx(CUTOFF, rel=1e-2)


def test_a_fit_on_its_bound_says_so(run, tmp_path):
    (tmp_path / "t.dat").write_text(lines(np.column_stack([P, 1 / (P**2 + 0.01)])))
    status, out, err = run("compare", "t.dat", "--json")
    assert status == 0 and "lower bound" in err
    assert (json.loads(out)["cutoff_GeV"], json.loads(out)["points"]) == (1.0, 10)


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.dat").open("wb") as file:
        file.truncate(200_000_000)
    with pytest.raises(InputError, match="100 MB"):
        read_data(tmp_path / "huge.dat")


def test_hubers_table(root, tmp_path, paper_solution):
    """M. Q. Huber, arXiv:2003.13703: a Dyson-Schwinger solution, in p² and p² D."""
    path = root.parent / "shared" / "data" / "huber_gluon.dat"
    if not path.exists():
        pytest.skip("Huber's table is not part of the project")
    fit = fit_scale(paper_solution, read_data(path))
    assert (fit.points, round(fit.cutoff_GeV.value, 3), round(fit.rms, 3)) == (181, 2.079, 0.028)
    np.savetxt(tmp_path / "bare.dat", np.loadtxt(path))
    with pytest.raises(InputError, match="--columns"):
        read_data(tmp_path / "bare.dat")
