"""Any call gives a finite, self-consistent result or one of our own errors.

``pytest --hypothesis-profile thorough`` tries many more.
"""

import copy
import traceback
from contextlib import contextmanager
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cointrank as cr
from cointrank.tests.helpers import MODELS, no_doubts

pytestmark = no_doubts
JUNK = st.sampled_from(
    [None, -1, 0, 1, 2.5, 10**12, np.nan, np.inf, "c", "", True, [1], (1, 2), {}]
)


def one_of(*values):
    """Mostly one of `values`, and now and then junk."""
    return st.integers(0, 60).flatmap(lambda i: JUNK if i == 13 else st.sampled_from(values))


def some(**options):
    return st.fixed_dictionaries({}, optional=options)


TREND, LEVEL, FLAG, LAGS = (
    one_of("n", "c", "ct"),
    one_of(0.05, 1e-6, 0.9),
    one_of(True, False),
    one_of(0, 1, 2, 5),
)
CASE = one_of("n", "ci", "co", "coli", "colo")
OPTIONS = {
    cr.EigenCointegration: (
        some(trend=TREND),
        some(
            j0=one_of(5, 5, 0),
            lags=one_of(None),
            rule=one_of("pp", "ratio", "ic3", "acf"),
            whiten=FLAG,
            signif=LEVEL,
        ),
    ),
    cr.VarianceRatioRank: (
        some(trend=TREND),
        some(d1=one_of(0.1, 1), d=one_of(0.6, 2, "estimate"), pad=FLAG, signif=LEVEL),
    ),
    cr.PenalizedECM: (
        some(trend=TREND),
        some(
            maxlags=LAGS,
            penalty=one_of("m3", (0, 9)),
            objective=one_of("logtrace", "likelihood"),
            whiten=FLAG,
        ),
    ),
    cr.FractionalSubspace: (
        some(diff=one_of(0, 1, 2)),
        some(
            m=one_of(2, 5),
            bandwidth=one_of(9, 12, 15, 3),
            rule=one_of("criterion", "gap"),
            whiten=FLAG,
            taper=one_of(0, 1, 2),
            skip=one_of(0, 1, 2),
        ),
    ),
    cr.Johansen: (
        some(deterministic=CASE, seasons=one_of(1, 2, 12)),
        some(
            k_ar_diff=LAGS,
            method=one_of("maxeig"),
            correction=FLAG,
            bootstrap=one_of("wild", "iid"),
        ).map(lambda o: o | {"draws": 25}),
    ),
    cr.FCVAR: (
        some(deterministic=one_of("level", "ci", "n")),
        st.fixed_dictionaries(
            {"k_ar_diff": one_of(0, 0, 1), "equal": one_of(True, True, True, False)}
        ),
    ),
    cr.BreitungHassler: (
        some(trend=TREND),
        some(k_ar_diff=LAGS, d=one_of(0.3, 1, 2), signif=LEVEL, correction=FLAG),
    ),
}
COLUMNS = {
    "noise": lambda e, other: e,
    "I(2)": lambda e, other: e.cumsum().cumsum(),
    "related": lambda e, other: other + e,
    "twin": lambda e, other: other + 1e-11 * e,
    "copy": lambda e, other: 2 * other,
    "lag": lambda e, other: np.roll(other, 1),
    "coarse": lambda e, other: (e.cumsum() / 4).round(),
    "jump": lambda e, other: 1.0 * (np.arange(len(e)) > len(e) / 2),
    "spike": lambda e, other: 1.0 * (np.arange(len(e)) == len(e) - 1),
    "cycle": lambda e, other: np.arange(len(e)) % 2.0,
    "square": lambda e, other: np.arange(len(e)) ** 2.0,
    "explosive": lambda e, other: e + 1.2 ** np.arange(len(e)),
    "huge": lambda e, other: 1e40 * e.cumsum(),
    "tiny": lambda e, other: 1e-40 * e.cumsum(),
}
INDEXES = [
    lambda n: pd.RangeIndex(n),
    lambda n: pd.date_range("2000", periods=n, freq="D", tz="Europe/Paris")[::-1],
    lambda n: pd.period_range("1500", periods=n, freq="Q"),
    lambda n: pd.date_range("2000", periods=n).astype(str),
    lambda n: pd.MultiIndex.from_product([["NL"], range(n)]),
    lambda n: pd.CategoricalIndex(["x"] * n),
    lambda n: pd.to_timedelta(range(n), "s"),
    lambda n: np.linspace(1950, 1990, n),
]


