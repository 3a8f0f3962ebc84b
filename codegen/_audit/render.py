"""A document as terminal text, LaTeX or HTML. Each format escapes all text that it is given."""

import html
import re
import textwrap
from collections.abc import Callable, Iterable

from ..._sketch import Sketch
from .._templates import render
from .document import Block, Code, Document, Equation, Heading, Name, Paragraph, Prose, Spans, Table
from .formulas import Math, word

_WIDTH = 100
_ROWS = 20  # in one LaTeX table, which cannot span pages


def _wrapped(lines: Iterable[str], width: int) -> str:
    return "\n".join(y for x in lines for y in textwrap.wrap(x, width, subsequent_indent="    "))


def _plain(content: Spans) -> str:
    text = "".join(x if isinstance(x, str) else x.text for x in content)
    return "".join(x if x.isprintable() else "?" for x in text)


def _text_block(block: Block) -> str:
    match block:
        case Heading(content):
            return f"\n\n{_plain(content)}\n{'-' * len(_plain(content))}"
        case Paragraph(lead, content):
            return "\n" + textwrap.fill(f"{lead}. " * bool(lead) + _plain(content), _WIDTH)
        case Equation(formula):
            return textwrap.fill(
                formula.text,
                _WIDTH,
                initial_indent=" " * 4,
                subsequent_indent=" " * 10,
                break_on_hyphens=False,
            )
        case Table(header, rows):
            cells = [[_plain(cell) for cell in row] for row in (header, *rows)]
            widths = [max(map(len, column)) + 3 for column in zip(*cells, strict=True)]
            return "\n".join(
                ("    " + "".join(map(str.ljust, row, widths))).rstrip() for row in cells
            )
        case Code(lines):
            return "\n".join("    " + line for line in lines)
    return ""


def as_text(document: Document) -> str:
    title = _plain(document.title)
    blocks = filter(None, map(_text_block, document.blocks))
    return "\n".join([title, "=" * len(title), *blocks]) + "\n"


def _tex_escape(text: str) -> str:
    def letter(x: str) -> str:
        if not (x.isascii() and x.isprintable()):
            return f"${word(x).tex}$" if not x.isascii() else "?"
        return rf"\symbol{{{ord(x)}}}" if x in '\\{}$&#^_%~<>|"[]' else x

    return "".join(map(letter, text))


def _tex_math(formula: Math) -> str:
    return r"\allowbreak ".join(formula.pieces)


def _tex_spans(content: Spans) -> str:
    def span(x: str | Math | Name) -> str:
        if isinstance(x, Math):
            return f"${_tex_math(x)}$"
        if isinstance(x, Prose):
            return _tex_escape(x.text).replace(r"\symbol{95}", r"\_")
        return rf"\texttt{{{_tex_escape(x.text)}}}" if isinstance(x, Name) else x

    return "".join(map(span, content))


def _tikz(sketch: Sketch) -> str:
    def at(z: complex) -> str:
        return f"({z.real:.3f},{z.imag:.3f})"

    lines = [
        rf"\draw[{'dashed' if dashed else 'solid'}] plot coordinates "
        rf"{{{' '.join(map(at, points))}}};"
        for points, dashed in sketch.strokes
    ]
    lines += [rf"\fill {at(z)} circle (0.08);" for z in sketch.dots]
    lines += [
        rf"\draw[fill=white] {at(z)} circle (0.18) +(45:0.18) -- +(225:0.18) +(135:0.18) "
        rf"-- +(315:0.18);"
        for z in sketch.crosses
    ]
    lines += [rf"\fill {' -- '.join(map(at, points))} -- cycle;" for points in sketch.arrows]
    lines += [rf"\draw[fill=black!25] {at(z)} circle (0.22);" for z in sketch.blobs]
    lines += [rf"\node at {at(z)} {{\small ${text}$}};" for z, text in sketch.labels]
    return "\\begin{sketch}\n" + _wrapped(lines, _WIDTH) + "\n\\end{sketch}"


