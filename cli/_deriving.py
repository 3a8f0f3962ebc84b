"""init, generate and audit."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from .._files import write_file
from .._stamps import BUILT_IN, OF_THE_PAPER, PACKAGE, is_built_in
from . import _options as options
from ._output import progress, tell

_SHOWN_LINES = 40


def init(
    file: Annotated[Path, Argument(metavar="FILE", help="The new rules file.")],
    rules: Annotated[
        str, Option("--rules", metavar="RULES", help="The theory to copy.")
    ] = "feynman",
) -> None:
    """Write a commented copy of the rules to edit. No file is overwritten."""
    from .. import codegen

    codegen.init(file, rules)
    tell(f"Wrote {file}. Edit it, then run: feynkern solve --rules {shlex.quote(str(file))}")


def generate(
    rules: options.Rules = None,
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="The folder to write.")] = None,
    language: Annotated[
        str, Option("--language", metavar="NAME", help="python, c or fortran.")
    ] = "python",
    check: Annotated[
        bool, Option("--check", help="Write nothing; fail if the kernels differ.")
    ] = False,
) -> None:
    """Derive the graphs and write their kernels.

    Without --rules it covers the built-in theories, or with --out feynman and covariant. Without
    --out, their kernels go into the package, and those of a rules file into the cache.

    --language c or fortran writes the integrands of one theory, by default feynman, for your own
    solver. They go into --out, as kernels.c and kernels.h or as kernels.f90.
    """
    from ..codegen import _generate as generator

    own = PACKAGE / "generated"
    names = OF_THE_PAPER if out else BUILT_IN
    theories = PACKAGE / "graphs" / "theories"
    jobs: dict[str, Path | None] = {str(theories / f"{x}.py"): (out or own) / x for x in names}
    exporting = not generator.is_python(language)
    if exporting:
        jobs = {"feynman" if rules is None else rules: out}
    elif rules is not None:
        jobs = {rules: out or (own / rules if is_built_in(rules) else None)}
    stale = False
    for theory, folder in jobs.items():
        with progress() as report:
            if not check:
                result = str(generator.generate(theory, folder, language=language, progress=report))
            elif lines := generator.differences(theory, folder, language, report):
                stale, result = True, "\n".join(lines[:_SHOWN_LINES])
            else:
                result = f"The kernels of {rules or Path(theory).stem} are up to date."
        print(result)
    if stale:
        given = [*(["--rules", rules] if rules else []), *(["--out", str(out)] if out else [])]
        given += ["--language", language] * exporting
        tell(
            f"The kernels differ from their rules. Run: "
            f"{shlex.join(['feynkern', 'generate', *given])}"
        )
        raise Exit(1)


def audit(
    graph: Annotated[str | None, Argument(metavar="[GRAPH]", help="One graph, such as 2b.")] = None,
    rules: options.Rules = None,
    diff: Annotated[
        str | None,
        Option(
            "--diff",
            metavar="RULES",
            help="Show only what differs from this theory. Without --rules, how it "
            "differs from feynman.",
        ),
    ] = None,
    format: Annotated[
        str, Option("--format", metavar="NAME", help="text, latex, html or json.")
    ] = "text",
    scheme: Annotated[
        str | None,
        Option("--scheme", metavar="NAME", help="Show one scheme's graphs and equations alone."),
    ] = None,
    settings: options.Set = None,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="Write to a file.")] = None,
) -> None:
    """Print the derivation, from the rules to the equations."""
    from .. import codegen

    if rules is None and diff is not None:
        rules, diff = diff, "feynman"
    values = options.parameters({}, settings, options.number)
    with progress(quiet_at_first=True) as report:
        text = codegen.audit(
            rules or "feynman",
            graph,
            format=format,
            diff=diff,
            scheme=scheme,
            set=values,
            progress=report,
        )
    if out is None:
        print(text, end="")
    else:
        tell(f"Wrote {write_file(out, text)}")
