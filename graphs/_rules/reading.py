"""The driver of this stage: from a rules file to its `Theory`."""

from dataclasses import replace
from pathlib import Path

from sympy import Expr, I, Symbol, sympify

from ..._errors import RulesError
from ..._files import PathLike, read_text
from ..._stamps import digest
from .._algebra.calls import Call, call_type
from .._algebra.symbols import N, d, p2
from .conditions import check_condition, warn_of_lost_conditions
from .declared import declared, refuse_unspent, review
from .interactions import Interactions
from .lagrangians.merging import all_propagators, all_vertices, declared_lagrangian, record_of
from .lagrangians.reality import check_reality
from .naming import function_names, suffixes
from .notation.fields import FactorZ, Field
from .notation.form_factors import check_functions
from .notation.free import free_form
from .notation.functions import Condition, Solved, Table
from .notation.matrices import p
from .notation.records import Defaults, Dressed, Parameter, Propagator
from .notation.tensors import Dot, Index, Tensor, Vector
from .parameters import Parameters
from .running.hints import refuse_dimension
from .running.loading import RulesFile, located_at, running
from .theory import Interaction, Theory

COLORS = Parameter("N", 3, at_least=2, integer=True)


def load_theory(rules: PathLike) -> Theory:
    """Run and check a rules file."""
    with running(rules) as file:
        review(file)
        return _Reader(file).theory()


