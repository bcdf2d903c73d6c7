"""Make the picture and the comparison in docs/start.rst. It needs pdflatex, pdftoppm and gretlcli.

python -m tools.docs.study
"""

import doctest
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image, ImageOps  # comes with matplotlib

DOCS = Path(__file__).parents[2] / "docs"
DOCUMENT = r"""\documentclass{article}
\usepackage{booktabs}
\pagestyle{empty}
\begin{document}
%s
\end{document}
"""
SCRIPT = """set echo off
open data.csv --quiet
setobs 4 1974:1 --time-series
list Y = lrm lry ibo ide
johansen 2 Y --rc --seasonals --asy --silent
matrix values = $test[1,]' | $pvalue[1,]'
vecm 2 1 Y --rc --seasonals --silent
values |= $jbeta[2:] | sqrt(diag($jvbeta))[1:4] | $jalpha[1] | $stderr[rows($stderr), 1]
modtest --normality --silent
values |= $test
restrict --full --silent
b[1] = 1
b[2] = -1
b[3] + b[4] = 0
end restrict
values |= {$test; $pvalue}
loop i = 1..rows(values)
printf "@%.10g\\n", values[i]
endloop
"""


def run(folder: Path, *command: str) -> str:
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


def run_examples(page: Path) -> dict[str, Any]:
    """Run a page's own examples, and return the names that they define."""
    names: dict[str, Any] = {}
    for example in doctest.DocTestParser().get_examples(page.read_text("utf-8")):
        exec(example.source, names)
    return names


def picture(latex: str, folder: Path) -> Image.Image:
    (folder / "table.tex").write_text(DOCUMENT % latex, "utf-8")
    run(folder, "pdflatex", "-halt-on-error", "table.tex")
    run(folder, "pdftoppm", "-png", "-gray", "-r", "150", "-singlefile", "table.pdf", "table")
    page = Image.open(folder / "table.png").convert("L")
    return ImageOps.expand(page.crop(ImageOps.invert(page).getbbox()), 16, 255).quantize(8)


def comparison(names: dict[str, Any], folder: Path) -> str:
    model, inf, test = names["model"], names["inf"], names["demand"].test
    names["data"].to_csv(folder / "data.csv", index=False, float_format="%.17g")
    (folder / "study.inp").write_text(SCRIPT)
    printed = run(folder, "gretlcli", "-b", "study.inp")

    def at_rank_0(column: str, **options: Any) -> list[float]:
        fits = (model.fit(1, method=method, **options) for method in ("trace", "maxeig"))
        return [fit.rank_test.loc[0, column] for fit in fits]

    def rows(what: str, labels: Any, values: Any) -> dict[str, float]:
        return {f"{what}, {label}": value for label, value in zip(labels, values, strict=True)}

    tests, free = ["trace", "maximum eigenvalue"], inf.beta.index[1:]
    ours = {
        **rows("Rank 0", tests, at_rank_0("statistic")),
        **rows("Asymptotic p-value", tests, at_rank_0("pvalue", correction=False)),
        **rows("Vector", free, inf.beta.iloc[1:, 0]),
        **rows("Standard error", free, inf.bse.iloc[1:, 0]),
        "Loading of lrm": inf.alpha.iloc[0, 0],
        "Its standard error": inf.alpha_bse.iloc[0, 0],
        "Doornik-Hansen normality": inf.diagnostics().loc["normality", "statistic"],
        **rows("Restrictions", ["likelihood ratio", "p-value"], [test.statistic, test.pvalue]),
    }
    gretl = np.array(re.findall(r"^@(\S+)", printed, re.MULTILINE), float)
    version = re.search(r"version (\S+)", printed)[1]
    table = pd.Series(ours).to_frame("cointrank").assign(**{f"gretl {version}": gretl})
    return table.to_string(float_format="{:.4f}".format) + "\n"


def main() -> None:
    names = run_examples(DOCS / "start.rst")
    with tempfile.TemporaryDirectory() as folder:
        picture(names["latex"], Path(folder)).save(DOCS / "money_demand.png", optimize=True)
        (DOCS / "tables" / "study.txt").write_text(comparison(names, Path(folder)))


if __name__ == "__main__":
    main()
