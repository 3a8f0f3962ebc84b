"""The options that several commands share, and their text turned into values."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from .._errors import InputError
from .._stamps import BUILT_IN, CUTOFF_OPTION, PACKAGE, RESERVED, is_built_in

G = Annotated[
    str | None, Option("--g", metavar="G", help="The coupling.  [default: that of the rules]")
]
Colors = Annotated[str | None, Option("--N", metavar="N", help="The N of SU(N).  [default: 3]")]
Xi = Annotated[
    str | None,
    Option(
        "--xi", metavar="XI", help="The gauge parameter. Without --rules, it selects covariant."
    ),
]
Rules = Annotated[
    str | None,
    Option(
        "--rules",
        metavar="RULES",
        help=f"A rules file, which is run; or one of {', '.join(BUILT_IN)}.",
    ),
]
Kernels = Annotated[
    Path | None, Option("--kernels", metavar="DIR", help="A folder from `feynkern generate --out`.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="Set a parameter. May be repeated."),
]
Scheme = Annotated[
    str | None,
    Option(
        "--scheme",
        metavar="NAME",
        help="variance, gep, improved-gep or dse.  [default: that of the rules, or variance]",
    ),
]
Cutoff = Annotated[
    str | None,
    Option(
        CUTOFF_OPTION,
        metavar="X",
        help="In the unit of all momenta and parameters.  [default: that of the rules, or 1]",
    ),
]
Regulator = Annotated[str, Option("--regulator", metavar="NAME", help="loop or lines.")]
Tol = Annotated[float, Option("--tol", metavar="TOL", help="The largest relative error.")]
Momenta = Annotated[
    str | None,
    Option("--p", metavar="P", help="Momenta up to the cutoff: 0,0.1,1 or START:STOP:COUNT."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Plot = Annotated[
    Path | None, Option("--plot", metavar="FILE", help="Draw to a .png, .pdf or .svg.")
]

MAX_COUNT = 100_000


def number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        several = " For several values, use `feynkern sweep`." * (bool(set(text) & set(",:")))
        raise InputError(f"{name} must be a number, not {text!r}.{several}") from None


def numbers(name: str, text: str) -> list[float]:
    """A list, each item of which is a number or START:STOP:COUNT."""
    values: list[float] = []
    for item in text.split(","):
        parts = [number(name, part) for part in item.split(":")]
        if len(parts) == 1:
            values += parts
            continue
        if len(parts) != 3 or not parts[2].is_integer() or parts[2] < 1:
            raise InputError(
                f"{name}: a range is START:STOP:COUNT with a whole COUNT ≥ 1, not {item!r}."
            )
        start, stop, count = parts
        if len(values) + count > MAX_COUNT:
            raise InputError(f"{name}: {count:.0f} values are past the limit of {MAX_COUNT}.")
        step = (stop - start) / max(count - 1, 1)
        values += [float(f"{start + i * step:.14g}") for i in range(int(count) - 1)]
        values.append(stop if count > 1 else start)
    return values


def parameters(
    short: Mapping[str, str | None],
    settings: list[str] | None,
    parse: Callable[[str, str], Any],
    cutoff: str | None = None,
) -> dict[str, Any]:
    """The values of --g, --N, --xi, --set and --cutoff, as keyword arguments."""
    pairs = [(name, text) for name, text in short.items() if text is not None]
    for setting in settings or []:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {setting!r}.")
        pairs.append((name.strip(), text))
    values = {}
    for name, text in pairs:
        if name in RESERVED:
            raise InputError(f"{name} is not a parameter, so --set cannot set it. See --help.")
        if name in values:
            raise InputError(f"{name} is set twice. Give it once.")
        values[name] = parse(name, text)
    if cutoff is None:
        return values
    if set(cutoff) & set(",:"):
        raise InputError(f"{CUTOFF_OPTION} takes one number, in a scan too. Run one scan for each.")
    return values | {CUTOFF_OPTION: number(CUTOFF_OPTION, cutoff)}


def kernels_for(
    rules: str | None, kernels: Path | None, report: Callable[[str], None]
) -> Path | str | None:
    """The `kernels` argument of the runtime. A rules file is generated, or found in the cache."""
    if rules is not None and kernels is not None:
        raise InputError("Give --rules or --kernels, not both.")
    if rules is None:
        return kernels
    if is_built_in(rules):
        return PACKAGE / "generated" / rules
    if Path(rules).is_dir():
        raise InputError(f"{rules} is a folder. For generated kernels, use --kernels {rules}.")
    from ..codegen import generate

    return generate(rules, progress=report)
