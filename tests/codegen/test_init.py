"""The copies of built-in theories that `init` writes are for editing."""

import pytest

from feynkern.codegen import generate, init
from feynkern.runtime import evaluate

LINES = {"D": lambda p: 1 / (p**2 + 0.1), "A": lambda p: 1.0, "B": lambda p: 0.2}


def test_the_gluon_vertices_of_qcd_can_be_edited(tmp_path):
    file = init(tmp_path / "mine.py", "qcd")
    text, old = file.read_text(), "* cyclic(term, a, b, c)"
    assert text.count("@vertex(") == 4 and text.count(old) == 1
    file.write_text(text.replace(old, f"* 3 {old}"))
    edited = generate(file)
    for graph, projection, factor in (("2b", "Pi_T", 9), ("2b_quark_quark_A", "Sigma_B", 1)):
        mine, built_in = (
            evaluate(graph, projection, 0.3, LINES, kernels=x, tol=1e-3) for x in (edited, "qcd")
        )
        assert mine.value == pytest.approx(factor * built_in.value, rel=1e-12)