def _tex_block(block: Block) -> str:
    match block:
        case Heading(content):
            return rf"\subsection{{{_tex_spans(content)}}}"
        case Paragraph(lead, content):
            return rf"\step{{{lead}{'. ' * bool(lead)}}}{_tex_spans(content)}\par\nopagebreak"
        case Equation(formula):
            return rf"\formula{{{_tex_math(formula)}}}"
        case Table(header, rows):
            head, *body = (" & ".join(map(_tex_spans, row)) + r" \\" for row in (header, *rows))
            top = rf"\listing{{\begin{{tabular}}{{{'l' * len(header)}}} \hline"
            pages = (body[i : i + _ROWS] for i in range(0, len(body), _ROWS))
            return "\n".join(
                line for x in pages for line in (top, head, r"\hline", *x, r"\hline \end{tabular}}")
            )
        case Code(lines):
            return (
                f"{{\\footnotesize\\begin{{verbatim}}\n{_wrapped(lines, 96)}\n\\end{{verbatim}}}}"
            )
    return _tikz(block)


def as_latex(document: Document) -> str:
    body = "\n\n".join(map(_tex_block, document.blocks))
    return render("audit.tex.j2", title=_tex_spans(document.title), body=body)


def _mathml(formula: Math, style: str = "") -> str:
    """One element for each piece, so that a browser can wrap a long formula."""
    from latex2mathml.converter import convert

    marked = (x.replace(r"\fslash{", r"\text{@") for x in formula.pieces)
    text = "<wbr>".join(convert(style + ("{}" if i else "") + x) for i, x in enumerate(marked))
    text = re.sub("<mtext>@(.)</mtext>", r'<mi class="slashed">\1</mi>', text)
    return text.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")


def _html_spans(content: Spans) -> str:
    def span(x: str | Math | Name) -> str:
        if isinstance(x, Math):
            return _mathml(x)
        if isinstance(x, Prose):
            return html.escape(x.text)
        return f"<code>{html.escape(x.text)}</code>" if isinstance(x, Name) else html.escape(x)

    return "".join(map(span, content))


def _svg(sketch: Sketch) -> str:
    low, high = sketch.corners()
    size = (high - low) * 100

    def at(z: complex, form: str = "{},{}") -> str:
        return form.format(
            round((z.real - low.real) * 100, 1), round((high.imag - z.imag) * 100, 1)
        )

    centre = 'cx="{}" cy="{}"'
    parts = [
        f'<polyline class="{"dashed" * dashed}" points="{" ".join(map(at, points))}"/>'
        for points, dashed in sketch.strokes
    ]
    parts += [f'<circle class="dot" {at(z, centre)} r="8"/>' for z in sketch.dots]
    for z in sketch.crosses:
        parts.append(f'<circle class="cross" {at(z, centre)} r="18"/>')
        parts += [
            f'<polyline points="{at(z + x)} {at(z - x)}"/>'
            for x in (0.127 + 0.127j, 0.127 - 0.127j)
        ]
    parts += [f'<polygon points="{" ".join(map(at, points))}"/>' for points in sketch.arrows]
    parts += [f'<circle class="blob" {at(z, centre)} r="22"/>' for z in sketch.blobs]
    corner = 'x="{}" y="{}"'
    parts += [f"<text {at(z, corner)}>{text}</text>" for z, text in sketch.labels]
    box = f'viewBox="0 0 {size.real:.0f} {size.imag:.0f}" width="{size.real * 0.55:.0f}"'
    return f'<svg role="img" aria-label="Feynman graph" {box}>{"".join(parts)}</svg>'


def _html_block(block: Block) -> str:
    match block:
        case Heading(content, anchor):
            return f'<h2 id="{html.escape(anchor)}">{_html_spans(content)}</h2>'
        case Paragraph(lead, content):
            return f"<p>{f'<b>{lead}.</b> ' * bool(lead)}{_html_spans(content)}</p>"
        case Equation(formula):
            display = r"\displaystyle "
            return f'<div class="formula">{_mathml(formula, display)}</div>'
        case Table(header, rows):
            lines = (
                "".join(f"<{tag}>{_html_spans(cell)}</{tag}>" for cell in row)
                for tag, row in [("th", header), *(("td", row) for row in rows)]
            )
            return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
        case Code(lines):
            return "<pre>" + html.escape("\n".join(lines)) + "</pre>"
    return _svg(block)


def as_html(document: Document) -> str:
    return render(
        "audit.html.j2",
        title=_plain(document.title),
        heading=_html_spans(document.title),
        contents=[(x.anchor, _plain(x.content)) for x in document.blocks if isinstance(x, Heading)],
        body="\n".join(map(_html_block, document.blocks)),
    )


RENDERERS: dict[str, Callable[[Document], str]] = {
    "text": as_text,
    "latex": as_latex,
    "html": as_html,
}
