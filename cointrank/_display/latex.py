"""Tables as LaTeX floats that fit their pages. They need the booktabs package and nothing else."""

import math
from bisect import bisect
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile
from string import ascii_uppercase
from typing import NamedTuple

from cointrank._display import panels, words
from cointrank._display.characters import escape, unprintable, width
from cointrank._display.layout import Block, Page
from cointrank._display.table import Cell, Grid
from cointrank._display.tabular import GAP, numbers_width, tabular
from cointrank._feedback import warn


class _Size(NamedTuple):
    """A size of type, and the page that it leaves in the article class at 10, 11 or 12 points."""

    command: str
    ems: float
    lines: float


_SIZES = (
    _Size(r"\small", 35.4, 39.5),
    _Size(r"\footnotesize", 38.7, 44.5),
    _Size(r"\fontsize{8}{9.5}\selectfont", 40.3, 56.5),
    _Size(r"\fontsize{7}{8}\selectfont", 43.0, 67.0),
)
_FEW = 3  # rows that may not be left alone on a page
_QUEUE = 10  # floats that may wait for a page, of the 18 that LaTeX can always hold


@dataclass(frozen=True)
class _Piece:
    """A block of a panel, or some of its rows, with the lines that each part takes."""

    title: str
    block: Block
    head: float
    rows: list[float]
    continued: bool = False

    @property
    def height(self) -> float:
        return self.head + sum(self.rows)

    def cut(self, count: int) -> tuple["_Piece", "_Piece"]:
        def part(rows: slice, continued: bool) -> _Piece:
            grid = replace(self.block.grid, rows=self.block.grid.rows[rows])
            return _Piece(
                self.title, self.block._replace(grid=grid), self.head, self.rows[rows], continued
            )

        return part(slice(count), self.continued), part(slice(count, None), True)


def _height(row: list[Cell], block: Block, page: Page) -> float:
    """Count a row's lines, allowing for the indent of text that wraps."""
    pairs = zip(row, block.widths, strict=True)
    return page.row_lines(row, [room - (8 < room < width(cell.text)) for cell, room in pairs])


