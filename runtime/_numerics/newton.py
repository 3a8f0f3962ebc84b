"""Roots of F(x) = 0 by Newton's method, and by a flow that leads to it from far away."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .grid import Array

_LONGEST_STEP = 1.0  # in any unknown, relative to its scale
_FLOW_STEPS = 150
_NEWTON_STEPS = 30


class Evaluation(NamedTuple):
    """F at one x. Residuals and steps are relative to `scale`; `noise` is their rounding."""

    residual: Array
    scale: Array
    noise: Array
    jacobian: Callable[[], Array]  # of the residual, by x/scale


class Root(NamedTuple):
    """`error` is the size of the next `step`, and `inverse` what stood in for the Jacobian's."""

    x: Array
    found: bool
    error: float = np.inf
    inverse: Array | None = None
    step: Array | float = 0.0


Equations = Callable[[Array], Evaluation]


def _size(step: Array, here: Evaluation, target: float) -> float:
    """The largest entry, where each counts less the more its rounding passes the target."""
    size = np.abs(step / np.maximum(1, 10 * here.noise / target)).max()
    return float(size) if np.isfinite(step).all() else np.inf


def _inverse(matrix: Array) -> Array:
    try:
        return np.linalg.inv(matrix).astype(float, copy=False)
    except np.linalg.LinAlgError:
        return np.full_like(matrix, np.nan)


def flow(
    equations: Equations,
    x: Array,
    target: float,
    stop: Callable[[Array], bool] = lambda x: False,
    steps: int = _FLOW_STEPS,
) -> Root:
    """Follow dx/dt = −F(x) in implicit steps that grow into Newton's.

    This is pseudo-transient continuation. It ends at a root that is stable under the flow, or
    where `stop(x)` holds.
    """
    here, time, unit = equations(x), 0.5, np.eye(len(x))
    for _ in range(steps):
        size, jacobian = _size(here.residual, here, target), here.jacobian()
        while True:
            if time < 1e-5 or not np.isfinite(jacobian).all():
                return Root(x, False)
            step = -np.linalg.solve(jacobian + unit / time, here.residual).astype(float)
            length = np.abs(step).max()
            if length <= _LONGEST_STEP:
                there = equations(x + step * here.scale)
                if _size(there.residual, there, target) < max(2 * size, target):
                    break
            time /= 3
        x, here = x + step * here.scale, there
        if stop(x):
            break
        if time > 300 and _size(step, here, target) < target:
            return Root(x, True, _size(step, here, target))
        time = min(time * np.clip(0.8 * _LONGEST_STEP / max(length, 1e-9), 1.2, 30), 1e12)
    return Root(x, False)


def newton(
    equations: Equations, x: Array, target: float, enough: float, inverse: Array | None = None
) -> Root:
    """From near a root. The last evaluation is at the x returned.

    Broyden's update keeps `inverse` in use while it gains a digit a step. Where rounding stops the
    gain before `target`, an error under `enough` is accepted.
    """
    here, fresh = equations(x), False
    for _ in range(_NEWTON_STEPS):
        if inverse is None:
            inverse, fresh = _inverse(here.jacobian()), True
        step = -inverse @ here.residual
        size = _size(step, here, target)
        if size <= target:
            return Root(x, True, size, inverse, step * here.scale)
        if size > _LONGEST_STEP:
            if fresh:
                break
            inverse = None
            continue
        there = equations(x + step * here.scale)
        following = -inverse @ there.residual
        gain = _size(following, there, target) / size
        if gain > 0.9:
            if fresh:
                equations(x)
                return Root(x, size <= enough, size, inverse)
            inverse = None
            continue
        x, here, fresh = x + step * here.scale, there, False
        if gain > 0.15:
            inverse = None
        elif gain * size > target or gain > 0.01:  # else it is good, and has done its work
            inverse = inverse + np.outer(following, step @ inverse) / (step @ (step - following))
    return Root(x, False)


def homotopy(equations: Equations, x: Array, target: float) -> Root:
    """Follow the roots of F(x) = (1 − t) F(start) from t = 0 to 1. It finds unstable roots too."""
    offset, reached, stride = equations(x).residual, 0.0, 0.1
    for _ in range(60):
        goal = min(1.0, reached + stride)

        def shifted(x: Array, left: float = 1 - goal) -> Evaluation:
            here = equations(x)
            return here._replace(residual=here.residual - left * offset)

        root = newton(shifted, x, target if goal == 1 else 1e-2, target)
        if root.found and goal == 1:
            return root
        if root.found:
            x, reached, stride = root.x, goal, stride * 1.6
        elif (stride := stride / 3) < 1e-3:
            break
    return Root(x, False)
