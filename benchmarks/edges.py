"""Solve a seeded random set of valid inputs, and compare each with the finest resolution.

python benchmarks/edges.py [COUNT] [COUNT WITH FERMIONS]
"""

import math
import os
import random
import sys
import time
from collections import Counter
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from feynkern import ConvergenceError
from feynkern.codegen import generate
from feynkern.runtime import Solution, solve
from feynkern.runtime._numerics.operators import store
from feynkern.runtime._numerics.resolution import RUNGS
from feynkern.runtime._solver import ladder
from feynkern.runtime._solver.trial import problem

P = np.concatenate([[0.0], np.geomspace(1e-6, 0.3, 150), np.linspace(0.3, 1.0, 100)])


def draw(rng: random.Random) -> dict[str, Any]:
    covariant = rng.random() < 0.5
    inputs = {
        "g": 0.1 * 100 ** rng.random(),
        "N": rng.choice([2, 2, 3, 3, 3, 4, 5, 8, 20]),
        "scheme": rng.choice(["variance"] * 4 + ["gep"] + ["improved-gep"] * (not covariant)),
        "regulator": rng.choice(["loop", "loop", "lines"]),
        "tol": 10.0 ** -rng.randint(4, 9),
    }
    if covariant:
        inputs["xi"] = rng.choice([0.0, 3.0, 10 ** rng.uniform(-7, 0), *[rng.uniform(0, 3)] * 3])
    return inputs


def draw_with_fermions(rng: random.Random, yukawa: Path) -> dict[str, Any]:
    inputs = {
        "m": rng.choice([0.0, 10 ** rng.uniform(-6, -2), *[10 ** rng.uniform(-2, 0)] * 3]),
        "scheme": rng.choice(["variance"] * 4 + ["gep"]),
        "regulator": rng.choice(["loop", "loop", "lines"]),
        "tol": 10.0 ** -rng.randint(4, 8),
    }
    if rng.random() < 0.3:
        couplings = {"y": rng.uniform(0.1, 2), "lam": rng.uniform(0, 60)}
        return inputs | couplings | {"kernels": yukawa, "m2": 10 ** rng.uniform(-2, 0)}
    return inputs | {
        "kernels": "qcd",
        "g": 0.3 * 10 ** rng.random(),
        "N": rng.choice([2, 3, 3, 4]),
        "xi": rng.choice([0.0, rng.uniform(0, 3)]),
        "Nf": rng.randint(0, 4),
    }


def finest(inputs: dict[str, Any]) -> Solution:
    """The top rung of the ladder, whatever its own error estimate is."""
    with (
        mock.patch.object(problem, "first_rung", return_value=RUNGS - 2),
        mock.patch.object(ladder, "compare", return_value=(np.full(1, -1.0), {})),
    ):
        return solve(**inputs | {"tol": 1e-10})


def true_error(solution: Solution, reference: Solution) -> float:
    names = ["D", "chi", "D2", *["D_L"] * (solution.parameters.get("xi", 0) > 0)]
    if "A" in solution.functions:
        names += ["A", "A2", *["B", "B2", "M"] * (solution.parameters["m"] > 0)]
    names = [name for name in names if name in solution.functions]
    errors = [np.abs(solution[name](P) / reference[name](P) - 1).max() for name in names]
    return float(max(*errors, abs(solution.M2 / reference.M2 - 1)))


def main(count: int = 300, with_fermions: int = 60) -> None:
    rng = random.Random(14085313)
    cases = [draw(rng) for _ in range(count)]
    # Cases that share operators run together, with room to keep those of the finest resolution.
    cases.sort(key=lambda x: (x["regulator"], "xi" in x, (x.get("xi") or 1) * x["g"] ** 2 * x["N"]))
    yukawa = generate(Path(__file__).resolve().parent.parent / "examples" / "yukawa.py")
    cases += [draw_with_fermions(rng, yukawa) for _ in range(with_fermions)]
    store._CACHE_BYTES = 3_000_000_000
    os.environ["FEYNKERN_CACHE_MB"] = "0"  # they would crowd out the user's own
    counts: Counter[str] = Counter()
    worst, start = 0.0, time.perf_counter()
    for inputs in cases:
        try:
            solution = solve(**inputs)
        except ConvergenceError as error:
            counts[f"refused with {type(error).__name__}"] += 1
            print(f"refused {inputs}: {error}")
            continue
        actual = true_error(solution, finest(inputs))
        honest = actual <= 3 * solution.error or actual < 1e-8
        good = math.isfinite(actual) and actual <= inputs["tol"] and honest
        counts["met the tolerance" if good else "WRONG"] += 1
        worst = max(worst, actual / inputs["tol"])
        if not good:
            print(f"WRONG {inputs}: estimate {solution.error:.1e}, true {actual:.1e}")
    print(*(f"{n:5d} {what}" for what, n in counts.most_common()), sep="\n")
    print(f"largest true error over tol: {worst:.2f}; {time.perf_counter() - start:.0f} s")
    sys.exit(1 if counts["WRONG"] else 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
