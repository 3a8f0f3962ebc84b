"""The kernels in C, C++ and Fortran pass the same tests, by value."""

import re
import shutil
from functools import cache

import numpy as np
import pytest
from compiled import COMPILERS, POINTS, STRICT, Exported, assert_agreement, shell
from mpmath import mp, mpf

from feynkern import InputError, RulesError
from feynkern.codegen import generate
from feynkern.codegen._languages.c import C
from feynkern.runtime import evaluate

languages = pytest.mark.parametrize("language", COMPILERS)

HEAD = "from sympy import *\nfrom feynkern.graphs import *\nfrom feynkern.graphs import N, p\n"
CUBIC = """
phi = Field("phi")
D = Propagator("D", phi, free=1 / (p2 + 1), dressing="Z")
h = parameter("h", 0.7)

@vertex(phi, phi, phi)
def cubic(a, b, c):
    x = (a.p**2 + b.p**2 + c.p**2) / 2
    return {}
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """The folder with a theory's kernels in a language, from a name, a file or its text."""

    @cache
    def rules_of(text, name):
        folder = tmp_path_factory.mktemp("rules")
        p = np.geomspace(0.05, 3, 400)
        np.savetxt(folder / "smooth.dat", np.c_[p, 1 / (1 + p**2)], header="p D")
        np.savetxt(folder / "signed.dat", np.c_[p[::40] - 0.05, np.cos(p[::40])], header="p D")
        (folder / name).write_text(HEAD + text, "utf-8")
        return folder / name

    @cache
    def folder_of(rules, language):
        return generate(rules, tmp_path_factory.mktemp(language), language=language)

    def write(rules, language, name="rules.py"):
        rules = rules_of(rules, name) if "\n" in str(rules) else rules
        return folder_of(rules, language.removesuffix("++"))

    return write


@pytest.fixture
def agree(written, language):
    def check(rules, parameters, name="rules.py", **options):
        exported = Exported(written(rules, language, name), language)
        python = written(rules, "python", name) / "kernels.py"
        return assert_agreement(exported, python, parameters, **options)

    return check


@languages
@pytest.mark.parametrize(
    ("theory", "parameters"),
    [
        ("feynman", {}),
        ("covariant", {"xi": 2.5, "N": 2}),
        pytest.param("qcd", {"g": 1.3, "N": 4, "xi": 0.6, "Nf": 3}, marks=pytest.mark.slow),
        ("maris_tandy", {"omega": 0.5}),
        ("landau_dse", {"s2": 0.8}),
    ],
)
def test_built_in_theories(theory, parameters, language, written, root):
    exported = Exported(written(theory, language), language)
    assert_agreement(exported, root / "generated" / theory / "kernels.py", parameters)


@languages
def test_a_vanishing_line_divides_by_no_zero(language, written, root):
    exported = Exported(written("covariant", language), language)
    kernels = root / "generated" / "covariant" / "kernels.py"
    assert assert_agreement(exported, kernels, {"xi": 0}, vanishing=["D_L"])["2d", "Pi_T"].all()


@pytest.mark.slow
@languages
@pytest.mark.parametrize(
    ("example", "parameters"), [("ball_chiu", {"Z_quark": 0.8}), ("yukawa", {"y": 1.7})]
)
def test_examples(example, parameters, agree, root):
    agree(root / "examples" / f"{example}.py", parameters, flags=["-O2"])


@pytest.mark.slow
@languages
def test_every_function_of_a_form_factor(agree):
    factor = """(
        sin(x) + cos(x) * tan(x / 99) + cot(1 + x / 99) + sec(x / 99) + csc(1 + x / 99)
        + asin(1 / (2 + x)) + acos(1 / (2 + x)) + atan(x) + acot(1 + x) + asec(2 + x) + acsc(2 + x)
        + sinh(x / 9) + cosh(x / 9) + tanh(x) + coth(1 + x) + sech(x) + csch(1 + x)
        + asinh(x) + acosh(2 + x) + atanh(1 / (2 + x)) + acoth(2 + x) + asech(1 / (2 + x))
        + acsch(1 + x) + exp(-x) + log(2 + x) + Abs(x - 1) + sqrt(x) + x**h + 2**-x + (1 + x)**-40
        + Max(x, h, 1) + Min(x, h) + sign(x - h) + Heaviside(x - 1) + (x - 99)**33 / 1e66
        + Piecewise((sqrt(1 - x), x < 1), (log(x - 1), (x > 2) & (x < 9)), (-h, True))
    )"""
    agree(CUBIC.format(factor), {"h": 0.9}, flags=["-O2"])


