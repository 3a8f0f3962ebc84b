"""The Gaussian effective potential, with Π′ of the ghost loop in the first field's Δ."""

from ...._errors import InputError
from ..._model.records import Model, Propagator, Sum
from ..scheme import Settings
from ..trial.equation import Equation
from .gep import Gep


class ImprovedGep(Gep):
    def check(self, model: Model, settings: Settings) -> None:
        super().check(model, settings)
        if not _ghost_loops(model):
            raise InputError(
                "The scheme improved-gep needs a vector field with a ghost loop and the tied "
                f"ansatz D_μν = δ_μν D, which the theory {model.name} lacks. "
                "Use variance or gep."
            )

    def equation(self, model: Model, propagator: Propagator, part: str) -> Equation:
        first = propagator.name == next(iter(model.propagators))
        tadpoles = super().equation(model, propagator, part).resummed
        return Equation(tadpoles | (_ghost_loops(model) if first else {}), {})


def _ghost_loops(model: Model) -> Sum:
    first = next(iter(model.propagators.values()))
    if (first.part, model.fields[first.field].kind) != ("whole", "vector"):
        return {}
    return {
        share: sign
        for share, sign in model.self_energy(first.field, "transverse", ["bubble"]).items()
        if all(model.fields[line].kind == "ghost" for line in model.graphs[share[0]].lines)
    }
