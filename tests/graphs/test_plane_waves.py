"""Derived vertices against the action on explicit plane waves, and against the Ward identities."""

import random
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pytest
from sympy import Symbol

from feynkern import graphs
from feynkern.graphs import Field
from feynkern.graphs._rules.notation.fields import End
from feynkern.graphs._rules.notation.records import legs_of
from feynkern.graphs._rules.reading import load_theory
from feynkern.graphs._rules.vertices.terms import expand_terms

G = 0.75


def gell_mann():
    found = []
    for i, j in combinations(range(3), 2):
        for phase in (1, -1j):
            found.append(np.zeros((3, 3), complex))
            found[-1][i, j], found[-1][j, i] = phase, np.conj(phase)
    return np.array([*found, np.diag([1, -1, 0]), np.diag([1, 1, -2]) / np.sqrt(3)]) / 2


T = gell_mann()
TRACES = 4 * np.einsum("aij,bjk,cki->abc", T, T, T)
PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([*(np.kron(PAULI[1], x) for x in PAULI), np.kron(PAULI[0], np.eye(2))])
GAMMA5 = GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]
ARRAYS = {
    "StructureConstant": TRACES.imag,
    "SymmetricConstant": TRACES.real,
    "GeneratorEntry": T,
    "ColorDelta": np.eye(8),
    "FundamentalDelta": np.eye(3),
    "MultipletDelta": np.eye(2),
    "Metric": np.eye(4),
}


def contract(operands, out=()):
    names = {}
    arguments = [
        x
        for array, labels in operands
        for x in (array, [names.setdefault(y, len(names)) for y in labels])
    ]
    return np.einsum(*arguments, [names[x] for x in out], optimize="greedy")


def polarization(end, rng):
    """With its axes in the order colour, component, Lorentz or spinor."""
    x = end.field
    shape = [8] * x.adjoint + [3] * x.fundamental + [2] * bool(x.components)
    shape += [4] * (x.vector or x.dirac)
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def conserved(count, rng):
    momenta = rng.normal(size=(count, 4))
    return momenta - momenta.mean(axis=0)


def value(expression, ends, momenta, waves, numbers=()):
    """A vertex in the notation of the rules, contracted with one polarization for each leg."""
    legs, total = legs_of(ends), 0
    vectors = {f"p{n + 1}": x for n, x in enumerate(momenta)}
    for term in expand_terms(expression):
        operands, steps = [], {"spin": 0, "colour": 0}
        for x in (*term.color, *term.lorentz):
            kind, names = type(x).__name__, [y.name for y in x.args]
            operands.append(
                (vectors[names[0]], names[1:]) if kind == "Component" else (ARRAYS[kind], names)
            )
        for x in term.matrices:
            kind, names = type(x).__name__, [y.name for y in x.args]
            space = "colour" if kind == "Generator" else "spin"
            sides = [(space, steps[space]), (space, steps[space] + 1)]
            steps[space] += 1
            if kind == "Slash":
                operands.append((vectors[names[0]], names := [("slash", steps[space])]))
            operands.append(({"Generator": T, "Gamma5": GAMMA5}.get(kind, GAMMA), names + sides))
        written = {y for _, names in operands for y in names}
        for leg, wave in zip(legs, waves, strict=True):
            names = [x.name for x in leg.indices]
            if leg.field.fundamental and names[0] not in written:
                names[0] = ("colour", 0 if leg.barred else steps["colour"])
            names += [("spin", 0 if leg.barred else steps["spin"])] * leg.field.dirac
            operands.append((wave, names))
        dots = np.prod([vectors[x.args[0].name] @ vectors[x.args[1].name] for x in term.products])
        total += complex(term.factor.subs(numbers)) * dots * contract(operands)
    return total


