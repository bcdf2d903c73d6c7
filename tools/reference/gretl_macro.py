"""Record gretl's estimates, for the tests of `inference`. It needs gretlcli.

python -m tools.reference.gretl_macro > cointrank/tests/reference/gretl_macro.csv
"""

import re
import subprocess
import tempfile
from itertools import product
from pathlib import Path

import pandas as pd

from cointrank.tests.ecm.macro import MACRO

SERIES = ["gdp", "cons", "invest", "rate"]
CASES = {"n": "--nc", "ci": "--rc", "co": "", "coli": "--crt", "colo": "--ct"}
# k_ar_diff, rank, seasons, whether infl is in exog, and whether rate is weakly exogenous
MODELS = [(0, 1, 0, 0, 0), (2, 2, 4, 1, 0), (1, 3, 0, 0, 0), (1, 1, 4, 0, 1), (3, 2, 0, 1, 1)]
# By rank: the restrictions on beta and on alpha, with a semicolon between relations.
RESTRICTIONS = {
    1: [("gdp = 1, cons + invest = -1", ""), ("gdp = 1, rate = 0", "cons = 0")],
    2: [
        ("gdp = -1, cons = 1, invest = 0; gdp = -1, cons = 0, invest = 1", ""),
        ("cons = 1, invest = 0; cons = 0, invest = 1, rate = 0", "invest = 0; cons = 0"),
    ],
    3: [],
}


def in_gretl(matrix: str, text: str) -> list[str]:
    return [
        re.sub("[a-z]+", lambda m, i=i: f"{matrix}[{i},{SERIES.index(m[0]) + 1}]", equation)
        for i, relation in enumerate(filter(None, text.split(";")), 1)
        for equation in relation.split(",")
    ]


def script(case: str, model: tuple[int, ...], beta: str, alpha: str) -> str:
    k, rank, seasons, exog, conditional = model
    outside = ["infl"] * exog + ["d_rate", *(f"d_rate(-{i + 1})" for i in range(k))] * conditional
    lists = " ".join(SERIES[: 4 - conditional]) + f" ; {' '.join(outside)}" * bool(outside)
    lines = [
        "open macro.csv --quiet\nsetobs 4 1959:1 --time-series\ndiff rate",
        f"vecm {k + 1} {rank} {lists}{' ; rate(-1)' * conditional} {CASES[case]} --silent"
        + " --seasonals" * bool(seasons),
    ]
    shown = {"beta": "vec($jbeta)", "bse": "sqrt(diag($jvbeta))", "alpha": "vec($jalpha)"}
    shown["alpha_bse"] = f"vec($stderr[rows($stderr) - {rank - 1}:, ]')"
    if beta:
        # gretl puts a restricted constant or trend before a restricted series.
        rows = in_gretl("b", beta) + in_gretl("a", alpha)
        if conditional and case in ("ci", "coli"):
            rows = [re.sub(r"(b\[\d),4\]", r"\1,5]", row) for row in rows]
        lines += ["restrict --full --silent", *rows, "end restrict"]
        shown["test"] = "{$test, $pvalue}"
    else:
        for name, option in ("lm_f", "autocorr 2"), ("arch", "arch 2"), ("normality", "normality"):
            lines += [f"modtest --{option} --silent", f"matrix of_{name} = $test"]
            shown[name] = f"of_{name}[rows(of_{name})]"
    for name, expression in shown.items():
        lines.append(
            f'printf "@{name} "\nprintf "%16.8g", vec({{0}} + {expression})\'\nprintf "\\n"'
        )
    return "set echo off\n" + "\n".join(lines) + "\n"


def main() -> None:
    records = []
    with tempfile.TemporaryDirectory() as folder:
        MACRO.to_csv(Path(folder) / "macro.csv", index=False, float_format="%.17g")
        for case, model in product(CASES, MODELS):
            for beta, alpha in [("", ""), *RESTRICTIONS[model[1]]]:
                (Path(folder) / "run.inp").write_text(script(case, model, beta, alpha))
                text = subprocess.run(
                    ["gretlcli", "-b", "run.inp"], cwd=folder, capture_output=True, text=True
                ).stdout
                if estimates := dict(
                    re.findall(r"^@(\w+) +(.*?) *$", re.sub(" +", " ", text), re.MULTILINE)
                ):
                    keys = ["case", "k_ar_diff", "rank", "seasons", "exog", "given", "on_beta"]
                    settings = zip([*keys, "on_alpha"], [case, *model, beta, alpha], strict=True)
                    records.append(dict(settings) | estimates)
    print(
        f"# {text.splitlines()[0]}: vecm, restrict --full and modtest, on statsmodels' macrodata."
    )
    print("# Made by tools/reference/gretl_macro.py. Matrices are written column by column.")
    print(pd.DataFrame(records).to_csv(index=False), end="")


if __name__ == "__main__":
    main()
