"""The fractionally cointegrated VAR (Johansen and Nielsen)."""

from cointrank._methods.fcvar.model import FCVAR
from cointrank._methods.fcvar.results import FCVARResults

__all__ = ["FCVAR", "FCVARResults"]
