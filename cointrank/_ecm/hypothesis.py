"""The outcome of a single test."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HypothesisTest:
    """A test statistic with its p-value.

    Attributes
    ----------
    null : str
        The null hypothesis in words.
    statistic : float
        Large values reject.
    pvalue : float
        The probability of a larger statistic under the null.
    df : int or None
        The degrees of freedom, where the statistic is chi-squared; of the numerator, for an F.

    Examples
    --------
    >>> import cointrank as cr
    >>> data = cr.simulate.nielsen("A", nobs=1000, b=1, rng=0).data
    >>> test = cr.FractionalSubspace(data).fit().cointegration_test
    >>> test.null, test.pvalue < 0.01
    ('no cointegration', True)
    """

    null: str
    statistic: float
    pvalue: float
    df: int | None = None

    def __str__(self) -> str:
        df = "" if self.df is None else f", df {self.df}"
        return f"H0: {self.null}. Statistic {self.statistic:.4f}{df}, p-value {self.pvalue:.4f}."
