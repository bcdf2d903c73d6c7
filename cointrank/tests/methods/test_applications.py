"""The papers' applications, and real files as their publishers serve them."""

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank.tests.helpers import (
    ROOT,
    assert_same,
    data_path,
    each_fit,
    each_model,
    no_doubts,
    real,
)


def assert_published(ours, published):
    """Within 0.2%, or the rounding of the printed figure."""
    for x, text in zip(np.ravel(ours), published.split(), strict=True):
        rounding = 0.5 * 10.0 ** -len(text.partition(".")[2])
        assert abs(x - float(text)) <= max(0.002 * abs(float(text)), rounding), (x, text)


# Nielsen (2010), by d1. Table 11 goes a vector at a time.
NIELSEN = {
    0.1: {
        "7B": "1.93 1.93 1.93 1.94",
        "8A": "338.15 383.39 412.69 521.51",
        "8B": "1.92 4.10 6.45 9.41",
        "11": "4.25 -2.65 3.43 0.01  -1.75 -17.14 60.53 -45.16  -14.91 -31.50 68.87 -23.76  "
        "68.93 -129.87 66.54 -2.21",
        "12": "-1.09 -1.12 -1.10",
    },
    1: {
        "7B": "255.51 240.15 228.97 214.29",
        "8A": "0.0057 0.0126 0.0218 0.0730",
        "8B": "201.68 645.46 1412.61 3979.62",
        "11": "-0.02 0.06 -0.09 0.07  -0.10 0.23 -0.33 0.19  -0.11 -0.25 0.58 -0.24  "
        "0.77 -1.42 0.57 0.13",
        "12": "-0.89 -0.97 -1.00",
    },
}


def table_11(d1):
    """Return our entries, with each vector's sign as printed, and the printed ones."""
    res = cr.VarianceRatioRank(real("treasury_4_1982_2005.csv"), trend="ct").fit(d1)
    ours, printed = 1000 * res.eigenvectors.to_numpy().T, NIELSEN[d1]["11"].split()
    signs = np.sign(ours[:, :1] * np.array(printed[::4], float)[:, None])
    return (signs * ours).ravel(), printed


@pytest.mark.parametrize(("d1", "rank"), [(0.1, 3), (1, 2)])
def test_nielsens_yields(d1, rank):
    yields, tables = real("treasury_4_1982_2005.csv"), NIELSEN[d1]
    model = cr.VarianceRatioRank(yields, trend="ct")
    res = model.fit(d1)
    assert res.rank == rank
    assert_published(res.univariate["statistic"], tables["7B"])
    assert_published(1000 * res.eigenvalues, tables["8A"])
    assert_published(res.rank_test["statistic"][::-1], tables["8B"])
    assert_published(model.fit(d1, rank=3).normalize(yields.columns[:3]).iloc[-1], tables["12"])


def test_nielsens_rank_under_the_estimated_memory():
    res = cr.VarianceRatioRank(real("treasury_4_1982_2005.csv"), trend="ct").fit(d="estimate")
    assert res.rank == 3
    assert_published(res.d, "1.00")
    table_9 = [7.82, 5.83, 3.87, 1.98]  # for 1,000 rows
    np.testing.assert_allclose(res.rank_test["critical_value"], table_9, rtol=0.01)


@no_doubts
@pytest.mark.parametrize(
    ("bandwidth", "table_7a"),
    [(32, "0.96 1.02 1.02 1.01"), (183, "1.08 1.07 1.09 1.10"), (1043, "1.01 1.01 1.03 1.03")],
)
def test_nielsens_memory_estimates(bandwidth, table_7a):
    yields = real("treasury_4_1982_2005.csv")
    his, demeaned = (
        cr.VarianceRatioRank(yields, trend=trend).fit(d="estimate", bandwidth=bandwidth).memory["d"]
        for trend in ("n", "ct")
    )
    assert_published(his, table_7a)
    np.testing.assert_allclose(demeaned, his, atol=0.011)