@pytest.mark.slow
@languages
def test_a_long_piecewise_function_stays_short(agree, written, language):
    pieces = "Piecewise(*((n + x, (x > n / 4) & (x < h + n / 4)) for n in range(7)), (1, True))"
    agree(CUBIC.format(pieces), {"h": 0.2})
    for file in written(CUBIC.format(pieces), language).glob("kernels.[cf]*"):
        assert file.read_text().count("if (") < 30


@pytest.mark.slow
@languages
def test_tables_given_fermions_and_calls_within_calls(agree):
    rules = """
smooth = Table("smooth.dat", below="constant", above="power")
signed = Table("signed.dat", below="constant", above="zero")
psi, chi = Field("psi", dirac=True), Field("chi")
S = Given("S", psi, value=1 / (I * slash(p) + 1 / (1 + p2)))
K = Given("K", chi, value=Table("smooth.dat", below="power", above="constant"))

@vertex(psi.bar, psi, phi)
def yukawa(a, b, c):
    return h * signed(c.p)

@vertex(chi, chi, phi)
def mixed(a, b, c):
    return phi.Z

@dressed(cubic)
def model(a, b, c):
    x = (a.p**2 + b.p**2 + c.p**2) / 2
    return D.Z(x * D(x + D.Z(h))) * sum(D.Z(y.p) * D(4 * y.p**2) for y in (a, b, c))
"""
    agree(CUBIC.format("smooth(x) + signed(x / 3)") + rules, {"Z_phi": 1.2}, flags=["-O2"])


@pytest.mark.slow
@languages
@pytest.mark.parametrize(
    ("factor", "exact"),
    [
        (
            "(1 - exp(-x)) * log(1 + x) / x**2",
            lambda x: (1 - mp.exp(-x)) * mp.log(1 + x) / x**2,
        ),
        (
            "1e-140 * (12345678901234567890123 + x / 3 + 1e-310 / (x**19 + 1e-300)) * pi",
            lambda x: mpf("1e-140") * (12345678901234567890123 + x / 3) * mp.pi,
        ),
    ],
    ids=["small arguments", "extreme constants"],
)
def test_digits_are_kept(factor, exact, agree):
    found = agree(CUBIC.format(factor), {})["2b", "Pi"]
    with mp.workdps(60):
        for value, (p, k, c) in zip(found, (map(mpf, x) for x in POINTS), strict=True):
            q2 = p**2 + k**2 + 2 * p * k * c
            lines = (0.5 + 1 / (k**2 + 0.25)) * (0.5 + 1 / (q2 + 0.25))
            assert abs(value / (exact((p**2 + k**2 + q2) / 2) ** 2 * lines / 2) - 1) < 1e-14


NAMES = [
    *("lambda", "λ", "ξ", "xi", "double", "double_", "class", "real", "end", "m", "M", "m_1", "c"),
    *("NAN", "M_PI", "I", "linux", "errno", "par", "t1", "dp", "exp", "_x", "a__b", "fk_values"),
    *("é", "質量" * 40, "a" * 200 + "1", "a" * 200 + "2"),
]
NAMED = f"""
all_of_them = [parameter(x, 0.1 * n) for n, x in enumerate({NAMES}, 1)]
fields = [Field(x) for x in ("φ", "b" * 90, "B" * 90)]
lines = [Propagator(x, y, free=1 / (p2 + 1)) for x, y in zip(("int", "Δ", "INT"), fields)]

@vertex(*fields)
def cubic(a, b, c):
    return 1 / sum(x * (a.p**2 + n) for n, x in enumerate(all_of_them))
"""


