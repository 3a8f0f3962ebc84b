"""The audit of a form factor with cases, steps and long exponents, in every format."""

import re

import pytest
import sympy
from cubic import write_rules

from feynkern import InputError, codegen

FACTOR = (
    "(x*y*z)**0.595353 * Heaviside(2 - s) * sign(s - 0.4) * Max(s, 0.3) * Min(s, 1) * "
    "Piecewise((1 + exp(-s) + log(1 + s)/3 + s**2/7, (s + exp(s) < 4) & (s > 0.1)), (2, True))"
)


@pytest.fixture
def audit(run, tmp_path):
    def text(form):
        status, output, _ = run("audit", "--rules", write_rules(tmp_path, FACTOR), "--format", form)
        assert status == 0
        return output

    return text


def test_text_names_each_function(audit):
    text = audit("text")
    assert all(
        x in text for x in ("Heaviside(", "sign(", "Max(", "Min(", "Piecewise(", "(k²)**1.19")
    )


def test_latex_keeps_each_case_whole(audit):
    text = audit("latex")
    cases = re.findall(r"\\begin\{cases\}(.*?)\\end\{cases\}", text)
    assert cases and not any("allowbreak" in x for x in cases)
    assert r"\Theta" in text and r"(k^{2})^{1.190706}" in text


def test_html_sets_the_cases_as_a_table(audit):
    text = audit("html")
    assert text.count("<mtable") == text.count("</mtable>") > 0 and "<mo><</mo>" not in text


def test_json_reads_back_to_the_same_value(audit):
    numerator = sympy.sympify(re.search(r'"Pi": (".*Piecewise.*")', audit("json"))[1].strip('"'))
    x, y, z = 0.09, 0.25, 0.4
    s = x + y + z
    factor = (x * y * z) ** 0.595353 * s**2 * (1 + sympy.exp(-s) + sympy.log(1 + s) / 3 + s**2 / 7)
    value = numerator.subs({"p2": x, "k2": y, "pk": (z - x - y) / 2})
    assert float(value) == pytest.approx(float(factor**2 / 2), rel=1e-12)


@pytest.mark.parametrize(
    ("factor", "text", "latex"),
    [
        ("(1 + s)**Rational(-17, 9)", "+ 1)**(-34/9)", r"+ 1)^{- \frac{34}{9}}"),
        ("(1 + s)**-1.5", "+ 1)**(-3/2)", r"+ 1)^{- \frac{3}{2}}"),
        ("log(2 + s)**Rational(-13, 22)", "+ 2))**(-13/11)", r"r)^{- \frac{13}{11}}"),
    ],
)
def test_a_negative_fraction_as_a_power(factor, text, latex, tmp_path):
    rules = write_rules(tmp_path, factor)
    assert text in " ".join(codegen.audit(rules).split())
    assert latex in codegen.audit(rules, format="latex")


@pytest.mark.parametrize("factor", ["Min(s, 1/{h})", "Piecewise((1, s < 1/{h}), (2, True))"])
def test_a_value_that_cannot_be_compared_is_refused(factor, tmp_path):
    rules = write_rules(tmp_path, factor.format(h="parameter('h', 0.5)"))
    with pytest.raises(InputError, match="At h = 0, the vertex cubic is not finite"):
        codegen.audit(rules, set={"h": 0})
