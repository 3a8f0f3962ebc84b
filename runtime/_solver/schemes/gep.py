"""The Gaussian effective potential: D = Δ, with the tadpoles alone."""

from ..._model.records import Model, Propagator
from ..report import FIRST_ORDER
from ..trial.equation import Equation
from ..trial.problem import TrialScheme


class Gep(TrialScheme):
    def equation(self, model: Model, propagator: Propagator, part: str) -> Equation:
        return Equation(model.self_energy(propagator.field, part, FIRST_ORDER), {})
