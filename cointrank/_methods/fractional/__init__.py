"""Fractional cointegrating subspaces (Chen and Hurvich)."""

from cointrank._methods.fractional.model import FractionalSubspace
from cointrank._methods.fractional.results import FractionalSubspaceResults

__all__ = ["FractionalSubspace", "FractionalSubspaceResults"]
