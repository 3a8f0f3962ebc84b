"""Solutions that hold formulas, for which every derived quantity is known."""

import numpy as np

from feynkern.runtime import Solution
from feynkern.runtime._numerics.log_grid import LogGrid
from feynkern.runtime._results.formulas import P2, ZERO, Tables, curve, exponential
from feynkern.runtime._results.records import About, Content, Function, Layout

_GRID = LogGrid(tuple(10.0**n for n in range(-9, 1)), 8)


def power(x):
    """(p²)^x, for a solution with a lowest momentum."""
    return exponential(x * curve({("ln", "p2"): 1.0}))


def made_of(functions, cutoff, lowest=0.0, error=1e-10, parameters=None, **about):
    logarithm = np.log(cutoff * _GRID.nodes)[None, None] * 2
    tables = Tables(_GRID, cutoff, (("ln", "p2"),), logarithm, {})
    layout = Layout(functions, {}, ZERO, lowest)
    content = Content(layout, tables, About(cutoff_key="cutoff", **about))
    inputs = ("closed", "", parameters or {}, "dse", "loop", 1e-6, error, 0.0, "", "")
    return Solution(*inputs, _content=content)


def boson(D, kind="scalar"):
    return {
        "D": Function(D, "propagator", kind, "D"),
        "f": Function(D * P2, "dressing", kind, "D"),
    }


def gauge(D, chi, cutoff, g=2.0, **options):
    ghost = {
        "G": Function(chi / P2, "propagator", "ghost", "G", listed=False),
        "chi": Function(chi, "dressing", "ghost", "G"),
    }
    about = {"fields": {"D": "A", "G": "c"}, "gauge": ("D", "G")}
    return made_of(boson(D, "vector") | ghost, cutoff, parameters={"g": g}, **about, **options)


def fermion(A, M, cutoff, colours="fundamental", **about):
    A, M = A + ZERO, M + ZERO
    norm = A * (P2 + M * M)
    formulas = {"A": A, "B": A * M, "M": M, "sigma_V": 1 / norm, "sigma_S": M / norm}
    functions = {name: Function(x, name, "dirac", "S") for name, x in formulas.items()}
    about |= {"fields": {"S": "q"}, "colours": {"q": colours}}
    return made_of(functions, cutoff, parameters={"N": 3}, **about)
