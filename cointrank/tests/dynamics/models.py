"""The fitted models of the reference files, and their rows as frames."""

from functools import cache

import numpy as np
import pytest

import cointrank as cr
from cointrank.tests.helpers import danish, frame, reference

DYNAMICS = reference("dynamics.csv")
each_danish = pytest.mark.parametrize("case", ["danish_r1", "danish_r2", "danish_r1_restricted"])
close = np.testing.assert_allclose


@cache
def danish_model(case):
    model = cr.Johansen(danish().rename(columns=str.upper), deterministic="ci", seasons=4)
    inf = model.fit(1, rank=int(case[8])).inference(["LRM", "LRY"][: int(case[8])])
    return inf.restrict("LRM = 1, LRY = -1, IBO + IDE = 0") if "restricted" in case else inf


def rows(case, quantity):
    return DYNAMICS[(DYNAMICS["case"] == case) & (DYNAMICS["quantity"] == quantity)]


def assert_gretl(case, ours, theirs):
    """gretl's restricted search stops at five digits."""
    assert len(theirs)
    tolerance = 1e-4 if "restricted" in case else 1e-7
    close(ours, theirs["value"], rtol=tolerance, atol=tolerance * theirs["value"].abs().mean())


def fitted(data=None, rank=1, lags=1, **options):
    return (
        cr.Johansen(frame(200) if data is None else data, **options)
        .fit(lags, rank=rank)
        .inference()
    )
