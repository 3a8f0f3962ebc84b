"""Formulas in two notations at once: TeX, and Unicode text for the terminal."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from sympy import Add, Expr, Mul, Pow, S, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter

from ...graphs._algebra.calls import Call
from ...graphs._algebra.compact import has_minus_sign
from ...graphs._algebra.symbols import KINEMATIC, N, d, k2, kl, kT2, l2, p2, pk, pl, q2, r2
from ...graphs._rules.notation.form_factors import PIECEWISE
from ...graphs._rules.notation.matrices import Gamma, Gamma5, Generator, GeneratorEntry, Slash
from ...graphs._rules.notation.tensors import (
    ColorDelta,
    ColorIndex,
    Component,
    Delta,
    Dot,
    FundamentalDelta,
    LorentzIndex,
    Metric,
    MultipletDelta,
    StructureConstant,
    SymmetricConstant,
    Tensor,
    Vector,
)

BREAK = "\0"  # where a long formula may go on to the next line
_UNBROKEN = 40  # characters of TeX in a sum that stays on one line
_LONG_CASE = 180  # characters of TeX in a value and its condition

_GREEK = {
    name: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")
    for case, names in (
        ("SMALL", "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"),
        ("SMALL", "pi rho sigma tau upsilon phi chi psi omega"),
        ("CAPITAL", "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"),
    )
    for name in names.split()
}
_TEX = {letter: rf"\{name} " for name, letter in _GREEK.items()} | {
    "′": "'",
    "″": "''",
    "−": "-",
    "·": r"\cdot ",
    "×": r"\times ",
    "∫": r"\int ",
    "⊥": r"\perp ",
    "≤": r"\le ",
    "≥": r"\ge ",
    "∑": r"\sum ",
    "→": r"\to ",
    "⟨": r"\langle ",
    "⟩": r"\rangle ",
    "…": r"\dots ",
    "\u2002": r"\quad ",
}
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
_LOWERED = {raised: plain for plain, raised in _RAISED.items()}
_ORDER = (p2, pk, pl, k2, kl, l2, q2, r2, kT2)


@dataclass(frozen=True)
class Math:
    tex: str
    text: str

    @property
    def pieces(self) -> list[str]:
        """The TeX, cut wherever a line may end. Each piece parses by itself."""
        pieces = [""]
        for part in self.tex.split(BREAK):
            last = pieces[-1]
            nested = last.count("{") > last.count("}") or last.count(r"\left") > last.count(
                r"\right"
            )
            if nested or not last:
                pieces[-1] += part
            else:
                pieces.append(part)
        return pieces


def math(*parts: str | Expr | Math) -> Math:
    """Join expressions and our own Unicode notation, such as "Π_{μν} = p²". No user's text."""
    found = [
        x if isinstance(x, Math) else _notation(x) if isinstance(x, str) else _expression(x)
        for x in parts
    ]
    return Math("".join(x.tex for x in found), "".join(x.text for x in found))


def _notation(text: str) -> Math:
    tex = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda x: f"^{{{x[0].translate(_LOWERED)}}}", text)
    tex = re.sub(r"\b(sin|cos|exp)(?![a-z])", r"\\\1 ", tex)
    tex = re.sub(r"\btr\b", r"\\mathrm{tr}\\,", tex)
    tex = re.sub("(.)\N{COMBINING LONG SOLIDUS OVERLAY}", r"\\fslash{\1}", tex)
    tex = re.sub(" (?=[=+−] )", BREAK, tex)
    plain = text.replace("{", "").replace("}", "").replace("\u2002", "  ")
    return Math("".join(_TEX.get(x, x) for x in tex), plain)


def _expression(expression: Expr) -> Math:
    return Math(_Tex().doprint(expression), _Text().doprint(expression))


def word(name: str) -> Math:
    """A user's identifier, upright and as it is spelt."""

    def letter(x: str) -> str:
        if x.isascii():
            return r"\_" if x == "_" else x
        return _TEX.get(x, f"[U{ord(x):04X}]")

    return Math(rf"\mathrm{{{''.join(map(letter, name))}}}", name)


def symbol(name: str) -> Math:
    """A user's identifier as a mathematical symbol: xi as ξ, z3 and D_L with a subscript."""
    parts = re.fullmatch(r"([^\W\d_]+)(?:_?(\d+)|_([^\W_]\w*))?", name)
    if parts is None:
        return word(name)
    stem, lower = _GREEK.get(parts[1], parts[1]), parts[2] or parts[3]
    tex = _TEX.get(stem) or (stem if len(stem) == 1 and stem.isascii() else word(stem).tex)
    if lower:
        tex += f"_{{{lower if len(lower) == 1 and lower.isascii() else word(lower).tex}}}"
    return Math(tex, stem + name[len(parts[1]) :])


