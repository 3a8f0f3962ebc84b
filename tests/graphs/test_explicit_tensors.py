"""The emitted kernels against explicit tensors, for the built-in and for random vertices."""

import math
from itertools import permutations, product

import explicit
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm

from feynkern.codegen import generate
from feynkern.runtime._model import load_model
from feynkern.runtime._numerics.loops import Loop

PARTS = {"feynman": {"D": "whole"}, "covariant": {"D": "transverse", "D_L": "longitudinal"}}


def flat(loop):
    """The names on a loop's lines, in order."""
    factors = [x for x in (*loop.at_k, loop.at_q) if x is not None]
    return tuple(y for x in factors for y in ((x,) if isinstance(x, str) else flat(x)))


def emitted(model, graph, projection, lines, p, k, l=None, N=3):
    """The generated kernels at one point, for one choice of functions on the lines."""
    par = {"g": 1.0, "N": N, "xi": 1.0}

    def kernel(loop, p, k):
        value = loop.kernel(norm(p), norm(k), p @ k / (norm(p) * norm(k)), norm(p + k), par)
        for inner, momentum in ((loop.at_k[-1], k), (loop.at_q, p + k)):
            if isinstance(inner, Loop):
                value = value * kernel(inner, momentum, l)
        return value

    shares = model.fields[model.graphs[graph].field].projections[projection]
    return sum(
        share * weight * coupling(par) * kernel(loop, p, k)
        for basis, share in shares.items()
        for weight, coupling, loop in model.graphs[graph].integrals[basis]
        if flat(loop) == tuple(lines)
    )


def compare(model, graph, lines, tensor, p, k, l=None, N=3):
    expected = explicit.project(tensor, p)
    for name in model.fields["A"].projections:
        found = emitted(model, graph, name, lines, p, k, l, N)
        assert found == pytest.approx(expected[name], abs=1e-10 * (1 + abs(tensor).max()))


def check_one_loop(model, parts, three, ghost, N, rng):
    p, k, _ = rng.normal(size=(3, 4)) * 0.4
    compare(model, "2a", ["G", "G"], explicit.ghost_loop(ghost, p, k), p, k, N=N)
    for lines in product(parts, repeat=2):
        tensor = explicit.gluon_loop(three, p, k, [parts[x] for x in lines])
        compare(model, "2b", lines, tensor, p, k, N=N)
    for name, part in parts.items():
        expected = explicit.ghost_self_energy(ghost, p, k, part)
        assert emitted(model, "ghost", "Sigma", ["G", name], p, k, N=N) == pytest.approx(
            expected, abs=1e-11
        )


def check_four_point(model, parts, four, N, rng):
    p, k, l = rng.normal(size=(3, 4)) * 0.4
    weights = {"whole": (1, 1), "transverse": (1, 0), "longitudinal": (0, 1)}
    for name, part in parts.items():
        tensor = explicit.tadpole(four, p, explicit.Line(norm(k), *weights[part]))
        compare(model, "1b", [name], tensor, p, k, N=N)
        compare(model, "2d", [name], tensor, p, k, N=N)
        compare(model, "2d", [name, name], -(k @ k) * tensor, p, k, N=N)
        inner = explicit.project(
            explicit.tadpole(four, k, explicit.Line(norm(l), *weights[part])), k
        )
        for outer, (across, along) in ((x, weights[y]) for x, y in parts.items()):
            line = explicit.Line(norm(k), across * inner["Pi_T"], along * inner["Pi_L"])
            compare(model, "2e", [outer, outer, name], explicit.tadpole(four, p, line), p, k, l, N)

    q = (p + k) / norm(p + k)
    across = np.linalg.svd(q[None])[2][1:]
    directions, shares = explicit.sphere(3, 6)
    turned = (l @ q) * q + norm(l - (l @ q) * q) * directions @ across
    color = explicit.color_pairs(four, explicit.SUNSET)
    for lines in product(parts, repeat=3):
        tensors = [explicit.sunset(four, color, p, k, x, [parts[y] for y in lines]) for x in turned]
        compare(model, "2c", lines, np.tensordot(shares, tensors, 1), p, k, l, N)


@pytest.mark.parametrize("N", [2, 3])
@pytest.mark.parametrize("theory", PARTS)
def test_built_in_theories(theory, N):
    three, four, ghost = explicit.yang_mills(N)
    rng = np.random.default_rng(N)
    check_one_loop(load_model(theory), PARTS[theory], three, ghost, N, rng)
    check_four_point(load_model(theory), PARTS[theory], four, N, rng)


# A random vertex is a seed term summed over all orders of its legs. Each piece is given twice:
# as the text of a rules file, and as einsum subscripts.
COLOR3 = {"f(A1, A2, A3)": ("abc", "f"), "dsym(A1, A2, A3)": ("abc", "d")}
COLOR4 = {
    "f(e, A1, A2) * f(e, A3, A4)": ("eab,ecd", "ff"),
    "dsym(e, A1, A2) * dsym(e, A3, A4)": ("eab,ecd", "dd"),
    "f(e, A1, A2) * dsym(e, A3, A4)": ("eab,ecd", "fd"),
    "delta(A1, A2) * delta(A3, A4)": ("ab,cd", "11"),
}
LORENTZ3 = ["ab c1", "ac b2", "a2 b3 c1", "a1 b1 c2"]  # ab is a delta, c1 is p1[c]
LORENTZ4 = ["ac bd", "ab cd", "ac b1 d2", "ab c4 d1"]
FORM_FACTORS = [
    "1",
    "Y",
    "1 + X - 2 * Y",
    "exp(-X) * cos(Y)",
    "1 / (2 + X)",
    "sqrt(1 + X) * atan(Y)",
    "log(2 + X) - tanh(Y) / 3",
    "(1 + X) ** 0.3",
]


