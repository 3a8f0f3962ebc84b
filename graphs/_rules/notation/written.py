"""A term in the shape in which it was written, as a sympy expression that is only ever printed."""

from sympy import Basic, Expr, S, Symbol
from sympy.printing.printer import Printer

from .tensors import Tensor


class Written(Tensor):
    """It keeps the order of its arguments, and prints in text and in LaTeX with any printer."""

    is_commutative = False
    is_number = False

    def _form(self, printer: Printer, tex: bool) -> str:
        raise NotImplementedError

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return f"({self._form(printer, True)})^{{{exp}}}" if exp else self._form(printer, True)

    def _sympystr(self, printer: Printer) -> str:
        return self._form(printer, False)


def _bracketed(printer: Printer, x: Basic, tex: bool, always: bool = False) -> str:
    text = str(printer._print(x))
    if not (always or isinstance(x, Total) or x.is_Add or text.startswith("-")):
        return text
    return rf"\bigl({text}\bigr)" if tex else f"({text})"


class Indexed(Written):
    """Indexed(name, barred, upper, *indices): the first `upper` indices are internal ones."""

    def _form(self, printer: Printer, tex: bool) -> str:
        name, barred, count, *indices = self.args
        stem, printed = printer._print(name), [printer._print(x) for x in indices]
        if not tex:
            stem += "\N{COMBINING MACRON}" * int(barred) if len(stem) == 1 else ".bar" * int(barred)
            return str(stem + f"[{','.join(printed)}]" * bool(printed))
        upper, lower = " ".join(printed[:count]), " ".join(printed[count:])
        stem = rf"\overline{{{stem}}}" if barred else f"{{{stem}}}"
        return stem + f"^{{{upper}}}" * bool(upper) + f"_{{{lower}}}" * bool(lower)


class Applied(Written):
    """Applied(covariant, index, x) is ∂_index x or D_index x."""

    def _form(self, printer: Printer, tex: bool) -> str:
        covariant, index, x = self.args
        inner = _bracketed(printer, x, tex, not isinstance(x, Indexed | Applied))
        sign, at = "D" if covariant else r"\partial" if tex else "∂", printer._print(index)
        return f"{sign}_{{{at}}} {inner}" if tex else f"{sign}_{at} {inner}"


class Product(Written):
    """Product(weight, *factors), with a scalar weight."""

    def _form(self, printer: Printer, tex: bool) -> str:
        weight, *factors = self.args
        negative = not weight.is_Add and weight.could_extract_minus_sign()
        weight = -weight if negative else weight
        parts = [_bracketed(printer, weight, tex, not tex and "/" in str(weight))] * (weight != 1)
        for x in factors:
            parts.append(_bracketed(printer, x, tex, isinstance(x, Applied) and len(factors) > 1))
        return "-" * negative + (r"\," if tex else " ").join(parts)


class Total(Written):
    """A sum."""

    def _form(self, printer: Printer, tex: bool) -> str:
        first, *others = (str(printer._print(x)) for x in self.args)
        gap = getattr(printer, "gap", " ")
        return first + "".join(f"{gap}- {x[1:]}" if x[0] == "-" else f"{gap}+ {x}" for x in others)


class Power(Written):
    """Power(x, n)."""

    def _form(self, printer: Printer, tex: bool) -> str:
        x, n = self.args
        inner = _bracketed(printer, x, tex, not (isinstance(x, Indexed) and len(x.args) == 3))
        raised = str(n).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{inner}^{{{n}}}" if tex else inner + raised


class Conjugate(Written):
    """The Hermitian conjugate."""

    def _form(self, printer: Printer, tex: bool) -> str:
        return _bracketed(printer, self.args[0], tex, True) + (r"^{\dagger}" if tex else "†")


def indexed(name: str, upper: list[Symbol], lower: list[Symbol], barred: bool = False) -> Expr:
    return Indexed(Symbol(name), int(barred), len(upper), *upper, *lower)


def total(*terms: Expr) -> Expr:
    return Total(*terms) if len(terms) > 1 else terms[0] if terms else S.Zero


def product(*factors: Expr) -> Expr:
    """With the scalars gathered in front."""
    weight, rest = S.One, []
    for x in factors:
        for y in x.args if isinstance(x, Product) or x.is_Mul else [x]:
            if y.has(Tensor):
                rest.append(y)
            else:
                weight *= y
    if weight == 1 and len(rest) == 1:
        return rest[0]
    return Product(weight, *rest) if rest else weight
