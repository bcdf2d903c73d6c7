"""Tables as text, HTML and CSV."""

import csv
import html
import io
import unicodedata
from collections.abc import Callable
from itertools import zip_longest

from cointrank._display.layout import Block, Page
from cointrank._display.table import Cell, Grid, with_errors

WIDTH = 80


def _length(text: str) -> int:
    """Count a terminal's columns, of which East Asian characters take two."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def _padding(cells: list[Cell]) -> Callable[[Cell], str]:
    """Return a function that gives each number of a column as much after its units."""
    after = max((len(c.tail() + c.marks) for c in cells), default=0)
    return lambda c: c.text + c.marks + " " * (after - len(c.tail() + c.marks)) * c.numeric


def _numbers(cells: list[Cell]) -> int:
    return max(map(len, map(_padding(cells), cells)), default=0)


_PAGE = Page(WIDTH, 2, _length, _numbers)


def _lines(texts: list[str], widths: list[int], right: list[bool], up: bool = False) -> list[str]:
    """Set texts side by side, each wrapped to its width; `up` aligns their last lines."""
    step = -1 if up else 1
    pieces = [_PAGE.wrap(text, width)[::step] for text, width in zip(texts, widths, strict=True)]
    out = []
    for line in zip_longest(*pieces, fillvalue=""):
        pads = [" " * (width - _length(text)) for text, width in zip(line, widths, strict=True)]
        cells = zip(line, pads, right, strict=True)
        out.append("  ".join(pad + x if flush else x + pad for x, pad, flush in cells).rstrip())
    return out[::step]


def _text_block(block: Block) -> list[str]:
    grid, widths, out = block.grid, [int(width) for width in block.widths], []
    right = [grid.is_numeric(i) for i in range(len(widths))]
    if grid.key():
        out += _PAGE.wrap(grid.key(), WIDTH)
    if any(grid.spans):
        spans = [span for span, _ in grid.groups()]
        rooms = [int(_PAGE.span_width(list(widths), columns)) for _, columns in grid.groups()]
        out += _lines(spans, rooms, [False] * len(spans), up=True)
        rules = ["-" * room * bool(span) for span, room in zip(spans, rooms, strict=True)]
        out += _lines(rules, rooms, [False] * len(spans))
    if any(grid.headings):
        out += _lines(grid.headings, widths, right, up=True)
    pads = [_padding(grid.column(i)) for i in range(len(widths))]
    for row in grid.rows:
        lines = with_errors(row)
        for line in lines:
            texts = [pad(c) if r else c.text for c, pad, r in zip(line, pads, right, strict=True)]
            out += _lines(texts, widths, right, up=len(lines) > 1)
    return out


def as_text(title: str, verdict: str, grids: list[Grid], notes: list[str]) -> str:
    """Return plain text of at most 80 columns."""
    out = [*_PAGE.wrap(title, WIDTH), "=" * WIDTH, *_PAGE.wrap(verdict, WIDTH) * bool(verdict)]
    for grid in grids:
        for i, block in enumerate(_PAGE.fit(grid)):
            out += ["", *_PAGE.wrap(grid.title + " (continued)" * bool(i), WIDTH), "-" * WIDTH]
            out += _text_block(block)
    out.append("=" * WIDTH)
    for note in notes:
        out += [("  " if i else "- ") + x for i, x in enumerate(_PAGE.wrap(note, WIDTH - 2))]
    return "\n".join(out)


def _escape(text: str) -> str:
    # MathJax would take two dollar signs in one element for a formula.
    return html.escape(text).replace("$", "<span>$</span>")


def _html_cell(tag: str, content: str, side: str, style: str = "", more: str = "") -> str:
    style = f"text-align:{side};padding:2px 10px;vertical-align:baseline{style}"
    return f'<{tag}{more} style="{style}">{content}</{tag}>'


def _digits_wide(tail: str) -> float:
    return sum(1 if char.isalnum() else 0.6 for char in tail)


def _html_number(cell: Cell, after: float) -> str:
    """Give a number `after` digits' room beyond its units, and hang its stars in that room."""
    out = _escape(cell.text)
    if cell.marks:
        out += f'<sup style="display:inline-block;width:0;line-height:0">{cell.marks}</sup>'
    room = after - _digits_wide(cell.tail())
    return f'<span style="margin-right:{room:.1f}ch">{out}</span>' if room > 0 else out


def _html_table(grid: Grid) -> str:
    count, rule = len(grid.headings), ";border-bottom:1px solid"
    sides = ["right" if grid.is_numeric(i) else "left" for i in range(count)]
    longest = [
        max((_digits_wide(c.tail() + c.marks) for c in grid.column(i)), default=0)
        for i in range(count)
    ]
    head, body = [], []
    if any(grid.spans):
        head.append(
            _html_cell(
                "th", _escape(span), "center", rule * bool(span), f' colspan="{len(columns)}"'
            )
            for span, columns in grid.groups()
        )
    if any(grid.headings):
        pairs = zip(grid.headings, sides, strict=True)
        head.append(_html_cell("th", _escape(text), side, rule) for text, side in pairs)
    for line in (line for row in grid.rows for line in with_errors(row)):
        cells = [_html_cell("th", _escape(line[0].text), "left", ";font-weight:normal")]
        for cell, side, tail in zip(line[1:], sides[1:], longest[1:], strict=True):
            content = _html_number(cell, tail) if cell.numeric else _escape(cell.text)
            cells.append(_html_cell("td", content, side, ";white-space:nowrap" * cell.numeric))
        body.append(f"<tr>{''.join(cells)}</tr>")
    return "\n".join(
        [
            '<table style="margin:0 0 1em;border-collapse:collapse;border-top:1px solid;'
            'border-bottom:1px solid;font-variant-numeric:tabular-nums;table-layout:auto">',
            '<caption style="caption-side:top;text-align:left;font-weight:bold;'
            f'white-space:nowrap">{_escape(grid.title)}</caption>',
            *["<thead>", *(f"<tr>{''.join(line)}</tr>" for line in head), "</thead>"] * bool(head),
            "<tbody>",
            *body,
            "</tbody></table>",
        ]
    )


def as_html(title: str, verdict: str, grids: list[Grid], notes: list[str]) -> str:
    """Return an HTML fragment."""
    out = [
        '<div class="cointrank tex2jax_ignore mathjax_ignore" style="overflow-x:auto">',
        f"<h4>{_escape(title)}</h4>",
        *[f"<p>{_escape(verdict)}</p>"] * bool(verdict),
        *map(_html_table, grids),
    ]
    if notes:
        out += ["<ul>", *(f"<li>{_escape(note)}</li>" for note in notes), "</ul>"]
    return "\n".join([*out, "</div>"])


def _inert(cell: Cell) -> str:
    """Keep a spreadsheet from running text as a formula."""
    risky = cell.text.lstrip().startswith(("=", "+", "-", "@")) or cell.text[:1] in ("\t", "\r")
    return "'" + cell.text if risky and not cell.numeric else cell.text


def as_csv(title: str, verdict: str, grids: list[Grid], notes: list[str]) -> str:
    """Return the tables one below another, with a blank line between them."""
    rows = [[Cell(text)] for text in (title, verdict) if text]
    for grid in grids:
        rows += [[], [Cell(grid.title)]]
        rows += [[Cell(text) for text in grid.flat_headings()]] * any(grid.headings)
        rows += grid.flat_rows()
    rows += [[], *([Cell(note)] for note in notes)] * bool(notes)
    out = io.StringIO()
    csv.writer(out).writerows(map(_inert, row) for row in rows)
    return out.getvalue()
