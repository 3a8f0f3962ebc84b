"""Stationary variance: D = Δ − Δ² Π, with the tadpoles in Δ and all second-order graphs in Π."""

from ..._model.records import Model, Propagator
from ..report import FIRST_ORDER, SECOND_ORDER
from ..trial.equation import Equation
from ..trial.problem import TrialScheme


class Variance(TrialScheme):
    def equation(self, model: Model, propagator: Propagator, part: str) -> Equation:
        field = propagator.field
        return Equation(*(model.self_energy(field, part, x) for x in (FIRST_ORDER, SECOND_ORDER)))

    def second_order(self, model: Model, propagator: Propagator, part: str) -> Equation:
        """Dyson's equation, with all graphs. A vector's takes the transverse projection."""
        field = propagator.field
        part = "transverse" if model.fields[field].kind == "vector" else part
        return Equation(model.self_energy(field, part, FIRST_ORDER + SECOND_ORDER), {})