def test_nielsens_eight_yields(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples")
    from replicate_papers import eight_yields

    yields = eight_yields(data_path("as_downloaded/FRB_H15.csv"))
    np.testing.assert_array_equal(yields.iloc[:, :4], real("treasury_4_1982_2005.csv"))
    assert cr.VarianceRatioRank(yields, trend="ct").fit().rank == 6


ONE_MISS = pytest.mark.xfail(strict=True, reason="-2.198 against -2.21: 0.01% of its vector")


@pytest.mark.parametrize(
    ("d1", "entries"),
    [(0.1, slice(15)), pytest.param(0.1, slice(15, 16), marks=ONE_MISS), (1, slice(16))],
)
def test_nielsens_eigenvectors(d1, entries):
    ours, printed = table_11(d1)
    assert_published(ours[entries], " ".join(printed[entries]))


@no_doubts
@pytest.mark.parametrize(
    ("lags", "table_10a"),
    [
        (0, "5.67 29.59 139.06 527.11"),
        (21, "10.11 31.05 69.32 149.42"),
        (63, "15.27 37.80 70.13 105.69"),
        (126, "15.19 33.22 51.46 79.56"),
    ],
)
def test_nielsens_johansen_tests(lags, table_10a):
    model = cr.Johansen(real("treasury_4_1982_2005.csv"), deterministic="colo")
    assert_published(model.fit(lags, correction=False).trace_stat[::-1], table_10a)


def test_zhang_robinson_and_yaos_production_indices():
    ranks = cr.EigenCointegration(real("us_ip_1947_1993.csv")).fit().ranks
    assert ranks[["ratio", "ic1", "ic2"]].tolist() == [3, 3, 4]


def test_chen_and_hurvichs_yields(monkeypatch):
    res = cr.FractionalSubspace(np.log(real("treasury_8_1982_2001.csv"))).fit(10, bandwidth=30)
    monkeypatch.syspath_prepend(ROOT / "examples")
    from replicate_papers import CHEN_HURVICH

    assert res.rank == 6
    assert_published(res.memory["se"].iloc[0], "0.146")
    # The paper finds no series' memory different from 1. The shortest maturity is on the edge.
    z = abs(res.series_memory["d"] - 1) / res.series_memory["se"]
    assert z.iloc[1:].max() < 1.96 < z.iloc[0] < 2
    assert res.distance(np.transpose(CHEN_HURVICH), "D") < 0.03


@no_doubts
@each_model
def test_every_model_runs_on_29_exchange_rates(model):
    res = model(real("ecb_fx_log_rates.csv")).fit()
    assert np.isfinite(res.eigenvectors).all(axis=None)
    assert max(map(len, str(res.summary()).splitlines())) <= 80


def test_exact_ratios_in_the_dutch_file_are_named():
    with pytest.raises(ValueError, match="'rgdpna', 'pop' and 'gdp_per_capita' are exactly"):
        cr.PenalizedECM(np.log(real("netherlands_1950_2005.csv")))


@no_doubts
@each_fit
def test_fred_downloads(fit):
    paths = [data_path(f"as_downloaded/DGS{years}.csv") for years in (5, 10)]
    with pytest.raises(ValueError, match=r"'DGS5' holds the text '\.'.*na_values=\['\.'\]"):
        fit(pd.merge(*map(pd.read_csv, paths)))
    cured = pd.merge(*(pd.read_csv(path, na_values=["."]) for path in paths))
    assert_same(fit(cured, missing="drop"), fit(cured.dropna().iloc[:, 1:].to_numpy()))


@no_doubts
def test_the_federal_reserves_download():
    path = data_path("as_downloaded/FRB_H15.csv")
    with pytest.raises(ValueError, match="skiprows=5"):
        cr.Johansen(pd.read_csv(path))
    with pytest.raises(ValueError, match=r"na_values=\['ND'\]"):
        cr.Johansen(pd.read_csv(path, skiprows=5))
    cured = pd.read_csv(path, skiprows=5, na_values=["ND"])
    res = cr.Johansen(cured, missing="drop").fit()
    assert_same(res, cr.Johansen(cured.dropna().iloc[:, 1:].to_numpy()).fit())


@no_doubts
@each_fit
def test_the_treasurys_download(fit):
    table = pd.read_csv(data_path("as_downloaded/USTREASURY-YIELD.csv"))
    with pytest.raises(ValueError, match="missing='drop'"):
        fit(table)
    assert_same(fit(table, missing="drop"), fit(table.dropna().iloc[::-1, 1:].to_numpy()))
