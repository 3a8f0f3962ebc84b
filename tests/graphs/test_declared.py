"""Which theory a file declares: nothing is lost, changed or reordered in silence."""

import re
import warnings
from textwrap import dedent

import pytest

from feynkern import RulesError, graphs
from feynkern.codegen import generate
from feynkern.graphs._rules.reading import load_theory
from feynkern.runtime import solve

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

IMPORTS = "from feynkern.graphs import Field, Propagator, p2, parameter, vertex\n"
FIELDS = IMPORTS + "phi = a, b = [Field(x) for x in 'ab']\nlam = [5, 20]\nfree = 1 / (p2 + 0.01)\n"
HEAD = f"""{FIELDS}D = [Propagator("D_" + x.name, x, free=free) for x in phi]
def on(x): return vertex(x, x, x, x)
def make(x, value): return on(x)(lambda *legs: value)
"""
BOTH = {"a": 5, "b": 20}


@pytest.fixture
def write(tmp_path):
    """Write a rules file and its helper module. In the text, `|` stands for a line break."""

    def file(text, head=HEAD, helper=""):
        for name, content in (("rules.py", head + dedent(text)), ("helper.py", helper)):
            (tmp_path / name).write_text(content.replace("|", "\n"), encoding="utf-8")
        return tmp_path / "rules.py"

    return file


def couplings(path):
    return {x.ends[0].field.name: x.expression for x in load_theory(path).interactions}


def marked(path):
    """A pattern for the place of the line that ends in `#!`."""
    for file in (path, path.with_name("helper.py")):
        for number, line in enumerate(file.read_text("utf-8").split("\n"), 1):
            if line.endswith("#!"):
                return rf"{file.name}, line {number}\b"
    raise AssertionError("no line is marked")


def scalars(n):
    return f"""{IMPORTS}phi = [Field(f"phi{{i}}") for i in range({n})]
D = [Propagator(f"D_{{i}}", phi[i], free=1 / (p2 + 0.01)) for i in range({n})]
"""


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (
            "for i in range(3):| @vertex(*[phi[i]] * 4)| def quartic(*legs): return 20"
            "| for j in range(i):|  @vertex(phi[i], phi[i], phi[j], phi[j])"
            "|  def mixed(*legs): return 20 / 3",
            [10.609714] * 3,
        ),
        (
            "own = [vertex(x, x, x, x)(lambda *legs: 20) for x in phi]"
            "|mixed = [[vertex(x, x, y, y)(lambda *legs: 20 / 3) for y in phi[:i]]"
            " for i, x in enumerate(phi)]",
            [12.551887] * 2,
        ),
        (
            "lam = [5, 20]"
            "|V = [vertex(*[phi[i]] * 4)(lambda *legs, i=i: lam[i]) for i in range(2)]",
            [40.662069, 15.562016],
        ),
    ],
    ids=["loop", "nested lists", "bound early"],
)
def test_scalar_models_agree_with_a_separate_solver(write, text, right):
    solution = solve(kernels=generate(write(text, scalars(len(right)))))
    values = [getattr(solution, f"D_{i}")(0.0) for i in range(len(right))]
    assert values == pytest.approx(right, rel=1e-6)


def test_a_star_import_of_sympy_leaves_equal_scalars_equal(write):
    text = """
    from sympy import *
    from feynkern.graphs import Field, Propagator, p2, vertex, delta
    A = Field("A", vector=True); a = Field("phi1"); b = Field("phi2")
    D = Propagator("D", A, free=1/p2)
    R = Propagator("R", a, free=1/(p2 + 0.04))
    S = Propagator("S", b, free=1/(p2 + 0.04))
    @vertex(A, a, b)
    def current(x, y, z): return 2*I*(y.p - z.p)[x.index]
    @vertex(A, A, a, a)
    def seagull1(x, y, z, w): return 8*delta(x.index, y.index)
    @vertex(A, A, b, b)
    def seagull2(x, y, z, w): return 8*delta(x.index, y.index)
    """
    solution = solve(kernels=generate(write(text, "")))
    values = [solution.M2, solution.R(0.3), solution.S(0.3)]
    assert values == pytest.approx([0.033796179, 4.0717461, 4.0717461], rel=1e-6)


