"""The tables of a kernels file, turned into records. No other module knows their keys."""

from dataclasses import dataclass
from functools import cache, lru_cache
from types import ModuleType

from ..._stamps import KERNELS_FILE, digest
from .._numerics.features.factors import Step, Structure, VertexFactors
from .._numerics.features.peaks import Peaks, find_peaks
from .._numerics.loops import Integral, Loop
from .records import Condition, Field, Graph, Model, Parameter, Propagator, SpinorNames, Truncation


@dataclass(frozen=True)
class Source:
    """A file that kernels were made from. Its path is in the package, or from their folder."""

    sha256: str
    package: str | None = None
    relative: str | None = None
    absolute: str | None = None


@dataclass(frozen=True)
class Origin:
    """What tells whether kernels are stale. The rules file is the first source."""

    revision: int
    sources: tuple[Source, ...]
    generator: str | None


@lru_cache(maxsize=16)
def _run(source: str) -> ModuleType:
    module = ModuleType("feynkern_kernels")
    exec(compile(source, KERNELS_FILE, "exec"), vars(module))
    return module


def parse_format(source: str) -> int:
    return int(_run(source).FORMAT)


def parse_origin(source: str) -> Origin:
    file = _run(source)
    sources = tuple(Source(**x) for x in file.ORIGIN["sources"])
    return Origin(file.REVISION, sources, file.ORIGIN.get("generator"))


@lru_cache(maxsize=16)
def parse_model(source: str) -> Model:
    file = _run(source)
    return Model(
        source=source,
        parse=parse_model,
        name=file.NAME,
        sha256=digest("\n".join(x for x in source.split("\n")[:-2] if not x.startswith("ORIGIN"))),
        parameters={name: Parameter(**x) for name, x in file.PARAMETERS.items()},
        form_factors=file.FORM_FACTORS,
        smallest_momentum=file.SMALLEST_MOMENTUM,
        vertex_factors=_vertex_factors(file),
        fields=_fields(file),
        propagators=_propagators(file),
        vertices=file.VERTICES,
        graphs=_graphs(file),
        scheme=getattr(file, "SCHEME", "variance"),
        cutoff=getattr(file, "CUTOFF", 1.0),
        one_point=getattr(file, "ONE_POINT", ()),
        notes=getattr(file, "NOTES", ()),
        truncation=_truncation(file),
    )


def _vertex_factors(file: ModuleType) -> tuple[VertexFactors, ...]:
    @cache
    def peaks(name: str) -> Peaks | None:
        table = getattr(file, name)
        return find_peaks(table, table.rows)

    def step(operation: str, *rest: str | float) -> Step:
        if operation == "table":
            return Step("call", (int(rest[1]),), peaks=peaks(str(rest[0])))
        return Step.read(operation, *rest)

    return tuple(
        VertexFactors(
            x["subject"],
            x["given"],
            x["graphs"],
            tuple(step(*written) for written in x["steps"]),
            tuple(Structure(*structure) for structure in x["structures"]),
        )
        for x in getattr(file, "VERTEX_FACTORS", ())
    )


def _fields(file: ModuleType) -> dict[str, Field]:
    fields = {}
    for name, x in file.FIELDS.items():
        kind = "ghost" if x["ghost"] else "vector" if "transverse" in x["parts"] else "scalar"
        shared = x["style"], x["sign"], x["parts"], x["projections"]
        fields[name] = Field(x.get("kind", kind), *shared, x.get("colours", ""))
    return fields


def _propagators(file: ModuleType) -> dict[str, Propagator]:
    return {
        name: Propagator(
            name,
            x["field"],
            x["part"],
            x["dressing"],
            x["weight"],
            x["inverse"],
            x.get("numerator", ()),
            x.get("mass", ()),
            SpinorNames(**x["names"]) if "names" in x else None,
            x.get("given", {}),
        )
        for name, x in file.PROPAGATORS.items()
    }


def _truncation(file: ModuleType) -> Truncation:
    if not hasattr(file, "TRUNCATION"):
        return Truncation()
    conditions = tuple(Condition(**x) for x in file.TRUNCATION["conditions"])
    return Truncation(**file.TRUNCATION | {"conditions": conditions})


def _graphs(file: ModuleType) -> dict[str, Graph]:
    @cache
    def loop(written: tuple) -> Loop:
        kernel, at_k, at_q = written
        *inner, last = (loop(x) if isinstance(x, tuple) else x for x in (*at_k, at_q))
        return Loop(kernel, tuple(inner), last)

    return {
        label: Graph(
            x["field"],
            x["shape"],
            x["order"],
            tuple(x["lines"]),
            {
                name: tuple(Integral(w, coupling, loop(y)) for w, coupling, y in terms)
                for name, terms in x["integrals"].items()
            },
        )
        for label, x in file.GRAPHS.items()
    }
