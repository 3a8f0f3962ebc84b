"""What a theory's form factors do to the accuracy, at the parameters of a run.

Two resolutions agree on a wrong number if both miss a narrow feature, or if both compute the same
rounded one. So this looks at the form factors themselves. It knows no scheme and no nodes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._errors import InputError
from .._model import Model
from .._numerics.features.factors import NEGLIGIBLE, BoundFactors, Momenta, VertexFactors
from .._numerics.features.lines import ZERO, Span, loop_lines
from .._numerics.features.search import Features, UndefinedError, low_scales, narrow_features

_LOOP_SAMPLES = 40
_SMOOTH = 1e-8  # the tail of an ordinary Gaussian is about this rough


@dataclass(frozen=True)
class Doubt:
    """A relative error of a graph that no comparison of resolutions shows, and its cause."""

    error: float = 0.0
    cause: str = ""

    def message(self, tol: float) -> str:
        size = "cannot be trusted" if self.error > 0.1 else f"is good to {self.error:.1e} only"
        return f"The result {size}, and tol is {tol:g}. {self.cause}"


@dataclass(frozen=True)
class Verdict:
    """`rough` tells of a kink, a step or a peak, on which two resolutions can agree by chance."""

    rounding: Doubt = Doubt()
    hidden: Doubt = Doubt()
    rough: bool = False

    @property
    def doubt(self) -> Doubt:
        """Both errors, with the cause of the larger."""
        return Doubt(
            self.rounding.error + self.hidden.error, _worst(self.rounding, self.hidden).cause
        )


def _worst(*doubts: Doubt) -> Doubt:
    return max(doubts, key=lambda x: x.error, default=Doubt())


def judge_form_factors(
    model: Model,
    parameters: Mapping[str, float],
    span: Span,
    tol: float,
    only: Sequence[VertexFactors] | None = None,
) -> Verdict:
    """The verdict on the model's form factors. Raises `InputError` if one is not real."""
    verdicts = [
        _judge(
            x,
            tuple((name, parameters[name]) for name in x.parameters if name in parameters),
            span,
            tol,
        )
        for x in (model.vertex_factors if only is None else only)
    ]
    return Verdict(
        _worst(*(x.rounding for x in verdicts)),
        _worst(*(x.hidden for x in verdicts)),
        any(x.rough for x in verdicts),
    )


@lru_cache(maxsize=256)
def _judge(
    record: VertexFactors, parameters: tuple[tuple[str, float], ...], span: Span, tol: float
) -> Verdict:
    given = ", ".join(f"{name} = {value:g}" for name, value in parameters)
    subject = f"{f'At {given}, the' if given else 'The'} {record.subject}"
    shaped, narrow, low = record.variables > 0, Features(), Features()
    with np.errstate(all="ignore"):
        vertex = BoundFactors(record, dict(parameters))
        try:
            if shaped:
                narrow = narrow_features(vertex, span, tol)
            rounding, p = _rounding(vertex, span)
        except UndefinedError as error:
            where = f" {_near(*error.args)}" if shaped else ""
            raise InputError(
                f"{subject} is imaginary, infinite or undefined{where}. Look for a root or a "
                "logarithm of a negative number, a quotient 0/0, an overflow, or a Piecewise that "
                "leaves a case out."
            ) from None
        if shaped and not record.has("call"):
            low = low_scales(vertex, span)
    at_p = f" at p = {p * (p > 2 * ZERO):.2g}" if shaped else ""
    lost = f"{subject} loses digits to cancellation{at_p}"
    return Verdict(
        Doubt(rounding, f"{lost}. Write it without the difference of nearly equal terms."),
        _worst(
            Doubt(
                narrow.hidden,
                f"{subject} has a peak or a pole that is too narrow for the nodes, "
                f"{_near(*narrow.place)}.",
            ),
            Doubt(
                low.hidden,
                f"{subject} changes on a scale below the lowest node, {_near(*low.place)}.",
            ),
        ),
        bool(narrow.rough > max(tol, _SMOOTH)),
    )


def _near(p: float, k: float) -> str:
    return f"near p = {p * (p > 2 * ZERO):.3g}, k = {k:.3g}"


def _rounding(vertex: BoundFactors, span: Span) -> tuple[float, float]:
    """The largest relative error of ∫ dk k vertex², and the p at which it is."""
    if not vertex.record.variables:
        at = Momenta.at(span.cutoff, np.full((1, 1), span.cutoff), np.ones((1, 1)))
    else:
        lines = loop_lines(span)
        t = (np.arange(_LOOP_SAMPLES)[:, None] + 0.5) / _LOOP_SAMPLES * lines.length
        at = lines.at(np.arange(len(lines.length)), t)
    values, error = vertex.rounding(at)
    size = abs(values).sum(axis=0)
    if (undefined := (~(size < np.inf)).all(axis=0)).any():
        raise UndefinedError(at.p[0, undefined.argmax()], at.k[-1, undefined.argmax()])
    known = size < np.inf
    size = np.where(known, size, 0.0)
    unit = max(size.max(), NEGLIGIBLE)
    largest = np.where(size.max(axis=0) > 0, size.max(axis=0), np.inf)
    size, error = (
        size / unit,
        np.fmin(np.fmin(np.where(known, error, np.inf), largest) / unit, 1e10),
    )
    total = (at.k**2 * size**2).sum(axis=0)
    lost = (at.k**2 * error * (2 * size + error)).sum(axis=0)
    total = np.maximum(total, 1e-8 * np.maximum.accumulate(total))  # a tail that has died out
    relative = np.fmax(lost / (total + lost), 0.0)
    return float(relative.max()), float(at.p[0, relative.argmax()])
