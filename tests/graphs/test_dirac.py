"""Traces and open chains against FORM and against explicit matrices."""

import random
import re
import subprocess
from functools import reduce
from itertools import product

import numpy as np
import pytest
from form_bin import form_command
from spinors import GAMMA, GAMMA5, slash
from sympy import Add, Mul, Symbol, expand, sympify

from feynkern.graphs._algebra.dirac import FIVE, normal_order, trace
from feynkern.graphs._algebra.lorentz import MARK, add, multiply
from feynkern.graphs._algebra.symbols import PRODUCTS, RING, d


def random_word(rng, length, fives=0):
    """Of momenta, summed indices and open ones."""
    summed = [MARK + x for x in "abc"[: rng.randint(0, min(3, length // 2))]] * 2
    free = [MARK + x for x in "mnr"[: rng.randint(0, min(3, length - len(summed)))]]
    word = summed + free + rng.choices("pkl", k=length - len(summed + free)) + [FIVE] * fives
    rng.shuffle(word)
    return tuple(word)


def named(*ends):
    return "_".join(sorted(x.removeprefix(MARK) for x in ends))


def as_sympy(tensor):
    terms = (x.as_expr() * Mul(*(Symbol(named(*y)) for y in key)) for key, x in tensor.items())
    return expand(Add(*terms))


def by_form(words, folder, four=False):
    """The traces without their ε tensors, for symbolic d or with `four` at d = 4."""
    lines = ["Symbol d;", f"Dimension {4 if four else 'd'};", "Vectors p,k,l;"]
    lines += ["Indices a,b,c,m,n,r,s,t;", "Off statistics;"]
    for i, word in enumerate(words):
        letters = ("g5_(1)" if x == FIVE else f"g_(1,{x.removeprefix(MARK)})" for x in word)
        lines.append(f"Local F{i} = {'*'.join(['gi_(1)', *letters])};")
    lines += ["trace4,1;", "id e_(a?,b?,c?,m?) = 0;"] if four else ["tracen,1;"]
    (folder / "traces.frm").write_text("\n".join([*lines, "Print;", ".end", ""]))
    run = subprocess.run(
        [*form_command, "-q", "traces.frm"], cwd=folder, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout
    text = re.sub(r"\s", "", run.stdout).replace("^", "**")
    text = re.sub(r"d_\((\w),(\w)\)", lambda x: named(*x.groups()), text)
    text = re.sub(r"([pkl])\((\w)\)", lambda x: named(*x.groups()), text)
    text = re.sub(r"(\w)\.(\w)", lambda x: str(PRODUCTS[tuple(sorted(x.groups()))]), text)
    found = [sympify(x) for x in re.findall(r"F\d+=(.*?);", text)]
    assert len(found) == len(words)
    return found


def test_traces_of_up_to_ten_matrices(tmp_path):
    rng = random.Random(1)
    words = [random_word(rng, n) for n in [*range(11), *[4, 6, 8, 10] * 6]]
    expected = by_form(words, tmp_path)
    assert [as_sympy(trace(x)) for x in words] == expected
    assert sum(x.has(d) for x in expected) > 10


def test_traces_with_gamma5(tmp_path):
    rng = random.Random(2)
    words = [random_word(rng, n, fives) for n in (0, 2, 3, 4, 6, 8) for fives in (1, 2, 2, 3, 4)]
    found = [expand(as_sympy(trace(x)).subs(d, 4)) for x in words]
    assert found == by_form(words, tmp_path, four=True)


def test_open_chains_for_any_dimension(tmp_path):
    rng = random.Random(3)
    words = [random_word(rng, n) for n in [3, 4, 5, 6, 7, 8] * 2]
    probes = [(MARK + "s", MARK + "t")[len(x) % 2 :] for x in words]
    expected = by_form([x + y for x, y in zip(probes, words, strict=True)], tmp_path)
    for word, probe, value in zip(words, probes, expected, strict=True):
        chain = normal_order([(word, {(): RING.one})], PRODUCTS)
        closed = add((1, multiply(trace(probe + x), y, PRODUCTS)) for x, y in chain.items())
        assert as_sympy(closed) == value


@pytest.mark.parametrize("seed", range(20))
def test_open_chains_against_explicit_matrices(seed):
    rng = random.Random(seed)
    word = random_word(rng, rng.randint(1, 8), rng.randint(0, 3))
    names = [*"pkl", *(MARK + x for x in "mnr")]  # an open index is contracted with a vector
    vectors = dict(zip(names, np.random.default_rng(seed).normal(size=(6, 4)), strict=True))
    products = {(): 4.0} | {(x, y): vectors[x] @ vectors[y] for x in names for y in names}

    def matrix(letters):
        summed = sorted(set(letters) - {FIVE, *names})
        known = {FIVE: GAMMA5} | {x: slash(y) for x, y in vectors.items()}
        choices = (dict(zip(summed, x, strict=True)) for x in product(GAMMA, repeat=len(summed)))
        return sum(reduce(np.matmul, map((known | x).get, letters), np.eye(4)) for x in choices)

    total = np.zeros((4, 4), complex)
    for letters, tensor in normal_order([(word, {(): 1.0})], products).items():
        for pairs, value in tensor.items():
            total += value * np.prod([products[x] for x in pairs]) * matrix(letters)
    assert total == pytest.approx(matrix(word), abs=1e-9)
