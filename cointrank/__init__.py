"""How many long-run relations a set of time series has, and what they are.

Start with `select_rank`, or fit one method: ``Johansen(data).fit().summary()``.
"""

from cointrank import nulls, simulate
from cointrank._adjust.results import Adjustment, adjust
from cointrank._base.distance import distance
from cointrank._base.results import CointegrationResults
from cointrank._display.summary import Summary
from cointrank._ecm.dynamics.forecast import Forecast
from cointrank._ecm.dynamics.historical import HistoricalDecomposition
from cointrank._ecm.dynamics.permanent import PermanentTransitory
from cointrank._ecm.dynamics.responses import ImpulseResponses
from cointrank._ecm.dynamics.stability import Stability
from cointrank._ecm.dynamics.structural import StructuralShocks
from cointrank._ecm.dynamics.variance import PersistenceProfile, VarianceDecomposition
from cointrank._ecm.hypothesis import HypothesisTest
from cointrank._ecm.inference import Inference
from cointrank._feedback import CointegrationWarning
from cointrank._many.panel import PanelJohansen
from cointrank._many.panel_results import PanelJohansenResults
from cointrank._many.scan import ScanPairsResults, scan_pairs
from cointrank._methods.breitung_hassler import BreitungHassler, BreitungHasslerResults
from cointrank._methods.bykhovskaya_gorin import bykhovskaya_gorin
from cointrank._methods.eigen import EigenCointegration, EigenCointegrationResults
from cointrank._methods.fcvar import FCVAR, FCVARResults
from cointrank._methods.fractional import FractionalSubspace, FractionalSubspaceResults
from cointrank._methods.johansen import Johansen, JohansenResults
from cointrank._methods.penalized import PenalizedECM, PenalizedECMResults
from cointrank._methods.variance_ratio import VarianceRatioRank, VarianceRatioRankResults
from cointrank._select.results import SelectRankResults
from cointrank._select.selector import select_rank
from cointrank._workflows.compare import Comparison, compare
from cointrank._workflows.dropin import (
    CointRankResults,
    JohansenTestResult,
    coint_johansen,
    select_coint_rank,
)
from cointrank._workflows.monte_carlo import monte_carlo, plot_distances
from cointrank._workflows.rolling import RollingResults, rolling
from cointrank._workflows.unit_roots import UnitRoots, unit_roots

__version__ = "0.3.0"

__all__ = [
    "FCVAR",
    "Adjustment",
    "BreitungHassler",
    "BreitungHasslerResults",
    "CointRankResults",
    "CointegrationResults",
    "CointegrationWarning",
    "Comparison",
    "EigenCointegration",
    "EigenCointegrationResults",
    "FCVARResults",
    "Forecast",
    "FractionalSubspace",
    "FractionalSubspaceResults",
    "HistoricalDecomposition",
    "HypothesisTest",
    "ImpulseResponses",
    "Inference",
    "Johansen",
    "JohansenResults",
    "JohansenTestResult",
    "PanelJohansen",
    "PanelJohansenResults",
    "PenalizedECM",
    "PenalizedECMResults",
    "PermanentTransitory",
    "PersistenceProfile",
    "RollingResults",
    "ScanPairsResults",
    "SelectRankResults",
    "Stability",
    "StructuralShocks",
    "Summary",
    "UnitRoots",
    "VarianceDecomposition",
    "VarianceRatioRank",
    "VarianceRatioRankResults",
    "adjust",
    "bykhovskaya_gorin",
    "coint_johansen",
    "compare",
    "distance",
    "monte_carlo",
    "nulls",
    "plot_distances",
    "rolling",
    "scan_pairs",
    "select_coint_rank",
    "select_rank",
    "simulate",
    "unit_roots",
]
