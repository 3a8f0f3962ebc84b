"""Random form factors go through the whole chain, and come out right or are refused."""

import random
import re
from contextlib import suppress
from functools import partial

import mpmath
import pytest
from cubic import bubble, bubble_at_rest, kernels_of, write_rules

from feynkern import FeynkernError
from feynkern.codegen import audit

TRIGONOMETRIC = [
    inverse + name + h
    for name in ("sin", "cos", "tan", "cot", "sec", "csc")
    for inverse in ("", "a")
    for h in ("", "h")
]
UNARY = [f"{x}({{}})" for x in (*TRIGONOMETRIC, *["exp", "log", "sqrt", "Abs"] * 3)]
UNARY += ["exp(-{})", "sign({} - {c})", "Heaviside({c} - {})", "Abs({} - {c})", "log(1 + {})"] * 2
UNARY += ["{}**{e}", "(1 + {})**-{e}", "exp(({} - {c})/{c})", "(exp({c}*{}) - 1)/{c}"] * 3
UNARY += ["1/(1 + exp(({} - {c})/{c}))", "exp(-(({} - {c})/{c})**2)", "(sqrt(1 + {c}*{}) - 1)"] * 2
BINARY = ["({} + {})", "({} - {})", "({}*{})", "({}/{})"] * 2 + ["Max({}, {})", "Min({}, {})"]
BINARY += ["Piecewise(({}, s < {c}), ({}, True))", "Abs({})**{}"]


def constant(draw):
    decades = draw.choice([0.7, 0.7, 0.7, 3, 3, 20, 300])
    return f"{10 ** draw.uniform(-decades, decades / 2):.{draw.choice([0, 2, 5, 15])}e}"


def form_factor(draw, depth, top=True):
    """Source that sympy and mpmath both read."""
    if depth == 0:
        leaves = ["s", "s", "({c}*s)", "(s + {c})", "(h*s)"] + ["{c}", "h"] * (not top)
        template, operands = draw.choice(leaves), []
    else:
        template = draw.choice(draw.choice([UNARY, BINARY]))
        operands = [
            form_factor(draw, draw.randrange(depth), top=i == 0)
            for i in range(template.count("{}"))
        ]
    template = re.sub("{c}", lambda _: constant(draw), template)
    return f"({template.format(*operands, e=f'{draw.uniform(0.1, 3):.{draw.choice([1, 6])}e}')})"


def in_mpmath(source, h):
    """With enough digits for any cancellation among its constants."""
    mp = mpmath.MPContext()
    mp.dps = 40 + sum(abs(int(x)) for x in re.findall(r"e([-+]\d+)", f"{source} {h:e}"))
    names = {x: getattr(mp, x) for x in (*TRIGONOMETRIC, "exp", "log", "sqrt", "sign", "mpf")}
    names |= {"Abs": abs, "Max": max, "Min": min, "Heaviside": lambda x: mp.mpf(x > 0)}
    names["choice"] = lambda *pairs: next(value for value, holds in pairs if holds)
    text = re.sub(r"\d\.?\d*e[-+]\d+", r"mpf('\g<0>')", source).replace("Piecewise", "choice")
    function = eval(f"lambda s, h: {text}", names)
    return lambda s: mp.re(function(mp.mpf(s), mp.mpf(h)))


def is_right_or_refused(seed, folder):
    """Whether it gave a number. That number is checked."""
    draw = random.Random(seed)
    source, h = form_factor(draw, 3), min(max(float(constant(draw)), 1e-30), 1e12)
    try:
        kernels = kernels_of(folder, source.replace("(h", "(parameter('h', 0.5)"))
        value, error = bubble(kernels, **{"h": h} if "(h" in source else {})
    except FeynkernError:
        return False
    scales = [float(x) for x in re.findall(r"\d\.?\d*e[-+]\d+", source)]
    breaks = [x + n * y for x in (0, *scales) for y in scales if y < x or not x for n in (-9, 0, 9)]
    exact, doubt = bubble_at_rest(in_mpmath(source, h), [*breaks, 1e-4, 1e-2])
    assert doubt <= 1e-4 * exact + 1e-290, (source, h)
    assert abs(value - exact) <= 2 * error + 10 * doubt + 1e-9 * exact + 1e-290, (source, h)
    return True


@pytest.mark.parametrize(
    "seeds", [range(24), pytest.param(range(24, 150), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_a_random_form_factor_equals_mpmath_or_is_refused(seeds, tmp_path):
    answered = list(map(partial(is_right_or_refused, folder=tmp_path), seeds))
    assert sum(answered) > len(seeds) / 2


def test_a_random_form_factor_is_audited_or_refused(tmp_path):
    pages = []
    for seed in range(20):
        source = form_factor(random.Random(seed), 3).replace("(h", "(parameter('h', 0.5)")
        rules = write_rules(tmp_path, f"(1 + {source}**2)**Rational({seed - 10}, 7)")
        with suppress(FeynkernError):
            pages.append(audit(rules, format="html"))
    assert len(pages) > 15
    assert all(x.count("<math") == x.count("</math>") > 0 for x in pages)