@dataclass
class Waves:
    """A field configuration as a polynomial in the amplitudes of the legs, each to first order.

    `parts` maps a sorted tuple of legs to an array, whose axes are `labels`.
    """

    parts: dict
    labels: tuple
    odd: frozenset = frozenset()  # the legs whose amplitudes anticommute

    def __mul__(self, other):
        out = tuple(
            x for x in self.labels + other.labels if (self.labels + other.labels).count(x) < 2
        )
        odd, parts = self.odd | other.odd, {}
        for first, x in self.parts.items():
            for second, y in other.parts.items():
                if not set(first) & set(second):
                    swaps = sum(a > b for a in odd & set(first) for b in odd & set(second))
                    product = contract([(x, self.labels), (y, other.labels)], out)
                    key = tuple(sorted(first + second))
                    parts[key] = parts.get(key, 0) + (-1) ** swaps * product
        return Waves(parts, out, odd)

    def __add__(self, other):
        parts = dict(self.parts)
        for key, x in other.parts.items():
            parts[key] = parts.get(key, 0) + contract([(x, other.labels)], self.labels)
        return Waves(parts, self.labels, self.odd | other.odd)

    def relabelled(self, old, new):
        return Waves(self.parts, tuple(new if x == old else x for x in self.labels), self.odd)


def constant(array, *labels):
    return Waves({(): array}, labels)


FIELDS = {
    "A": Field("A", vector=True, adjoint=True),
    "B": Field("B", vector=True),
    "s": Field("s"),
    "h": Field("h", adjoint=True),
    "eta": Field("eta", components=2),
    "phi": Field("phi", complex=True, fundamental=True),
    "c": Field("c", ghost=True, adjoint=True),
    "psi": Field("psi", dirac=True, fundamental=True),
}


class Action:
    """Evaluates a random term on plane waves. An index's first letter says what it counts."""

    def __init__(self, ends, momenta, waves):
        self.legs, self.momenta = list(zip(ends, waves, strict=True)), momenta

    def __call__(self, node):
        return getattr(self, node[0])(*node[1:])

    def field(self, end, labels):
        parts = {(n,): wave for n, (x, wave) in enumerate(self.legs) if x == end}
        odd = frozenset(n for (n,) in parts if end.field.kind.anticommutes)
        return Waves(
            parts, (*labels, *["spin1" if not end.barred else "spin0"] * end.field.dirac), odd
        )

    def tensor(self, name, labels):
        return constant({"f": TRACES.imag, "dsym": TRACES.real, "T": T}[name], *labels)

    def times(self, left, right):
        return self(left) * self(right)

    def bilinear(self, left, matrices, right):
        found = self(left)
        for index in matrices:
            matrix = (GAMMA, index) if index else (GAMMA5,)
            found = (found * constant(*matrix, "spin0", "next")).relabelled("next", "spin0")
        return found * self(right).relabelled("spin1", "spin0")

    def partial(self, index, node):
        x = self(node)
        out = tuple(y for y in (index, *x.labels) if (index, *x.labels).count(y) < 2)
        parts = {
            key: contract([(1j * self.momenta[list(key)].sum(axis=0), [index]), (y, x.labels)], out)
            for key, y in x.parts.items()
        }
        return Waves(parts, out, x.odd)

    def covariant(self, index, node):
        x, found = self(node), self.partial(index, node)
        A = self.field(End(FIELDS["A"]), ("gauge", index))
        for label in x.labels:  # a is adjoint, i stands on a field, and j on a barred one
            turns = {"a": -TRACES.imag.transpose(1, 0, 2), "i": 1j * T, "j": -1j * T.conj()}
            if label[0] in turns:
                turn = constant(G * turns[label[0]], "gauge", label, "inner")
                found = found + A * (turn * x.relabelled(label, "inner"))
        return found


