"""The symbolic results against the paper's appendix, FORM and feyngraph."""

import subprocess
from collections import Counter

import explicit
import feyngraph
import numpy as np
import pytest
import sympy
from form_bin import form_command
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Function, Rational, symbols

from feynkern.graphs import derive
from feynkern.graphs._algebra.color import contract_color

N, g, d, p2, k2, q2, pk, k, l, q, r = symbols("N g d p2 k2 q2 pk k l q r")
D, G = Function("D"), Function("G")
a, across = N * g**2, k2 - pk**2 / p2

APPENDIX = {
    ("1b", "Pi"): -3 * a * D(k),
    ("2a", "Pi"): -a / 4 * (pk + k2) * G(k) * G(q),
    ("2a", "Pi_prime"): -a / 3 * across * G(k) * G(q),
    ("2b", "Pi"): 9 * a / 4 * (p2 + pk + k2) * D(k) * D(q),
    ("2b", "Pi_prime"): a / 2 * (5 * p2 + 2 * pk + 2 * k2 + 10 * across / 3) * D(k) * D(q),
    ("2c", "Pi"): 9 * a**2 / 2 * D(k) * D(l) * D(r),
    ("2c", "Pi_double_prime"): 0,
    ("2d", "Pi"): 3 * a * (k2 * D(k) ** 2 - D(k)),
    ("2e", "Pi"): 9 * a**2 * D(k) ** 2 * D(l),
    ("ghost", "Sigma"): a * pk * G(k) * D(q),
}


@pytest.mark.parametrize(("graph", "projection"), APPENDIX)
def test_the_papers_integrands(feynman, graph, projection):
    for found in (
        feynman[graph].integrand(projection, four=True),
        feynman[graph].integrand(projection),
    ):
        assert sympy.expand(found.subs(d, 4) - APPENDIX[graph, projection]) == 0


def test_factors_and_labels(feynman):
    half = Rational(1, 2)
    factors = {
        "1b": half,
        "2a": -1,
        "2b": half,
        "2c": half / 3,
        "2d": half,
        "2e": half / 2,
        "ghost": 1,
    }
    assert {label: x.factor for label, x in feynman.items()} == factors


def test_steps_display_as_mathematics(feynman):
    graph = feynman["2b"]
    assert graph.color == N
    assert r"\delta_{\mu \nu}" in graph.tensor._repr_latex_()
    assert "p^2" in graph._repr_latex_()


MIXED = """
phi = Field("phi", adjoint=True)
S = Propagator("S", phi, free=1 / (p2 + 1))

@vertex(A, phi, phi)
def current(a, b, c):
    return I * g * f(a.color, b.color, c.color) * (b.p - c.p)[a.index]

@vertex(A, A, phi, phi)
def seagull(a, b, c, d):
    return g**2 * delta(a.index, b.index) * delta(a.color, b.color) * delta(c.color, d.color)

@vertex(ghost.bar, ghost, A, A)
def contact(a, b, c, d):
    return g**2 * delta(c.index, d.index) * delta(a.color, b.color) * delta(c.color, d.color)

@vertex(ghost.bar, ghost, ghost.bar, ghost)
def four_ghost(a, b, c, d):
    e = color_index("e")
    return g**2 * f(e, a.color, c.color) * f(e, b.color, d.color)
"""


@pytest.mark.parametrize("extra", ["", MIXED])
def test_symmetry_factors_against_feyngraph(edit, extra):
    derivation = derive(edit(extra=extra))
    model = feyngraph.Model.empty()
    for i, field in enumerate(derivation.theory.fields):
        name = field.name
        model.add_particle(
            name, name + "~" * field.ghost, 0, 1, i + 1, name, name, "straight", field.ghost
        )
    for vertex in derivation.theory.interactions:
        legs = [end.field.name + "~" * end.barred for end in vertex.ends]
        ghosts = [i for i, end in enumerate(vertex.ends) if end.field.ghost]
        model.add_vertex(
            vertex.name, legs, [i ^ 1 if i in ghosts else -1 for i in range(len(legs))], {}
        )
    selector = feyngraph.DiagramSelector()
    selector.select_opi_components(1)
    for field in derivation.theory.fields:
        theirs, ours = Counter(), Counter()
        for loops in (1, 2):
            for x in feyngraph.DiagramGenerator(
                [field.name], [field.name], loops, model, selector
            ).generate():
                names = sorted(v.interaction().name() for v in x.vertices())
                if len(names) <= 2 and "four_ghost" not in names:  # its sign depends on a pairing
                    lines = sorted(y.particle().name().rstrip("~") for y in x.propagators())
                    crossing = x.incoming()[0].vertex().id() != x.outgoing()[0].vertex().id()
                    # feyngraph 0.1.0b4 halves a ghost line that closes on its own vertex, as if it
                    # had no direction. The Hartree-Fock test below holds that factor instead.
                    closed = sum(
                        y.particle().name().startswith("c") and y.vertex(0).id() == y.vertex(1).id()
                        for y in x.propagators()
                    )
                    theirs[*names, *lines, crossing] += Rational(
                        x.sign() * 2**closed, x.symmetry_factor()
                    )
        for x in (y.graph for y in derivation.values() if y.graph.field == field):
            names = sorted(v.name for v in x.vertices)
            if not {"two_point", "four_ghost"} & set(names):
                ours[*names, *sorted(y.field.name for y in x.lines), x.exit[0] == 1] += x.factor
        assert ours and dict(ours) == dict(theirs)


