import numpy as np
import pytest
from scipy.linalg import null_space, orth, subspace_angles

import cointrank as cr
from cointrank._numerics.subspace import sines


@pytest.mark.parametrize(("p", "r"), [(2, 1), (4, 2), (5, 2), (5, 4)])
def test_the_sines_are_those_of_the_principal_angles(p, r):
    a, b = np.random.default_rng(0).standard_normal((2, p, r))
    np.testing.assert_allclose(sines(a, b), np.sin(subspace_angles(a, b)), atol=1e-7)


@pytest.mark.parametrize("r", [1, 2])
def test_nielsens_angle_is_his_equation_22_at_the_best_bases(r):
    rng = np.random.default_rng(0)
    estimate, truth = rng.standard_normal((2, 2 * r, r))
    eta, trends = orth(estimate), null_space(truth.T)

    def equation_22(turn):
        return np.trace(trends.T @ eta @ turn) / (np.linalg.norm(trends) * np.linalg.norm(eta))

    turns = np.linalg.svd(rng.standard_normal((2000, r, r)))
    best = max(map(equation_22, turns[0] @ turns[2]))
    assert cr.distance(estimate, truth, "nielsen") == pytest.approx(best, abs=1e-4)
