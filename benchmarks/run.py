"""feynkern against its baselines, at equal and verified accuracy. `make bench` runs it.

python benchmarks/run.py [solver] [algebra] [kernels] [scaling] [commands]
"""

import ctypes
import os
import platform
import runpy
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import c_solver
import numpy as np
import sympy
from algebra import by_feynkern, by_form, gluon_loop, in_common_form
from c_solver import P, compile_c, pointer
from timing import HERE, fresh, process, show, side_by_side, table

from feynkern.analysis import Scale
from feynkern.codegen._kernels.forms import VARIABLES, stable_form
from feynkern.codegen._kernels.plan import make_plan
from feynkern.graphs import derive
from feynkern.runtime import Solution, solve, sweep
from feynkern.runtime._numerics.grid import Array

PAIR = ["work", "feynkern", "baseline", "its time", "baseline / feynkern"]
RUNTIME = "import numpy as np; from feynkern.runtime import solve, sweep"


def pair(work: str, ours: float, baseline: str, theirs: float) -> list[str]:
    return [
        work,
        show(ours),
        baseline,
        show(theirs),
        f"{theirs / ours:.2g}" if theirs < 10 * ours else f"{theirs / ours:.0f}",
    ]


def values(solution: Solution) -> Array:
    return np.array([solution[name](P) for name in ("D", "chi", "D2")])


def solver(scratch: Path) -> None:
    library = compile_c(HERE / "baseline.c", scratch / "baseline.so")
    couplings = np.linspace(0.25, 2.15, 20).tolist()
    exact = np.array([values(x) for x in sweep(g=couplings, tol=1e-9)])
    baseline = c_solver.Solver(library)
    found = [values(x) for x in sweep(g=couplings)], baseline.sweep(couplings)
    errors = [np.abs(np.array(x) / exact - 1).max() for x in found]
    assert max(errors) < 1e-6
    ours, theirs = side_by_side(
        lambda: sweep(g=couplings), lambda: baseline.sweep(couplings), repeat=21
    )
    starts = (
        (RUNTIME, "solve().M2"),
        ("import c_solver", f"len(c_solver.Solver({str(library)!r}).sweep([1.0]))"),
    )
    first, first_c = np.median([[fresh(*x, 1)[:2] for x in starts] for _ in range(11)], axis=0)
    table(
        f"The solver (true errors: feynkern {errors[0]:.0e}, C {errors[1]:.0e})",
        PAIR,
        [
            pair("each further coupling of 20", ours / 20, "C", theirs / 20),
            pair("first solve, imports left out", first[0], "C, with its nodes", first_c[0]),
            pair("first solve, whole process", first[1], "C, called from Python", first_c[1]),
        ],
    )
    rows, reference = [], values(solve(tol=1e-9))
    for steps in (16, 64, 256):
        level, start = c_solver.Level(library, 1, steps), perf_counter()
        result = level.solve(1.0, 1e-7, np.ones((2, level.grid.size)))
        time = perf_counter() - start
        rows.append(
            [
                f"Simpson in C, {steps} × {2 * steps} steps",
                show(time),
                f"{np.abs(result / reference - 1).max():.0e}",
            ]
        )
    rows.append(
        [
            "feynkern, first solve",
            show(first[0]),
            f"{np.abs(values(solve()) / reference - 1).max():.0e}",
        ]
    )
    table("Time against error at g = 1", ["method", "time", "true error"], rows)


def algebra(scratch: Path) -> None:
    setup = "import algebra; graph = algebra.gluon_loop()"
    ours = fresh(setup, "algebra.by_feynkern(*graph).label", 5)[0]
    theirs, _, _, by_sympy = fresh(setup, "algebra.by_sympy()")
    names = {name: sympy.Symbol(name) for name in "CE"}
    expected = in_common_form(by_feynkern(*gluon_loop()))
    for result in (by_sympy, by_form()):
        assert all(
            sympy.expand(sympy.sympify(x, names) - y) == 0
            for x, y in zip(result, expected, strict=True)
        )
    work = "deriving the covariant gluon loop"
    rows = [
        pair(work, ours, "sympy.tensor", theirs),
        pair(work, ours, "FORM, as a process", side_by_side(by_form)[0]),
    ]
    table("The algebra (all three results are equal)", PAIR, rows)


