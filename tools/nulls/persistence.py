"""Remake cointrank/nulls/persistence.npz, the distributions of select_rank's statistic.

    python -m tools.nulls.persistence        # about three minutes on one core

Each cell is a number of Gaussian random walks and of rows. The mean, standard deviation and
skewness of the statistic are fitted over the cells by weighted least squares. The script prints
how far the fitted means lie from the simulated ones, in standard deviations of the statistic.
"""

from pathlib import Path

import numpy as np
from scipy.signal import lfilter
from scipy.stats import skew

from cointrank.nulls import _persistence
from cointrank.nulls._persistence import Form, Roots, roots_without_lags

TARGET = Path(_persistence.__file__).with_name("persistence.npz")
SEED = 20_010
FORMS = [Form(both_ways, joint) for both_ways in (True, False) for joint in (True, False)]
TRENDS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 17, 24, 36, 56, 90, 150, 250)
MOST_FOR_JOINT = 17
TOLERANCE = 0.02  # of the surfaces' own form, in standard deviations; it caps a cell's weight
DRIFT = 30.0  # for each row, in standard deviations of a change: as good as infinite


def simulate(rng, draws, k, n, drift=0.0, root=1.0):
    """Return the roots of k walks of n changes; the first may drift, or be stationary."""
    batch, parts = max(1, 200_000 // (k * n)), []
    for done in range(0, draws, batch):
        changes = rng.standard_normal((min(batch, draws - done), k, n))
        if root < 1:
            start = rng.standard_normal((len(changes), 1)) / np.sqrt(1 - root**2)
            changes[:, 0] = np.diff(lfilter([1], [1, -root], np.c_[start, changes[:, 0]]))
        changes[:, 0] += drift
        parts.append(roots_without_lags(changes))
    return Roots(*np.concatenate(parts, axis=2))


def null_cells():
    """Return (k, n, roots without a drift, roots with one) for each cell."""
    cells = []
    for k in TRENDS:
        sizes = {k + 7, 3 * k // 2 + 8, 2 * k + 9, 3 * k + 12, 6 * k + 30, 12 * k + 80}
        for n in sorted(sizes | ({30 * k + 200} if k < 60 else set())):
            rng = np.random.default_rng([SEED, k, n])
            draws = int(np.clip(min(60_000 / k, 1.5e9 / (n * k * k + 15 * k**3)), 80, None))
            both = (simulate(rng, draws, k, n, drift) for drift in (0, DRIFT))
            cells.append((k, n, *both))
    return cells


def weighted_fit(terms, values, weights):
    weights = np.asarray(weights)
    return np.linalg.lstsq(terms * weights[:, None], np.asarray(values) * weights, rcond=1e-9)[0]


def fit_null(cells, form):
    """Return coefficients by (constant, constant with a drift, trend), moment and term."""
    out = np.zeros((3, 4, _persistence.null_terms(np.ones(1), 1).shape[-1]))
    for case in range(3):
        rows = []
        for k, n, plain, drifting in cells:
            pair = (drifting if case == 1 else plain).statistic(form)
            is_used = not form.joint or (k <= MOST_FOR_JOINT and n >= 3 * k + 6)
            if is_used and (k > 1 or case != 1):
                x = pair[case // 2]
                rows.append((k, n, len(x), x.mean(), x.std(), skew(x), np.corrcoef(pair)[0, 1]))
        k, n, draws, mean, std, skewness, correlation = np.array(rows).T
        terms, precision = _persistence.null_terms(k, n), (1 / draws + TOLERANCE**2) ** -0.5
        out[case, 0] = weighted_fit(terms, mean / np.sqrt(k), precision * np.sqrt(k) / std)
        # The other moments are noisier, and get fewer terms.
        few = [0, 1, 2, 3, 5, 6, 8, 9, 14, 15]
        for i, values in enumerate((std * k ** (1 / 6), skewness, correlation), 1):
            out[case, i, few] = weighted_fit(terms[:, few], values, precision)
        miss = np.abs(terms @ out[case, 0] * np.sqrt(k) - mean) / std
        print(f"{form.name}, case {case}: median {np.median(miss):.3f}, largest {miss.max():.3f}")
    return out


def alternative_cells():
    """Return (k, n, signal, roots) for one stationary series beside k - 1 walks."""
    cells = []
    for k in (1, 2, 3, 5, 8, 14, 28, 56):
        for i, multiple in enumerate((0.3, 0.6, 0.9, 1.2, 1.6, 2.2, 3, 4.5, 7)):
            signal = multiple * np.sqrt(2 * k)
            n = int(max(150, 12 * k, 5 * signal**2))
            draws = int(np.clip(3e8 / (n * k * (k + 20)), 20, 10_000))
            root = 2 * np.exp(-(signal**2) / n) - 1
            rng = np.random.default_rng([SEED, 0, k, i])
            cells.append((k, n, signal, simulate(rng, draws, k, n, root=root)))
    return cells


def fit_alternative(cells, form, null):
    """Return coefficients by (constant, trend), (share of the null's mean, spread) and term."""
    k, n, signal = np.array([cell[:3] for cell in cells]).T
    terms, q, out = _persistence.alternative_terms(k, signal), signal**2 / n, []
    for trend in (0, 1):
        draws = [cell[3].statistic(form)[trend] for cell in cells]
        size, mean, std = np.array([(len(x), x.mean(), x.std()) for x in draws]).T
        at_zero = null[2 * trend] @ _persistence.null_terms(k, n).T
        mean0, std0 = at_zero[0] * np.sqrt(k), at_zero[1] * k ** (-1 / 6)
        search = (mean**2 - signal**2) / mean0**2 - 1
        spread = std / std0 / np.sqrt(np.expm1(q) / q) - 1
        out.append(
            [
                weighted_fit(terms, search, np.sqrt(size) * mean0**2 / (mean * std)),
                weighted_fit(terms, spread, np.sqrt(size)),
            ]
        )
        miss = np.abs(np.sqrt(signal**2 + mean0**2 * (1 + terms @ out[-1][0])) - mean) / std
        print(f"{form.name}, alternative: median {np.median(miss):.3f}, largest {miss.max():.3f}")
    return np.array(out)


def save(nulls, alternatives):
    stored = {form.name: fit_null(nulls, form) for form in FORMS}
    for form in (form for form in FORMS if not form.joint):
        stored[f"{form.name} alternative"] = fit_alternative(alternatives, form, stored[form.name])
    np.savez(TARGET, **stored)


if __name__ == "__main__":
    save(null_cells(), alternative_cells())
