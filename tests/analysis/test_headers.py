"""Headers that are not understood, errors of other columns, and spreadsheets' error values."""

from pathlib import Path

import numpy as np
import pytest

from feynkern import InputError
from feynkern.analysis import fit_scale, read_data

TABLES = Path(__file__).with_name("tables")
P = np.linspace(0.2, 2, 10)
D = 1 / (P**2 + 0.5)
COLUMNS = {"p": P, "D": D, "e": D / 50, "Z": P**2 * D, "G": 1 + D, "x": 0.3 + 0 * P}


@pytest.fixture
def table(tmp_path):
    """A file with some lines on top, and a column for each letter of `columns`."""

    def write(top, columns="pDe", separator=" "):
        rows = zip(*(COLUMNS[x].tolist() for x in columns), strict=True)
        path = tmp_path / "table.txt"
        body = "".join(separator.join(map(repr, row)) + "\n" for row in rows)
        path.write_text(f"{top}\n{body}", encoding="utf-8")
        return path

    return write


def test_an_unknown_name_of_the_square(paper_solution):
    with pytest.raises(InputError, match="line 1 .*p2_lat.*--columns"):
        read_data(TABLES / "p2_unknown_name.dat")
    fit = fit_scale(paper_solution, read_data(TABLES / "p2_unknown_name.dat", "p2,D,err"))
    assert fit.Z.value == pytest.approx(1.2753, abs=5e-5)


def test_the_ghosts_error_does_not_weight_the_gluon(paper_solution):
    data = read_data(TABLES / "wrong_error_column.dat")
    assert data.err is None
    assert fit_scale(paper_solution, data).cutoff_GeV.value == pytest.approx(1.9303, abs=5e-5)


def test_a_first_row_with_an_error_value():
    with pytest.raises(InputError, match="line 2: .*#DIV/0!"):
        read_data(TABLES / "first_row_div0.csv")


@pytest.mark.parametrize("mark", ["", "# "])
@pytest.mark.parametrize(
    "header",
    [
        "p2hat D err",
        "s[GeV2] D err",
        "s (GeV2), gluon propagator, error",
        "kappa prop err",
        "x y dy",
        "t G dG",
        "a b c",
        "s G",
        "lattice p2hat D err",
        "p2hat vs D",
        "s D err  # run 3",
        "the columns are s, D and error",
        "['s', 'D', 'err']",
        "col1,col2,col3",
        "virtuality correlator noise",
        "Impuls;Wert;Fehler",
        "lattice momentum, propagator, error",
        "square of momentum\tD\terr",
        "p2hat, D, error of D",
        "p2_lat D",
        "p2_lat D err nconf",
        "Columns: s D err",
        "1:s 2:D 3:err",
        "ksq_imp Dgl dDgl\n# beta = 6.0\n# made on a Monday",
        "p D err\n# p2hat D err",
        "column 1: s\n# column 2: D\n# column 3: error",
    ],
)
def test_a_header_that_is_not_understood_is_asked_about(table, mark, header):
    with pytest.raises(InputError, match="line [12].*--columns"):
        read_data(table(mark + header))
    assert read_data(table(mark + header), "p2,D").p == pytest.approx(np.sqrt(P))


@pytest.mark.parametrize("columns", ["pD", "pDe"])
@pytest.mark.parametrize(
    "title",
    [
        "Gluon propagator",
        "Lattice gluon propagator",
        "Landau gauge, gluon propagator",
        "SU(3) gluon propagator",
        "beta=6.0 L=64",
        "beta = 6.0",
        "Bogolubsky et al.",
        "Duarte 2016",
        "arXiv:0901.0736 Fig.2",
        "my data",
        "Zero temperature",
        "64^4 lattice",
        "Gluon propagator with errors",
        "Author: A. Name",
        "D vs p",
        "1. smeared twice\n# 2. cut to a cylinder",
    ],
)
def test_a_title_is_no_header(table, title, columns):
    assert read_data(table(f"# {title}", columns)).p.tolist() == P.tolist()


def test_the_unit_of_an_unknown_name_counts(table):
    assert read_data(table("s[MeV^2] D err"), "p2,D").p == pytest.approx(np.sqrt(P) / 1000)


def test_columns_with_a_line_each(table):
    top = "# column 1: momentum squared [GeV^2]\n# column 2: gluon propagator D\n# column 3: error"
    data = read_data(table(top))
    assert data.p == pytest.approx(np.sqrt(P)) and data.err == pytest.approx(D / 50)


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("p D chi err_chi", "pDGx"),
        ("p D err_chi chi", "pDxG"),
        ("p D G sigma(G)", "pDGx"),
        ("p D alpha err_alpha[%]", "pDGx"),
        ("p D err_ghost", "pDx"),
        ("p D dZ", "pDx"),
        ("p Z dD", "pZx"),
        ("p Z D dZ", "pZDx"),
        ("p err_mom D", "pxD"),
        ("p D err_D chi err_chi", "pDeGx"),
        ("p chi D err_chi err_D", "pGDxe"),
        ("p D err chi err", "pDeGx"),
        ("p chi err D err", "pGxDe"),
        ("p D Z dZ dD", "pDZxe"),
        ("p D chi D_err", "pDGe"),
        ("p D err_jack", "pDe"),
        ("p D stat_err", "pDe"),
        ("p D_T err_T", "pDe"),
        ("p prop dD", "pDe"),
        ("p, D, error of D", "pDe"),
    ],
)
def test_an_error_belongs_to_the_function_that_it_names(table, header, columns):
    data = read_data(table(header, columns))
    assert pytest.approx(D) == data.D
    assert data.err == pytest.approx(D / 50) if "e" in columns else data.err is None


@pytest.mark.parametrize(("header", "columns"), [("p D chi err", "pDGx"), ("p D err_w", "pDx")])
def test_an_error_of_unclear_owner_is_asked_about(table, header, columns):
    with pytest.raises(InputError, match="not clear whether 'err.*--columns"):
        read_data(table(header, columns))


@pytest.mark.parametrize(
    ("header", "row", "err"),
    [
        ("p Z D", "0.5 0.50(7) 2.00", None),
        ("p D", "0.50(7) 2.00", None),
        ("p D chi", "0.5 2.00(4) 1.5(7)", [0.04]),
        ("p chi D", "0.5 1.5 ± 0.7 2.00 ± 0.04", [0.04]),
    ],
)
def test_an_attached_error_belongs_to_its_number(tmp_path, header, row, err):
    (tmp_path / "t.dat").write_text(f"{header}\n{row}\n", encoding="utf-8")
    data = read_data(tmp_path / "t.dat")
    assert (data.D.tolist(), err and data.err.tolist()) == ([2.0], data.err and err)


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize("row", ["E 3 1", "0 E 1", "0.1 3 E", "0 E E", "E E E"])
@pytest.mark.parametrize("value", ["#DIV/0!", "#N/A", "#NAME?", "#WERT!", '"#REF!"', "Err:502"])
def test_an_error_value_makes_a_bad_row(table, value, row, separator):
    top = f"p D err\n{row}".replace(" ", separator).replace("E", value)
    with pytest.raises(InputError, match="line 2: "):
        read_data(table(top, separator=separator))


def test_an_error_value_in_an_unused_column_does_no_harm(table):
    data = read_data(table("p,ratio,D\n0,#DIV/0!,2 ! at rest", "pGD", ","))
    assert data.D.tolist() == [2, *D]