@lru_cache(maxsize=4096)
def _factor_rank(factor: Expr) -> tuple[object, ...]:
    base = factor.as_base_exp()[0]
    if isinstance(base, Tensor):
        late = isinstance(base, Metric | Component)
        return (
            4 + late,
            not isinstance(base, Metric),
            base.args[isinstance(base, Component)].name if late else "",
            str(base),
        )
    if isinstance(base, AppliedUndef | Call):
        return (8, str(base.args), str(base))
    if base in _ORDER:
        return (3, _ORDER.index(base))
    if base.has(*KINEMATIC, Dot, Tensor, AppliedUndef):
        return (7 if base.has(Tensor, AppliedUndef, Call) else 6, str(base))
    return (0 if base.is_number else 2 if base.has(d) else 1, base != N, str(base))


def _term_rank(term: Expr) -> tuple[object, ...]:
    powers = term.as_powers_dict()
    momenta = [powers.get(x, S.Zero) for x in _ORDER]
    degree = [-int(x) if x.is_Integer else 0 for x in map(S, momenta)]
    tensors = sorted(str(x.args) for x in term.atoms(StructureConstant) or term.atoms(Metric))
    return (not term.has(Metric), -degree[-1], 2 * degree[0] + degree[1] + degree[2], tensors)


class _Layout(Printer):
    """Products as one fraction and then their long factors, so that they can span lines."""

    notation: str
    gap: str  # before the sign of a term
    space: str  # between factors

    def _print(self, x: Expr, **settings: object) -> str:
        if isinstance(x, Slash):
            name = x.args[0].name
            lower = Math(f"_{{{name[1:]}}}" * bool(name[1:]), name[1:])
            return self._pick(math(name[0] + "\N{COMBINING LONG SOLIDUS OVERLAY}", lower))
        return str(super()._print(x, **settings))

    def _pick(self, formula: Math) -> str:
        return str(getattr(formula, self.notation))

    def _print_Symbol(self, x: Symbol, style: str = "") -> str:
        if isinstance(x, Vector | ColorIndex | LorentzIndex) or x not in KINEMATIC:
            return self._pick(symbol(x.name))
        return self._kinematic(x, 1, alone=True)

    _print_Vector = _print_ColorIndex = _print_LorentzIndex = _print_Symbol

    def _kinematic(self, x: Symbol, power: int, alone: bool = False) -> str:
        if x in (pk, pl, kl):
            text = "·".join(x.name)
            text = text if alone else f"({text})" + (str(power).translate(_RAISED) * (power > 1))
        else:
            text = ("k_⊥" if x == kT2 else x.name[0]) + str(2 * power).translate(_RAISED)
        return self._pick(_notation(text.replace("_⊥", "⊥") if self.notation == "text" else text))

    def _print_Add(self, x: Add, order: object = None) -> str:
        terms = sorted(x.as_ordered_terms(), key=_term_rank)
        positive = next((term for term in terms if not has_minus_sign(term)), terms[0])
        text = ""
        for term in sorted(terms, key=lambda term: term is not positive):
            printed = self._print(term)
            sign, rest = ("-", printed[1:]) if printed.startswith("-") else ("+", printed)
            text += f"{self.gap}{sign} {rest}" if text else printed
        return text.replace(BREAK, "") if len(text) < _UNBROKEN else text

    def _print_Pow(self, x: Expr, rational: bool = False) -> str:
        if x.exp.is_Integer:
            return self._print_Mul(x)
        # sympy would hand a negative fraction to `_print_Mul`, which would hand it back.
        negative = x.exp.is_Rational and x.exp.p < -1
        if negative or (x.base in _ORDER and abs(x.exp) != S.Half):
            return self._raised(self._bracket(self._print(x.base)), x.exp)
        return str(super()._print_Pow(x))

    def _print_Mul(self, x: Expr) -> str:
        factors = Mul.make_args(x)
        matrices = [y for y in factors if not y.is_commutative]  # these keep their order
        if len(matrices) == 1 and matrices[0].is_Pow:
            matrices = []
        factors = [y for y in factors if y not in matrices]
        number = Mul(*(factor for factor in factors if factor.is_Rational))
        above: list[tuple[Expr, int]] = []
        below: list[tuple[Expr, int]] = []
        for factor in sorted((y for y in factors if not y.is_Rational), key=_factor_rank):
            base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
            (above if power > 0 else below).append((base, abs(int(power))))
        short = (
            [y for y in above if _factor_rank(y[0])[0] in (0, 1, 2, 3)]
            if below or number.q > 1
            else []
        )
        top = [str(abs(number.p))] * (abs(number.p) != 1) + [self._power(*y) for y in short]
        bottom = [str(number.q)] * (number.q != 1) + [self._power(*y) for y in below]
        rest = [self._power(*y) for y in above if y not in short]
        rest += [self._power(*(y.args if y.is_Pow else (y, 1))) for y in matrices]
        if len(bottom) == 1 and below and below[0][1] == 1 and self.notation == "tex":
            bottom = [self._print(below[0][0])]
        head = [self._fraction(top or ["1"], bottom)] if bottom else top
        if bottom and rest and self.notation == "text":
            head = [self._bracket(head[0])]
        space = self.space + BREAK * (self.notation == "tex" and x.has(*PIECEWISE, Call))
        return "-" * bool(number < 0) + space.join(head + rest or ["1"])

    def _power(self, base: Expr, power: int) -> str:
        if base in _ORDER:
            return self._kinematic(base, power)
        text = self._print(base)
        plain = base.is_Symbol or base is S.Pi or isinstance(base, AppliedUndef | Call)
        if base.is_Add or (power != 1 and not plain):
            text = self._bracket(text)
        return text + self._pick(_notation(str(power).translate(_RAISED) * (power != 1)))

    def _function(self, x: Expr) -> str:
        """A call takes a square, and is shown at the momentum, as the lines are."""
        at = x.args[0]
        if isinstance(x, Call) and at in (p2, k2, l2, q2, r2):
            at = Vector(at.name[0])
        elif isinstance(x, Call):
            square = isinstance(at, Dot) and at.args[0] == at.args[1]
            at = at.args[0] if square else Pow(at, S.Half, evaluate=at.is_number)
        name, inside = self._pick(symbol(x.func.__name__)), self._print(at)
        return str(name + self._bracket(inside))

    def _fraction(self, top: list[str], bottom: list[str]) -> str:
        raise NotImplementedError

    def _bracket(self, text: str) -> str:
        raise NotImplementedError

    def _raised(self, text: str, power: Expr) -> str:
        raise NotImplementedError