@languages
def test_names_stay_text(agree, written, language):
    name = "a*\nint x; ??\\ \u202e é*" + "é" * 90 + ".py"
    agree(NAMED, {x: 1 / n for n, x in enumerate(NAMES, 1)}, name)
    folder = written(NAMED, language, name)
    for file in folder.glob("kernels.[chf]*"):
        assert max(map(len, file.read_bytes().split(b"\n"))) <= 132
    members = Exported(folder, language).parameters
    assert [members[x] for x in ("real", "é", "par")] == ["real", "e", "par"]
    assert ("m" in map(str.lower, members.values())) == (language != "fortran")


@languages
def test_a_comment_cannot_be_closed_or_continued(language, tmp_path, monkeypatch):
    name = "*/ oops /* ??/\n!$ oops \udce9\\"
    monkeypatch.setattr("feynkern.graphs._rules.theory.Theory.name", name)
    generate("feynman", tmp_path, language=language.removesuffix("++"))
    source = ["-cpp", "-fopenmp", "kernels.f90"] if language == "fortran" else ["kernels.c"]
    shell([*COMPILERS[language], *STRICT, "-fsyntax-only", *source], tmp_path)
    assert any("* / oops / *" in x.read_text("utf-8") for x in tmp_path.glob("kernels.[hf]*"))


@pytest.mark.parametrize("language", ["c", "c++"])
def test_no_member_is_named_like_a_macro(language, tmp_path):
    headers = "".join(f"#include <{x}.h>\n" for x in ("math", "stdio", "stdlib", "float"))
    defined = shell([COMPILERS[language][0], "-x", language, "-dM", "-E", "-"], tmp_path, headers)
    macros = re.findall(r"^#define ([A-Za-z]\w*) (?!\1$)", defined, re.MULTILINE)
    assert "NAN" in macros and [x for x in macros if not C.is_reserved(x)] == []


@pytest.mark.parametrize("language", ["c", "c++"])
def test_the_example_agrees_with_evaluate(language, written, root, tmp_path):
    folder = written("covariant", "c")
    shell([*COMPILERS["c"], "-c", folder / "kernels.c"], tmp_path)
    example = [f"-I{folder}", root / "examples" / "ghost_loop.c", "-x", "none", "kernels.o", "-lm"]
    shell([*COMPILERS[language], *STRICT, *example], tmp_path)
    printed = shell([str(tmp_path / "a.out"), "0.01", "0.5", "1", "1.5"], tmp_path)
    p, found = np.array(printed.split(), float).reshape(4, 2).T
    functions = {"D": lambda p: 1 / (p**2 + 0.09), "chi": lambda p: 1.0}
    expected = evaluate("ghost", "Sigma", p, functions, g=1.0, xi=0, tol=1e-10).value
    assert found == pytest.approx(expected, rel=1e-9)


