"""Each number that arXiv:1408.5313 quotes, beside ours."""

from dataclasses import asdict, dataclass

import numpy as np

from .. import _screened
from .._fitted import Fitted
from .._mass import dynamical_mass, massive_fit
from .._transversality import transversality
from .._units import Scale
from .study import FIG9, FIG10, PAPER_CUTOFF_GEV, PAPER_ETA, PAPER_Z, PAPER_z, Study

AGREEMENT = 0.1  # the paper reads most of its numbers off plots


@dataclass(frozen=True)
class Claim:
    """`origin` is what the difference is measured from: Z is compared by 1 − Z."""

    key: str
    what: str
    paper: float | None
    ours: float | Fitted
    how: str
    origin: float = 0.0

    @property
    def deviation(self) -> float | None:
        if self.paper is None:
            return None
        return (float(self.ours) - self.origin) / (self.paper - self.origin) - 1

    @property
    def differs(self) -> bool:
        return abs(self.deviation or 0) > AGREEMENT


def _times(fitted: Fitted, factor: float) -> Fitted:
    low, high = fitted.spread
    return Fitted(fitted.value * factor, fitted.window, (low * factor, high * factor))


def claims(study: Study) -> list[Claim]:
    solutions, one = study.solutions, study.solutions[1.0]
    cutoff = f"the paper's Λ = {PAPER_CUTOFF_GEV} GeV"
    source = study.data.name if study.data else f"50 points of the {_screened.NAME}"
    ratio = study.collapses["D"][0.35].ratio
    first, second = dynamical_mass(one), {g: dynamical_mass(solutions[g], 2) for g in FIG9}
    fit, fit2 = study.fits["D"], study.fits["D2"]
    eta1, eta2 = PAPER_ETA.values()
    fitted = {
        name: f"fit of {label} at g = 1 to {source}; window in GeV; rms {x.rms:.3f}"
        + f"; Λ ended on its {x.bound} bound" * bool(x.bound)
        for (name, x), label in zip(study.fits.items(), ("D", "D₂"), strict=True)
    }
    return [
        Claim(
            "M_GeV_g1",
            "M at g = 1 [GeV]",
            0.47,
            Scale(one, PAPER_CUTOFF_GEV).M_GeV,
            f"with {cutoff}",
        ),
        Claim("cutoff_ratio_g0.35", "Λ(0.35)/Λ(1)", None, ratio, "collapse of D"),
        Claim(
            "M_GeV_g0.35",
            "M at g = 0.35 [GeV]",
            0.43,
            _times(ratio, Scale(solutions[0.35], PAPER_CUTOFF_GEV).M_GeV),
            f"that ratio, and {cutoff}",
        ),
        Claim("z", "z at g = 1", PAPER_z, first.z, "1/D(0)"),
        Claim(
            "m0_GeV",
            "m(0), first order [GeV]",
            0.65,
            first.m0 * PAPER_CUTOFF_GEV,
            f"√z times {cutoff}",
        ),
        Claim(
            "eta_first",
            "η, first order",
            eta1,
            dynamical_mass(one, z=PAPER_z).eta,
            f"g = 1, with the paper's z = {PAPER_z}",
        ),
        Claim("eta_first_own_z", "η, first order", eta1, first.eta, "g = 1, with our z"),
        Claim(
            "Z",
            "Z at g = 0.9",
            PAPER_Z,
            second[0.9].Z,
            "makes ln m² straightest; compared by 1 − Z",
            1.0,
        ),
        Claim(
            "eta_second",
            "η, second order",
            eta2,
            dynamical_mass(solutions[0.9], 2, Z=PAPER_Z).eta,
            f"g = 0.9, with the paper's Z = {PAPER_Z}",
        ),
        Claim("eta_second_own_Z", "η, second order", eta2, second[0.9].eta, "g = 0.9, with our Z"),
        *(
            Claim(
                f"eta_second_g{g}",
                f"η at g = {g}",
                eta2,
                second[g].eta,
                "with our Z; the paper finds one η at every g",
            )
            for g in FIG9[1:]
        ),
        Claim(
            "cutoff_GeV",
            "Λ at g = 1 [GeV]",
            PAPER_CUTOFF_GEV,
            fit.cutoff_GeV,
            f"{fitted['D']}. The paper's is set by eye, on lattice data",
        ),
        Claim(
            "cutoff_GeV_second",
            "Λ at g = 1, second order [GeV]",
            None,
            fit2.cutoff_GeV,
            fitted["D2"],
        ),
        Claim(
            "m0_GeV_second",
            "m(0), second order [GeV]",
            0.8,
            _times(fit2.cutoff_GeV, one.D2(0.0) ** -0.5),
            "that Λ over √D₂(0). The paper allows 0.4 to 1.4",
        ),
        Claim(
            "m_GeV_massive_fit",
            "m in Z/(p² + m²) [GeV]",
            0.8,
            _times(massive_fit(one).m, fit2.cutoff_GeV.value),
            "fit to D₂ at g = 1, with that Λ",
        ),
        Claim(
            "transversality",
            "transversality defect",
            None,
            transversality(solutions[FIG10]).fraction,
            f"g = {FIG10}: max |Π′ − Π′(0) + Π″| over max |Π′ − Π′(0)|. The paper calls "
            f"it approximate",
        ),
        *(
            Claim(
                f"transversality_{x}",
                f"the same, graph {x} alone",
                None,
                transversality(solutions[FIG10], x).fraction,
                f"g = {FIG10}",
            )
            for x in ("2a", "2b")
        ),
        Claim(
            "delta_m2",
            "δm²/Λ²",
            None,
            transversality(solutions[FIG10]).delta_m2,
            f"g = {FIG10}: −Π′(0)",
        ),
    ]


def variant_changes(study: Study) -> dict[str, dict[str, float]]:
    """For each variant at g = 1: M², D(0), and the relative change of D."""
    p = np.linspace(0, 1, 501)
    result = {}
    for label, solution in {"the paper's choices": study.solutions[1.0], **study.variants}.items():
        change = solution.D(p) / study.solutions[1.0].D(p) - 1
        result[label] = {
            "M2": solution.M2,
            "D0": solution.D(0.0),
            "change_at_0": float(change[0]),
            "change_at_1": float(change[-1]),
            "largest_change": float(change[np.abs(change).argmax()]),
        }
    return result


def summary(study: Study, found: list[Claim]) -> dict[str, object]:
    return {
        **{claim.key: float(claim.ours) for claim in found},
        "paper": {claim.key: claim.paper for claim in found if claim.paper is not None},
        "differs_from_paper": [claim.key for claim in found if claim.differs],
        "fits": {x.key: asdict(x.ours) for x in found if isinstance(x.ours, Fitted)},
        "on_a_bound": {name: fit.bound for name, fit in study.fits.items() if fit.bound},
        "compared_with": study.data.name if study.data else _screened.NAME,
        "collapses": {
            name: {f"{g:g}": asdict(shift) for g, shift in shifts.items()}
            for name, shifts in study.collapses.items()
        },
        "variants": variant_changes(study),
        "largest_error": max(
            x.error for x in [*study.solutions.values(), *study.variants.values()]
        ),
    }
