"""How many long-run relations a set of time series has, and what they are.

Start with `select_rank`, or fit one method: ``Johansen(data).fit().summary()``.
"""

from cointrank import nulls, simulate
from cointrank._compare import compare
from cointrank._distance import distance
from cointrank._dropin import coint_johansen, select_coint_rank
from cointrank._feedback import CointegrationWarning
from cointrank._models.breitung_hassler import BreitungHassler
from cointrank._models.eigen import EigenCointegration
from cointrank._models.fractional import FractionalSubspace
from cointrank._models.johansen import Johansen
from cointrank._models.penalized import PenalizedECM
from cointrank._models.variance_ratio import VarianceRatioRank
from cointrank._monte_carlo import monte_carlo, plot_distances
from cointrank._rolling import rolling
from cointrank._select.selector import select_rank

__version__ = "0.1.0"

__all__ = [
    "BreitungHassler",
    "CointegrationWarning",
    "EigenCointegration",
    "FractionalSubspace",
    "Johansen",
    "PenalizedECM",
    "VarianceRatioRank",
    "coint_johansen",
    "compare",
    "distance",
    "monte_carlo",
    "nulls",
    "plot_distances",
    "rolling",
    "select_coint_rank",
    "select_rank",
    "simulate",
]
