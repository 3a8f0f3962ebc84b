"""A solution as a small table in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape

from .._numerics.grid import Array


def html_table(caption: Sequence[str], columns: Mapping[str, Array]) -> str:
    """The lines of the caption and the columns' names are plain text."""
    head = "".join(f"<th>{escape(name)}</th>" for name in columns)
    rows = (
        "<tr>" + "".join(f"<td>{x:.6g}</td>" for x in row) + "</tr>"
        for row in zip(*columns.values(), strict=True)
    )
    return (
        f"<div><p>{'<br/>'.join(map(escape, caption))}</p>\n<table>\n"
        f"<thead><tr>{head}</tr></thead>\n<tbody>\n" + "\n".join(rows) + "\n</tbody></table></div>"
    )
