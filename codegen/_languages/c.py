"""C99 that is C++ too."""

import re
import textwrap
from collections.abc import Sequence

from .printer import PREFIX, Printer
from .routines import Argument, Place, Routine
from .text import WIDTH

# The keywords of both languages, and the macros in small letters of compilers and their headers.
_WORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char char8_t char16_t
    char32_t class co_await co_return co_yield compl concept const const_cast consteval constexpr
    constinit continue contract_assert decltype default delete do double dynamic_cast else enum
    explicit export extern false float for friend goto if inline int long mutable namespace new
    noexcept not not_eq nullptr operator or or_eq private protected public register
    reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast
    struct switch template this thread_local throw true try typedef typeid typename typeof
    typeof_unqual union unsigned using virtual void volatile wchar_t while xor xor_eq
    I complex errno i386 imaginary linux math_errhandling mips noreturn sparc stderr stdin stdout
    sun unix L_ctermid L_cuserid L_tmpnam P_tmpdir
"""
_KEYWORDS = frozenset(_WORDS.split())
# Their other macros begin with three capitals, with two and an underscore, or are like M_PI.
_MACRO = re.compile(rf"[A-Z]{{2}}[A-Z_]|E2BIG|EL\d|M_(E|PI|LN|LOG|SQRT|\d_)|{PREFIX}")


class C(Printer):
    language = "c"
    templates = {"kernels.h": "export.h.j2", "kernels.c": "export.c.j2"}
    first_index = 0
    indent = "    "
    depth = 0
    renamed = {"max": "fmax", "min": "fmin"}
    power_operator = None
    selector = "->"
    element = "{}[{}]"
    assignment = "{} = {};"
    if_positive = "if ({} > 0.0) {{"
    if_zero = "if ({} == 0.0) {{"
    otherwise = "} else {"
    end_if = "}"
    result = "return {};"

    def select(self, place: Place) -> str:
        return self.selector if place.index is None else "."

    @staticmethod
    def fold(name: str) -> str:
        return name

    @staticmethod
    def is_reserved(name: str) -> bool:
        return name in _KEYWORDS or bool(_MACRO.match(name))

    def number(self, value: float) -> str:
        return repr(value)

    def heading(self, routine: Routine) -> str:
        listed = [self._input(x) for x in routine.arguments]
        listed += [f"double~{x.name}[{self.length(x)}]" for x in [routine.output] if x]
        kind = "void" if routine.output else "double"
        return f"{kind}~{self.names[routine.name]}({', '.join(listed)})"

    def _input(self, x: Argument) -> str:
        """~ is a space at which no line is broken."""
        kind = "double" if x.kind == "real" else PREFIX + x.kind
        if x.length:
            return f"const~{kind}~{x.name}[{self.length(x)}]"
        return f"double~{x.name}" if x.kind == "real" else f"const~{kind}~*{x.name}"

    def declarations(self, routine: Routine, temporaries: Sequence[str]) -> list[str]:
        return [f"double {', '.join(temporaries)};"] if temporaries else []

    def ignoring(self, arguments: Sequence[Argument]) -> list[str]:
        return [" ".join(f"(void){x.name};" for x in arguments)] if arguments else []

    def lines(self, statement: str, indent: str) -> list[str]:
        broken = textwrap.wrap(
            statement,
            WIDTH,
            initial_indent=indent,
            subsequent_indent=indent + self.indent,
            break_long_words=False,
            break_on_hyphens=False,
        )
        return [x.replace("~", " ") for x in broken]
