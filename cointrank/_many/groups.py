"""From the tests of all pairs to the groups of series that share one trend."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from cointrank import _checks
from cointrank._feedback import progress_bar
from cointrank._many.gaps import dickey_fuller, gap_statistics
from cointrank._numerics import Array
from cointrank.nulls._pairs import scores

FEWEST_ROWS = 20
# A trend that passes for stationary by chance costs a whole group, so that test is stricter.
_STATIONARY_SHARE = 0.1
_FEWEST_TRENDS = 10  # for their pairs to have a lower decile worth using
_OPERATIONS = 300  # the time for a row of one pair, in those of a matrix product


class Groups(NamedTuple):
    """Series that share a trend, by position, and the links that joined them.

    Each link joins two series or groups. It has a column of `vectors`, and one of `pvalues`,
    which are not adjusted for the search. `trends` has a column of weights for each group, and
    for each series in none. `stationary` lists the series whose trend has no unit root after all.

    `statistic` is a matrix, for the gap between any two series. If they are in different groups,
    it is that between their trends, where that is the weaker. Its normal scores are too low by
    `shift`, for which `pvalues` allow.
    """

    groups: list[list[int]]
    vectors: Array
    pvalues: Array
    trends: Array
    stationary: list[int]
    statistic: Array
    shift: float


def standardised(y: Array) -> tuple[Array, Array]:
    """Return the series in rows, with mean 0 and length 1, and what each was divided by."""
    z = np.subtract(y.T, y.mean(axis=0)[:, None], order="C")
    scale = np.sqrt(np.einsum("ij,ij->i", z, z))
    z /= scale[:, None]
    return z, scale


def _common_trend(pair: Array, gap: Array) -> Array:
    """Return the weights of the combination of two series that their gap does not predict.

    It is Gonzalo and Granger's permanent component, in a VECM with one lagged difference.
    """
    steps = np.diff(pair).T
    regressors = np.column_stack([gap[1:-1], steps[:-1]])
    regressors -= regressors.mean(axis=0)
    alpha = np.linalg.lstsq(regressors, steps[1:], rcond=None)[0][0]
    weights = np.array([-alpha[1], alpha[0]])
    return np.asarray(weights / np.linalg.norm(weights @ pair))


def _benjamini_hochberg(pvalues: Array, level: float) -> Array:
    ordered = np.sort(pvalues)
    passed = ordered[ordered <= level * np.arange(1, len(ordered) + 1) / len(ordered)]
    return np.asarray(pvalues <= passed.max(initial=-1))


def _shift(statistic: Array, nobs: int) -> float:
    """Return how much too low the scores of unrelated trends are: Efron's empirical null.

    Dynamics that the lags miss, such as a slow partial reversion, move all the scores together.
    """
    if len(statistic) < _FEWEST_TRENDS:
        return 0.0
    decile = np.quantile(statistic[np.triu_indices(len(statistic), 1)], 0.1)
    return max(float(ndtri(0.1) - scores(decile, nobs)), 0.0)


def _link(y: Array, statistic: Array, levels: Array, signif: float, shift: float) -> Groups:
    """Join the strongest pair, put its common trend in its place, and go on while pairs reject.

    A series that is a trend plus a stationary gap reverts in the short run, and so passes the
    test beside unrelated series. Its group's trend does not. The k-th link needs the k-th of the
    `levels`. The result has a shift of its own, from the trends that are left.
    """
    (n, p), (z, scale) = y.shape, standardised(y)
    # A group goes by the position of its first series.
    leader, weights = np.arange(p), np.diag(1 / scale)
    between, alone = statistic.copy(), dickey_fuller(z)
    # A gap that reverts less clearly than one of its two series shows no shared trend.
    eligible = np.where(between < np.minimum.outer(alone, alone), between, np.inf)
    vectors, pvalues = [], []
    with progress_bar(len(levels), "Groups") as bar:
        for level in levels:
            i, j = pair = sorted(divmod(int(eligible.argmin()), p))
            if eligible[i, j] > 0 or (pvalue := ndtr(scores(eligible[i, j], n) + shift)) > level:
                break
            vector = np.array([1, -np.copysign(1, z[i] @ z[j])])
            vectors.append(weights[:, pair] @ vector)
            pvalues.append(pvalue)
            shares = _common_trend(z[pair], vector @ z[pair])
            z[i], weights[:, i] = shares @ z[pair], weights[:, pair] @ shares
            leader[leader == j] = i
            others = np.setdiff1d(leader, i)
            new = gap_statistics(z, np.full_like(others, i), others, (z @ z[i])[others])
            between[i, others] = between[others, i] = new
            alone[i] = dickey_fuller(z[[i]])[0]
            new = np.where(new < np.minimum(alone[others], alone[i]), new, np.inf)
            eligible[i, others] = eligible[others, i] = new
            eligible[j] = eligible[:, j] = np.inf
            bar.update()

    leaders = np.unique(leader)
    unit_root = ndtr(scores(alone[leaders], n, "series") + shift)
    integrated = leaders[~_benjamini_hochberg(unit_root, signif * _STATIONARY_SHARE)]
    groups = (np.flatnonzero(leader == i).tolist() for i in integrated)
    of_trends = np.where(leader == leader[:, None], -np.inf, between[np.ix_(leader, leader)])
    return Groups(
        [group for group in groups if len(group) > 1],
        np.reshape(vectors, (-1, p)).T,
        np.array(pvalues),
        weights[:, leaders],
        np.flatnonzero(~np.isin(leader, integrated)).tolist(),
        np.maximum(statistic, of_trends),
        _shift(between[np.ix_(integrated, integrated)], n),
    )


def _all_pairs(y: Array) -> Array:
    (n, p), z = y.shape, standardised(y)[0]
    first, second = pairs = np.triu_indices(p, 1)
    _checks.work(
        _OPERATIONS * n * len(first), "Testing every pair", "Use fewer series or a lower frequency."
    )
    statistic = np.full((p, p), np.inf)
    with progress_bar(len(first), "Pairs") as bar:
        statistic[pairs] = gap_statistics(z, first, second, (z @ z.T)[pairs], bar.update)
    return np.minimum(statistic, statistic.T)


def find_groups(y: Array, signif: float, familywise: bool = False) -> Groups:
    """Return the groups among the columns of `y`: two or more, of at least `FEWEST_ROWS` rows.

    `signif` is the expected share of false links, by Benjamini and Hochberg's levels taken in
    order; or, if `familywise`, the chance of any, by Bonferroni's.
    """
    p, statistic = y.shape[1], _all_pairs(y)
    levels = signif * (np.ones(p - 1) if familywise else np.arange(1, p)) / (p * (p - 1) / 2)
    # Relations move the scores too, so the shift is measured once they have been set aside.
    groups = _link(y, statistic, levels, signif, 0.0)
    if not groups.shift:
        return groups
    return _link(y, statistic, levels, signif, groups.shift)._replace(shift=groups.shift)
