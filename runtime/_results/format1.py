"""Solutions of format 1, whose layout lists the graphs in D = Δ − Δ² Π in place of formulas."""

from .encoding import Json, decode_tables
from .formulas import P2, ZERO, Formula, curve, polynomial
from .records import About, Content, Function, Layout


def migrate(file: Json) -> Content:
    fields, graphs, propagators = (
        dict(file["layout"][key]) for key in ("fields", "graphs", "propagators")
    )
    kinds = {
        name: "ghost" if x["ghost"] else "vector" if len(x["projections"]) > 1 else "scalar"
        for name, x in fields.items()
    }
    soft = {x["field"] for x in propagators.values() if x["massless"]}

    def share(field: str, name: str, labels: list[str]) -> Formula:
        weights = fields[field]["projections"][name].items()
        terms = {(label, basis): weight for label in labels for basis, weight in weights}
        return curve(terms, soft=field in soft)

    functions = {}
    for order, mark, key in ((1, "", "equation"), (2, "2", "second_order")):
        for name, x in propagators.items():
            if x[key]:
                kind, (plain, dressing) = kinds[x["field"]], _propagator(x, x[key])
                ghost = kind == "ghost"
                functions[name + mark] = Function(plain, "propagator", kind, name, order, not ghost)
                if x["dressing"]:
                    listed = ghost or order == 1
                    dressed = Function(dressing, "dressing", kind, name, order, listed)
                    functions[x["dressing"] + mark] = dressed
    for field, x in fields.items():
        labels = [label for label, y in graphs.items() if (y["field"], y["order"]) == (field, 2)]
        for name in x["projections"]:
            functions[name] = Function(
                share(field, name, labels), "self-energy", kinds[field], field
            )
    shares = {
        label: {x: share(y["field"], x, [label]) for x in fields[y["field"]]["projections"]}
        for label, y in graphs.items()
    }
    first = next(iter(propagators.values()))
    tadpoles = {(x, y): w for x, y, w in first["equation"]["resummed"] if graphs[x]["order"] == 1}
    M2 = -curve(tadpoles, soft=first["field"] in soft)
    return Content(Layout(functions, shares, M2), decode_tables(file, {}), About())


def _propagator(record: Json, equation: Json) -> tuple[Formula, Formula]:
    """The propagator and its dressing function. A massless one's equation is divided by p²."""
    weight, shift = record["weight"], int(record["massless"])
    if weight == 0:
        return ZERO, ZERO
    free = polynomial([Formula(x) for x in record["free_inverse"][shift:]])
    resummed, expanded = (
        curve({(label, name): w for label, name, w in equation[key]}, 2 * shift)
        for key in ("resummed", "expanded")
    )
    delta = weight / (free - weight * resummed)
    value = delta * (1 - delta * expanded)
    return (value / P2, value) if shift else (value, value * P2)
