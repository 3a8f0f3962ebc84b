"""Fortran 2008 in free form."""

import textwrap
from collections import defaultdict
from collections.abc import Sequence

from .printer import PREFIX, Printer
from .routines import Argument, Routine
from .text import WIDTH

_NAMES_IN_A_STATEMENT = 100  # it may have 255 lines


class Fortran(Printer):
    language = "fortran"
    templates = {"kernels.f90": "export.f90.j2"}
    first_index = 1
    indent = "  "
    depth = 1
    renamed = {"fabs": "abs"}
    power_operator = "**"
    selector = "%"
    element = "{}({})"
    assignment = "{} = {}"
    if_positive = "if ({} > 0.0_dp) then"
    if_zero = "if (abs({}) <= 0.0_dp) then"  # compilers warn of == between reals
    otherwise = "else"
    end_if = "end if"
    result = "y = {}"

    @staticmethod
    def fold(name: str) -> str:
        return name.lower()

    @staticmethod
    def is_reserved(name: str) -> bool:
        return False

    def number(self, value: float) -> str:
        return f"{value!r}_dp"

    def heading(self, routine: Routine) -> str:
        name, listed = self.names[routine.name], ", ".join(x.name for x in routine.arguments)
        if routine.output:
            return f"pure subroutine {name}({listed}, {routine.output.name})"
        return f"pure function {name}({listed}) result(y)"

    def declarations(self, routine: Routine, temporaries: Sequence[str]) -> list[str]:
        groups: dict[str, list[str]] = defaultdict(list)
        for x in (*routine.arguments, *filter(None, [routine.output])):
            kind = "real(dp)" if x.kind == "real" else f"type({PREFIX}{x.kind})"
            intent = "out" if x is routine.output else "in"
            shape = f"({self.length(x)})" if x.length else ""
            groups[f"{kind}, intent({intent})"].append(x.name + shape)
        groups["real(dp)"] = [*([] if routine.output else ["y"]), *temporaries]
        return [
            f"{kind} :: {', '.join(names[i : i + _NAMES_IN_A_STATEMENT])}"
            for kind, names in groups.items()
            for i in range(0, len(names), _NAMES_IN_A_STATEMENT)
        ]

    def ignoring(self, arguments: Sequence[Argument]) -> list[str]:
        listed = ", ".join(f"unused_{x.name} => {x.name}" for x in arguments)
        return [f"associate ({listed})", "end associate"] if arguments else []

    def lines(self, statement: str, indent: str) -> list[str]:
        """With & on both sides of a break, it may even fall inside a name."""
        *first, last = textwrap.wrap(
            statement,
            WIDTH - 1,
            initial_indent=indent,
            subsequent_indent=f"{indent}{self.indent}&",
            drop_whitespace=False,
            break_on_hyphens=False,
        )
        return [*(x + "&" for x in first), last]
