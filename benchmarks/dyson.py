"""The speed of the scheme dse against hand-written C, and as whole processes."""

import argparse
import json
import pickle
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from c_dyson import CASES, Case, Solver
from c_solver import compile_c
from timing import HERE, process, show, table

from feynkern.runtime._inputs import complete_parameters, read_request
from feynkern.runtime._model import load_model
from feynkern.runtime._numerics.grid import Array
from feynkern.runtime._numerics.threads import single_threaded
from feynkern.runtime._solver.dyson.equations import Equations
from feynkern.runtime._solver.dyson.mesh import Mesh
from feynkern.runtime._solver.dyson.problem import DysonProblem
from feynkern.runtime._solver.dyson.scouting import scout
from feynkern.runtime._solver.dyson.theory import Theory
from feynkern.runtime._solver.ladder import solve_points

TOL = 1e-6
P = np.geomspace(1e-3, 100, 60)
POINTS = 20
STRIDE = 0.02  # of a scan, over the parameter's default


def scan(case: Case, name: str) -> list[dict[str, float]]:
    return [{name: case.defaults[name] * (1 + STRIDE * i)} for i in range(POINTS)]


def theory_of(case: Case) -> Theory:
    model = load_model(case.name)
    settings, values = read_request(model, None, "loop", TOL, {})
    return Theory(model, complete_parameters(model, values), settings)


def solved(case: Case) -> tuple[list[Mesh], list[Array]]:
    """feynkern's first mesh and the two that it compares, without nodes, and its two solutions."""
    problem = DysonProblem(theory_of(case))
    with np.errstate(all="ignore"):
        for rung in problem.rungs[:2]:
            problem.climb(rung)
        first = scout(problem.theory).equations.mesh
    meshes = first, *(step.mesh for step in problem.steps)
    return [replace(x) for x in meshes], [step.x for step in problem.steps]


def least(case: Case, meshes: list[Mesh], solutions: list[Array]) -> list[float]:
    """The time of one evaluation at each resolution: the first, and one at a scan's next point."""
    theory = theory_of(case)

    def evaluate(point: dict[str, float]) -> float:
        moved, start = replace(theory, point={**theory.point, **point}), time.process_time()
        with np.errstate(all="ignore"), single_threaded():
            for mesh, x in zip(meshes, solutions, strict=True):
                Equations(moved, mesh)(x)
        return time.process_time() - start

    first = evaluate({})
    return [first, *(min(map(evaluate, scan(case, x)[1:8])) for x in case.defaults)]


def ours(case: Case, name: str) -> Iterator[Array]:
    theory = theory_of(case)
    yield P
    points = [{**theory.point, **x} for x in scan(case, name)]
    for _, solution in solve_points(theory.model, points, theory.settings):
        if isinstance(solution, Exception):
            raise solution
        yield np.array([solution[x](P) for x in case.functions])


def theirs(case: Case, name: str, folder: Path) -> Iterator[Array]:
    known = pickle.loads((folder / case.name).read_bytes())
    yield P
    solver = Solver(folder / "dyson.so", case, known, TOL)
    for point in scan(case, name):
        yield solver.functions(solver.solve(point), P)


def timed(results: Iterator[Array]) -> None:
    """Print the processor time of each point, and its functions. Loading comes before the first."""
    next(results)
    times, values = [time.process_time()], []
    for result in results:
        times.append(time.process_time())
        values.append(result.tolist())
    print(json.dumps([np.diff(times).tolist(), values]))


def against_c(case: Case, folder: Path, repeat: int) -> Iterator[list[str]]:
    meshes, solutions = solved(case)
    (folder / case.name).write_bytes(pickle.dumps(meshes))
    times = np.zeros((len(case.defaults), repeat, 2, POINTS))  # [scan, run, side, point]
    differences = np.zeros((len(case.defaults), POINTS))
    for i, name in enumerate(case.defaults):
        for run in range(repeat):
            command = [__file__, "--scan", case.name, name]
            printed = [process(command + x, 1)[2][0] for x in ([], ["--c", folder])]
            times[i, run], values = zip(*map(json.loads, printed), strict=True)
            differences[i] = np.abs(np.divide(*values) - 1).max(axis=(1, 2))
    if not differences.max() < TOL:
        sys.exit(f"{case.name}: the two solvers differ by {differences.max():.1e}")
    works = {"first solve": (times[..., 0].reshape(-1, 2), differences[:, 0])} | {
        f"each further {name}": (times[i, ..., 1:].mean(axis=-1), differences[i])
        for i, name in enumerate(case.defaults)
    }
    limits = least(case, meshes[1:], solutions)
    for (work, (runs, difference)), limit in zip(works.items(), limits, strict=True):
        own, c = np.median(runs, axis=0)
        yield [
            case.name,
            work,
            show(own),
            show(c),
            f"{c / own:.2g}",
            show(limit),
            f"{difference.max():.0e}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeat", type=int, default=3, help="runs of each scan")
    parser.add_argument("--scan", nargs=2, metavar=("THEORY", "PARAMETER"), help="run one alone")
    parser.add_argument("--c", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.scan:
        case, name = next(x for x in CASES if x.name == options.scan[0]), options.scan[1]
        return timed(theirs(case, name, options.c) if options.c else ours(case, name))
    with tempfile.TemporaryDirectory() as folder:
        compile_c(HERE / "dyson.c", Path(folder, "dyson.so"))
        rows = [row for x in CASES for row in against_c(x, Path(folder), options.repeat)]
    header = "theory", "work", "feynkern", "C", "C / feynkern", "limit", "difference"
    table("Dyson-Schwinger equations against C", header, rows)
    rows = []
    for case in CASES:
        elapsed, memory, _ = process(["-m", "feynkern", "solve", "--rules", case.name])
        rows.append([f"`feynkern solve --rules {case.name}`", show(elapsed), f"{memory:.0f} MB"])
    return table("Whole processes", ("command", "time", "memory"), rows)


if __name__ == "__main__":
    main()
