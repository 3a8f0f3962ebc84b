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


@dataclass(frozen=True)
class Sketch:
    """`strokes` pairs each line's points with whether it is dashed."""

    strokes: tuple[tuple[tuple[Point, ...], bool], ...] = ()
    dots: tuple[Point, ...] = ()
    crosses: tuple[Point, ...] = ()  # two-point vertices
    labels: tuple[tuple[Point, str], ...] = ()

    def __add__(self, other: Sketch) -> Sketch:
        return Sketch(
            self.strokes + other.strokes,
            self.dots + other.dots,
            self.crosses + other.crosses,
            self.labels + other.labels,
        )

    def moved(self, shift: Point) -> Sketch:
        return Sketch(
            tuple((tuple(z + shift for z in points), dashed) for points, dashed in self.strokes),
            tuple(z + shift for z in self.dots),
            tuple(z + shift for z in self.crosses),
            tuple((z + shift, text) for z, text in self.labels),
        )

    def corners(self) -> tuple[Point, Point]:
        """The lower left and upper right of a box around it."""
        points = [z for stroke, _ in self.strokes for z in stroke] + [z for z, _ in self.labels]
        x, y = [z.real for z in points], [z.imag for z in points]
        return complex(min(x) - 0.25, min(y) - 0.25), complex(max(x) + 0.25, max(y) + 0.25)


def _stroke(curve: Curve, length: float, style: str) -> Sketch:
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
    return Sketch(((tuple(points), style == "dashed"),))


def line(start: Point, end: Point, style: str) -> Sketch:
    return _stroke(lambda t: start + (end - start) * t, abs(end - start), style)


def _arc(centre: Point, radius: float, start: float, turn: float, style: str) -> Sketch:
    """Angles count in half turns."""

    def curve(t: float) -> Point:
        return centre + cmath.rect(radius, math.pi * (start + turn * t))

    return _stroke(curve, abs(math.pi * turn * radius), style)


def vertex_sketch(styles: Sequence[str], numbered: bool = True) -> Sketch:
    if len(styles) == 2:
        return graph_sketch("tree", styles[0], [], labelled=False)
    start = 7 / 6 if len(styles) == 3 else 3 / 4
    tips = [cmath.rect(1, math.pi * (start + 2 * i / len(styles))) for i in range(len(styles))]
    labels = tuple((1.25 * tip, str(i + 1)) for i, tip in enumerate(tips) if numbered)
    legs = (line(0, tip, style) for tip, style in zip(tips, styles, strict=True))
    return sum(legs, Sketch(dots=(0,), labels=labels))


def graph_sketch(shape: str, outside: str, lines: Sequence[str], labelled: bool = True) -> Sketch:
    """A two-point graph. `outside` and `lines` are styles: curly, dashed or plain."""
    if shape in ("bubble", "sunset"):
        parts = [line(-1.7, -0.75, outside), line(0.75, 1.7, outside), Sketch(dots=(-0.75, 0.75))]
        parts += [_arc(0, 0.75, 1, -1, lines[0]), _arc(0, 0.75, 0, -1, lines[-1])]
        labels = [(-1.45 + 0.35j, "p"), (1.1j, "k"), (-1.1j, "q" if shape == "bubble" else "r")]
        if shape == "sunset":
            parts.append(line(-0.75, 0.75, lines[1]))
            labels.append((0.33j, "l"))
    else:
        parts = [line(-1.3, 0, outside), line(0, 1.3, outside)]
        labels = [(-1.05 + 0.35j, "p")]
        parts.append(Sketch(dots=(0,)) if lines else Sketch(crosses=(0,)))
        if lines:  # a drop that leaves the vertex, so that it keeps clear of the external line
            right = lines[0]
            left = lines[min(1, len(lines) - 1)]
            parts += [_drop(0, 1.25j, 1, right), _drop(0, 1.25j, -1, left)]
            labels.append((0.9 + 0.85j, "k"))
        if shape == "insertion":
            parts.append(Sketch(crosses=(1.25j,)))
        if shape == "double tadpole":
            parts += [_drop(1.25j, 1j, side, lines[2]) for side in (1, -1)]
            parts.append(Sketch(dots=(1.25j,)))
            labels.append((0.78 + 1.95j, "l"))
    return sum(parts, Sketch(labels=tuple(labels) if labelled else ()))


def _drop(tip: Point, axis: Point, side: int, style: str) -> Sketch:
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

    return _stroke(curve, length, style)
