"""Arranging tables as a journal's panels: joined, turned or folded to use the page well."""

import math
import re
from dataclasses import replace
from itertools import groupby, zip_longest

from cointrank._display.layout import Block, Page
from cointrank._display.table import ORIENTATION, Cell, Grid

_SYMBOLS = "†‡§¶"
_FOLD_FROM = 12  # rows


def eigenvalues_first(grid: Grid) -> Grid:
    """Put a rank test's eigenvalues before its statistics, as papers do."""
    if grid.headings[0] != "Null rank" or "Eigenvalue" not in grid.headings:
        return grid
    order = sorted(range(1, len(grid.headings)), key=lambda i: grid.headings[i] != "Eigenvalue")
    return grid.take([0, *order])


def footnoted(grid: Grid, legend: dict[str, str]) -> Grid:
    """Turn a last column of remarks into marks on the one before, and add them to `legend`."""
    last = len(grid.headings) - 1
    if last < 2 or grid.headings[last] or not grid.is_numeric(last - 1) or grid.is_numeric(last):
        return grid
    remarks = dict.fromkeys([*legend, *(row[last].text for row in grid.rows if row[last].text)])
    if len(remarks) > len(_SYMBOLS):
        return grid
    legend.update(zip(remarks, _SYMBOLS, strict=False))
    rows = [
        [*row[:-2], row[-2]._replace(marks=row[-2].marks + legend.get(row[-1].text, ""))]
        for row in grid.rows
    ]
    return replace(grid.take(list(range(last))), rows=rows)


def joined(first: Grid, second: Grid) -> Grid | None:
    """Set two tests of the same null ranks side by side, each under its title."""
    both = first, second
    if first.column(0) != second.column(0) or not all(
        grid.headings[0] == "Null rank" and "Statistic" in grid.headings and not any(grid.spans)
        for grid in both
    ):
        return None
    # What stands before the statistic, such as the eigenvalue, belongs to neither test.
    start, later = (grid.headings.index("Statistic") for grid in both)
    if later > 1 and first.take([*range(start)]).rows != second.take([*range(later)]).rows:
        return None
    spans = [""] * start + [first.title] * (len(first.headings) - start)
    return Grid(
        "Rank tests",
        spans + [second.title] * (len(second.headings) - later),
        first.headings + second.headings[later:],
        [a + b[later:] for a, b in zip(first.rows, second.rows, strict=True)],
    )


def _turned(grid: Grid) -> Grid:
    headings = ["", *(row[0].text for row in grid.rows)]
    rows = [
        [Cell(name), *(row[i] for row in grid.rows)] for i, name in enumerate(grid.headings) if i
    ]
    title = re.sub(ORIENTATION, lambda m: "in columns" if m[1] == "rows" else "in rows", grid.title)
    return Grid(title, [""] * len(headings), headings, rows)


def _folded(grid: Grid, count: int) -> Grid:
    """Continue a long, narrow table to its own right, beyond an empty column."""
    height, empty = math.ceil(len(grid.rows) / count), Cell("")
    rows = grid.rows + [[empty] * len(grid.headings)] * (height * count - len(grid.rows))
    wide = [[x for row in rows[i::height] for x in (empty, *row)][1:] for i in range(height)]
    spans, headings = ((["", *line] * count)[1:] for line in (grid.spans, grid.headings))
    return Grid(grid.title, spans, headings, wide)


def _fitted(grid: Grid, page: Page) -> list[Block]:
    """Return a table's blocks, folded if that saves room."""
    options = [page.fit(grid)]
    if len(options[0]) == 1 and len(grid.rows) > _FOLD_FROM and any(grid.headings):
        folds = (page.fit(_folded(grid, count)) for count in (2, 3))
        options += [blocks for blocks in folds if len(blocks) == 1 and not blocks[0].grid.keys]
    return min(options, key=page.cost)


def _continues(first: list[Block], other: list[Block]) -> bool:
    """Tell whether one table's headings begin another's, so that they could share columns."""
    a, b = first[0].grid, other[0].grid
    simple = len(first) == len(other) == 1 and any(b.headings[1:]) and not any(a.spans + b.spans)
    return simple and a.headings[: len(b.headings)] == b.headings and a.keys == b.keys


def _in_line(blocks: list[Block], page: Page) -> list[Block]:
    """Give blocks the columns of the first, if they still fit. Its key serves them all."""
    grids = [blocks[0].grid]
    for grid, *_ in blocks[1:]:
        lacking = len(grids[0].headings) - len(grid.headings)
        rows = [row + [Cell("")] * lacking for row in grid.rows]
        grids.append(Grid(grid.title, grids[0].spans, grid.headings + [""] * lacking, rows))
    whole = replace(grids[0], rows=[row for grid in grids for row in grid.rows])
    widths = [
        max(*column, page.numbers([cell for cell in whole.column(i) if cell.numeric]))
        for i, column in enumerate(zip_longest(*(block.widths for block in blocks), fillvalue=0))
    ]
    if page.span_width(widths, range(len(widths))) > page.width:
        return blocks
    return [Block(grid, widths, whole) for grid in grids]


def arranged(grids: list[tuple[Grid, bool]], page: Page) -> list[list[Block]]:
    """Return each table's blocks. `grids` has the tables, and whether they may be turned.

    Neighbours with the same headings, such as vectors and loadings, turn together. A table that
    can share the columns of the one above does not turn.
    """
    out: list[list[Block]] = []
    for headings, run in groupby(grids, lambda pair: pair[1] and pair[0].rows and pair[0].headings):
        alike = [grid for grid, _ in run]
        best = [_fitted(grid, page) for grid in alike]
        if headings and not (out and _continues(out[-1], best[0])):
            turned = [_fitted(_turned(grid), page) for grid in alike]
            if sum(map(page.cost, turned)) < sum(map(page.cost, best)):
                best = turned
        out += best
    start = 0
    for stop in range(1, len(out) + 1):
        if stop == len(out) or not _continues(out[start], out[stop]):
            if stop - start > 1:
                out[start:stop] = [[x] for x in _in_line([one[0] for one in out[start:stop]], page)]
            start = stop
    return out
