"""The paper's first two figures, drawn from the vertices and graphs that the kernels list."""

from collections.abc import Sequence
from itertools import product

from ..._files import PathLike
from ..._sketch import Sketch, graph_sketch, line, vertex_sketch
from ...runtime._model import Model
from .._figure import picture

Row = tuple[str, Sequence[tuple[Sketch, str]]]  # a heading, and drawings with their captions

_ROW_GAP = 0.75
_INCHES = 0.42  # for each unit of a sketch


def vertex_rows(model: Model) -> list[Row]:
    style = {name: field.style for name, field in model.fields.items()}
    functions = [(name, style[x.field]) for name, x in model.propagators.items()]
    two_point = [
        (vertex_sketch([x, x]), f"${name}_0^{{-1}} - {name}^{{-1}}$") for name, x in functions
    ]
    local = [
        (vertex_sketch([style[leg] for leg in legs], numbered=False), name.replace("_", "-"))
        for name, legs in model.vertices.items()
    ]
    lines = [(line(-1.3, 1.3, x, int(x == "arrow")), f"${name}$") for name, x in functions]
    return [
        ("two-point vertices", two_point),
        ("local vertices", local),
        ("trial propagators", lines),
    ]


def graph_rows(model: Model) -> list[Row]:
    """Each field's graphs by order. A reducible one is two first-order graphs in a row."""
    rows: list[Row] = []
    for name, field in reversed(model.fields.items()):
        drawn = [
            (
                x.order,
                graph_sketch(x.shape, field.style, [model.fields[y].style for y in x.lines], False),
                label,
            )
            for label, x in model.graphs.items()
            if x.field == name
        ]
        first, proper = ([(x, label) for n, x, label in drawn if n == order] for order in (1, 2))
        reducible = [
            (a + b.moved(2.6), f"{x} · {y}") for (a, x), (b, y) in product(first, repeat=2)
        ]
        if field.kind == "ghost":
            captions = [r"$\Sigma_1$"] * len(first) + [r"$\Sigma_1 G\,\Sigma_1$"] * len(reducible)
            captions += [r"$\Sigma_2^\star$"] * len(proper)
            sketches = [x for x, _ in (*first, *reducible, *proper)]
            rows.append(("ghost self-energy", list(zip(sketches, captions, strict=True))))
        else:
            rows.append((r"gluon polarization $\Pi_1$", first))
            rows += [
                (r"$\Pi_2$, reducible" * (i == 0), reducible[i : i + 2])
                for i in range(0, len(reducible), 2)
            ]
            rows.append((r"$\Pi_2^\star$, irreducible", proper))
    return rows


def save_diagrams(rows: Sequence[Row], *paths: PathLike) -> None:
    placed, texts, y, width = Sketch(), [], 0.0, 0.0
    for heading, items in rows:
        boxes = [sketch.corners() for sketch, _ in items]
        if heading:
            texts.append((complex(0, y), heading, "left"))
        y -= max(high.imag for _, high in boxes) + 0.35 * bool(heading)
        bottom, x = y + min(low.imag for low, _ in boxes), 0.4
        for (sketch, caption), (low, high) in zip(items, boxes, strict=True):
            placed += sketch.moved(complex(x - low.real, y))
            texts.append((complex(x + (high - low).real / 2, bottom - 0.2), caption, "center"))
            x += (high - low).real + 0.35
        y, width = bottom - 0.2 - _ROW_GAP, max(width, x)
    with picture(paths, _INCHES * width, _INCHES * (0.4 - y)) as figure:
        axes = figure.subplots()
        axes.set(xlim=(0, width), ylim=(y + 0.3, 0.4), aspect="equal")
        axes.axis("off")
        for points, dashed in placed.strokes:
            real, imaginary = [z.real for z in points], [z.imag for z in points]
            axes.plot(
                real, imaginary, color="black", linewidth=0.9, linestyle="--" if dashed else "-"
            )
        for points in placed.arrows:
            axes.fill([z.real for z in points], [z.imag for z in points], color="black")
        for marks, marker, face, size in (
            (placed.dots, "o", "black", 5),
            (placed.crosses, "o", "white", 11),
            (placed.crosses, "x", "black", 7.5),
        ):
            real, imaginary = [z.real for z in marks], [z.imag for z in marks]
            axes.plot(real, imaginary, marker, color="black", markerfacecolor=face, markersize=size)
        for z, text, align in texts:
            axes.text(
                z.real, z.imag, text, ha=align, va="center", fontsize=12 if align == "left" else 11
            )
