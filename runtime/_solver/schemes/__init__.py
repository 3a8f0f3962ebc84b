"""One file for each scheme, and the names that users choose them by."""

from ..scheme import Scheme
from .dse import Dse
from .gep import Gep
from .improved_gep import ImprovedGep
from .variance import Variance

SCHEMES: dict[str, Scheme] = {
    "variance": Variance(),
    "gep": Gep(),
    "improved-gep": ImprovedGep(),
    "dse": Dse(),
}