def seed_term(colors, color, lorentz, scalar, weight, N):
    """The text of a term, its colour array, and its Lorentz array as a function of the momenta."""
    f, d = explicit.color_tensors(N)
    subscripts, kinds = colors[color]
    legs = "abcd"[: 3 if colors is COLOR3 else 4]
    arrays = [{"f": f, "d": d, "1": np.eye(len(f))}[x] for x in kinds]
    factors = lorentz.split()
    phase = sum(x[1].isdigit() for x in factors) % 2

    def tensor(*p):
        value = eval(scalar, {**vars(math), "X": p[0] @ p[0], "Y": p[0] @ p[1]})
        pieces = [p[int(x[1]) - 1] if x[1].isdigit() else explicit.DELTA for x in factors]
        indices = ",".join(x.rstrip("1234") for x in factors)
        return (
            weight
            * 1j**phase
            * value
            * np.einsum(f"{indices}->{''.join(sorted(indices.replace(',', '')))}", *pieces)
        )

    words = [
        f"{legs[int(x[1]) - 1]}.p[{x[0]}.index]"
        if x[1].isdigit()
        else f"delta({x[0]}.index, {x[1]}.index)"
        for x in factors
    ]
    for i, leg in enumerate(legs):
        color = color.replace(f"A{i + 1}", f"{leg}.color")
    scalar_text = scalar.replace("X", "a.p**2").replace("Y", "dot(a.p, b.p)")
    text = " * ".join([f"({weight})", f"I**{phase}", color, *words, f"({scalar_text})"])
    return text, np.einsum(f"{subscripts}->{legs}", *arrays), tensor


def symmetrized(color, tensor):
    def permuted(order):
        back = np.argsort(order)
        return color.transpose(back), lambda *p: tensor(*(p[i] for i in order)).transpose(back)

    return [permuted(order) for order in permutations(range(color.ndim))]


def model_of(folder, theory, vertices):
    text = f"""
from itertools import permutations
from sympy import *
from feynkern.graphs import color_index, delta, dot, dsym, f, vertex
from feynkern.graphs.theories.{theory} import A, G, {", ".join(PARTS[theory])}
e = color_index("e")
"""
    for name, (fields, legs, term) in vertices.items():
        orders = "[legs]" if "bar" in fields else "permutations(legs)"
        text += f"""
@vertex({fields})
def {name}(*legs):
    return sum({term} for {legs} in {orders})
"""
    (folder / "random_rules.py").write_text(text)
    return load_model(generate(folder / "random_rules.py"))


WEIGHTS = st.sampled_from([1, -2, 0.7])


@settings(max_examples=14)
@given(
    st.sampled_from(sorted(PARTS)),
    st.sampled_from([2, 3]),
    st.tuples(*map(st.sampled_from, (sorted(COLOR3), LORENTZ3, FORM_FACTORS)), WEIGHTS),
    st.tuples(*map(st.sampled_from, (sorted(COLOR3), ["c1", "c2", "c3"], FORM_FACTORS)), WEIGHTS),
)
def test_random_three_point_vertices(tmp_path_factory, theory, N, gluon, ghost):
    text, *three = seed_term(COLOR3, *gluon, N)
    ghost_text, *ghost_vertex = seed_term(COLOR3, *ghost, N)
    vertices = {
        "three": ("A, A, A", "a, b, c", text),
        "gh": ("G.field.bar, G.field, A", "a, b, c", ghost_text),
    }
    model = model_of(tmp_path_factory.mktemp("rules"), theory, vertices)
    check_one_loop(
        model, PARTS[theory], symmetrized(*three), [ghost_vertex], N, np.random.default_rng(1)
    )


def check_four_point_seed(folder, theory, N, seed):
    text, *four = seed_term(COLOR4, *seed, N)
    model = model_of(folder, theory, {"four": ("A, A, A, A", "a, b, c, d", text)})
    check_four_point(model, PARTS[theory], symmetrized(*four), N, np.random.default_rng(2))


@settings(max_examples=6)
@given(
    st.sampled_from([2, 3]),
    st.tuples(
        *map(st.sampled_from, (sorted(COLOR4), LORENTZ4, ["1", "X", "1 + Y"])), WEIGHTS
    ).filter(lambda x: x[2] == "1" or len(x[1].split()) == 2),
)
def test_random_four_point_vertices(tmp_path_factory, N, seed):
    check_four_point_seed(tmp_path_factory.mktemp("rules"), "feynman", N, seed)


@pytest.mark.parametrize(
    ("theory", "seed"),
    [
        ("covariant", ("f(e, A1, A2) * f(e, A3, A4)", "ac bd", "1 + Y", 1)),
        ("feynman", ("delta(A1, A2) * delta(A3, A4)", "ac b1 d2", "1", 1)),
    ],
)
def test_four_point_vertex_with_momenta(tmp_path, theory, seed):
    check_four_point_seed(tmp_path, theory, 2, seed)


def test_renaming_indices_and_legs_changes_nothing(edit):
    renamed = edit(
        ('color_index("e")', 'color_index("h0")'),
        ("a.p[c.index]\n", 'a.p[lorentz_index("mu")] * delta(lorentz_index("mu"), c.index)\n'),
        ("cyclic(T, b, c, d)", "cyclic(T, c, d, b)"),
        ("cyclic(term, a, b, c)", "-cyclic(term, b, a, c)"),
        extra="from feynkern.graphs import lorentz_index\n",
    )
    model, rng = load_model(generate(renamed)), np.random.default_rng(3)
    three, four, ghost = explicit.yang_mills(3)
    check_one_loop(model, PARTS["feynman"], three, ghost, 3, rng)
    check_four_point(model, PARTS["feynman"], four, 3, rng)