LOOP = "for x, y in zip(phi, lam):"
QUARTIC = f"{LOOP}| @on(x)| def quartic(*legs, y=y): return y"
COUNTED = [
    QUARTIC,
    f"{LOOP} v = make(x, y)",
    f"{LOOP} make(x, y)",
    f"{LOOP} v = [make(x, y)]",
    f"{LOOP}| v = make(x, 1)| v = make(x, y)",
    f"V = {{}}|{QUARTIC}| V[x] = quartic",
    f"V = []|{QUARTIC}| V.append(quartic)",
    f"{LOOP} globals()[x.name + '4'] = make(x, y)",
    f"import sys|{LOOP} setattr(sys.modules[__name__], x.name + '4', make(x, y))",
    "i = 0|while i < 2:| v = make(phi[i], lam[i])| i += 1",
    "for x in [a]: v = make(x, 5)|for x in [b]: v = make(x, 20)",
    "for x in phi: v = make(x, 20)|v = make(a, 5)",
    f"def build():| {LOOP}|  @on(x)|  def quartic(*legs, y=y): return y|build()",
    f"def build(x, y):| @on(x)| def quartic(*legs): return y| return quartic|{LOOP} build(x, y)",
    "V = {make(a, 5), make(b, 20)}",
    "V = ([[make(a, 5)]], (make(b, 20),))|V[0].append(V)",
    "V = list(make(x, y) for x, y in zip(phi, lam))",
    "V = {x: make(x, y) for x, y in zip(phi, lam)}|chosen = list(V.values())",
    # What a rule reads may change, if the rule does not.
    "V, c = [], []|for i in (0, 1):| c.append(lam[i])| V.append(on(phi[i])(lambda *l, i=i: c[i]))",
    "z = 0|V = [on(x)(lambda *l, y=y: z * y) for x, y in zip(phi, lam)]|z = 1",
    f"{LOOP}| @on(x)| def quartic(*legs, y=y): return z * y|z = 1",
    "z = 1|u = on(a)(lambda *l: z)|z = 5|v = on(b)(lambda *l: 4 * z)",
    # Replaced, picked, deleted, wrapped or added up on purpose.
    "u = make(a, 5)|@on(b)|def v(*legs): return 1|@on(b)|def v(*legs): return 20",
    "u = make(a, 5)|all = {'weak': make(b, 1), 'strong': make(b, 20)}|v = all['strong']",
    "u = make(a, 5)|v = {'weak': make(b, 1), 'strong': make(b, 20)}['strong']",
    "u = make(a, 5)|c = {}|for y in (20, 1):| v = make(b, y)| c[y] = v|v = c[20]",
    "u = make(a, 5)|c = {}|for y in (1, 20):| v = make(b, y)| c[y] = v|w = c[20]",
    "u = make(a, 5)|v = make(b, 20)|w = make(b, 1)|del w",
    "V = [make(a, 1), make(a, 5), make(b, 20)]|del V[0]",
    "u = make(a, 5)|c = {}|c[1] = make(b, 1)|c[2] = make(b, 20)|v = c[2]|del c",
    "u = make(a, 5)|v = on(b)(lambda *l: 15)|w = on(b)(lambda *l: 5)",
    "u = make(a, 5)|V = []|for y in (15, 5):| v = make(b, y)| V.append(v)",
    "u = make(a, 5)|v = make(b, 10)|v = on(b)(lambda *l, old=v: 2 * old(*l))",
    "u = make(a, 5)|parts = {1: make(b, 10)}|v = on(b)(lambda *l: 2 * parts[1](*l))",
    "def twice(v): return vertex(*v.ends)(lambda *l: 2 * v(*l))"
    f"|{LOOP}| @twice| @on(x)| def quartic(*legs, y=y): return y / 2",
    f"V = []|{LOOP}| h = make(x, y)| V.append(on(x)(lambda *l, h=h: h(*l)))|del h",
    "from sympy import sympify|z = 5|u = make(a, sympify('z', locals()))|v = make(b, 20)",
]


@pytest.mark.parametrize("text", COUNTED)
def test_each_vertex_counts_once_and_nothing_is_said(write, text):
    assert couplings(write(text)) == BOTH


@pytest.mark.parametrize("text", ["from helper import *", "from helper import D, quartic"])
def test_a_loop_in_a_helper_module(write, text):
    assert couplings(write(text, "", HEAD + QUARTIC)) == BOTH


def test_a_parameter_below_its_vertex(write):
    path = write("v = on(a)(lambda *legs: h)|h = parameter('h', 3)")
    assert [(x.name, x.default) for x in load_theory(path).parameters] == [("h", 3)]


def test_wrapping_and_leaving_out_built_in_vertices(write, root):
    text = """
    from feynkern.graphs.theories import feynman
    D, G = feynman.D, feynman.G
    @vertex(feynman.A, feynman.A, feynman.A)
    def mine(a, b, c): return 2 * feynman.three_gluon(a, b, c)
    """
    assert [x.name for x in load_theory(write(text, IMPORTS)).interactions] == ["mine"]
    for rules in ("covariant", root / "examples" / "edited_vertices.py"):
        assert len(load_theory(rules).interactions) == 3


