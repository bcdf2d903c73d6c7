"""Tables as LaTeX. They need the booktabs package and nothing else."""

import math
import re
import unicodedata

from cointrank._display.table import Cell, Table, column_widths, is_numeric, panels

_WIDTH = 72  # characters of \small type in the article class's text block
_HEIGHT = 45  # lines that one float may hold
_SPECIAL = {
    **{char: "\\" + char for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "\N{MINUS SIGN}": "$-$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
}
_GREEK = re.compile(
    "GREEK (?:SMALL LETTER (?!FINAL|OMICRON)|(CAPITAL) LETTER "
    r"(?=GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|UPSILON|PHI|PSI|OMEGA))(\w+)$"
)


def _character(char: str) -> str:
    if greek := _GREEK.match(unicodedata.name(char, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if greek[1] else name}$"
    return _SPECIAL.get(char, char if char.isprintable() else " ")


def escape(text: str) -> str:
    """Return LaTeX that prints `text` as it is."""
    out = re.sub(r"([-',])(?=\1)", r"\1{}", "".join(map(_character, text)))  # no ligatures
    # At the start of a row, these would be read as options of the line break.
    return "{}" + out if out.lstrip().startswith(("[", "*")) else out


def _cell(cell: Cell) -> str:
    if not cell.numeric:
        return escape(cell.text)
    text = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", cell.text).replace("<", "{<}")
    return f"${text}$" + (rf"\rlap{{$^{{{cell.stars}}}$}}" if cell.stars else "")


def _tabulars(table: Table, digits: int, stars: bool) -> list[tuple[int, str]]:
    """Return each piece of a table that fits a page, after its height in lines."""
    rows = table.cells(digits, stars)
    widths, headings = column_widths(table, rows, _WIDTH), table.headings()
    out: list[tuple[int, str]] = []
    for panel in panels(widths, _WIDTH, 3):
        spec = ""
        for i in panel:
            longest = max(len(headings[i]) * table.header, 0, *(len(r[i].text) for r in rows))
            if longest > widths[i]:
                spec += f"p{{{widths[i] / (_WIDTH + 6):.2f}\\linewidth}}"
            else:
                spec += "r" if is_numeric(table, rows, i) else "l"
            spec += r"@{\hspace{2em}}" * any(row[i].stars for row in rows)
        tall = max((math.ceil(len(r[i].text) / widths[i]) for r in rows for i in panel), default=1)
        step = max((_HEIGHT - 11) // max(tall, 1), 1)
        for first in range(0, max(len(rows), 1), step):
            part = rows[first : first + step]
            title = escape(table.title + (" (continued)" if out else ""))
            lines = [rf"\textit{{{title}}}\par\smallskip", rf"\begin{{tabular}}{{{spec}}}"]
            lines.append(r"\toprule")
            if table.header:
                lines += [" & ".join(escape(headings[i]) for i in panel) + r" \\", r"\midrule"]
            lines += [" & ".join(_cell(row[i]) for i in panel) + r" \\" for row in part]
            lines += [r"\bottomrule", r"\end{tabular}\par\medskip"]
            out.append((len(part) * tall + 4, "\n".join(lines)))
    return out


def as_latex(
    caption: str, label: str | None, tables: list[Table], notes: list[str], digits: int, stars: bool
) -> str:
    """Return a table float, continued in further floats if it is taller than a page."""
    pieces = [piece for table in tables for piece in _tabulars(table, digits, stars)]
    if notes:
        text = escape(" ".join(notes))
        box = rf"\parbox{{\linewidth}}{{\footnotesize \textit{{Notes.}} {text}}}"
        height = len(text) // 95 + 1
        if pieces and pieces[-1][0] + height <= _HEIGHT:  # never a float of notes alone
            above, last = pieces.pop()
            height, box = above + height, f"{last}\n{box}"
        pieces.append((height, box))
    head = rf"\caption{{{escape(caption)}}}" + (f"\n\\label{{{label}}}" if label else "")
    floats, used = [[head + "\n\\medskip"]], 0
    for height, piece in pieces:
        if used and used + height > _HEIGHT:
            floats.append([r"\tablename~\thetable{} (continued)\par\medskip"])
            used = 0
        floats[-1].append(piece)
        used += height
    start = "\\begin{table}[htbp]\n\\centering\\small"
    return "\n".join("\n".join([start, *lines, r"\end{table}"]) for lines in floats) + "\n"
