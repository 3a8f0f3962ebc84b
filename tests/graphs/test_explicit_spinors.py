"""The emitted kernels of random fermion vertices, against explicit Dirac and colour matrices."""

import random
from dataclasses import dataclass, replace

import explicit
import numpy as np
import pytest
from numpy.linalg import norm
from spinors import GAMMA, GAMMA5, generators, slash

from feynkern.codegen import generate
from feynkern.runtime._model import load_model

HEAD = """
from sympy import I, exp
from feynkern.graphs import *
from feynkern.graphs import T, gamma, p, sigma
A = Field("A", vector=True, adjoint=True)
psi = Field("psi", dirac=True, fundamental=True, flavours=parameter("Nf", 3))
D = Propagator("D", A, part="transverse", free=1 / p2)
D_L = Propagator("D_L", A, part="longitudinal", free=1 / p2)
S = Propagator("S", psi, free=1 / (I * slash(p) + parameter("m", 0.3)))
"""
FLAVOURS, MASS = 3, 0.3
FUNCTIONS = {
    "D": lambda k: 1 / (k + 0.4),
    "D_L": lambda k: 0.3 + k,
    "sigma_V": lambda k: 2 / (1 + k),
    "sigma_S": lambda k: 0.7 - k,
}
LEGS = "abce"  # the barred fermion, the fermion, and the bosons


@dataclass(frozen=True)
class Term:
    """A letter is ("gamma", leg), ("slash", leg), ("sigma", leg of the index, leg of p) or ("5",).

    `vectors` pairs an index's leg with a momentum's. `colour` lists the legs of the generators.
    """

    number: complex
    letters: tuple
    vectors: tuple
    colour: tuple
    damped: tuple = ()  # the legs whose squares stand in a form factor

    def exchanged(self, i, j):
        def swap(x):
            return tuple(map(swap, x)) if isinstance(x, tuple) else {i: j, j: i}.get(x, x)

        return Term(self.number, *map(swap, (self.letters, self.vectors, self.colour, self.damped)))

    def conjugate(self):
        """Each γ and each momentum changes sign. A σ holds two γ and one momentum."""
        flips = len(self.vectors) + sum(x[0] != "slash" for x in self.letters)
        number = self.number.conjugate() * (-1) ** flips
        turned = replace(self, number=number, letters=self.letters[::-1], colour=self.colour[::-1])
        return turned.exchanged(0, 1)

    def __str__(self):
        forms = {"gamma": "gamma({}.index)", "slash": "slash({}.p)", "5": "gamma5"}
        forms["sigma"] = "sigma({}.index, {}.p)"
        factors = [f"({int(self.number.real)} + {int(self.number.imag)} * I)"]
        factors += [forms[kind].format(*(LEGS[i] for i in legs)) for kind, *legs in self.letters]
        factors += [f"{LEGS[j]}.p[{LEGS[i]}.index]" for i, j in self.vectors]
        factors += [f"T({LEGS[i]}.color)" for i in self.colour]
        return " * ".join(factors + [f"exp(-{LEGS[i]}.p**2)" for i in self.damped])

    def value(self, momenta, N):
        """As [colour and Lorentz index of each boson, row, column]."""

        def along(leg, array):
            return np.expand_dims(array, 3 - leg) if len(momenta) == 4 else array

        dirac, colour = np.eye(4), np.eye(N)
        for kind, *legs in self.letters:
            if kind == "sigma":
                x, y = along(legs[0], GAMMA), slash(momenta[legs[1]])
                dirac = dirac @ (0.5j * (x @ y - y @ x))
            elif kind == "gamma":
                dirac = dirac @ along(legs[0], GAMMA)
            else:
                dirac = dirac @ (slash(momenta[legs[0]]) if legs else GAMMA5)
        for i, j in self.vectors:
            dirac = dirac * along(i, momenta[j][:, None, None])
        for i in self.colour:
            colour = colour @ along(i, generators(N))
        dirac = dirac * self.number * np.exp(-sum(momenta[i] @ momenta[i] for i in self.damped))
        order = "aij,mst->amisjt" if len(momenta) == 3 else "abij,mnst->ambnisjt"
        sizes = [4 * (N * N - 1)] * (len(momenta) - 2)
        return np.einsum(order, colour, dirac).reshape(*sizes, 4 * N, 4 * N)


