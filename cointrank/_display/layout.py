"""Fitting a table to a width: which text wraps, and where the columns continue below."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cointrank._display.table import Cell, Grid

# From loose to tight, the shares of the page for a heading, a heading's longest word, and text.
_SQUEEZES = ((1, 1, 1), (0.25, 0.25, 0.45), (0.14, 0.2, 0.36), (0, 0.17, 0.28), (0, 0.1, 0.2))
_OVERHEAD = 3  # lines that a further block costs, in its title and rules


class Block(NamedTuple):
    """Columns that stand side by side, and their widths."""

    grid: Grid
    widths: list[float]
    shared: Grid | None = None  # the rows of all the blocks that have these same columns


@dataclass(frozen=True)
class Page:
    """A medium's width, the least gap between columns, and how it measures their content."""

    width: float
    gap: float
    text: Callable[[str], float]
    numbers: Callable[[list[Cell]], float]

    def wrap(self, text: str, width: float) -> list[str]:
        """Break text into lines: at spaces, and inside a word only if it fills a line."""
        if self.text(text) <= width and text.isprintable():
            return [text]
        lines = [""]
        for word in text.split():
            if lines[-1] and self.text(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
                continue
            lines += [""] * bool(lines[-1])
            while len(word) > 1 and self.text(word) > width:
                cut = 1
                while self.text(word[: cut + 1]) <= width:
                    cut += 1
                joint = max(word.rfind(char, 0, cut) for char in "_-/.") + 1
                cut = joint if joint > cut / 2 else cut
                lines[-1:], word = [word[:cut], ""], word[cut:]
            lines[-1] = word
        return lines

    def span_width(self, widths: list[float], columns: range) -> float:
        """Return the room above some neighbouring columns."""
        return sum(widths[i] + self.gap for i in columns) - self.gap

    def heading_lines(self, block: Block) -> int:
        """Count the lines of a block's spans and headings."""
        grid, widths, _ = block
        spans = [
            self.wrap(s, self.span_width(widths, columns)) for s, columns in grid.groups() if s
        ]
        heads = [self.wrap(h, w) for h, w in zip(grid.headings, widths, strict=True) if h]
        return sum(max(map(len, level), default=0) for level in (spans, heads))

    def key_lines(self, grid: Grid) -> int:
        """Count the lines that explain a block's numbered headings."""
        return len(self.wrap(grid.key(), self.width)) if grid.key() else 0

    def row_lines(self, row: list[Cell], widths: list[float]) -> int:
        """Count the lines of a row and its standard errors."""
        texts = [self.wrap(c.text, w) for c, w in zip(row, widths, strict=True) if not c.numeric]
        return max(map(len, texts), default=1) + any(cell.error for cell in row)

    def cost(self, blocks: list[Block]) -> float:
        """Return the lines that blocks take, plus a penalty for whatever reads badly."""
        total = 0.0
        for block in blocks:
            grid, widths, _ = block
            total += _OVERHEAD + 2.5 * self.heading_lines(block)
            total += (5 + self.key_lines(grid)) * bool(grid.keys)
            total += sum(self.row_lines(row, widths) for row in grid.rows)
            total += 100 * (len(blocks) > 1 and len(widths) == 2)  # a column left alone
            words = [(span, self.span_width(widths, columns)) for span, columns in grid.groups()]
            words += zip(grid.headings, widths, strict=True)
            words += [(row[0].text, widths[0]) for row in grid.rows]
            # A word that would take a third of the page is better broken.
            total += 15 * any(room + 1e-6 < self._word(x) < self.width / 3 for x, room in words)
        return total

    def fit(self, grid: Grid) -> list[Block]:
        """Return a table as blocks that fit the page, each led by the stubs.

        Long headings wrap, or give way to numbers and a key, whichever reads better.
        """
        blocks, names = self._blocks(grid), dict.fromkeys(filter(None, grid.headings[1:]))
        if grid.attached or max(map(self.text, names), default=0) < self.width / 4:
            return blocks
        numbers = {name: f"[{i + 1}]" for i, name in enumerate(names)}
        headings = [grid.headings[0], *(numbers.get(name, "") for name in grid.headings[1:])]
        keyed = replace(grid, headings=headings, keys={v: k for k, v in numbers.items()})
        return min(blocks, self._blocks(keyed), key=self.cost)

    def _blocks(self, grid: Grid) -> list[Block]:
        columns = [grid.column(i) for i in range(len(grid.headings))]
        numbers = [self.numbers([c for c in cells if c.numeric]) for cells in columns]
        texts = [
            max((self.text(c.text) for c in cells if not c.numeric), default=0) for cells in columns
        ]

        def widths(heading: float, word: float, text: float) -> list[float]:
            def head(name: str) -> float:
                most = max(heading * self.width, min(self._word(name), word * self.width))
                return min(self.text(name), most)

            out = [
                max(number, min(content, text * self.width), head(name), 1)
                for number, content, name in zip(numbers, texts, grid.headings, strict=True)
            ]
            for span, group in grid.groups():
                out[group[-1]] += max(head(span) - self.span_width(out, group), 0)
            return out

        natural, options = widths(*_SQUEEZES[0]), []
        if self._room(natural, list(range(len(natural)))) >= 0:
            return [Block(grid, natural)]
        for squeeze in _SQUEEZES:
            tight = widths(*squeeze)
            if parts := self._split(grid, tight, last=squeeze is _SQUEEZES[-1]):
                options.append([Block(grid.take(p), self._eased(tight, natural, p)) for p in parts])
        return min(options, key=self.cost)

    def _word(self, text: str) -> float:
        return max(map(self.text, text.split()), default=0)

    def _room(self, widths: list[float], columns: list[int]) -> float:
        return self.width + self.gap - sum(widths[i] + self.gap for i in columns)

    def _split(self, grid: Grid, widths: list[float], last: bool) -> list[list[int]]:
        """Deal the columns evenly to the fewest blocks that fit; if none do, only the `last`."""
        singles = [[i] for i in range(1, len(widths))]
        units: list[list[int]] = []
        for _, group in grid.groups()[1:]:
            joins = units and group[0] in grid.attached
            units[-1:] = [[*units[-1], *group]] if joins else [*units[-1:], list(group)]
        if any(self._room(widths, [0, *unit]) < 0 for unit in units):
            units = singles
        least = math.ceil(sum(widths[1:]) / self.width)
        for count in range(max(least, 1), len(units) + 1):
            shares = np.array_split(np.arange(len(units)), count)
            parts = [[0, *(i for k in share for i in units[k])] for share in shares]
            if all(self._room(widths, part) >= 0 for part in parts):
                return parts
        return ([[0, *single] for single in singles] or [[0]]) if last else []

    def _eased(self, tight: list[float], natural: list[float], columns: list[int]) -> list[float]:
        """Hand a block's spare room back to its wrapped columns, the least wanting first."""
        out, room = {i: tight[i] for i in columns}, max(self._room(tight, columns), 0)
        wanting = sorted(columns, key=lambda i: natural[i] - tight[i])
        for done, i in enumerate(wanting):
            more = min(max(natural[i] - tight[i], 0), room / (len(wanting) - done))
            out[i], room = min(out[i] + more + 1e-9, max(natural[i], out[i])), room - more
        return list(out.values())