def test_four_ghost_tadpole_has_the_sign_of_hartree_fock(edit):
    """S = (λ/2)(c̄c)² gives the mass term λ (1 − n) ∫G with n = N² − 1 components."""
    extra = """
@vertex(ghost.bar, ghost, ghost.bar, ghost)
def four_ghost(a, b, c, d):
    i, j, k, l = a.color, b.color, c.color, d.color
    return g * (delta(i, j) * delta(k, l) - delta(i, l) * delta(k, j))
"""
    found = derive(edit(extra=extra))["1b_c_c"].integrand("Sigma")
    assert sympy.expand(found - g * (2 - N**2) * G(k)) == 0


@settings(max_examples=25)
@given(st.permutations([*"aabbccddee", "x", "y"]), st.lists(st.booleans(), min_size=4, max_size=4))
def test_any_product_of_color_tensors(indices, symmetric):
    slots = ["".join(indices[i : i + 3]) for i in range(0, 12, 3)]
    kinds = ["SymmetricConstant" if x else "StructureConstant" for x in symmetric]
    found = contract_color(tuple(zip(kinds, map(tuple, slots), strict=True)))
    assert set(found) <= {(("x", "y"),)}
    for n in (2, 3, 4):
        tensors = [explicit.color_tensors(n)[x] for x in symmetric]
        expected = np.einsum(",".join(slots) + "->xy", *tensors, optimize=True)
        value = complex(sum(found.values(), sympy.S.Zero).subs(N, n)) / 2
        assert np.allclose(expected, value * np.eye(n * n - 1), atol=1e-10)


FORM = """
Symbols d, p2, k2, pk, q2;
Dimension d;
Indices m, n, a, b, c, e;
Vectors p, k, q;
#define V(a,b,c,x,y,z) "(d_(`~a',`~b')*(`~x'(`~c')-`~y'(`~c')) \\
    + d_(`~b',`~c')*(`~y'(`~a')-`~z'(`~a')) \\
    + d_(`~c',`~a')*(`~z'(`~b')-`~x'(`~b')))"
Vectors u, v, w, s;
Local F = {probe} * {first} * {second} * `V(m,a,b,p,k,s)' * `V(n,c,e,u,v,q)' * (-1/2);
id s = -p - k; id q = p + k; id u = -p; id v = -k;
id p.p = p2; id k.k = k2; id p.k = pk;
Format nospaces;
Print;
.end
"""


@pytest.mark.parametrize("first", ["D", "D_L"])
@pytest.mark.parametrize("second", ["D", "D_L"])
def test_gluon_loop_against_form(covariant, tmp_path, first, second):
    def line(name, x, i, j):
        return (
            f"({x}({i})*{x}({j})/{x}2)"
            if name == "D_L"
            else f"(d_({i},{j})-{x}({i})*{x}({j})/{x}2)"
        )

    (block,) = (
        x for x in covariant["2b"].blocks if [name for name, _ in x.lines] == [first, second]
    )
    for projection, probe, scale in (("Pi", "d_(m,n)", d), ("Pi_L", "p(m)*p(n)", p2)):
        script = FORM.format(
            probe=probe, first=line(first, "k", "a", "c"), second=line(second, "q", "b", "e")
        )
        (tmp_path / "loop.frm").write_text(script)
        output = subprocess.run(
            [*form_command, "-q", "loop.frm"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        theirs = sympy.sympify("".join(output.rpartition("F=")[2].split()).rstrip(";"))
        difference = a * theirs / scale - block.numerator(projection)
        assert sympy.cancel(difference.subs(q2, p2 + k2 + 2 * pk)) == 0
