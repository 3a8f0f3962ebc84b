"""feynkern against its baselines, at equal and verified accuracy. `make bench` runs it.

python benchmarks/run.py [PART ...]

`PARTS` lists them; all are run if none is named.
"""

import ctypes
import os
import platform
import runpy
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from time import perf_counter
from unittest import mock

import c_solver
import cases
import numpy as np
import sympy
from algebra import by_feynkern, by_form, gluon_loop, in_common_form
from c_solver import P, compile_c, pointer
from timing import HERE, busy, fresh, process, show, side_by_side, table

from feynkern._files import write_file
from feynkern.analysis import Scale
from feynkern.codegen._kernels.forms import VARIABLES, stable_form
from feynkern.codegen._kernels.plan import make_plan
from feynkern.graphs import derive
from feynkern.runtime import Solution, solve, sweep
from feynkern.runtime._numerics.grid import Array
from feynkern.runtime._numerics.operators.pattern import Operator
from feynkern.runtime._numerics.threads import single_threaded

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


def sweeps(scratch: Path) -> None:
    baseline = c_solver.Solver(compile_c(HERE / "baseline.c", scratch / "baseline.so"))
    rows, errors = [], []
    for count, repeat in ((20, 21), (256, 5)):
        couplings = np.linspace(0.25, 2.15, count).tolist()
        works = partial(sweep, g=couplings), partial(baseline.sweep, couplings)
        exact = np.array([values(x) for x in sweep(g=couplings, tol=1e-9)])
        found = [values(x) for x in works[0]()], works[1]()
        errors.append([np.abs(np.array(x) / exact - 1).max() for x in found])
        ours, theirs, products = side_by_side(*works, matrix_products(works[0]), repeat=repeat)
        rows += [
            pair(f"each further coupling of {count}", ours / count, "C", theirs / count),
            pair("its matrix products alone", products / count, "C", theirs / count),
        ]
    worst = np.max(errors, axis=0)
    assert worst.max() < 1e-6
    table(f"Sweeps (true errors: feynkern {worst[0]:.0e}, C {worst[1]:.0e})", PAIR, rows)


def matrix_products(work: Callable[[], object]) -> Callable[[], object]:
    """What applies the operators as `work` does, and does nothing else."""
    calls = []

    def noted(operator: Operator, products: Array) -> Array:
        calls.append((operator, products.shape))
        return apply(operator, products)

    apply = Operator.__call__
    with mock.patch.object(Operator, "__call__", noted):
        work()
    columns = {shape: np.ones(shape) for _, shape in calls}

    def again() -> None:
        with single_threaded():
            for operator, shape in calls:
                operator(columns[shape])

    return again


def threads(scratch: Path) -> None:
    rows = []
    with busy(2):
        for gauge in ("", ", xi=0"):
            work = f"len(sweep(g=np.linspace(0.25, 2.15, 100){gauge}))"
            limits = {}, {"OMP_NUM_THREADS": "1"}
            times = [[fresh(RUNTIME, work, 1, x)[0] for x in limits] for _ in range(21)]
            ours, limited = np.median(times, axis=0)
            name = "100 couplings" + " at ξ = 0" * bool(gauge)
            rows.append(pair(name, ours, "`OMP_NUM_THREADS=1`", limited))
    table("A first sweep beside two busy processes", PAIR, rows)


def first(scratch: Path) -> None:
    library = compile_c(HERE / "baseline.c", scratch / "baseline.so")
    filled = {"FEYNKERN_CACHE": str(scratch / "filled")}
    fresh(RUNTIME, "solve().M2", 1, filled)
    starts = (
        (RUNTIME, "solve().M2", 1),
        (RUNTIME, "solve().M2", 1, filled),
        (f"{RUNTIME}; solve(g=2)", "solve().M2", 1),
        ("import c_solver", f"len(c_solver.Solver({str(library)!r}).sweep([1.0]))", 1),
    )
    cold, warm, second, in_c = np.median(
        [[fresh(*x)[:2] for x in starts] for _ in range(9)], axis=0
    )
    table(
        "The first solve in a process",
        PAIR,
        [
            pair("first solve, imports left out", cold[0], "C, with its nodes", in_c[0]),
            pair("the same, with operators on disk", warm[0], "C, with its nodes", in_c[0]),
            pair("a second solve", second[0], "C, with its nodes", in_c[0]),
            pair("first solve, whole process", cold[1], "C, called from Python", in_c[1]),
            pair("the same, with operators on disk", warm[1], "C, called from Python", in_c[1]),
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
            show(cold[0]),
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


def in_turns(commands: Sequence[str], repeat: int = 3) -> Array:
    """The median time and memory [command, 2] of whole commands, whose runs take turns."""
    lines = [["-m", "feynkern", *shlex.split(x)] for x in commands]
    return np.median([[process(x, 1)[:2] for x in lines] for _ in range(repeat)], axis=0)


def generation(scratch: Path) -> None:
    texts = {
        "a long form factor": cases.FORM_FACTOR,
        "20 uncoupled fields": cases.uncoupled(20),
        "40 uncoupled fields": cases.uncoupled(40),
        "a four-gluon vertex of degree 4": cases.degree_four("feynman"),
        "the same in a covariant gauge": cases.degree_four("covariant"),
    }
    rules = {f"`{name}`": name for name in ("covariant", "feynman", "qcd")}
    for n, (name, text) in enumerate(texts.items()):
        rules[name] = str(write_file(scratch / f"rules{n}.py", text))
    found = in_turns([f"generate --rules {shlex.quote(x)} --out k" for x in rules.values()], 7)
    rows = [
        [name, show(time), f"{memory:.0f} MB", f"{time / found[0, 0]:.2g}"]
        for name, (time, memory) in zip(rules, found, strict=True)
    ]
    table("`feynkern generate`", ["rules", "time", "memory", "time over `covariant`'s"], rows)


def commands(scratch: Path) -> None:
    solves = ["", " --xi 0", " --xi 1", " --rules qcd", " --xi 0 --tol 1e-9"]
    chosen = [*(f"solve{x}" for x in solves), "audit", "paper --out paper"]
    rows = [
        [f"`feynkern {command}`", show(time), f"{memory:.0f} MB"]
        for command, (time, memory) in zip(chosen, in_turns(chosen), strict=True)
    ]
    table("Whole commands", ["command", "time", "memory"], rows)


def dse(scratch: Path) -> None:
    subprocess.run([sys.executable, HERE / "dyson.py", "--repeat", "1"], check=True)


PARTS = (sweeps, threads, first, dse, algebra, kernels, scaling, generation, commands)

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {min(unknown)}. Choose from: {', '.join(parts)}.")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"numpy {np.__version__}"
    )
    with tempfile.TemporaryDirectory() as folder:
        os.environ["FEYNKERN_CACHE"] = folder
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
