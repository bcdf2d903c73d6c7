import numpy as np
import pytest

import cointrank as cr
from cointrank.tests.helpers import assert_uniform, doubt, frame, no_doubts, walks

DATA = frame(200)


@no_doubts
def test_the_wild_bootstrap_holds_its_size_when_the_variance_triples():
    rng, spread = np.random.default_rng(0), np.repeat([1, 3], [70, 30])[:, None]
    models = [
        cr.Johansen((spread * rng.standard_normal((100, 3))).cumsum(axis=0)) for _ in range(600)
    ]
    tests = [m.fit(0, bootstrap="wild", draws=99, rng=rng).rank_test for m in models]
    # The p-values are multiples of 0.01; spread each over the step below it.
    assert_uniform([test["pvalue"][0] - rng.uniform(0, 0.01) for test in tests])
    assert np.mean([m.fit(0).rank > 0 for m in models]) > 0.15


@pytest.mark.parametrize("kind", ["wild", "iid"])
@pytest.mark.parametrize("case", ["n", "ci", "coli"])
def test_draws_come_from_each_null_rank(kind, case):
    """With Gaussian errors, every true null's draws follow the tabulated distribution."""
    model = cr.Johansen(frame(800), deterministic=case, seasons=4)
    drawn, tabulated = model.fit(1, bootstrap=kind, draws=1999), model.fit(1)
    assert drawn.rank == 1
    ours, theirs = (x.rank_test["pvalue"][:2] for x in (drawn, tabulated))
    assert (abs(ours - theirs) <= 3.3 * np.sqrt(theirs * (1 - theirs) / 1999) + 1 / 1999).all()
    for rank in 0, 1:  # the tabulated p-values of the draws' 10%, 5% and 1% points
        null = cr.nulls.johansen(3 - rank, deterministic=case, nobs=798)
        levels, critical = np.array([0.1, 0.05, 0.01]), drawn.trace_stat_crit_vals[rank]
        errors = np.sqrt(levels * (1 - levels) / 1999)
        # The table is of pure walks: with many draws the two still differ by about a quarter.
        assert (abs(null.sf(critical) - levels) <= 3.3 * errors + levels / 4).all()


def test_the_same_call_gives_the_same_result():
    first, second, third = (
        cr.Johansen(DATA).fit(bootstrap="iid", draws=99, rng=rng).rank_test
        for rng in (None, None, 7)
    )
    assert first.equals(second) and not first.equals(third)
    assert ((first["statistic"] > first["critical_value"]) == (first["pvalue"] < 0.05)).all()


def test_exog_needs_no_warning():
    res = cr.Johansen(DATA, exog=np.arange(200) > 90).fit(bootstrap="wild", draws=99)
    assert "wild bootstrap, 99 draws" in str(res.summary())


@no_doubts
def test_an_explosive_null_is_reported():
    y = walks(100, 2) + np.outer(1.1 ** np.arange(100), [1, 2])
    with doubt("explosive"):
        cr.Johansen(y).fit(0, bootstrap="iid", draws=99)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 19}, "at least 21 draws"),
        ({"rng": -1}, "rng must be"),
        ({"bootstrap": "block"}, "'wild', 'iid'"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        cr.Johansen(DATA).fit(**{"bootstrap": "wild", **options})
