"""One block of a panel as a LaTeX ``tabular*`` as wide as the text."""

import math
import re

from cointrank._display.characters import escape, width
from cointrank._display.layout import Block, Page
from cointrank._display.table import Cell, with_errors

GAP = 0.8  # ems between columns, at least
_MARKS = {"†": r"\dagger", "‡": r"\ddagger", "§": r"\mathsection", "¶": r"\mathparagraph"}


def _math(text: str) -> str:
    text = re.sub(r"e\+?(-?)0*(\d+)", r"{\\times}10^{\1\2}", text)
    return "$" + re.sub("([<>])", r"{\1}", text).replace("inf", r"\infty") + "$"


def _number_width(text: str) -> float:
    text = re.sub(r"e\+?(-?)0*(\d+)", r"+10\1\2", text)
    return width(text.replace("-", "+"))


def _overhang(cells: list[Cell]) -> tuple[str, float]:
    """Return the longest tail in a column, and how far any marks reach beyond it."""
    tail = max((cell.tail() for cell in cells), key=_number_width, default="")
    reach = max((_number_width(c.tail()) + 0.47 * len(c.marks) for c in cells), default=0)
    return tail, max(reach - _number_width(tail), 0)


def numbers_width(cells: list[Cell]) -> float:
    """Return the ems that a column of numbers takes, with its marks."""
    tail, overhang = _overhang(cells)
    units = max((_number_width(c.text.removesuffix(c.tail())) for c in cells), default=0)
    return units + _number_width(tail) + overhang


def _number(cell: Cell, longest: str) -> str:
    """Set a number flush right, padded so that its point is under that of the longest tail."""
    out, tail = _math(cell.text), cell.tail()
    if cell.marks:
        out += rf"\rlap{{$^{{{''.join(_MARKS.get(mark, mark) for mark in cell.marks)}}}$}}"
    if (shape := re.sub(r"\d", "0", tail)) == (full := re.sub(r"\d", "0", longest)):
        return out
    if full.startswith(shape) and "e" not in full:
        return out + rf"\hphantom{{{full.removeprefix(shape)}}}"
    units = cell.text.removesuffix(tail)
    rest = out.replace(_math(cell.text), _math(tail) * bool(tail))
    return _math(units) + rf"\rlap{{{rest}}}\hphantom{{{_math(longest)}}}"


def _text(text: str, room: float, align: str = "raggedright", anchor: str = "b") -> str:
    """Set text on one line, or as a paragraph if it needs more than `room` ems."""
    if width(text) <= room + 1e-6:
        return escape(text, math.inf)
    hang = r"\hangindent1em" if align == "raggedright" and room > 8 else ""
    body = escape(text, room - bool(hang))
    return rf"\parbox[{anchor}]{{{room:.2f}em}}{{\{align}{hang}\strut {body}\strut}}"


def _headings(block: Block, page: Page, overhangs: list[float]) -> list[str]:
    (grid, widths, shared), out = block, []
    if any(grid.spans):
        cells, rules = [], ""
        for span, columns in grid.groups():
            text = _text(span, page.span_width(widths, columns), "centering")
            form, trim = ("c@{}", "l") if columns.stop == len(widths) else ("c", "lr")
            cells.append(rf"\multicolumn{{{len(columns)}}}{{{form}}}{{{text}}}" * bool(span))
            rules += rf"\cmidrule({trim}){{{columns[0] + 1}-{columns.stop}}}" * bool(span)
        out += [" & ".join(cells) + r" \\", rules]
    if any(grid.headings):
        cells = []
        for i, (name, room, over) in enumerate(zip(grid.headings, widths, overhangs, strict=True)):
            text = _text(name, room, "raggedleft" if grid.is_numeric(i) else "raggedright")
            spill = over * (width(name) > room - over)  # a wide heading stands above the marks too
            if shared:
                text = rf"\makebox[{room - over + spill:.2f}em][{'r' if i else 'l'}]{{{text}}}"
            cells.append(text + rf"\kern-{spill:.2f}em" * bool(spill))
        out += [" & ".join(cells) + r" \\", r"\midrule"]
    return out


def _across(source: str) -> str:
    """Return a row as wide as the table, which stretches no column."""
    return rf"\rlap{{\parbox[b]{{\linewidth}}{{\raggedright\strut {source}}}}} \\[2pt]"


def tabular(block: Block, page: Page, title: str, first: bool, last: bool) -> str:
    """Return a block's source. Only the `first` and the `last` in a float have a heavy rule."""
    grid, widths, shared = block
    numeric = [grid.is_numeric(i) for i in range(len(widths))]
    hanging = (_overhang((shared or grid).column(i)) for i in range(len(widths)))
    tails, overhangs = zip(*hanging, strict=True)
    spec = [
        "lr"[right] + (rf"@{{\hspace{{{GAP + overhang:.2f}em}}}}" if overhang else "")
        for right, overhang in zip(numeric, overhangs, strict=True)
    ]
    spec[-1] = spec[-1][0] + (rf"@{{\hspace{{{overhangs[-1]:.2f}em}}}}" if overhangs[-1] else "@{}")
    # An empty last column keeps a few numbers from being pushed to the margin.
    sparse = page.span_width(widths, range(len(widths))) < 0.6 * page.width and len(widths) < 4
    columns = r"@{\extracolsep{\fill}}" + "".join(spec) + "l@{}" * sparse
    lines = [
        rf"\begin{{tabular*}}{{\linewidth}}{{{columns}}}",
        r"\toprule" if first else r"\noalign{\vskip2pt}",
    ]
    if title:
        lines.append(_across(rf"\textit{{{escape(title)}}}"))
    if grid.key():
        lines.append(_across(escape(grid.key())))
    body = _headings(block, page, list(overhangs))
    anchor = "b" if all(numeric[1:]) else "t"
    for row in grid.rows:
        for line in with_errors(row):
            cells = [
                _number(cell, tail * right)
                if cell.numeric
                else _text(cell.text, room, anchor=anchor)
                for cell, tail, right, room in zip(line, tails, numeric, widths, strict=True)
            ]
            body.append(" & ".join(cells) + r" \\")
    lines += [line[:-2] + r"& \\" if sparse and line.endswith(r"\\") else line for line in body]
    return "\n".join([*lines, r"\bottomrule" if last else r"\midrule", r"\end{tabular*}\par"])
