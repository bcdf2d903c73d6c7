import numpy as np
import pytest
from statsmodels.tsa.vector_ar import vecm

import cointrank as cr
from cointrank.tests.helpers import frame, walks

DATA = frame()


def test_our_results_beside_statsmodels():
    ours = cr.Johansen(DATA, deterministic="co").fit(1, rank=1)
    table = cr.compare(
        {
            "ours": ours,
            "eigen": cr.EigenCointegration(DATA[[*"cab"]]).fit(),
            "test": vecm.coint_johansen(DATA, 0, 1),
            "rank": vecm.select_coint_rank(DATA, 0, 1),
            "vecm": vecm.VECM(DATA, deterministic="co").fit(),
            "drop-in": cr.coint_johansen(DATA, 0, 1),
        }
    )
    assert table.ranks["rank"] == table.ranks["test"] == vecm.select_coint_rank(DATA, 0, 1).rank
    assert table.distances.loc["ours", "vecm"] < 1e-8
    assert table.distances.loc["eigen", "ours"] == pytest.approx(
        ours.distance(cr.EigenCointegration(DATA).fit())
    )
    assert table.distances["rank"].isna().all()
    np.testing.assert_allclose(table.tests.loc["test", "statistic"], ours.trace_stat)
    assert table.specification.loc["Lagged differences", "vecm"] == 1
    sources = [row[2] for row in table.summary().tables[0].data[1:]]
    assert sources == ["imposed", *["estimated"] * 3, "imposed", "estimated"]
    assert "ours: The rank is imposed" in str(table)


def test_vectors_are_solved_for_the_same_series():
    ours = cr.Johansen(DATA, deterministic="co").fit(1, rank=1)
    shuffled = cr.EigenCointegration(DATA[[*"cab"]]).fit(rank=1)
    theirs = vecm.VECM(DATA.to_numpy(), deterministic="co").fit()
    two, none = cr.Johansen(DATA).fit(rank=2), cr.Johansen(DATA).fit(rank=0)
    table = cr.compare({"ours": ours, "eigen": shuffled, "vecm": theirs, "two": two, "none": none})
    vectors = table.vectors
    assert list(vectors.columns.unique("result")) == ["ours", "eigen", "vecm", "two"]
    np.testing.assert_allclose(vectors["ours"], ours.normalize())
    np.testing.assert_allclose(vectors["eigen"], shuffled.normalize("a").loc[[*"abc"]])
    np.testing.assert_allclose(vectors["vecm"], theirs.beta)
    np.testing.assert_allclose(vectors["two"], two.normalize())
    assert f"{vectors.loc['c', ('eigen', 'a')]:.3f}" in table.as_latex(panels=[5])
    assert cr.compare([none]).vectors.shape == (3, 0)


@pytest.mark.filterwarnings("ignore:Critical values are only available")
def test_statsmodels_missing_critical_values_give_no_rank():
    table = cr.compare([vecm.select_coint_rank(walks(500, 15), 0, 1)])
    assert table.ranks.isna().all() and "no valid rank" in " ".join(str(table).split())


def test_a_list_is_named_after_the_methods_and_samples_are_checked():
    table = cr.compare([cr.PenalizedECM(DATA).fit(), cr.PenalizedECM(DATA[50:]).fit(rank=2)])
    assert list(table.ranks.index) == ["PenalizedECM (1)", "PenalizedECM (2)"]
    assert "different samples" in str(table) and "The ranks differ, from 1 to 2" in str(table)


@pytest.mark.parametrize(
    ("results", "error", "message"),
    [
        ([], ValueError, "nothing to compare"),
        (DATA, TypeError, "a list or dict"),
        ([cr.Johansen(DATA)], TypeError, "Call fit"),
        ([cr.Johansen(DATA).fit(), cr.Johansen(walks(99, 2)).fit()], ValueError, "same series"),
    ],
)
def test_refusals(results, error, message):
    with pytest.raises(error, match=message):
        cr.compare(results)


def test_a_restricted_model_stands_beside_its_source():
    res = cr.Johansen(cr.simulate.nielsen("C", nobs=300, a=0.5, rng=0).data).fit()
    table = cr.compare({"free": res, "tied": res.inference().restrict("y1 + y2 = 0")})
    assert table.vectors["tied"].iloc[:, 0].tolist() == pytest.approx([1, -1])
    assert "y1 + y2 = 0" in " ".join(str(table).split())
