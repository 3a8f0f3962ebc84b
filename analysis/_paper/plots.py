"""Figures 3 to 12 of arXiv:1408.5313, and one on the choices that the paper leaves open."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...runtime._numerics.grid import Array
from .. import _screened
from .._figure import Curve, Plot
from .._mass import dynamical_mass
from .._plots import data_curve
from .._transversality import transversality
from .._units import Scale
from .study import (
    FIG3,
    FIG4,
    FIG6,
    FIG7,
    FIG9,
    FIG10,
    PAPER_CUTOFF_GEV,
    PAPER_ETA,
    PAPER_M_GEV,
    PAPER_z,
    Study,
)

_LINEAR = np.linspace(0, 1, 201)
_LOG = np.geomspace(0.01, 1, 161)
_GEV, _CUTOFF = "$p$ [GeV]", r"$p\,/\,\Lambda$"


def _by_coupling(
    couplings: Sequence[float], curve: Callable[[float], tuple[Array, Array]]
) -> list[Curve]:
    return [Curve(f"$g = {g:g}$", *curve(g)) for g in couplings]


def _physical(study: Study, scale: Scale, function: str = "D") -> tuple[Array, Array]:
    P = _LINEAR * min(scale.cutoff_GeV, study.top_GeV)
    return P, scale.propagator(P, function)


def _reference(study: Study, scale: Scale, function: str, lowest: bool = False) -> Curve:
    """The data or the analytic curve, normalized over the fits' window or at its lowest p."""
    data = study.data or _screened.screened_points(_LINEAR * study.top_GeV)
    first = float(data.p[data.D > 0].min())
    near = replace(data, err=None).within(
        (first, first) if lowest else study.fits["D"].cutoff_GeV.window
    )
    model = scale.propagator(np.minimum(near.p, scale.cutoff_GeV), function)
    factor = float(np.exp(np.log(model / near.D).mean()))
    if study.data is None:
        return Curve(_screened.NAME, data.p, factor * data.D, "reference")
    return data_curve(data, f"data: {data.name}", (data.p <= study.top_GeV) & (data.D > 0), factor)


def _power_law(eta: float, x: Array, through: tuple[float, float]) -> Curve:
    return Curve(
        rf"$(p^2)^{{-{eta:g}}}$, the paper's $\eta$",
        x,
        through[1] * (x / through[0]) ** (-2 * eta),
        "guide",
    )


def first_order(study: Study) -> Iterator[tuple[str, Plot]]:
    one = study.solutions[1.0]

    def by_mass(g: float) -> Scale:
        cutoff = Scale.from_mass(study.solutions[g], PAPER_M_GEV).cutoff_GeV
        return Scale(study.solutions[g], cutoff, cutoff**2 / study.solutions[g].D(0.0))

    curves = [
        *_by_coupling(FIG3, lambda g: _physical(study, by_mass(g))),
        _reference(study, by_mass(1.0), "D", lowest=True),
    ]
    yield (
        f"The gluon propagator over its value at p = 0, with the scale set by M = {PAPER_M_GEV} "
        f"GeV at each coupling.",
        Plot(
            _GEV,
            "$D(p)\\,/\\,D(0)$",
            ("p_GeV", "D_over_D0"),
            curves,
            xlim=(0, study.top_GeV),
            legend="upper right",
        ),
    )

    def collapsed(g: float) -> tuple[Array, Array]:
        scale = study.scale(g, "D", 1.0)
        p = np.geomspace(0.01, scale.cutoff_GeV, 161)
        return p, scale.propagator(p) / one.D(0.0)

    tail = np.geomspace(0.22, 3, 20)
    guide = Curve(f"$z/p^2$, the paper's $z = {PAPER_z}$", tail, PAPER_z / tail**2, "guide")
    yield (
        "The propagators shifted onto that of g = 1, which is normalized to 1 at p = 0.",
        Plot(
            r"$p\,/\,\Lambda_{g=1}$",
            "$D_R(p)$",
            ("p", "D_R"),
            [*_by_coupling(FIG4, collapsed), guide],
            "xy",
            legend="lower left",
        ),
    )

    def physical(g: float) -> Scale:
        return study.scale(g, "D", PAPER_CUTOFF_GEV)

    curves = [
        *_by_coupling(FIG4, lambda g: _physical(study, physical(g))),
        _reference(study, physical(1.0), "D"),
    ]
    yield (
        f"The same in physical units, with the paper's Λ = {PAPER_CUTOFF_GEV} GeV at g = 1.",
        Plot(
            _GEV,
            "$D_R(p)$ [GeV$^{-2}$]",
            ("p_GeV", "D_R_per_GeV2"),
            curves,
            xlim=(0, study.top_GeV),
            legend="upper right",
        ),
    )

    def mass(g: float) -> tuple[Array, Array]:
        P = np.geomspace(0.02, 0.75 * PAPER_CUTOFF_GEV, 161)
        return P, PAPER_z * one.D(0.0) / physical(g).propagator(P) - P**2

    curves = _by_coupling(FIG6, mass)
    middle = np.sqrt(0.05 * 0.3) * PAPER_CUTOFF_GEV
    anchor = (middle, float(np.interp(middle, curves[-1].x, curves[-1].y)))
    yield (
        f"The first-order dynamical mass, with the paper's z = {PAPER_z} and Λ = "
        f"{PAPER_CUTOFF_GEV} GeV.",
        Plot(
            _GEV,
            "$m^2(p)$ [GeV$^2$]",
            ("p_GeV", "m2_GeV2"),
            [*curves, _power_law(PAPER_ETA[1], curves[0].x, anchor)],
            "xy",
            legend="lower left",
        ),
    )