def kernels(scratch: Path) -> None:
    plan = make_plan(derive("covariant"))
    module = runpy.run_path(str(HERE.parent / "generated" / "covariant" / "kernels.py"))
    chosen = {
        function.name: stable_form(x)
        for x, function in plan.kernels.items()
        if function.program.operations
    }
    lambdas = [sympy.lambdify(VARIABLES, form, "numpy", cse=True) for form in chosen.values()]
    loop = (
        "void {}(int n, double *P, double *K, double *C, double *Q, double *restrict out) {{\n"
        "  for (int i = 0; i < n; i++) "
        "{{ double p = P[i], k = K[i], c = C[i], q = Q[i]; out[i] = {}; }}\n}}\n"
    )
    source = "#include <math.h>\n" + "".join(
        loop.format(name, sympy.ccode(x)) for name, x in chosen.items()
    )
    (scratch / "kernels.c").write_text(source)
    compiled = ctypes.CDLL(str(compile_c(scratch / "kernels.c", scratch / "kernels.so")))
    p, k, c = np.random.default_rng(0).uniform([0.01, 0.01, -0.99], 1, (10**6, 3)).T.copy()
    point = p, k, c, np.sqrt(p * p + k * k + 2 * p * k * c)

    def in_c(name: str) -> Array:
        out = np.empty_like(p)
        getattr(compiled, name)(len(p), *map(pointer, (*point, out)))
        return out

    for name, function in zip(chosen, lambdas, strict=True):
        for other in (function(*point), in_c(name)):
            assert np.allclose(module[name](*point, {}), other, rtol=1e-9, atol=1e-10)
    ours, by_numpy, by_c = side_by_side(
        lambda: [module[name](*point, {}).size for name in chosen],
        lambda: [function(*point).size for function in lambdas],
        lambda: [in_c(name).size for name in chosen],
    )
    work = f"{len(chosen)} covariant kernels on 10⁶ points"
    rows = [pair(work, ours, "lambdify to numpy", by_numpy), pair(work, ours, "C, one core", by_c)]
    table("The kernels (all from the same factored forms)", PAIR, rows)


def scaling(scratch: Path) -> None:
    def cells(setup: str, work: str) -> list[str]:
        time, _, memory, _ = fresh(setup, work)
        return [show(time), f"{memory:.0f} MB"]

    rows = [
        [
            f"1e-{n}",
            *cells(RUNTIME, f"solve(tol=1e-{n}).M2"),
            *cells(RUNTIME, f"solve(xi=0, tol=1e-{n}).M2"),
        ]
        for n in range(4, 10)
    ]
    table(
        "The first solve against tol",
        ["tol", "time", "memory", "time at ξ = 0", "memory at ξ = 0"],
        rows,
    )
    for count in (2000, 20000):
        momenta = np.linspace(0.05, 2, count)
        np.savetxt(
            scratch / f"{count}.dat",
            np.column_stack([momenta, Scale(solve(), 2.3).propagator(momenta)]),
        )
    solved = f"{RUNTIME}; s = solve()"
    fitting = f"{solved}; import scipy.optimize; from feynkern.analysis import fit_scale, read_data"
    jobs = [
        ("couplings", 20, solved, "len(sweep(g=np.linspace(0.25, 2.15, {})))"),
        ("output momenta", 1000, solved, "len(s.table(np.linspace(0, 1, {})))"),
        ("data rows", 2000, fitting, f"fit_scale(s, read_data('{scratch}/{{}}.dat')).rms"),
    ]
    rows = [
        [f"{n} {name}", *cells(setup, work.format(n)), *cells(setup, work.format(10 * n))]
        for name, n, setup, work in jobs
    ]
    table("Ten times the job", ["job", "time", "memory", "time at 10 ×", "memory at 10 ×"], rows)


def commands(scratch: Path) -> None:
    rows = []
    for command in (
        "solve",
        "solve --xi 0",
        "solve --xi 1",
        "generate --rules feynman --out k",
        "generate --rules covariant --out k",
        "generate --out k",
        "audit",
        "paper --out paper",
    ):
        time, memory, _ = process(["-m", "feynkern", *command.split()])
        rows.append([f"`feynkern {command}`", show(time), f"{memory:.0f} MB"])
    table("Whole commands", ["command", "time", "memory"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (solver, algebra, kernels, scaling, commands)}
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"numpy {np.__version__}"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