def _pieces(grids: list[tuple[Grid, bool]], page: Page) -> list[_Piece]:
    out = []
    for k, blocks in enumerate(panels.arranged(grids, page)):
        letter = ascii_uppercase[k % 26] * (k // 26 + 1)
        for i, block in enumerate(blocks):
            title = f"Panel {letter}: " * (len(grids) > 1) + block.grid.title
            rows = [_height(row, block, page) for row in block.grid.rows]
            titles = len(page.wrap(f"{title} (continued)", 0.95 * page.width))
            head = titles + 1.1 * page.key_lines(block.grid) + page.heading_lines(block)
            rules = 1.8 + 0.6 * any(block.grid.spans)
            out.append(_Piece(title, block, head + rules, rows, i > 0))
    return out


def _pages(pieces: list[_Piece], room: float, top: float, notes: float) -> list[list[_Piece]]:
    """Fill pages in turn. A panel is cut only if it must be, and the notes stay with rows."""
    pages: list[list[_Piece]] = [[]]
    left, waiting = room - top, pieces[::-1]
    while waiting:
        piece = waiting.pop()
        panel = [piece, *takewhile(lambda part: part.continued, reversed(waiting))]
        whole = sum(part.height for part in panel) + notes * (len(panel) > len(waiting))
        needed = piece.height + notes * (not waiting)
        count = bisect(list(accumulate(piece.rows)), left - piece.head)
        count = min(count, len(piece.rows) - _FEW)
        fits_overleaf = left < min(whole, room / 2) and whole <= room - 2
        if pages[-1] and (fits_overleaf or (needed > left and count < _FEW)):
            pages.append([])
            left, waiting = room - 2, [*waiting, piece]
            continue
        if needed > left and len(piece.rows) > 1:
            piece, rest = piece.cut(max(count, 1))
            waiting.append(rest)
            left = 0
        pages[-1].append(piece)
        left -= piece.height
    return pages


def _prepared(
    grids: list[tuple[Grid, bool]], footnotes: bool
) -> tuple[list[tuple[Grid, bool]], list[str]]:
    """Return the panels, and the legend of the marks that stand for their remarks."""
    legend: dict[str, str] = {}
    out: list[tuple[Grid, bool]] = []
    for grid, is_matrix in grids:
        grid = panels.eigenvalues_first(grid)
        grid = panels.footnoted(grid, legend) if footnotes else grid
        if out and (both := panels.joined(out[-1][0], grid)):
            out[-1] = both, False
        else:
            out.append((grid, is_matrix))
    return out, [f"{mark}\N{NO-BREAK SPACE}{words.remark(text)}." for text, mark in legend.items()]


class _Plan(NamedTuple):
    """The floats that a table takes in one size of type."""

    size: _Size
    page: Page
    floats: list[list[_Piece]]
    notes_apart: bool  # whether they are too long for any float


def _plan(grids: list[tuple[Grid, bool]], caption: str, notes: str) -> _Plan:
    """Choose the largest type in which the table takes one float."""
    plans = []
    for size in _SIZES:
        page = Page(size.ems, GAP, width, numbers_width)
        # The caption is in the document's own type, of which a page holds 37 lines of 30 ems.
        top = (1.2 + math.ceil((width(caption) + 4) / 30)) * size.lines / 37
        height = math.ceil((width(notes) + 4) / (0.96 * size.ems)) + 0.5 if notes else 0
        apart = height > 0.7 * size.lines
        floats = _pages(_pieces(grids, page), size.lines, top, height * (not apart))
        plans.append(_Plan(size, page, floats, apart))
        # Up to a point, smaller type is better than columns that continue below.
        split = size is _SIZES[0] and any(piece.continued for piece in floats[0])
        if len(floats) == 1 and not (split or apart):
            return plans[-1]
    return plans[-2]  # the smallest type is only worth it for a single page


def as_latex(
    caption: str, label: str | None, grids: list[tuple[Grid, bool]], notes: list[str] | None
) -> str:
    """Return a table float. `grids` has each table, and whether it may be turned.

    The type shrinks until the table fits a page. If none does, further floats continue it
    under the same number.
    """
    grids, legend = _prepared(grids, footnotes=notes is not None)
    text = " ".join(filter(None, [*(notes or []), *legend]))
    size, page, floats, apart = _plan(grids, caption, text)
    note = r"\footnotesize" * (apart or size is _SIZES[0]) + rf"\textit{{Notes:}} {escape(text)}"
    out = []
    for k, pieces in enumerate(floats):
        out += [r"\begin{table}[htbp]", r"\centering"]
        if k:
            out.append(r"\tablename~\thetable{} (continued)\par")
        else:
            out += [rf"\caption{{{escape(caption)}}}", *[rf"\label{{{label}}}"] * bool(label)]
        out.append(rf"\smallskip{size.command}\setlength{{\tabcolsep}}{{{GAP / 2}em}}")
        for i, piece in enumerate(pieces):
            title = "" if i and piece.continued else piece.title + " (continued)" * piece.continued
            out.append(tabular(piece.block, page, title, not i, piece is pieces[-1]))
        if text and pieces is floats[-1] and not apart:
            out.append(rf"\smallskip\parbox{{\linewidth}}{{{note}}}")
        out += [r"\end{table}", *[r"\clearpage"] * (k % _QUEUE == _QUEUE - 1)]
    if apart:
        out += [r"\clearpage", rf"{{\sloppy\noindent{note}\par}}"]
    source = "\n".join(out) + "\n"
    if foreign := unprintable(source):
        warn(
            [
                f"pdflatex cannot set {''.join(foreign[:12])!r}. Compile with XeLaTeX or LuaLaTeX "
                "and a font that has these characters (package fontspec), or pass labels={...}."
            ]
        )
    return source