def second_order(study: Study) -> Iterator[tuple[str, Plot]]:
    solutions, cutoff = study.solutions, study.fits["D2"].scale.cutoff_GeV
    curves = _by_coupling(FIG7, lambda g: (_LOG, solutions[g].D2(_LOG) / solutions[g].D2(1.0)))
    yield (
        "The bare second-order propagator, over its value at the cutoff.",
        Plot(
            _CUTOFF,
            r"$D_2(p)\,/\,D_2(\Lambda)$",
            ("p", "D2_over_D2_at_cutoff"),
            curves,
            "xy",
            legend="upper right",
        ),
    )
    curves = _by_coupling(FIG7, lambda g: _physical(study, study.scale(g, "D2", cutoff), "D2"))
    curves.append(_reference(study, Scale(solutions[1.0], cutoff), "D2"))
    yield (
        f"The second-order propagators shifted onto that of g = 1, whose fit gives Λ = "
        f"{cutoff:.3f} GeV.",
        Plot(
            _GEV,
            "$D_{2,R}(p)$ [GeV$^{-2}$]",
            ("p_GeV", "D2_R_per_GeV2"),
            curves,
            xlim=(0, study.top_GeV),
            legend="upper right",
        ),
    )

    def mass(g: float) -> tuple[Array, Array]:
        own = study.scale(g, "D2", cutoff).cutoff_GeV
        return own * _LOG[32:], own**2 * dynamical_mass(solutions[g], 2)(_LOG[32:])

    curves = _by_coupling(FIG9, mass)
    end = (curves[0].x[-1], curves[0].y[-1])
    guide = _power_law(PAPER_ETA[2], end[0] * np.geomspace(0.33, 1.15, 20), end)
    yield (
        "The second-order dynamical mass on the scales of Fig. 8, each with the Z that makes it "
        "straightest over 0.7 < p/Λ < 1.",
        Plot(
            _GEV,
            "$m^2(p)$ [GeV$^2$]",
            ("p_GeV", "m2_GeV2"),
            [*curves, guide],
            "xy",
            legend="lower left",
        ),
    )


def polarization(study: Study) -> Iterator[tuple[str, Plot]]:
    solution, p = study.solutions[FIG10], _LINEAR
    axis = r"polarization$\,/\,\Lambda^2$"
    curves = []
    for label in ("2a", "2b"):
        graph = transversality(solution, label)
        curves.append(
            Curve(rf"$\Pi^\prime_{{{label}}} - \Pi^\prime_{{{label}}}(0)$", p, -graph.pi(p))
        )
        curves.append(Curve(rf"$-\Pi^{{\prime\prime}}_{{{label}}}$", p, -graph.Pi_double_prime(p)))
    yield (
        f"The ghost loop (2a) and the gluon loop (2b) at g = {FIG10}. Neither is "
        f"transverse by itself.",
        Plot(_CUTOFF, axis, ("p", "polarization"), curves),
    )
    total = transversality(solution)
    curves = [
        Curve(r"$\Pi^\prime - \Pi^\prime(0)$", p, -total.pi(p)),
        Curve(r"$\Pi^{\prime\prime}$", p, total.Pi_double_prime(p)),
        Curve(r"$-\Pi^{\prime\prime}$", p, -total.Pi_double_prime(p), "guide"),
    ]
    yield (
        f"The sum of the irreducible second-order graphs at g = {FIG10}, which is "
        f"nearly transverse.",
        Plot(_CUTOFF, axis, ("p", "polarization"), curves),
    )
    curves = _by_coupling(FIG7, lambda g: (p, study.solutions[g].chi2(p)))
    yield (
        "The bare second-order ghost dressing function.",
        Plot(_CUTOFF, r"$\chi_2(p)$", ("p", "chi2"), curves, legend="upper right"),
    )


def choices(study: Study) -> tuple[str, Plot]:
    own = {"the paper's choices": study.solutions[1.0], **study.variants}
    curves = [Curve(label, _LOG, solution.D(_LOG)) for label, solution in own.items()]
    return (
        "The bare propagator at g = 1, with one choice changed at a time.",
        Plot(_CUTOFF, r"$D(p)\,\Lambda^2$", ("p", "D"), curves, "x", legend="lower left"),
    )
