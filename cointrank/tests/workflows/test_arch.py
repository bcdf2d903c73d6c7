import re
from pathlib import Path

import numpy as np
import pytest

import cointrank as cr
from cointrank.tests.helpers import frame, walks

arch = pytest.importorskip("arch.unitroot.cointegration")
PACKAGE = Path(cr.__file__).parent
DATA = frame()
OURS = cr.Johansen(DATA, deterministic="ci").fit(rank=1)
FITS = {
    "Engle-Granger": arch.engle_granger,
    "Phillips-Ouliaris Zt": arch.phillips_ouliaris,
    "DOLS": lambda y, x, **kw: arch.DynamicOLS(y, x, **kw).fit(),
    "FMOLS": lambda y, x, **kw: arch.FullyModifiedOLS(y, x, **kw).fit(),
    "CCR": lambda y, x, **kw: arch.CanonicalCointegratingReg(y, x, **kw).fit(),
}


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize("name", FITS)
def test_an_equation_is_matched_by_name_whichever_series_it_explains(name, trend):
    fit = FITS[name](DATA["b"], DATA[["c", "a"]], trend=trend)
    slopes = fit.params if hasattr(fit, "params") else -fit.cointegrating_vector
    vector = np.array([-slopes["a"], 1, -slopes["c"]])
    assert cr.distance(fit, OURS) == pytest.approx(cr.distance(vector, OURS))
    assert OURS.distance(fit) == pytest.approx(cr.distance(vector, OURS))
    table = cr.compare([fit, OURS])
    assert list(table.ranks.index) == [f"{name} (arch)", "Johansen"]
    column = table.vectors.iloc[:, 0][[*"abc"]]
    np.testing.assert_allclose(column / column["b"], vector)


def test_all_of_them_beside_johansen():
    fits = [fit(DATA["a"], DATA[["c", "b"]]) for fit in FITS.values()]
    other_way = FITS["DOLS"](DATA["c"], DATA[["a", "b"]])
    table = cr.compare([other_way, *fits, OURS])
    assert (table.ranks == 1).all() and table.distances.max().max() < 0.1
    test = table.tests.loc["Engle-Granger (arch)", 0]
    assert test.tolist() == [fits[0].stat, fits[0].critical_values[5], fits[0].pvalue]
    assert "one relation at most" in table.as_html() and "FMOLS (arch)" in table.as_latex()
    assert "different samples" not in table.as_text()


def test_arrays_are_matched_by_position_and_unlike_names_refused():
    y = DATA.to_numpy()
    for fit in FITS["Engle-Granger"], FITS["DOLS"]:
        named = fit(DATA["a"], DATA[["b", "c"]])
        assert cr.distance(fit(y[:, 0], y[:, 1:]), OURS) == pytest.approx(OURS.distance(named))
    with pytest.raises(ValueError, match="names differ"):
        cr.distance(FITS["DOLS"](DATA["a"], DATA[["b", "c"]].add_prefix("log ")), OURS)
    with pytest.raises(ValueError, match="names differ"):  # is it c on a and on b, or each other?
        cr.distance(FITS["DOLS"](DATA["c"], DATA["a"]), FITS["DOLS"](DATA["c"], DATA["b"]))
    with pytest.raises(TypeError, match="Call fit"):
        cr.compare([arch.DynamicOLS(DATA["a"], DATA["b"])])


def test_a_test_that_finds_nothing_has_rank_zero():
    y = walks(300, 2)
    table = cr.compare([arch.engle_granger(y[:, 0], y[:, 1:])])
    assert table.ranks.tolist() == [0] and "may be spurious" in table.as_html()


def test_arch_is_not_imported():
    sources = set(PACKAGE.rglob("*.py")) - set(PACKAGE.glob("tests/**/*.py"))
    imports = re.compile(r"^\s*(from|import) arch\b", re.MULTILINE)
    assert sources and not [path for path in sources if imports.search(path.read_text("utf-8"))]