def density(node, index):
    """The same term in the notation under test."""
    kind, *rest = node
    if kind == "field":
        return rest[0][tuple(map(index, rest[1]))]
    if kind == "tensor":
        return getattr(graphs, rest[0])(*map(index, rest[1]))
    if kind == "times":
        return density(rest[0], index) * density(rest[1], index)
    if kind == "bilinear":
        found = density(rest[0], index)
        for x in rest[1]:
            found = found * (graphs.gamma(index(x)) if x else graphs.gamma5)
        return found * density(rest[2], index)
    operator = graphs.partial if kind == "partial" else graphs.CovariantDerivative(FIELDS["A"], G)
    return operator(index(rest[0]), density(rest[1], index))


def random_term(draw):
    """Fields in any order, under derivatives of any grouping, with the indices paired at random."""
    names, size = [], draw.choice([3, 3, 4])
    while len(names) != size:
        names = [] if len(names) > size else names
        name = draw.choice([x for x in FIELDS if x != "psi" or "psi" not in names])
        names += [name] * (1 + (name == "eta" or FIELDS[name].kind.charged))
    slots = {"m": [], "a": [], "n": []}  # each holds lists, into which an index is put later

    def slot(kind):
        slots[kind].append(place := [])
        return place

    def wrapped(node):
        while draw.random() < 0.25 and len(slots["m"]) < 5:
            node = (draw.choice(["partial", "covariant"]), slot("m"), node)
        return node

    ends, pool, rows = [], [], []
    for n, name in enumerate(names):
        x = FIELDS[name]
        ends.append(End(x, x.kind.charged and names[:n].count(name) % 2 == 0))
        labels = [slot("a")] * 1 if x.adjoint else [slot("n")] if x.components else []
        if x.fundamental:
            labels = [[f"{'j' if ends[-1].barred else 'i'}{n}"]]
            rows.append(labels[0][0])
        pool.append(wrapped(("field", ends[-1], labels + ([slot("m")] if x.vector else []))))
        if x.dirac and not ends[-1].barred:
            matrices = [
                slot("m") if draw.random() < 0.7 else None for _ in range(draw.randrange(3))
            ]
            pool[-2:] = [("bilinear", pool[-2], matrices, pool[-1])]
    if len(slots["m"]) % 2:
        pool[0] = ("partial", slot("m"), pool[0])
    draw.shuffle(pool)
    while len(pool) > 1:
        n = draw.randrange(len(pool) - 1)
        pool[n : n + 2] = [("times", *pool[n : n + 2])]
        if len(pool) > 1 and draw.random() < 0.4:
            pool[n] = (draw.choice(["partial", "covariant"]), slot("m"), pool[n])
            pool[n - 1] = ("partial", slot("m"), pool[n - 1])
    columns = draw.sample(rows[1::2], len(rows) // 2)
    tensors = [
        ("tensor", "T", [slot("a"), [x], [y]]) for x, y in zip(rows[::2], columns, strict=True)
    ]
    if len(slots["a"]) == 1:
        return random_term(draw)
    for kind, places in slots.items():
        draw.shuffle(places)
        if len(places) % 2:
            three = [places.pop() for _ in range(3)]
            for n, place in enumerate(three):
                place.append(f"a{n + 10}")
            tensors.append(("tensor", draw.choice(["f", "dsym"]), three))
        for n, place in enumerate(places):
            place.append(f"{kind}{n // 2}")
    for x in tensors:
        pool = [("times", pool[0], x)]
    return filled(pool[0]), ends


def filled(node):
    if isinstance(node, list) and len(node) == 1 and isinstance(node[0], str):
        return node[0]
    return type(node)(map(filled, node)) if isinstance(node, list | tuple) else node


@pytest.mark.filterwarnings("ignore:.*vanishes")
@pytest.mark.parametrize("seed", range(4))
def test_vertices_are_derivatives_of_the_action_on_plane_waves(seed):
    draw, rng, nonzero = random.Random(seed), np.random.default_rng(seed), 0
    for _ in range(15):
        node, ends = random_term(draw)
        known = {}
        term = density(node, lambda x, known=known: known.setdefault(x, graphs.indices(x)))
        L = graphs.Lagrangian(term, max_fields=4, real=False)
        for own in (ends, [*ends, End(FIELDS["A"])])[: 5 - len(ends)]:
            own = draw.sample(own, len(own))
            momenta, waves = conserved(len(own), rng), [polarization(x, rng) for x in own]
            expected = Action(own, momenta, waves)(node).parts.get(tuple(range(len(own))), 0)
            found = 0
            if any(sorted(map(str, x.ends)) == sorted(map(str, own)) for x in L.vertices):
                found = value(L.vertex(*own)(*legs_of(own)), own, momenta, waves)
            assert found == pytest.approx(expected, rel=1e-9, abs=1e-8), (node, own)
            nonzero += abs(expected) > 1e-3
    assert nonzero > 10


NUMBERS = {Symbol(x): y for x, y in {"g": G, "m": 0.3, "m2": 0.2, "lam": 1.7}.items()}


def amplitude(theory, ends, momenta, waves):
    """A derivative of the gauge-invariant part of the action, from vertices and propagators."""
    if len(ends) > 2:
        found = [x for x in theory.interactions if x.ends == tuple(ends)]
        return sum(value(x.expression, ends, momenta, waves, NUMBERS) for x in found)
    field, p = ends[1].field, momenta[1]
    form = theory.propagators_of(field)[0].form
    a, b = (
        sum(float((x / form.weight).subs(NUMBERS)) * (p @ p) ** n for n, x in enumerate(part))
        for part in (form.inverse, form.mass)
    )
    if field.dirac:
        matrix = 1j * a * np.tensordot(p, GAMMA, 1) + b * np.eye(4)
    elif field.vector:
        matrix = a * (np.eye(4) - np.outer(p, p) / (p @ p))
    else:
        return a * waves[0] @ waves[1]
    return np.einsum("cs,st,ct", waves[0], matrix, waves[1])


@pytest.mark.parametrize("name", ["yang_mills_lagrangian", "qcd_lagrangian", "scalar_qcd"])
def test_tree_level_ward_identities(root, name):
    """The action is invariant under δA = Dω and δψ = −igωψ, order by order in the fields."""
    theory, rng = load_theory(root / "examples" / f"{name}.py"), np.random.default_rng(1)
    A = End(theory.fields[0])
    cases = [[A] * n for n in (2, 3, 4)]
    for x in (x for x in theory.fields if x.fundamental):
        cases += [[x.bar, End(x), *[A] * n] for n in range(3 - x.dirac)]
        cases += [[x.bar, x.bar, End(x), End(x)]] * x.complex
    for ends in cases:
        *momenta, k = conserved(len(ends) + 1, rng)
        waves, omega = [polarization(x, rng) for x in ends], rng.normal(size=8)
        changes = [amplitude(theory, [*ends, A], [*momenta, k], [*waves, 1j * np.outer(omega, k)])]
        for n, end in enumerate(ends):
            turn = -G * TRACES.imag @ omega if end == A else -1j * G * np.tensordot(omega, T, 1)
            wave = np.tensordot(turn.conj() if end.barred else turn, waves[n], 1)
            shifted = [x + k * (i == n) for i, x in enumerate(momenta)]
            changes.append(amplitude(theory, ends, shifted, [*waves[:n], wave, *waves[n + 1 :]]))
        assert abs(sum(changes)) < 1e-11 * max(map(abs, changes)), ends


def test_derived_vertices_have_the_signs_of_the_written_ones(root):
    derived, written = load_theory(root / "examples" / "qcd_lagrangian.py"), load_theory("qcd")
    rng = np.random.default_rng(2)
    assert len(derived.interactions) == len(written.interactions)
    for x in written.interactions:
        point = x.ends, conserved(len(x.ends), rng), [polarization(y, rng) for y in x.ends]
        assert amplitude(derived, *point) == pytest.approx(amplitude(written, *point), rel=1e-12)
