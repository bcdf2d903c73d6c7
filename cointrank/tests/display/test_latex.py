import re
import shutil
import subprocess
import unicodedata

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank._display.characters import escape, width
from cointrank._display.table import Table
from cointrank.tests.display.test_tables import AWKWARD, NAMES, RESULT, WIDE
from cointrank.tests.helpers import MODELS, UNIT_FREE, danish, doubt, frame, no_doubts

LONG = ["Real gross domestic product per capita, chained dollars", "consumption_of_nondurables" * 2]


def letters(*spans):
    chars = (chr(code) for first, last in spans for code in range(first, last + 1))
    return [char for char in chars if unicodedata.category(char)[0] == "L"]


GREEK = letters((0x386, 0x3CE), (0x1F00, 0x1FFC))
LATIN = letters((0xC0, 0x17F), (0x1A0, 0x1A1), (0x1AF, 0x1B0), (0x1CD, 0x21B), (0x1E00, 0x1E9B))
LATIN = [*(char for char in LATIN if char not in "ǮǯǶǷẚ"), *letters((0x1EA0, 0x1EF9)), *"əƏɓɗƙ"]
SIGNS = [*"₀₁₂₊ₜ⁰¹²³⁻ⁿ½‰€£¥₹₽₺₩₿¢°±×÷≠≤≥≈∞∑∆∂√∈∉→µ℃№™—…«»ℝ", "e\u0301", "x\u0304"]  # noqa: RUF001


@pytest.fixture
def compiled(tmp_path):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def log(body, options="10pt"):
        preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
        (tmp_path / "t.tex").write_text(f"{preamble}\n{body}\\end{{document}}", encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True)
        text = (tmp_path / "t.log").read_text(errors="replace")
        assert done.returncode == 0, text[-2000:]
        assert not re.findall(r"Float too large.*|Overfull.*|Missing character.*", text)
        return text

    return log


def test_the_options():
    summary = RESULT.summary()
    summary.add_extra_txt(["Source: 100% ours."])
    full = summary.as_latex(caption="R&D", label="tab:r_d", digits=1)
    statistic = f"${RESULT.trace_stat[0]:.1f}$"
    for piece in (r"\caption{R\&D}", r"\label{tab:r_d}", statistic, "^{***}", r"100\% ours"):
        assert piece in full
    bare = summary.as_latex(stars=False, notes=False, panels=[1])
    assert bare.count("begin{tabular") == 1
    assert not any(piece in bare for piece in ("^{*", "Notes", "Panel", "dagger"))
    mine = summary.as_latex(notes="Mine.")
    assert "Mine." in mine and "ours" not in mine and "mark rejection" in mine
    with pytest.raises(ValueError, match="not a valid LaTeX key"):
        summary.as_latex(label="a}b")


def test_the_specification_is_in_the_notes_or_else_a_panel():
    summary = cr.Johansen(danish(), deterministic="ci", seasons=4).fit(1, rank=1).summary()
    source = summary.as_latex()
    assert re.findall(r"Panel (\w)", source) == ["A", "B"] and "Specification" not in source
    for said in ("55 observations of 4 series, from 1974Q1 to 1987Q3", "a restricted constant"):
        assert said in source.split("Notes")[1]
    for options in ({"notes": False}, {"notes": "Mine."}, {"panels": [0, 1]}):
        source = summary.as_latex(**options)
        assert "Panel A: Specification" in source and "The sample has" not in source


