"""How fast the relations undo a shock."""

import numpy as np

from cointrank._ecm.model import FittedModel
from cointrank._numerics import Array


def half_lives(model: FittedModel) -> Array:
    """Return the rows until each relation first falls to half of a shock; inf if it does not.

    The shock is the likeliest that moves this relation by one and the others not at all. Between
    rows the decay is taken as geometric, so that an AR(1) gives log(1/2) / log(root).
    """
    p, rank, sigma = model.sample.width, model.rank, model.sigma_u
    beta, dynamics = model.beta[:p], model.dynamics.T
    state = np.zeros((rank, len(dynamics)))
    state[:, -p:] = np.linalg.solve(beta.T @ sigma @ beta, beta.T @ sigma)
    lives, before = np.full(rank, np.inf), np.ones(rank)
    pending = np.arange(rank)
    for row in range(min(20 * model.regression.rows, 200_000)):
        if not len(pending):
            break
        state = np.hstack([state[:, p:], state @ dynamics])
        now = (state[:, -p:] * beta.T[pending]).sum(axis=1)
        for i in np.flatnonzero(now <= 0.5):
            if now[i] > 0:
                lives[pending[i]] = row + np.log(0.5 / before[i]) / np.log(now[i] / before[i])
            else:
                lives[pending[i]] = row + (before[i] - 0.5) / (before[i] - now[i])
        going = (now > 0.5) & (now < 1e12)
        state, before, pending = state[going], now[going], pending[going]
    return lives