@st.composite
def tables(draw, odd_columns=(0.5, 0.4, 0.1)):
    """Mostly usable tables, in every form; about one in five has a fault."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))

    def rarely(usual, *others):
        return others[rng.integers(len(others))] if rng.random() < 0.05 else usual

    n, p = rarely(int(rng.choice([60, 90, 130])), 20, 11, 3, 0), rarely(int(rng.integers(2, 5)), 1)
    e = rng.standard_normal((n, p))
    y = e.cumsum(axis=0)
    for kind in rng.choice(list(COLUMNS), rng.choice([0, 1, 2], p=odd_columns)):
        i = rng.integers(p)
        y[:, i] = COLUMNS[kind](e[:, i], y[:, i - 1])
    y[rng.random((n, p)) < rarely(0, 0.03)] = rarely(np.nan, np.inf)
    name = st.one_of(st.text(max_size=5), st.integers())
    names = draw(st.lists(name, min_size=p, max_size=p, unique_by=str))
    table = pd.DataFrame(y, INDEXES[rng.integers(len(INDEXES))](n), rarely(names, names[:1] * p))
    with np.errstate(over="ignore"):
        table = table.astype([float, float, "float32", "Float64", object, str][rng.integers(6)])
    return [table, table, table.to_numpy(), table.to_numpy().tolist()][rng.integers(4)]


REACHED = []


@pytest.fixture(autouse=True)
def _most_examples_reach_their_checks():
    """A refusal passes, so a test whose examples were all refused would check nothing."""
    REACHED.clear()
    yield
    assert np.mean(REACHED) > 0.5, f"only {sum(REACHED)} of {len(REACHED)} examples were valid"


@contextmanager
def cleanly(data=None):
    """Let our own refusals pass, and check that `data` stay as they were."""
    before = repr(np.asarray(copy.deepcopy(data), dtype=object).tolist())
    try:
        yield
    except (ValueError, TypeError) as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        ours = "cointrank" in last.filename and "tests" not in last.filename
        if not (ours and last.line.startswith("raise") and type(error) in (ValueError, TypeError)):
            raise
        REACHED.append(False)
    else:
        REACHED.append(True)
    assert repr(np.asarray(data, dtype=object).tolist()) == before


def check(res):
    p = len(res.eigenvalues)
    assert type(res.rank) is int and 0 <= res.rank <= p and res.ranks.between(0, p).all()
    assert res.beta.shape == (p, res.rank) and res.resid.shape == (res.nobs, res.rank)
    for part in (res.eigenvalues, res.eigenvectors, res.components, res.normalize(), res.rank_test):
        assert part is None or (
            part.to_numpy().dtype == float and np.isfinite(part.to_numpy()).all()
        )
    if res.rank_test is not None:
        assert res.rank_test["pvalue"].between(0, 1).all()
    assert res.distance(res) < 1e-6
    exports(res.summary())


def exports(summary):
    assert max(map(len, summary.as_text().split("\n"))) <= 80
    assert summary.as_latex() and summary.as_html() and summary.as_csv()


@pytest.mark.parametrize("model", OPTIONS)
@given(data=tables(), options=st.data(), rank=one_of(None, None, 0, 1, 2))
def test_models(model, data, options, rank):
    build, fit = map(options.draw, OPTIONS[model])
    with cleanly(data):
        res = model(data, missing="drop", **build).fit(rank=rank, **fit)
        check(res)
        exports(cr.compare([res, res]))
        if model is cr.PenalizedECM:
            assert np.isfinite(res.forecast(3).to_numpy()).all()
        if model is cr.Johansen and 0 < res.rank < len(res.beta):
            assert 0 <= res.test_beta(res.beta).statistic < np.inf
            assert 0 <= res.test_weak_exogeneity(res.beta.index[0]).pvalue <= 1


@given(data=tables())
def test_select_rank(data):
    with cleanly(data):
        res = cr.select_rank(data, missing="drop")
        check(res)
        assert res.rank_range[0] <= res.rank <= res.rank_range[1]
        assert res.orders.sum() == len(res.eigenvalues)


FEATURES = [
    lambda inf, shocks: inf.irf(3, shocks=shocks, draws=41),
    lambda inf, shocks: inf.fevd(3, shocks=shocks),
    lambda inf, shocks: inf.historical_decomposition(shocks=shocks),
    lambda inf, shocks: inf.persistence_profile(3),
    lambda inf, shocks: inf.decompose(),
    lambda inf, shocks: inf.decompose("beveridge_nelson"),
    lambda inf, shocks: inf.get_forecast(2),
    lambda inf, shocks: inf.identify(np.where(np.tri(len(inf.alpha)), np.nan, 0), draws=5),
    lambda inf, shocks: inf.stability(41),
    lambda inf, shocks: inf.simplify(),
]


@given(
    data=tables(odd_columns=(0.7, 0.3, 0)),
    case=CASE,
    rank=one_of(1, 1, 1, 1, 0, 2),
    shocks=one_of("cholesky", "permanent"),
    features=st.lists(st.sampled_from(FEATURES), min_size=3, max_size=3, unique=True),
)
def test_dynamics(data, case, rank, shocks, features):
    for feature in features:
        with cleanly(data):
            inf = cr.Johansen(data, deterministic=case, missing="drop").fit(rank=rank).inference()
            result = feature(inf, shocks)
            exports(result.summary())
            if isinstance(result, cr.ImpulseResponses):
                assert np.isfinite(result.conf_int().to_numpy()).all()


@given(data=tables(), det_order=one_of(-1, 0, 1), lags=LAGS, signif=LEVEL)
def test_drop_ins(data, det_order, lags, signif):
    with cleanly(data):
        res = cr.coint_johansen(data, det_order, lags)
        assert all(np.isfinite(x).all() for x in (res.lr1, res.cvt, res.evec, res.r0t))
        chosen = cr.select_coint_rank(data, det_order, lags, signif=signif)
        assert chosen.rank == (chosen.pvalues < signif).sum()


@given(
    data=tables(),
    model=st.sampled_from(MODELS),
    window=one_of(30, 50, 5),
    options=some(step=one_of(7, 50), expanding=FLAG),
)
def test_rolling(data, model, window, options):
    with cleanly(data):
        res = cr.rolling(model, data, window, missing="drop", **{"step": 20, **options})
        assert res.rank.isna().sum() == len(res.errors)
        exports(res.summary())


TERMS = st.lists(st.sampled_from(["a", "I(2 * b)", "np.arcsinh(a - b)"]), min_size=1, unique=True)
FORMULAS = st.integers(0, 7).flatmap(
    lambda i: (
        st.text("ab1+~() -", max_size=8)
        if i == 5
        else TERMS.map(lambda terms: " + ".join(terms) + " ~ 1" * (i % 2))
    )
)


@given(data=tables(), formula=FORMULAS)
def test_formulas(data, formula):
    table = pd.DataFrame(data)
    table.columns = [*"abcd"][: table.shape[1]]
    with cleanly(table):
        check(cr.Johansen.from_formula(formula, table, missing="drop").fit())


WEIGHT = st.floats(allow_nan=False, allow_infinity=False).filter(bool)
VECTORS = st.integers(0, 15).flatmap(
    lambda i: (
        st.one_of(JUNK, st.lists(st.lists(st.floats(), max_size=2), max_size=3))
        if i == 11
        else st.lists(WEIGHT, min_size=2, max_size=2)
    )
)


@given(a=VECTORS, b=VECTORS, metric=one_of("D1", "D", "sin_theta"))
def test_distance(a, b, metric):
    with cleanly():
        assert 0 <= cr.distance(a, b, metric) <= 2**0.5
        assert cr.distance(a, b) == pytest.approx(cr.distance(b, a), abs=1e-9)


@given(
    trends=one_of(1, 3, 11),
    nobs=one_of(50, 10**7, 1000, 6),
    x=st.floats(),
    trend=TREND,
    case=CASE,
    d=one_of(0.55, 1, 1.9),
)
def test_nulls(trends, nobs, x, trend, case, d):
    for null in (
        partial(cr.nulls.johansen, trends, case),
        partial(cr.nulls.variance_ratio, trends, d, trend=trend),
        partial(cr.nulls.unit_root, trends, trend),
    ):
        with cleanly():
            law = null(nobs=nobs)
            assert law.sf(x) + law.cdf(x) == pytest.approx(1)
            assert law.isf(0.01) > law.isf(0.5) > law.isf(0.99)


SMALL, REAL = one_of(1, 2, 3), one_of(0.0, 0.5, 1.0)
DESIGNS = st.one_of(
    st.builds(partial, st.just(cr.simulate.random_walks), series=SMALL, drift=REAL),
    st.builds(
        partial, st.just(cr.simulate.zhang_robinson_yao), SMALL, series=one_of(3, 4), rank=SMALL
    ),
    st.builds(
        partial,
        st.just(cr.simulate.nielsen),
        one_of(*"ABC"),
        rho=one_of(0.0, 0.5),
        d=one_of(1.0, 1.0, 0.6),
    ),
    st.builds(
        partial, st.just(cr.simulate.li_pan_yao), one_of(1, 2), mu=REAL, errors=one_of("t", "garch")
    ),
    st.builds(partial, st.just(cr.simulate.chen_hurvich), st.lists(REAL, min_size=1, max_size=3)),
    st.builds(
        partial,
        st.just(cr.simulate.vecm),
        one_of([-0.2, 0]),
        one_of([1, -1], [2, 0], [-1, 1]),
        const=REAL,
    ),
)


@given(design=DESIGNS, nobs=one_of(2, 50), reps=SMALL, rng=one_of(0, 1))
def test_simulations(design, nobs, reps, rng):
    with cleanly():
        draw = design(nobs=nobs, rng=rng)
        assert np.isfinite(draw.data.to_numpy()).all()
        assert draw.beta.shape == (draw.data.shape[1], draw.rank)
        runs = cr.monte_carlo(partial(design, nobs=nobs), cr.Johansen, reps, rng=rng)
        assert len(runs) == reps and (runs["failed"] == runs["rank"].isna()).all()