class _Tex(_Layout, LatexPrinter):
    notation, gap, space = "tex", BREAK, r"\,"

    def _fraction(self, top: list[str], bottom: list[str]) -> str:
        return rf"\frac{{{self.space.join(top)}}}{{{self.space.join(bottom)}}}"

    def _bracket(self, text: str) -> str:
        size = "Big" if r"\frac" in text else "big" if "(" in text else ""
        return rf"\{size}l({text}\{size}r)" if size else f"({text})"

    def _raised(self, text: str, power: Expr) -> str:
        return f"{text}^{{{self._print(power)}}}"

    def _print_Piecewise(self, x: Expr, exp: str | None = None) -> str:
        """No line can end within a case, so a long one has its condition on a line of its own."""
        rows = []
        for value, condition in x.args:
            left = self._print(value)
            right = (
                r"\text{otherwise}"
                if condition is S.true
                else r"\text{if }" + self._print(condition)
            )
            rows.append((left, right))
        long = max(len(x) for x, _ in rows) + max(len(x) for _, x in rows) > _LONG_CASE
        body = r" \\ ".join((r" \\ \qquad " if long else " & ").join(row) for row in rows)
        cases = rf"\begin{{cases}} {body} \end{{cases}}".replace(BREAK, "")
        return rf"\left({cases}\right)^{{{exp}}}" if exp else cases

    def _print_Heaviside(self, x: Expr, exp: str | None = None) -> str:
        """θ is the angle. The value at 0 changes no integral."""
        return r"\Theta" + self._bracket(self._print(x.args[0])) + (f"^{{{exp}}}" if exp else "")

    def _print_Function(self, x: Expr, exp: str | None = None) -> str:
        if isinstance(x, AppliedUndef | Call):
            return self._function(x) + (f"^{{{exp}}}" if exp else "")
        return str(super()._print_Function(x, exp))


class _Text(_Layout, StrPrinter):
    notation, gap, space = "text", " ", " "

    def _fraction(self, top: list[str], bottom: list[str]) -> str:
        below = " ".join(bottom)
        return " ".join(top) + "/" + (f"({below})" if len(bottom) > 1 else below)

    def _bracket(self, text: str) -> str:
        return f"({text})"

    def _raised(self, text: str, power: Expr) -> str:
        printed = self._print(power)
        return f"{text}**{printed if power.is_Symbol or power.is_Float else self._bracket(printed)}"

    def _print_Float(self, x: Expr) -> str:
        return str(StrPrinter({"full_prec": False}).doprint(x))

    def _print_Pi(self, x: Expr) -> str:
        return "π"

    def _print_ImaginaryUnit(self, x: Expr) -> str:
        return "i"

    def _print_Function(self, x: Expr) -> str:
        forms = {
            StructureConstant: "f({},{},{})",
            SymmetricConstant: "d({},{},{})",
            ColorDelta: "δ({},{})",
            FundamentalDelta: "δ({},{})",
            MultipletDelta: "δ({},{})",
            Delta: "δ({},{})",
            Generator: "T({})",
            GeneratorEntry: "T({})[{},{}]",
            Gamma: "γ_{}",
            Gamma5: "γ_5",
            Metric: "δ_{}{}",
            Component: "{}_{}",
            Dot: "({}·{})",
        }
        if isinstance(x, Dot) and x.args[0] == x.args[1]:
            return f"{self._print(x.args[0])}²"
        if type(x) in forms:
            return forms[type(x)].format(*map(self._print, x.args))
        if isinstance(x, AppliedUndef | Call):
            return self._function(x)
        return str(super()._print_Function(x))
