"""Solve seeded random Dyson-Schwinger points, and compare each with a finer solve.

python benchmarks/dse_edges.py [COUNT] [JOBS]
"""

import random
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np

from feynkern import FeynkernError
from feynkern.codegen import generate
from feynkern.runtime import Solution, solve
from feynkern.runtime._model import load_model
from feynkern.runtime._solver import ladder
from feynkern.runtime._solver.dyson import problem

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SHARES = {
    "maris_tandy": 6,
    "landau_dse": 6,
    "quenched_qed.py": 4,
    "ball_chiu.py": 3,
    "unquenched.py": 1,
}
TOL = 1e-6

Case = tuple[str, dict[str, float]]


def kernels_of(rules: str) -> Path | str:
    return generate(EXAMPLES / rules) if rules.endswith(".py") else rules


def draw(rng: random.Random) -> Case:
    """Each parameter within a factor of two of its default. A third are chiral, or scaling."""
    (rules,) = rng.choices(list(SHARES), list(SHARES.values()))
    declared = load_model(kernels_of(rules)).parameters
    point = {
        name: x.default * 2 ** rng.uniform(-1, 1) for name, x in declared.items() if not x.integer
    }
    if "m" in point and rng.random() < 1 / 3:
        point["m"] = 0.0
    if rules == "landau_dse" and rng.random() < 1 / 3:
        point |= {"ghost0": 0.0, "p0": 0.1 * 2 ** rng.uniform(-1, 1)}
    return rules, point


def finer(rules: str, point: dict[str, float]) -> Solution:
    """Two resolutions above the first that a solve may return, whatever their own estimate."""
    with (
        mock.patch.object(problem, "first_level", return_value=problem.first_level(TOL) + 1),
        mock.patch.object(ladder, "compare", return_value=(np.zeros(1), {})),
    ):
        return solve(kernels=kernels_of(rules), tol=TOL / 10, **point)


def true_error(solution: Solution, reference: Solution) -> float:
    """Where B changes sign, it is measured as the solution's note says."""
    layouts = [x._content.layout for x in (solution, reference)]
    lowest = max(1e-14 * solution.cutoff, *(x.lowest for x in layouts))
    p = np.geomspace(lowest, solution.cutoff, 1500)
    p = np.concatenate(
        [[0.0] * (not layouts[0].lowest), p, solution.cutoff * (1 - np.geomspace(1e-6, 0.5, 200))]
    )
    errors = []
    for name in {"D", "chi", "A", "B", "M"} & set(solution.functions):
        ours, theirs = solution[name](p), reference[name](p)
        floor = layouts[0].floor * np.abs(theirs).max() * (name in "BM")
        errors.append((np.abs(ours - theirs) / np.maximum(np.abs(theirs), floor + 1e-300)).max())
    return float(max(errors))


def judge(case: Case) -> tuple[str, float, str]:
    rules, point = case
    try:
        solution = solve(kernels=kernels_of(rules), tol=TOL, **point)
    except FeynkernError as error:
        return "refused", 0.0, str(error)
    try:
        actual = true_error(solution, finer(rules, point))
    except FeynkernError as error:
        return "WRONG", 0.0, f"the finer solve fails: {error}"
    kind = "met the tolerance" + ", with no broken solution" * (
        "M" in solution.functions and solution.M(0) == 0
    )
    return (
        kind if actual <= TOL else "WRONG",
        actual,
        f"estimate {solution.error:.1e}, true {actual:.1e}",
    )


def main(count: int = 200, jobs: int = 2) -> None:
    rng, start = random.Random(14085313), time.perf_counter()
    cases = [draw(rng) for _ in range(count)]
    counts: Counter[tuple[str, str]] = Counter()
    worst = 0.0
    with ProcessPoolExecutor(jobs) as pool:
        for (rules, point), (verdict, actual, words) in zip(
            cases, pool.map(judge, cases), strict=True
        ):
            counts[rules, verdict] += 1
            worst = max(worst, actual)
            if verdict in ("refused", "WRONG"):
                print(
                    verdict,
                    rules,
                    {name: float(f"{x:.5g}") for name, x in point.items()},
                    words,
                    flush=True,
                )
    print(
        *(f"{n:5d} {rules}: {verdict}" for (rules, verdict), n in sorted(counts.items())), sep="\n"
    )
    print(f"largest true error over tol: {worst / TOL:.2f}; {time.perf_counter() - start:.0f} s")
    sys.exit(any(verdict == "WRONG" for _, verdict in counts))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
