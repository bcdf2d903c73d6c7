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


def _alone(z: Array) -> Array:
    """Test each series forwards and backwards, since growth that slows reverts only forwards."""
    return np.maximum(dickey_fuller(z), dickey_fuller(z[:, ::-1]))


class _Link(NamedTuple):
    """Two trends joined into one, which goes by the first's position, and its tests."""

    pair: list[int]
    statistic: float
    vector: Array
    weights: Array
    alone: float
    beside: Array  # the statistics of its gaps with the other trends


def _links(y: Array, statistic: Array, alone: Array, bounds: Array) -> list[_Link]:
    """Join the strongest pair, put its common trend in its place, and go on while pairs reject.

    A series that is a trend plus a stationary gap reverts in the short run, and so passes the
    test beside unrelated series. Its group's trend does not. Each link in turn needs a score
    below the next of the `bounds`.
    """
    (n, p), (z, scale) = y.shape, standardised(y)
    left, weights, alone = np.ones(p, bool), np.diag(1 / scale), alone.copy()
    # A gap that reverts less clearly than one of its two series shows no shared trend.
    eligible = np.where(statistic < np.minimum.outer(alone, alone), statistic, np.inf)
    links = []
    with progress_bar(len(bounds), "Groups") as bar:
        for bound in bounds:
            i, j = pair = sorted(divmod(int(eligible.argmin()), p))
            if (best := eligible[i, j]) > 0 or scores(best, n) > bound:
                break
            gap, both = np.array([1, -np.copysign(1, z[i] @ z[j])]), weights[:, pair]
            shares = _common_trend(z[pair], gap @ z[pair])
            z[i], weights[:, i], left[j] = shares @ z[pair], both @ shares, False
            alone[i], beside = _alone(z[[i]])[0], np.full(p, np.inf)
            others = np.flatnonzero(left & (np.arange(p) != i))
            beside[others] = gap_statistics(z, np.full_like(others, i), others, (z @ z[i])[others])
            eligible[i] = np.where(beside < np.minimum(alone, alone[i]), beside, np.inf)
            eligible[:, i], eligible[j], eligible[:, j] = eligible[i], np.inf, np.inf
            links.append(_Link(pair, best, both @ gap, both @ shares, alone[i], beside))
            bar.update()
    return links


def _groups(
    links: list[_Link], statistic: Array, alone: Array, nobs: int, signif: float, shift: float
) -> Groups:
    """Return the groups that these links make, with a shift measured anew on their trends."""
    p = len(statistic)
    leader, weights, between, alone = np.arange(p), np.eye(p), statistic.copy(), alone.copy()
    for link in links:
        i, j = link.pair
        leader[leader == j], weights[:, i], alone[i] = i, link.weights, link.alone
        between[i] = between[:, i] = link.beside
    leaders = np.unique(leader)
    unit_root = ndtr(scores(alone[leaders], nobs, "series") + shift)
    integrated = leaders[~_benjamini_hochberg(unit_root, signif * _STATIONARY_SHARE)]
    groups = (np.flatnonzero(leader == i).tolist() for i in integrated)
    of_trends = np.where(leader == leader[:, None], -np.inf, between[np.ix_(leader, leader)])
    shift = max(shift, _shift(between[np.ix_(integrated, integrated)], nobs))
    return Groups(
        [group for group in groups if len(group) > 1],
        np.reshape([link.vector for link in links], (-1, p)).T,
        ndtr(scores(np.array([link.statistic for link in links]), nobs) + shift),
        weights[:, leaders],
        np.flatnonzero(~np.isin(leader, integrated)).tolist(),
        np.maximum(statistic, of_trends),
        shift,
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


def find_groups(y: Array, signif: float) -> Groups:
    """Return the groups among the columns of `y`: two or more, of at least `FEWEST_ROWS` rows.

    `signif` is the expected share of false links, by Benjamini and Hochberg's levels in turn.
    """
    (n, p), statistic, alone = y.shape, _all_pairs(y), _alone(standardised(y)[0])
    levels = signif * np.arange(1, p) / (p * (p - 1) / 2)
    links, shift = _links(y, statistic, alone, ndtri(levels)), 0.0
    # Relations move the scores too, so the shift is measured without them. It may then undo the
    # weakest links, and is measured again.
    while (groups := _groups(links, statistic, alone, n, signif, shift)).shift > shift:
        kept = np.logical_and.accumulate(groups.pvalues <= levels[: len(links)])
        links, shift = links[: kept.sum()], groups.shift
    return groups