def random_vertex(rng, legs, axial):
    terms = []
    for _ in range(3 if legs == 3 else 2):
        letters, vectors = [("5",)] * axial, []
        for leg in range(2, legs):
            kind = rng.choice(["gamma", "sigma", "vector"] if leg == 2 else ["gamma"])
            other = rng.randrange(legs)
            if kind == "vector":
                vectors.append((leg, other))
            else:
                letters.append((kind, leg, other) if kind == "sigma" else (kind, leg))
        letters += [("slash", rng.randrange(3)) for _ in range(rng.randint(0, 2) * (legs == 3))]
        rng.shuffle(letters)
        damped = tuple(rng.sample(range(3), rng.randint(0, 1))) if legs == 3 else ()
        number = complex(rng.choice([1, -2, 3]) * rng.choice([1, 1j]))
        terms.append(Term(number, tuple(letters), tuple(vectors), tuple(range(2, legs)), damped))
    terms += [x.conjugate() for x in terms]
    return terms + [x.exchanged(2, 3) for x in terms if legs == 4]


def kernels_of(terms, legs, folder):
    fields, names = ", ".join(["A"] * (legs - 2)), ", ".join(LEGS[:legs])
    body = " + ".join(map(str, terms))
    text = f"{HEAD}\n@vertex(psi.bar, psi, {fields})\ndef v({names}):\n    return {body}\n"
    (folder / "rules.py").write_text(text)
    return load_model(generate(folder / "rules.py"))


def emitted(model, field, shape, N, p, k, l):
    """The integrands of all graphs of a shape, by projection."""
    par = {"N": N, "Nf": FLAVOURS, "m": MASS}

    def value(x, p, k):
        if isinstance(x, str):
            return FUNCTIONS[x](norm(p))
        kernel = x.kernel(norm(p), norm(k), p @ k / (norm(p) * norm(k)), norm(p + k), par)
        at_q = 1 if x.at_q is None else value(x.at_q, p + k, l)
        return kernel * at_q * np.prod([value(y, k, l) for y in x.at_k])

    graphs = [x for x in model.graphs.values() if (x.field, x.shape) == (field, shape)]
    return [
        sum(w * c(par) * value(x, p, k) for graph in graphs for w, c, x in graph.integrals[name])
        for name in (("Pi_T", "Pi_L") if field == "A" else ("Sigma_A", "Sigma_B"))
    ]


class Explicit:
    """Σ is a matrix over colour and spin, and Π one over colour and the Lorentz index."""

    def __init__(self, terms, N):
        self.terms, self.N = terms, N

    def V(self, *momenta):
        return sum(x.value(momenta, self.N) for x in self.terms)

    def spinor(self, k, a, b):
        return np.kron(np.eye(self.N), 1j * slash(k) * a + b * np.eye(4))

    def vector(self, k, across, along):
        return np.kron(np.eye(self.N**2 - 1), explicit.Line(None, across, along)(k))

    def S(self, k):
        return self.spinor(k, -FUNCTIONS["sigma_V"](norm(k)), FUNCTIONS["sigma_S"](norm(k)))

    def D(self, k):
        return self.vector(k, FUNCTIONS["D"](norm(k)), FUNCTIONS["D_L"](norm(k)))

    def of_sigma(self, matrix, p):
        block = matrix[:4, :4]
        return np.array([-1j * np.trace(slash(p) @ block) / (p @ p), np.trace(block)]) / 4

    def of_pi(self, matrix, p):
        along = p @ matrix[:4, :4] @ p / (p @ p)
        return np.array([(np.trace(matrix[:4, :4]) - along) / 3, along])

    def sigma_bubble(self, p, k):
        q = p + k
        lines = self.V(-p, -k, q) @ self.S(-k), self.D(q), self.V(k, p, -q)
        return -self.of_sigma(contract("xij,xy,yjk->ik", *lines), p)

    def pi_bubble(self, p, k):
        q = p + k
        ends = self.V(-k, q, -p) @ self.S(q), self.V(-q, k, p) @ self.S(k)
        return -FLAVOURS * self.of_pi(contract("xij,yji->xy", *ends), p)

    def sigma_sunset(self, p, k, l):
        r = p + k + l
        lines = self.V(-p, -k, -l, r) @ self.S(-k), self.D(l), self.D(r), self.V(k, p, l, -r)
        return -self.of_sigma(contract("xyij,xu,yv,uvjk->ik", *lines), p) / 2

    def pi_sunset(self, p, k, l):
        r = p + k + l
        ends = self.V(-l, r, -p, -k)[:4] @ self.S(r), self.V(-r, l, p, k)[:4] @ self.S(l)
        return -FLAVOURS * self.of_pi(contract("xuij,yvji,uv->xy", *ends, self.D(k)), p)

    def sigma_tadpole(self, p, size, line):
        ks = size * _DIRECTIONS
        total = sum(contract("xyij,xy->ij", self.V(-p, p, k, -k), line(k)) for k in ks)
        return self.of_sigma(total / len(ks), p) / 2

    def pi_tadpole(self, p, size, line):
        ks = size * _DIRECTIONS
        total = sum(contract("xyij,ji->xy", self.V(-k, k, p, -p), line(k)) for k in ks)
        return FLAVOURS * self.of_pi(total / len(ks), p)


