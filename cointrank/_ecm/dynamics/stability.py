"""Tests that the relations held throughout the sample."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from cointrank import _checks
from cointrank._display import stability as plots
from cointrank._display.settings import Setting
from cointrank._display.summary import Summary
from cointrank._display.table import Table
from cointrank._display.words import listed
from cointrank._ecm import bias, fitting, resampling, restrictions
from cointrank._ecm.dynamics.constancy import Layout, Paths, without_the_end
from cointrank._ecm.model import FittedModel
from cointrank._ecm.resampling import Bootstrap
from cointrank._feedback import Note
from cointrank._input.labels import label, numbered
from cointrank._numerics import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVEL = 0.05  # of the verdict, and of the plot's critical values
_TITLES = {
    "eigenvalues": "Constant eigenvalues (Hansen-Johansen)",
    "beta": "Constant vectors (Nyblom)",
    "end": "No breakdown at the end",
}


def _require_testable(model: FittedModel) -> None:
    restrictions.require_relations(model.rank, "whose stability could be tested")
    if model.rank == model.sample.width:
        raise ValueError(
            "At full rank every series is stationary, so there are no vectors whose stability "
            "could be tested. Impose a lower rank with inference(rank=...)."
        )


def _drawn(model: FittedModel, layout: Layout, bootstrap: Bootstrap) -> Array:
    """Return the three statistics in each of the model's samples."""
    regression, size = model.regression, sum(model.fit.z.shape)
    bootstrap.require_resolution(_LEVEL, "5%")
    _checks.work(
        10 * bootstrap.draws * len(layout.ends) * size**3, "stability", "Use fewer draws or series."
    )
    cells = max(2 * len(layout.ends) * size**2, min(regression.rows, 5000) * regression.width)
    fits = resampling.fits(bias.corrected(model, bootstrap), bootstrap, cells)
    return np.concatenate([Paths.of(model.refit(fit), layout).statistics for fit in fits])