LATE = "changes after it is made"
REFUSED = [
    ("V = {x: make(x, 1) for x in phi}", "dict V"),
    ("u = make(a, 1)|V = [{'k': [make(b, 1)]}]", "dict V"),
    ("V = {x: make(x, 1) for x in phi}|for v in V.values(): pass", "dict V"),
    ("for y in lam:| @on(a) #!| def quartic(*legs, y=y): return y", "same name and fields"),
    ("for y in lam: make(a, y)", "same name and fields"),
    ("for x in phi:| for y in phi: v = vertex(x, x, y, y)(lambda *l: 1) #!", "same name and"),
    ("u = make(a, 1)|V = (on(x)(lambda *l: 1) for x in [b]) #!", "generator V"),
    ("V = map(make, phi, lam)", "generator V"),
    ("V = [on(phi[i])(lambda *legs: lam[i]) for i in range(2)] #!", f"i {LATE}"),
    (f"{LOOP}| @on(x) #!| def quartic(*legs): return y", f"y {LATE}"),
    (f"{LOOP}| if x == a: v = on(x)(lambda *l: y) #!", f"y {LATE}"),
    (f"def g(): return y|{LOOP} v = on(x)(lambda *l: g()) #!", f"y {LATE}"),
    (f"def g():| {LOOP} yield on(x)(lambda *l: y) #!|V = list(g())", f"y {LATE}"),
    (f"c = [0]|{LOOP}| c[0] = y| v = on(x)(lambda *l: c[0]) #!", f"c {LATE}"),
    (f"c = []|{LOOP}| c.append(y)| v = on(x)(lambda *l, e=c: e[-1]) #!", LATE),
    (f"c = {{}}|{LOOP}| c['y'] = y| v = on(x)(lambda *l: c['y']) #!", f"c {LATE}"),
    (f"class C: pass|c = C()|{LOOP}| c.y = y| v = on(x)(lambda *l: c.y) #!", f"c {LATE}"),
    (f"import numpy|c = numpy.ones(1)|{LOOP}| c[0] = y| v = on(x)(lambda *l: c[0]) #!", LATE),
    (f"{LOOP}| def g(y=y): return y| v = on(x)(lambda *l: g()) #!", f"g {LATE}"),
    (
        "def g(x, y):| global z| z = y| return on(x)(lambda *l: z) #!|u, v = g(a, 5), g(b, 20)",
        f"z {LATE}",
    ),
    ("y = 1|v = on(a)(lambda *l: y) #!|for y in lam: pass", f"y {LATE}"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSED)
def test_an_unclear_intent_is_refused(write, text, cause):
    path = write(text)
    place = marked(path) if "#!" in text else r"rules\.py, line \d+"
    with pytest.raises(RulesError, match=f"{place}.*{cause}"):
        load_theory(path)


@pytest.mark.parametrize(
    ("text", "helper"),
    [
        ("on(b)(lambda *l: 1) #!", ""),
        ("make(b, 1) #!", ""),
        ("class C:| @on(b) #!| def v(*legs): return 1", ""),
        ("class C: pass|c = C()|c.v = on(b)(lambda *l: 1) #!", ""),
        ("def g():| @on(b) #!| def v(*legs): return 1|g()", ""),
        ("@on(b) #!|def v(*legs): return 1|@on(a)|def v(*legs): return 0", ""),
        ("V = [on(b)(lambda *l: 1)] #!|V = []", ""),
        ("def g(x):| old = on(x)(lambda *l: 1) #!| return make(x, 0)|for x in [a]: v = g(x)", ""),
        ("for x in phi: v = on(x)(lambda *l: 1) #!|del v", ""),
        ("V = []|for x in [b]: V.append(on(x)(lambda *l: 1)) #!|V.pop()", ""),
        ("Propagator('E', Field('e'), free=free) #!", ""),
        ("import helper", f"{FIELDS}@vertex(b, b, b) #!|def v(*legs): return 1"),
    ],
)
def test_what_is_made_in_vain_gets_a_warning_with_its_line(write, text, helper):
    path = write(f"u = make(a, 5)|{text}", helper=helper)
    with pytest.warns(UserWarning, match=f"{marked(path)}.*not used") as caught:
        assert couplings(path) == {"a": 5}
    assert len(caught) == 1


def test_a_list_changed_between_two_vertices_gets_a_warning(write):
    path = write("c = [5]|u = on(a)(lambda *l: c[0]) #!|c[0] = 20|v = on(b)(lambda *l: c[0])")
    with pytest.warns(UserWarning, match=f"{marked(path)}.*c {LATE}"):
        assert couplings(path) == {"a": 20, "b": 20}


def test_the_command_prints_the_warning(write, run):
    with warnings.catch_warnings():
        warnings.simplefilter("default")
        status, _, err = run("solve", "--rules", path := write("u = make(a, 5)|make(b, 1) #!"))
    assert status == 0 and re.search(f"Warning: .*{marked(path)}", err)


PAIR = "R = Propagator('R', a, free=free)|S = Propagator('S', b, free=free)"
FEYNMAN = "from feynkern.graphs.theories.feynman import"


@pytest.mark.parametrize(
    ("text", "helper", "order"),
    [
        (f"from sympy import S|{PAIR}", "", "ab"),
        (f"import math as S|{PAIR}", "", "ab"),
        (f"from sympy import S|def g():| global R, S| {PAIR.replace('|', '; ')}|g()", "", "ab"),
        ("from sympy import S|from helper import R, S", FIELDS + PAIR, "ab"),
        ("from helper import S, R", FIELDS + PAIR, "ba"),
        ("from helper import *", f"from sympy import S|{FIELDS}{PAIR}", "ab"),
        ("for x in phi: P = Propagator('D' + x.name, x, free=free)", "", "ab"),
        ("for x in 'bac': P = Propagator('D' + x, Field(x), free=free)", "", "bac"),
        ("P = {Propagator('D' + x, Field(x), free=free) for x in 'edcba'}", "", "edcba"),
        (f"{FEYNMAN} A, D|{PAIR}|D = Propagator('D', A, free=free)", "", "Aab"),
        (f"{FEYNMAN} D|{PAIR}|D = Propagator('D', Field('e'), free=free)", "", "abe"),
    ],
)
def test_fields_stand_as_the_file_names_their_propagators(write, text, helper, order):
    path = write(f"{text}|v = vertex(a, a, a, a)(lambda *legs: 1)", FIELDS, helper)
    assert "".join(x.name for x in load_theory(path).fields) == order


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("E = Propagator('E', Field('e'), free='1/p2') #!", "sympy expression"),
        ("E = Propagator('E', Field('e'), free=2**p2) #!", "free propagator"),
        ("E = Propagator('E', a, free=free) #!", "needs one whole"),
        ("E = Propagator('E', Field('a', adjoint=True), free=free) #!", "same name"),
        ("from feynkern.graphs import d|E = Propagator('E', Field('e'), free=d / p2) #!", "dsym"),
        ("Field('e', mass=1) #!", "no keyword 'mass'. It supports: name, .*vector, adjoint"),
        ("Propagator('E', a, mass=1) #!", "It supports: name, field, free, part"),
        ("vertex(a, a, a, name='v') #!", "It supports: real"),
        ("parameter('h', 1, below=2) #!", "It supports: name, default, above, at_least"),
        ("v = on(a)(lambda *l: N) #!", "from feynkern.graphs import N"),
        ("v = on(a)(lambda *l: d) #!", "from feynkern.graphs import d"),
        ("v = on(a)(lambda *l: d(1, 2, 3)) #!", "number of dimensions.*dsym"),
        ("from feynkern.graphs import d|v = on(a)(lambda *l: 2 * d(1, 2, 3)) #!", "dsym"),
        ("v = on(a)(lambda a, b, c, d: d(a, b, c)) #!", "dsym"),
        ("v = on(a)(lambda *l: epsilon(1, 2)) #!", "offers: .*delta"),
        ("from feynkern.graphs import epsilon #!", "no 'epsilon'.*offers: .*Field.*dsym"),
        ("from feynkern import Field #!", "from feynkern.graphs import Field"),
        ("from sympy import dsym #!", "from feynkern.graphs import dsym"),
    ],
)
def test_a_mistake_names_its_line_and_what_is_supported(write, text, cause):
    path = write(f"u = make(b, 1)|{text}")
    with pytest.raises(RulesError, match=f"{marked(path)}.*{cause}"):
        load_theory(path)


def test_hints_follow_the_names_of_the_notation(write, monkeypatch):
    monkeypatch.setattr(graphs, "zeta", len, raising=False)  # sympy has one too
    with pytest.raises(RulesError, match="from feynkern.graphs import zeta"):
        load_theory(write("zeta(1)"))
    with pytest.raises(RulesError, match="offers: .*zeta"):
        load_theory(write("from feynkern.graphs import nothing"))
