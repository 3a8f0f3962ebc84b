"""The momentum on a line of a graph, as a sum of the external and loop momenta."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Flow:
    """`parts` pairs the names of momenta with their whole weights."""

    parts: tuple[tuple[str, int], ...] = ()

    @staticmethod
    def named(name: str) -> Flow:
        return Flow(((name, 1),))

    def __add__(self, other: Flow) -> Flow:
        total = dict(self.parts)
        for name, weight in other.parts:
            total[name] = total.get(name, 0) + weight
        return Flow(tuple(sorted(item for item in total.items() if item[1])))

    def __neg__(self) -> Flow:
        return Flow(tuple((name, -weight) for name, weight in self.parts))

    def __str__(self) -> str:
        ordered = sorted(self.parts, key=lambda part: part[0] != "p")
        text = " ".join(f"{'-' if weight < 0 else '+'} {name}" for name, weight in ordered)
        return text[2:] if text.startswith("+") else "-" + text[2:]
