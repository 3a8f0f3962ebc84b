"""A vertex's terms with the indices and momenta of the place where it stands."""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr

from ..._algebra.color import ColorFactor
from ..._algebra.dirac import FIVE, DiracTensor, normal_order
from ..._algebra.flow import Flow
from ..._algebra.lorentz import (
    MARK,
    Coefficient,
    LorentzTensor,
    Products,
    component,
    multiply,
    pair,
    scalar_product,
)
from ..notation.matrices import Gamma, Slash
from ..notation.tensors import Dot, Metric
from .terms import Term
from .wires import Multiplet


@dataclass(frozen=True)
class Placement:
    """For each leg, the name that its indices take and its incoming momentum.

    `tag` sets the vertex's summed indices apart from those of other vertices.
    """

    names: Sequence[str]
    momenta: Sequence[Flow]
    tag: str = ""

    def _index(self, index: Expr) -> str:
        name = index.name
        on_leg = name[:-1] == index.prefix and name[-1].isdigit()
        return self.names[int(name[-1]) - 1] if on_leg else f"{name}#{self.tag}"

    def momentum(self, vector: Expr) -> Flow:
        return self.momenta[int(vector.name[1:]) - 1]

    def product(self, dot: Dot, products: Products) -> Coefficient:
        first, second = (self.momentum(vector) for vector in dot.args)
        return scalar_product(first, second, products)

    def color(self, term: Term) -> tuple[ColorFactor, ...]:
        return tuple(
            (x.args[2], tuple(map(self._index, x.args[:2])))
            if isinstance(x, Multiplet)
            else (type(x).__name__, tuple(map(self._index, x.args)))
            for x in term.color
        )

    def tensor(self, term: Term, products: Products) -> DiracTensor:
        """The Dirac matrices in normal order, each word with its Lorentz tensor."""
        tensor, word = self.lorentz(term, products), []
        for n, matrix in enumerate(term.matrices):
            if isinstance(matrix, Slash):
                word.append(f"{MARK}#{n}")
                vector = component(self.momentum(matrix.args[0]), word[-1], products[()] ** 0)
                tensor = multiply(tensor, vector, products)
            else:
                word.append(
                    MARK + self._index(matrix.args[0]) if isinstance(matrix, Gamma) else FIVE
                )
        return normal_order([(tuple(word), tensor)], products)

    def lorentz(self, term: Term, products: Products) -> LorentzTensor:
        """All that is polynomial in the momenta."""
        one = products[()] ** 0
        tensor: LorentzTensor = {(): one}
        for factor in term.lorentz:
            index = MARK + self._index(factor.args[1])
            piece: LorentzTensor
            if isinstance(factor, Metric):
                piece = {(pair(MARK + self._index(factor.args[0]), index),): one}
            else:
                piece = component(self.momentum(factor.args[0]), index, one)
            tensor = multiply(tensor, piece, products)
        for dot in term.products:
            tensor = multiply(tensor, {(): self.product(dot, products)}, products)
        return tensor