class Stability:
    r"""Three tests that the relations held throughout the sample, each with a date.

    With :math:`\xi_{it} = \log\{\lambda_{it} / (1 - \lambda_{it})\}` for the eigenvalues of the
    first t rows, and :math:`G_t` for the standardised score of :math:`\beta` summed over those
    rows,

    .. math:: \text{eigenvalues} = \max_{t,\, i \le r} \frac{t \sqrt{\lambda_{iT}}}{2 \sqrt{T}}
              \, |\xi_{it} - \xi_{iT}|, \qquad \text{beta} = \max_t \operatorname{tr} G_t' G_t

    These are Hansen and Johansen's (1999) fluctuation test and their form of Nyblom's. "end" is
    the largest likelihood ratio that a relation stopped adjusting at some date in the last third
    of the sample, which tests for Andrews and Kim's (2006) end-of-sample breakdown when its length
    is unknown. The p-values are from the wild bootstrap, and allow for the search over dates.
    `Inference.stability` returns one; the constructor is not public.

    Attributes
    ----------
    frame : DataFrame
        Rows "eigenvalues", "beta" and "end", with `statistic`, `pvalue`, and the `date` at which
        the statistic peaks. That is the last row before a change, or for "end" the first row of
        the breakdown. It means little unless the test rejects. "end" is negative if every breakdown
        fits worse than none.
    eigenvalues : DataFrame
        The r largest eigenvalues of the rows up to each date, for at most 120 dates. The short-run
        coefficients stay those of the whole sample, and no restriction is imposed.

    Examples
    --------
    >>> import numpy as np
    >>> import cointrank as cr
    >>> walk, gap = np.random.default_rng(0).standard_normal((2, 500))
    >>> gap[440:] = gap[440:].cumsum()
    >>> pair = np.column_stack([walk.cumsum(), walk.cumsum() + gap])
    >>> end = cr.Johansen(pair).fit(0, rank=1).inference().stability().frame.loc["end"]
    >>> bool(end["pvalue"] < 0.01), bool(430 < end["date"] < 450)
    (True, True)
    """

    def __init__(
        self, model: FittedModel, bootstrap: Bootstrap, relations: pd.Index, doubts: list[str]
    ) -> None:
        _require_testable(model)
        layout, index = Layout.of(model), model.sample.index
        draws, paths = _drawn(model, layout, bootstrap), Paths.of(model, layout)
        last = model.regression.lags + layout.ends
        rows = last[layout.first :], last, np.arange(len(index) - layout.longest, len(index))
        # Paths are kept by row, since labels need not be unique.
        self._paths = [pd.Series(path, where) for path, where in zip(paths[1:], rows, strict=True)]
        self._critical = resampling.quantile(draws, 1 - _LEVEL)
        self.frame = pd.DataFrame(
            {
                "statistic": paths.statistics,
                "pvalue": resampling.pvalue(draws, paths.statistics),
                "date": index[[path.idxmax() for path in self._paths]].to_flat_index(),
            },
            list(_TITLES),
        )
        self.eigenvalues = pd.DataFrame(
            paths.recursive, index[rows[0]], numbered("lambda", model.rank)
        )
        row, shown = self._paths[-1].idxmax(), model
        if self.frame.loc["end", "pvalue"] < _LEVEL:  # a breakdown can ruin the estimates
            shown = without_the_end(model, len(index) - row)
        self._resid = _furthest_out(pd.DataFrame(shown.equilibrium_errors(), index, relations), row)
        self._settings = {
            **Setting.sample(index),
            **fitting.describe(model.fit),
            "Rank": Setting(model.rank, "The rank is {}."),
            "P-values": Setting(bootstrap, "The p-values are from the {}."),
        }
        self._notes = [*doubts, *_notes(model, layout)]

    def __repr__(self) -> str:
        pvalues = ", ".join(f"{name} {x:.3f}" for name, x in self.frame["pvalue"].items())
        return f"<Stability: p-values for {pvalues}>"

    def _verdict(self) -> str:
        eigenvalues, beta, end = map(label, self.frame["date"])
        which = "the relation" if self.eigenvalues.shape[1] == 1 else "a relation"
        findings = [
            f"the strength of the adjustment changed around {eigenvalues}",
            f"the vectors changed around {beta}",
            f"{which} has not held since {end}",
        ]
        rejected = [x for x, p in zip(findings, self.frame["pvalue"], strict=True) if p < _LEVEL]
        if not rejected:
            return "None of the three tests rejects stability at 5%."
        caveat = " One change can set off several of the tests." if len(rejected) > 1 else ""
        return f"Stability is rejected at 5%: {listed(rejected)}.{caveat}"

    def summary(self) -> Summary:
        """Return the tests, with their critical values and dates."""
        columns = {
            "Statistic": self.frame["statistic"].to_numpy(),
            "p-value": self.frame["pvalue"].to_numpy(),
            "5% critical value": self._critical,
            "Peak": [label(date) for date in self.frame["date"]],
        }
        tests = pd.DataFrame(columns, pd.Index(list(_TITLES.values()), name="Null"))
        tables = [
            Table.of_settings("Specification", self._settings),
            Table("Tests", tests, starred={"Statistic": "p-value"}),
        ]
        return Summary("Stability of the relations", self._verdict(), tables, self._notes)

    def plot(self, fig: Figure | None = None) -> Figure:
        """Plot the equilibrium error, the recursive eigenvalues, and each test by date.

        Of several relations it shows the one whose error is largest at the end, relative to its
        earlier spread. If there is a breakdown, the relation is estimated on the rows before it.
        """
        tests = map(plots.Test, _TITLES.values(), self._paths, self._critical, self.frame["pvalue"])
        return plots.stability(self._resid, self.eigenvalues.to_numpy(), list(tests), _LEVEL, fig)


def _furthest_out(resid: pd.DataFrame, row: int) -> pd.Series:
    """Return the equilibrium error that is largest from `row` on, for its earlier spread."""
    before, after = np.vsplit(resid.to_numpy(), [row])
    ratios = np.square(after - before.mean(axis=0)).mean(axis=0) / before.var(axis=0)
    return resid.iloc[:, int(ratios.argmax())].copy()


def _notes(model: FittedModel, layout: Layout) -> list[str]:
    since = label(model.sample.index[-layout.longest])
    notes = [
        f"The p-values allow for the search over dates. A breakdown is sought from {since} on."
    ]
    if model.restrictions is not None:
        notes.append("The tests take the model's restrictions as true.")
    if model.sample.removed is not None:
        notes.append(
            Note(
                "The tests are of the adjusted series, and cannot see a break that was removed.",
                "To see those too, test Johansen's model of the series as they were.",
            )
        )
    return notes
