"""The covariant gluon loop by feynkern, by sympy.tensor and by FORM.

Each gives its trace and its contraction with p_μ p_ν, for symbolic d, with the lines
A δ + B k k and C δ + E q q, and without the colour and symmetry factors.
"""

import subprocess
import tempfile
from itertools import product
from pathlib import Path

import sympy
from form_bin import form_command
from sympy.tensor.tensor import TensAdd, TensMul, TensorIndexType, tensor_heads, tensor_indices

from feynkern.graphs._derivation.steps import GraphDerivation, _derive_graph
from feynkern.graphs._derivation.topology import Graph, enumerate_graphs, label
from feynkern.graphs._rules.reading import load_theory
from feynkern.graphs._rules.theory import Theory

A, B, C, E, N, g, d, p2, k2, q2, pk = sympy.symbols("A B C E N g d p2 k2 q2 pk")

FORM = """
Off statistics;
Symbols A, B, C, E, d, p2, k2, pk;
Dimension d;
Indices m, n, a, b, c, e;
Vectors p, k, q;
Local F = (d_(m,a)*(p(b)-k(b)) + d_(a,b)*(k(m)+q(m)) - d_(b,m)*(q(a)+p(a)))
        * (d_(n,c)*(p(e)-k(e)) + d_(c,e)*(k(n)+q(n)) - d_(e,n)*(q(c)+p(c)))
        * (A*d_(a,c) + B*k(a)*k(c)) * (C*d_(b,e) + E*q(b)*q(e));
.sort
Drop F;
Local T = F*d_(m,n);
Local L = F*p(m)*p(n);
id q = p + k;
id p.p = p2; id k.k = k2; id p.k = pk;
Print;
.end
"""


def gluon_loop() -> tuple[Graph, Theory]:
    theory = load_theory("covariant")
    (graph,) = (x for x in enumerate_graphs(theory, theory.fields[0]) if label(x, theory) == "2b")
    return graph, theory


def by_feynkern(graph: Graph, theory: Theory) -> GraphDerivation:
    """This also contracts the colour, and makes all five projections."""
    derived = _derive_graph("2b", graph, theory)
    for block, projection in product(derived.blocks, derived.self_energy.projections):
        block.projected[projection.name]  # each is made when it is first asked for
    return derived


def in_common_form(derived: GraphDerivation) -> list[sympy.Expr]:
    lines = {("D", k2): A, ("D_L", k2): A + B * k2, ("D", q2): C, ("D_L", q2): C + E * q2}
    return [
        sympy.cancel(
            sum(
                x.numerator(name) * lines[x.lines[0]] * lines[x.lines[1]] for x in derived.blocks
            ).subs(q2, p2 + k2 + 2 * pk)
            * scale
            / (N * g**2 / 2)
        )
        for name, scale in (("Pi", d), ("Pi_L", p2))
    ]


def by_form() -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "loop.frm").write_text(FORM)
        command = [*form_command, "-q", "loop.frm"]
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return ["".join(x.partition("=")[2].split()) for x in output.stdout.split(";")[:2]]


def by_sympy() -> list[sympy.Expr]:
    """Lines are contracted one at a time, with q kept whole, so that the sums stay short."""
    space = TensorIndexType("E", dim=d, dummy_name="i")
    m, n, a, b, c, e = tensor_indices("m n a b c e", space)
    p, k, q = tensor_heads("p k q", [space])
    metric = space.metric
    products = {"pp": p2, "kk": k2, "kp": pk, "pq": p2 + pk, "kq": k2 + pk, "qq": p2 + k2 + 2 * pk}

    def vertex(m: sympy.Expr, a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        return (
            metric(m, a) * (p(b) - k(b))
            + metric(a, b) * (k(m) + q(m))
            - metric(b, m) * (q(a) + p(a))
        )

    def contract(tensor: sympy.Expr) -> sympy.Expr:
        """Contract the metrics, and turn the scalar products into symbols."""
        tensor = tensor.expand().contract_metric(metric)
        terms = []
        for term in tensor.args if isinstance(tensor, TensAdd) else [tensor]:
            if not isinstance(term, TensMul):
                terms.append(term)
                continue
            factors, weight = (
                term.nocoeff.args if isinstance(term.nocoeff, TensMul) else [term.nocoeff],
                term.coeff,
            )
            for _, _, first, second in term.dum_in_args:
                heads = term.args[first].head.name, term.args[second].head.name
                weight *= products["".join(sorted(heads))]
            free = term.get_free_indices()
            terms.append(weight * sympy.prod(x for x in factors if x.indices[0] in free))
        return sum(terms)

    left = contract(vertex(m, a, b) * (A * metric(-a, -c) + B * k(-a) * k(-c)))
    right = contract(vertex(n, c, e) * (C * metric(-b, -e) + E * q(-b) * q(-e)))
    open_tensor = contract(left * right)
    return [sympy.expand(contract(open_tensor * x)) for x in (metric(-m, -n), p(-m) * p(-n))]