def test_the_stated_measures_give_the_two_loop_graphs(written):
    """The sunset and the double tadpole on Gaussians, where Gauss-Legendre rules converge fast."""
    folder = written("feynman", "c")
    header = (folder / "kernels.h").read_text()
    assert "1/(4 pi^3) int_0^L dl l^3 int_-1^1 dc sqrt(1 - c^2) inner[i]." in header
    assert "1/(8 pi^2) int_0^L dk k^3 fk_2e_Pi." in header
    x, w = np.polynomial.legendre.leggauss(14)
    (folder / "two.c").write_text(f"""
        #include <math.h>
        #include <stdio.h>
        #include "kernels.h"
        #define EACH(i) for (int i = 0; i < 14; i++)
        #define AT(p) &(fk_values){{.D = exp(-(p) * (p))}}
        const double x[] = {{{str(((x + 1) / 2).tolist())[1:-1]}}};
        const double w[] = {{{str((w / 2).tolist())[1:-1]}}};
        double c(int j) {{ return cos(M_PI * (j + 1) / 15); }}
        double radial(int i) {{ return w[i] * pow(x[i], 3) / (8 * M_PI * M_PI); }}
        double full(int i, int j) {{
            return w[i] * pow(x[i], 3) * M_PI / 15 * (1 - c(j) * c(j)) / (4 * pow(M_PI, 3));
        }}
        int main(void) {{
            fk_parameters par = fk_defaults();
            double sunset = 0, tadpole = 0, moment = 0, y;
            EACH(i) EACH(j) {{
                double q = fk_q(0.4, x[i], c(j)), inner = 0;
                EACH(m) EACH(n) {{
                    double r = fk_q(q, x[m], c(n));
                    fk_2c_inner(q, x[m], c(n), r, &par, AT(x[m]), AT(r), &y);
                    inner += full(m, n) * y;
                }}
                sunset += full(i, j) * fk_2c_Pi(0.4, x[i], c(j), q, &par, AT(x[i]), &inner);
            }}
            EACH(i) {{ fk_2e_inner(x[i], &par, AT(x[i]), &y); moment += radial(i) * y; }}
            EACH(i) tadpole += radial(i) * fk_2e_Pi(0.4, x[i], &par, AT(x[i]), &moment);
            printf("%.17g %.17g", sunset, tadpole);
        }}
    """)
    shell(["gcc", "two.c", "kernels.c", "-lm"], folder)
    found = [float(y) for y in shell([str(folder / "a.out")], folder).split()]
    gluon = {"D": lambda p: np.exp(-(p**2))}
    expected = [evaluate(graph, "Pi", 0.4, gluon, tol=1e-9).value for graph in ("2c", "2e")]
    assert found == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("language", "files"), [("c", ["kernels.c", "kernels.h"]), ("fortran", ["kernels.f90"])]
)
def test_the_command_writes_checks_and_leaves_a_users_files(language, files, run, tmp_path):
    command, out = ("generate", "--language", language, "--out", "out"), tmp_path / "out"
    assert run(*command, "--check")[0] == 1 and not out.exists()
    assert run(*command)[:2] == (0, "out\n")
    assert sorted(x.name for x in out.iterdir()) == files
    dates = [(out / x).stat().st_mtime_ns for x in files]
    assert run(*command, "--check")[0] == run(*command)[0] == 0
    assert dates == [(out / x).stat().st_mtime_ns for x in files]
    for name in files:
        text = (out / name).read_text()
        (out / name).write_text(text.replace("fk_q", "fk_r"))
        status, shown, message = run(*command, "--check")
        assert status == 1 and "fk_r" in shown and f"--language {language}" in message
        (out / name).write_text("mine")
        status, _, message = run(*command, "--rules", "maris_tandy")
        assert status == 2 and f"{name} was not written by feynkern" in message
        assert (out / name).read_text() == "mine"
        (out / name).write_text(text)
        assert run(*command, "--check")[0] == 0


def test_a_file_that_cannot_be_replaced_keeps_its_partner_too(tmp_path):
    generate("feynman", tmp_path, language="c")
    before = {x: x.read_text() for x in tmp_path.iterdir()}
    (tmp_path / "kernels.c").chmod(0o444)
    with pytest.raises(InputError, match="read-only"):
        generate("maris_tandy", tmp_path, language="c")
    assert {x: x.read_text() for x in tmp_path.iterdir()} == before


def test_a_header_of_another_theory_does_not_compile(written, tmp_path):
    shutil.copy(written("feynman", "c") / "kernels.c", tmp_path)
    shutil.copy(written("covariant", "c") / "kernels.h", tmp_path)
    with pytest.raises(AssertionError, match="do not belong together"):
        shell(["gcc", "-c", "kernels.c"], tmp_path)


def test_wrong_requests(tmp_path, edit):
    for language, out, cause in [
        ("fortan", tmp_path, "Did you mean 'fortran'"),
        ("c++", tmp_path, "compile as C"),
        ("c", None, "need a folder"),
    ]:
        with pytest.raises(InputError, match=cause):
            generate("feynman", out, language=language)
    with pytest.raises(RulesError, match="two things"):
        generate(edit(('dressing="chi"', 'dressing="f"')), tmp_path, language="c")