_DIRECTIONS = np.vstack([np.eye(4), -np.eye(4)])  # they average polynomials of degree 3 exactly


def contract(subscripts, *arrays):
    return np.einsum(subscripts, *arrays, optimize=("greedy", 10**7))


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize("seed", [0, 1, slow(2), slow(3), slow(4), slow(5)])
def test_three_point_vertices(seed, tmp_path):
    terms = random_vertex(random.Random(seed), 3, axial=seed % 2)
    model = kernels_of(terms, 3, tmp_path)
    for N in (2, 3):
        by_hand, (p, k) = Explicit(terms, N), np.random.default_rng(N).normal(size=(2, 4)) * 0.4
        for field, expected in (("psi", by_hand.sigma_bubble), ("A", by_hand.pi_bubble)):
            found = emitted(model, field, "bubble", N, p, k, None)
            assert found == pytest.approx(expected(p, k), rel=1e-9) and all(found)


@pytest.mark.parametrize(("seed", "N"), [(0, 2), slow(1, 3), slow(2, 3)])
def test_two_fermions_and_two_bosons(seed, N, tmp_path):
    terms = random_vertex(random.Random(seed), 4, axial=False)
    terms += [
        Term(1 + 0j, (("gamma", i), ("gamma", j)), (), (i, j)) for i, j in ((2, 3), (3, 2))
    ]  # so that no tadpole vanishes
    model, x = kernels_of(terms, 4, tmp_path), Explicit(terms, N)
    p, k, l = np.random.default_rng(seed).normal(size=(3, 4)) * 0.4

    def check(field, shape, expected):
        assert emitted(model, field, shape, N, p, k, l) == pytest.approx(expected, rel=1e-9)
        assert abs(expected).max() > 1e-6

    inner_pi, inner_sigma = x.pi_tadpole(k, norm(l), x.S), x.sigma_tadpole(k, norm(l), x.D)
    lines = {
        "tadpole": (x.D, x.S),
        "insertion": (
            lambda k: x.D(k) - (k @ k) * x.D(k) @ x.D(k),
            lambda k: x.S(k) - x.S(k) @ x.spinor(k, 1, MASS) @ x.S(k),
        ),
        "double tadpole": (
            lambda k: x.D(k) @ x.vector(k, *inner_pi) @ x.D(k),
            lambda k: -x.S(k) @ x.spinor(k, *inner_sigma) @ x.S(k),
        ),
    }
    for shape, (boson, fermion) in lines.items():
        check("psi", shape, x.sigma_tadpole(p, norm(k), boson))
        check("A", shape, x.pi_tadpole(p, norm(k), fermion))

    q = (p + k) / norm(p + k)
    directions, shares = explicit.sphere(3, 3)
    turned = (l @ q) * q + norm(l - (l @ q) * q) * directions @ np.linalg.svd(q[None])[2][1:]
    check("psi", "sunset", shares @ np.array([x.sigma_sunset(p, k, y) for y in turned]))
    check("A", "sunset", shares @ np.array([x.pi_sunset(p, k, y) for y in turned]))