def test_vectors_and_loadings_line_up_in_print(compiled, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    res = cr.Johansen(danish(), deterministic="ci", seasons=4).fit(1, rank=1).inference()
    compiled(res.summary().as_latex())
    done = subprocess.run(["pdftotext", "-bbox", "t.pdf", "-"], cwd=tmp_path, capture_output=True)
    ends = {
        word: float(x)
        for x, word in re.findall(r'xMax="([\d.]+)".*>(.+)</word', done.stdout.decode())
    }
    beta, alpha = (ends[f"{x.loc['ibo'].item():.3f}"] for x in (res.beta, res.alpha))
    error = ends[f"({res.bse.loc['ibo'].item():.3f})"]
    assert beta == pytest.approx(alpha, abs=0.1)
    assert error - beta == pytest.approx(3.6, abs=0.2)  # the width of ")" in 9 points


CODE = r"select_rank|k_ar_diff|\b(cr|df|np|pd)\.\w|\b[a-z_]{2,}=\S|\w\((\.\.\.)?\)"
DOUBTFUL = {
    "a gap and a dummy": frame().drop(frame().index[100:130]).assign(d=np.arange(370) // 200),
    "stationary": frame().diff().dropna(),
    "I(2), in unlike units": frame().cumsum() * [1, 1e3, 1],
    "short": frame(28),
}


@no_doubts
@pytest.mark.parametrize("model", MODELS)
def test_advice_on_code_stays_out_of_print(model):
    advised = 0
    for data in DOUBTFUL.values():
        res = model(data).fit()
        for summary in res.summary(), cr.compare([res]):
            advised += bool(re.search(CODE, " ".join(res.notes)))
            notes = summary.as_latex().partition("Notes:")[2].replace("\\_", "_")
            assert not re.search(CODE, notes), notes
    assert advised


def test_latex_in_labels_and_captions_is_opted_into(compiled):
    summary = cr.Johansen(frame().rename(columns={"c": "c_1 & $"})).fit(rank=1).summary()
    options = {"caption": r"Rank of $\Pi$ in Δy, $α$", "labels": {"a": r"$\pi_t$"}}  # noqa: RUF001
    text, raw = summary.as_latex(**options), summary.as_latex(**options, escape=False)
    assert r"$\pi_t$" not in text and r"$\Pi$" not in text
    assert raw.count(r"$\pi_t$") == 3 and r"Rank of $\Pi$" in raw and r"c\_1 \& \$" in raw
    compiled(text + raw + summary.as_latex(notes=r"\emph{Mine}", escape=False))


def test_greek_latin_and_signs_compile(compiled):
    chars = [*GREEK, *LATIN, *SIGNS]
    names = ["".join(chars[i : i + 12]) for i in range(0, len(chars), 12)]
    sources = []
    for few in (names[i : i + 3] for i in range(0, len(names), 3)):
        table = Table(few[0], pd.DataFrame(1.0, few, few))
        sources.append(cr.Summary(" ".join(few), "", [table], few).as_latex())
    assert all(source.isascii() for source in sources)
    compiled("\\clearpage\n".join(sources))


def test_no_letter_is_lost_or_confused():
    sources = [escape(char) for char in letters((0xC0, 0x131), (0x1EA0, 0x1EF9))]
    assert len(set(sources)) == len(sources)
    assert escape("Śląska CO₂").startswith(r"\'{S}l") and escape("₂") == r"\textsubscript{2}"


@pytest.mark.parametrize("name", ["ВВП", "国内", "תוצר"])
def test_other_scripts_name_the_engine(name):
    summary = cr.Johansen(frame().rename(columns={"b": name})).fit().summary()
    with doubt("XeLaTeX or LuaLaTeX"):
        assert name in summary.as_latex()
    assert summary.as_latex(labels={name: "GDP"}).isascii()


def test_widths_are_not_underestimated(compiled):
    texts = [*LONG, *NAMES, "WWW MMM", "illicit", "0123456789", "Śląska τόκος ΑΕΠ Đồng CO₂"]
    body = "".join(rf"\sbox0{{{escape(x, np.inf)}}}\typeout{{wide \the\wd0}}" for x in texts)
    widths = np.array(re.findall(r"wide ([\d.]+)pt", compiled(body + "x")), float) / 10
    ratios = np.array([width(text) for text in texts]) / widths
    assert ratios.min() > 0.99 and ratios.max() < 1.4


@no_doubts
def test_a_dozen_series_take_one_float():
    data = frame(600, 12, 4)
    for fit in UNIT_FREE.values():
        assert fit(data).summary().as_latex().count(r"\begin{table}") == 1


def test_a_long_table_continues_and_loses_nothing(compiled):
    values = pd.DataFrame(np.arange(3000).reshape(500, 6) + 0.5)
    notes = ["A note that runs on."] * 400
    source = cr.Summary("T", "", [Table("Long", values, errors=values)], notes).as_latex(digits=1)
    assert source.count(r"\caption") == 1 and source.count(r"\begin{table}") > 15
    assert sorted(map(float, re.findall(r"\$(\d+\.5)\$", source))) == list(values.to_numpy().flat)
    compiled(source)


@no_doubts
def test_every_result_fits_the_page(compiled):
    fits = {f"{name} & co_": fit(AWKWARD) for name, fit in UNIT_FREE.items()}
    long = frame(400, 8, 3).set_axis([f"{LONG[i % 2]} {i}" for i in range(8)], axis=1)
    results = [
        *fits.values(),
        *(fit(data) for fit in UNIT_FREE.values() for data in (long, frame(200, 2, 1))),
        cr.Johansen(WIDE).fit(0),
        cr.Johansen(frame() * [1, 1e9, 1e-4]).fit(rank=2),
        cr.compare(fits),
        cr.unit_roots(long),
        cr.Johansen(long).fit(1).inference(),
        cr.rolling(cr.Johansen, AWKWARD, 300, step=50),
        cr.select_coint_rank(AWKWARD, 0, 1),
        cr.Johansen(AWKWARD.iloc[:, 1:], exog=AWKWARD.iloc[:, 0].diff().fillna(0)).fit(),
    ]
    body = "\\clearpage\n".join(res.summary().as_latex(caption=" ".join(NAMES)) for res in results)
    for size in ("10pt", "12pt"):
        compiled(body, size)


def test_the_tests_of_levels_and_differences_share_their_columns():
    levels, differences = cr.unit_roots(frame(200, 5)).as_latex().split("Panel ")[1:3]
    for panel in levels, differences:
        assert re.search("ADF.*PP.*KPSS", panel)
        assert re.search(r"^a &", panel, re.MULTILINE)