class _Reader:
    """Collects the parameters, factors Z and calls of each expression as it meets them."""

    def __init__(self, file: RulesFile) -> None:
        self.file, self.parameters = file, Parameters(file)
        self.factors: dict[str, Field] = {}
        self.tables: dict[Table, str] = {}
        self.calls: dict[type[Call], Solved] = {}
        self.lagrangian = declared_lagrangian(file)
        self.propagators = self._propagators()
        self.fields = list(dict.fromkeys(x.field for x in self.propagators))
        if any(field.has_colour for field in self.fields):
            self.parameters.found["N"] = COLORS

    def theory(self) -> Theory:
        file, lagrangian = self.file, self.lagrangian
        if lagrangian:
            check_reality(lagrangian, self._in_a_vertex, self._known)
        summing = Interactions(file, self.fields, self._in_a_vertex, self._known)
        interactions = summing.collect(all_vertices(file, lagrangian), declared(file, Dressed))
        conditions = self._conditions()
        refuse_unspent(file)
        if not interactions and lagrangian:
            raise RulesError(f"{file.place(lagrangian)}: the Lagrangian has no interaction.")
        if not interactions:
            raise RulesError(f"{file.path} declares no vertex. Mark a function with @vertex(...).")
        if clash := sorted(set(self.factors) & set(self.parameters.found)):
            raise RulesError(
                f"{file.path}: {clash[0]} names a parameter and a field's Z. Rename it."
            )
        ends = suffixes(self.propagators, self.parameters.found)
        names = {x.name: function_names(x, ends[x.field]) for x in self.propagators}
        public = {x: call_type(names[y.propagator][y.role], y) for x, y in self.calls.items()}
        needs = _why_dse(interactions, conditions, bool(self.calls))
        defaults = self._defaults(needs)
        ordered = sorted(self.parameters.found.values(), key=lambda x: (x.name != "g", x != COLORS))
        record = record_of(file, lagrangian, self.propagators, interactions) if lagrangian else None
        return Theory(
            path=file.path,
            sources=file.sources,
            parameters=tuple(ordered),
            propagators=self.propagators,
            interactions=tuple(_renamed(x, public) for x in interactions),
            names=names,
            suffixes=ends,
            conditions=conditions,
            factors=self.factors,
            tables={name: table for table, name in self.tables.items()},
            needs_dse=needs,
            scheme=defaults.scheme or ("dse" if needs else "variance"),
            cutoff=float(defaults.cutoff),
            lagrangian=record,
        )

    def _known(self) -> list[Parameter]:
        return [*self.parameters.found.values(), *(Parameter(x, 1.0) for x in self.factors)]

    def _with_tables(self, value: object) -> object:
        """With a short name for each table that it calls. Their files join the sources."""
        if not isinstance(value, Expr):
            return value
        expression: Expr = value
        for kind in sorted({type(x) for x in value.atoms(Call)}, key=lambda x: x.__name__):
            if isinstance(table := kind.source, Table):
                name = self.tables.setdefault(table, f"table_{len(self.tables) + 1}")
                self.file.sources[Path(table.path)] = digest(read_text(table.path, "latin-1"))
                expression = expression.replace(kind, call_type(name, table))
        return expression

    def _in_a_vertex(self, value: object) -> Expr:
        if isinstance(value, Expr) and value.has(Index):
            raise RulesError(
                "indices(...) are for a Lagrangian. A vertex sums over a color_index, "
                "lorentz_index, fundamental_index or component_index"
            )
        value, own = self._with_tables(value), {x.Z.name: x for x in self.fields}
        factors = sorted(x.name for x in value.atoms(FactorZ)) if isinstance(value, Expr) else []
        for name in factors:
            if name not in own:
                raise RulesError(f"{name} belongs to a field that has no Propagator")
            self.factors[name] = own[name]
        colored = [N] if "N" in self.parameters.found else []
        expression = self.parameters.adopt(value, [d, *colored, *map(Symbol, factors)])
        if expression.has(Vector("p")):
            raise RulesError("p belongs in a propagator. A leg's momentum is leg.p")
        solved = {x.name: x.roles.values() for x in self.propagators if not x.given}
        for kind in (type(x) for x in expression.atoms(Call)):
            if isinstance(source := kind.source, Solved):
                if source.role not in solved.get(source.propagator, ()):
                    raise RulesError(f"the theory does not solve for {kind.__name__}")
                self.calls[kind] = source
        return expression

    def _propagators(self) -> tuple[Propagator, ...]:
        file = self.file
        found = all_propagators(file, self.lagrangian)
        fields = list(dict.fromkeys(x.field for x in found))
        if all(field.kind.anticommutes for field in fields):
            raise RulesError(
                f"{file.path}: no boson has a propagator. "
                'Assign one: D = Propagator("D", field, free=1 / p2).'
            )
        if all(x.given for x in found):
            raise RulesError(
                f"{file.path}: all propagators are given, so there is nothing to solve."
            )
        for i, field in enumerate(fields):
            own = [x for x in found if x.field == field]
            parts = sorted(x.part for x in own)
            with located_at(file, self._origin(own[-1])):
                if any(x.name == field.name for x in fields[:i]):
                    raise RulesError("two different fields have the same name")
                if any(x.name == y.name for x in own for y in found if y is not x):
                    raise RulesError("two propagators have the same name")
                if parts not in map(sorted, field.kind.bases):
                    split = ", or a transverse one with or without a longitudinal one"
                    raise RulesError(
                        f"the field {field.name} needs one whole propagator"
                        f"{split * (len(field.kind.bases) > 1)}, but has: {', '.join(parts)}"
                    )
        found.sort(
            key=lambda x: (x.field.kind.rank, fields.index(x.field), x.part == "longitudinal")
        )
        return tuple(map(self._propagator, found))

    def _origin(self, propagator: Propagator) -> object:
        """The declaration whose line an error names. A derived one has none of its own."""
        derived = self.lagrangian and id(propagator) not in self.file.ledger.made
        return self.lagrangian if derived else propagator

    def _propagator(self, written: Propagator) -> Propagator:
        with located_at(self.file, self._origin(written)):
            refuse_dimension(written.free)
            value = self._with_tables(written.free)
            if isinstance(value, Expr):
                solved = (x for x in value.atoms(Call) if isinstance(x.source, Solved))
                if value.has(FactorZ) or any(True for _ in solved):
                    raise RulesError(
                        "a free or given propagator cannot hold a Z or a solved function. Put it "
                        "in the vertex"
                    )
                value = value.xreplace({p**2: p2})
            propagator = replace(written, free=self.parameters.adopt(value, [p2, N]))
            if not propagator.given:
                # This refuses what has no such form.
                free_form(propagator.name, propagator.free, propagator.field.kind.spinor)
                return propagator
            check_functions(propagator.free)
            if any(x.has(Tensor, Dot, I) for x in propagator.given_functions().values()):
                raise RulesError(
                    f"the given {written.name} must be a real function of p2, or for a fermion "
                    "1 / (I * slash(p) * A + B) with such functions A and B"
                )
        return propagator

    def _conditions(self) -> tuple[Condition, ...]:
        warn_of_lost_conditions(self.file)
        found: list[Condition] = []
        for written in declared(self.file, Condition):
            with located_at(self.file, written):
                at, value = (self._constant(x) for x in (written.momentum, written.value))
                condition = replace(written, momentum=at, value=value)
                check_condition(condition, found, self.propagators)
            found.append(condition)
        return tuple(found)

    def _constant(self, value: object) -> Expr:
        if sympify(value).has(p2, Call, FactorZ, Tensor, Dot, I):
            raise RulesError(
                "a condition's momentum and value hold real numbers and parameters alone"
            )
        constant = self.parameters.adopt(value, [N] if "N" in self.parameters.found else [])
        check_functions(constant)
        return constant

    def _defaults(self, needs_dse: str) -> Defaults:
        found = declared(self.file, Defaults)
        for x in found:
            with located_at(self.file, x):
                if x != found[0]:
                    raise RulesError("the file has other Defaults too. Keep one")
                if needs_dse and x.scheme not in (None, "dse"):
                    raise RulesError(f"the theory {needs_dse}, so its scheme must be dse")
        return found[0] if found else Defaults()


def _why_dse(
    interactions: list[Interaction], conditions: tuple[Condition, ...], calls: bool
) -> str:
    reasons = {
        "has a dressed vertex": any(x.dressed for x in interactions),
        "has renormalization conditions": conditions,
        "has a vertex that calls a solved function": calls,
    }
    return next((reason for reason, holds in reasons.items() if holds), "")


def _renamed(interaction: Interaction, public: dict[type[Call], type[Call]]) -> Interaction:
    """With each solved function under its public name."""

    def renamed(expression: Expr) -> Expr:
        return expression.replace(lambda x: type(x) in public, lambda x: public[type(x)](*x.args))

    if not public:
        return interaction
    return replace(
        interaction,
        expression=renamed(interaction.expression),
        terms=tuple(replace(x, factor=renamed(x.factor)) for x in interaction.terms),
        dressed=interaction.dressed and _renamed(interaction.dressed, public),
    )
