"""Null distributions of the rank tests, for any level, number of trends and sample size.

Those for the models' default options are read from stored tables, for up to 500 trends. Any other
is simulated from a fixed seed on first use, and cached.
"""

from cointrank.nulls._public import NullDistribution, johansen, unit_root, variance_ratio

__all__ = ["NullDistribution", "johansen", "unit_root", "variance_ratio"]
