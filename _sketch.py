"""Drawings of graphs as polylines, for the audit's SVG and TikZ and for the paper's figures."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

Point = complex
Curve = Callable[[float], Point]  # from 0 to 1, at constant speed

_COIL = 0.21  # length of one turn of a curly line
_STEPS = 16  # points in each turn
_ARROW = (0.14, -0.1 + 0.09j, -0.1 - 0.09j)


@dataclass(frozen=True)
class Sketch:
    """`strokes` pairs each line's points with whether it is dashed."""

    strokes: tuple[tuple[tuple[Point, ...], bool], ...] = ()
    dots: tuple[Point, ...] = ()
    crosses: tuple[Point, ...] = ()  # two-point vertices
    labels: tuple[tuple[Point, str], ...] = ()
    arrows: tuple[tuple[Point, ...], ...] = ()  # triangles, each with its tip first
    blobs: tuple[Point, ...] = ()  # dressed vertices

    def __add__(self, other: Sketch) -> Sketch:
        return Sketch(
            self.strokes + other.strokes,
            self.dots + other.dots,
            self.crosses + other.crosses,
            self.labels + other.labels,
            self.arrows + other.arrows,
            self.blobs + other.blobs,
        )

    def moved(self, shift: Point) -> Sketch:
        return Sketch(
            tuple((tuple(z + shift for z in points), dashed) for points, dashed in self.strokes),
            tuple(z + shift for z in self.dots),
            tuple(z + shift for z in self.crosses),
            tuple((z + shift, text) for z, text in self.labels),
            tuple(tuple(z + shift for z in points) for points in self.arrows),
            tuple(z + shift for z in self.blobs),
        )

    def corners(self) -> tuple[Point, Point]:
        """The lower left and upper right of a box around it."""
        points = [z for stroke, _ in self.strokes for z in stroke] + [z for z, _ in self.labels]
        x, y = [z.real for z in points], [z.imag for z in points]
        return complex(min(x) - 0.25, min(y) - 0.25), complex(max(x) + 0.25, max(y) + 0.25)


def _arrow(curve: Curve, flow: int) -> tuple[Point, ...]:
    along = flow * (curve(0.51) - curve(0.49))
    return tuple(curve(0.5) + z * along / abs(along) for z in _ARROW)


def _stroke(curve: Curve, length: float, style: str, flow: int) -> Sketch:
    """With a `flow` of 1 an arrow points along the curve, and with −1 against it."""
    turns = max(2, round(length / _COIL))
    points = []
    for n in range(turns * _STEPS + 1):
        t, phase = n / (turns * _STEPS), 2 * math.pi * n / _STEPS
        point = curve(t)
        if style == "curly":
            tangent = curve(t + 1e-6) - point
            swell = min(1.0, 3 * turns * min(t, 1 - t))
            coil = 0.075 * math.sin(phase) - 0.095j * swell * math.cos(phase)
            point += coil * tangent / abs(tangent)
        points.append(point)
    return Sketch(
        ((tuple(points), style == "dashed"),), arrows=(_arrow(curve, flow),) if flow else ()
    )


def line(start: Point, end: Point, style: str, flow: int = 0) -> Sketch:
    return _stroke(lambda t: start + (end - start) * t, abs(end - start), style, flow)


def _arc(centre: Point, radius: float, start: float, turn: float, style: str, flow: int) -> Sketch:
    """Angles count in half turns."""

    def curve(t: float) -> Point:
        return centre + cmath.rect(radius, math.pi * (start + turn * t))

    return _stroke(curve, abs(math.pi * turn * radius), style, flow)


def vertex_sketch(
    styles: Sequence[str], numbered: bool = True, flows: Sequence[int] = (), dressed: bool = False
) -> Sketch:
    """A leg's flow is 1 if its arrow points out of the vertex, and −1 if it points in."""
    if len(styles) == 2:
        return graph_sketch("tree", styles[0], [], labelled=False)
    start = 7 / 6 if len(styles) == 3 else 3 / 4
    tips = [cmath.rect(1, math.pi * (start + 2 * i / len(styles))) for i in range(len(styles))]
    labels = tuple((1.25 * tip, str(i + 1)) for i, tip in enumerate(tips) if numbered)
    legs = (line(0, *x) for x in zip(tips, styles, flows or [0] * len(styles), strict=True))
    return sum(legs, Sketch(dots=(0,), labels=labels, blobs=(0,) * dressed))


def graph_sketch(
    shape: str,
    outside: str,
    lines: Sequence[str],
    labelled: bool = True,
    flows: Sequence[int] = (),
    momenta: Sequence[str] = (),
    dressed: bool = False,
) -> Sketch:
    """A two-point graph. `outside` and `lines` are styles: curly, dashed, or else plain.

    `flows` has the arrow of the external line and then of each other: 1 from the first vertex to
    the second, −1 the other way, 0 for none. `momenta` labels the lines, and with `dressed` the
    first vertex is a blob.
    """
    through, *flow = flows or [0] * (len(lines) + 1)
    if shape in ("bubble", "sunset"):
        names = momenta or ("kq" if shape == "bubble" else "klr")
        parts = [line(-1.7, -0.75, outside, through), line(0.75, 1.7, outside, through)]
        parts.append(Sketch(dots=(-0.75, 0.75), blobs=(-0.75,) * dressed))
        parts.append(_arc(0, 0.75, 1, -1, lines[0], flow[0]))
        parts.append(_arc(0, 0.75, 0, -1, lines[-1], -flow[-1]))
        labels = [(-1.45 + 0.35j, "p"), (1.1j, names[0]), (-1.1j, names[-1])]
        if shape == "sunset":
            parts.append(line(-0.75, 0.75, lines[1], flow[1]))
            labels.append((0.33j, names[1]))
    else:
        names = momenta or "kkl"
        parts = [line(-1.3, 0, outside, through), line(0, 1.3, outside, through)]
        labels = [(-1.05 + 0.35j, "p")]
        parts.append(Sketch(dots=(0,)) if lines else Sketch(crosses=(0,)))
        if lines:  # a drop that leaves the vertex, so that it keeps clear of the external line
            left = min(1, len(lines) - 1)
            parts.append(_drop(0, 1.25j, 1, lines[0], -flow[0] if left else flow[0]))
            parts.append(_drop(0, 1.25j, -1, lines[left], flow[left]))
            labels.append((0.9 + 0.85j, names[0]))
        if shape == "insertion":
            parts.append(Sketch(crosses=(1.25j,)))
        if shape == "double tadpole":
            parts += [_drop(1.25j, 1j, side, lines[2], flow[2]) for side in (1, -1)]
            parts.append(Sketch(dots=(1.25j,)))
            labels.append((0.78 + 1.95j, names[2]))
    return sum(parts, Sketch(labels=tuple(labels) if labelled else ()))


def _drop(tip: Point, axis: Point, side: int, style: str, flow: int) -> Sketch:
    """Half of a loop that is pointed at `tip`: a straight piece, then an arc."""
    radius = 0.4 * abs(axis)
    centre = tip + 0.6 * axis
    opening = math.asin(2 / 3)
    straight = radius / math.tan(opening)
    length = straight + radius * (math.pi / 2 + opening)

    def curve(t: float) -> Point:
        s = length * (t if side < 0 else 1 - t)
        if s < straight:
            point = tip + cmath.rect(s, math.pi / 2 - opening)
        else:
            point = centre + cmath.rect(radius, (s - straight) / radius - opening)
        return complex(side * point.real, point.imag)

    return _stroke(curve, length, style, flow)
