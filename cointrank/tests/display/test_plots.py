import io
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.text import Text

import cointrank as cr
from cointrank.tests.helpers import doubt, frame, no_doubts, walks

DATA = frame().set_axis(["US$ and HK$", r"$\notacommand$", "_c"], axis=1)
PLOTS = [
    *(
        (cr.EigenCointegration, name)
        for name in ("eigenvalues", "rank_test", "components", "resid", "acf")
    ),
    (cr.Johansen, "rank_test"),
    (cr.PenalizedECM, "criterion"),
    (cr.PenalizedECM, "forecast"),
    (cr.FractionalSubspace, "memory"),
    (cr.FractionalSubspace, "periodogram"),
]
ON_AXES = ("eigenvalues", "rank_test", "criterion", "memory")


def drawn(fig):
    """Render a figure, which is when labels are parsed, and return its texts."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)  # as for a layout that does not fit
        warnings.simplefilter("ignore", DeprecationWarning)  # old matplotlib, new pyparsing
        fig.savefig(io.BytesIO(), format="png", dpi=30)
    return [text.get_text() for text in fig.findobj(Text)]


@pytest.mark.parametrize(("model", "name"), PLOTS)
def test_each_plot_draws_where_it_is_told(model, name):
    plot, fig = getattr(model(DATA).fit(), f"plot_{name}"), plt.figure()
    target = {"ax": fig.subplots()} if name in ON_AXES else {"fig": fig}
    assert plot(**target) is fig and plt.get_fignums() == [fig.number]
    assert drawn(fig) and all(ax.has_data() for ax in fig.axes)
    with pytest.raises(TypeError, match="must be a matplotlib"):
        plot(**dict.fromkeys(target, "left"))


@pytest.mark.parametrize(("model", "name"), PLOTS)
def test_thirty_series(model, name):
    fig = getattr(model(frame(600, 30, 10)).fit(rank=10), f"plot_{name}")()
    assert drawn(fig) and max(fig.get_size_inches()) <= 16


def test_dollar_signs_stay_text():
    res = cr.PenalizedECM(DATA.to_period("M")).fit()
    for fig in (res.plot_forecast(), res.plot_acf(of="series")):
        assert r"US\$ and HK\$" in drawn(fig)


def test_the_lines_are_the_results():
    res = cr.PenalizedECM(DATA.tz_localize("UTC")).fit()
    np.testing.assert_array_equal(res.plot_resid().axes[0].lines[0].get_ydata(), res.resid["ec1"])
    (ax,) = res.plot_components(columns="c2").axes
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), res.components["c2"])
    assert res.plot_eigenvalues().axes[0].lines[-1].get_xdata()[0] == 1.5


def test_rows_labelled_by_text_label_the_axis():
    data = DATA.set_axis([f"wave {chr(0x100 + i)}" for i in range(len(DATA))])
    ticks = cr.Johansen(data).fit().plot_resid().axes[0].get_xticklabels()
    assert [ticks[0].get_text(), ticks[-1].get_text()] == [data.index[0], data.index[-1]]


def test_forecast_intervals_are_those_of_statsmodels():
    res = cr.PenalizedECM(DATA).fit(k_ar_diff=1, objective="likelihood")
    _, low, high = res.to_vecm().fit().predict(5, alpha=0.05)
    band = res.plot_forecast(5).axes[0].collections[0].get_paths()[0].vertices[:, 1]
    edges = [DATA.iloc[-1, 0], *low[:, 0], *high[:, 0]]  # the fan opens at the last value
    np.testing.assert_allclose(np.unique(band), np.sort(edges), atol=1e-3)


@no_doubts
def test_nothing_or_too_much_to_draw():
    res = cr.PenalizedECM(walks(700, 65)).fit(0)
    assert "The rank is 0: there are no relations." in drawn(res.plot_resid())
    with pytest.raises(ValueError, match="Choose some with columns"):
        res.plot_components()
    with pytest.raises(ValueError, match="no sequence of rank tests"):
        res.plot_rank_test()


def test_monte_carlo_boxes():
    with doubt("fits failed"):
        runs = cr.monte_carlo({"$A$": cr.simulate.nielsen}, {"J": cr.Johansen, "bad": len}, 5)
    assert {r"\$A\$: J", r"\$A\$: bad (5 failed)"} <= set(drawn(cr.plot_distances(runs)))
    with pytest.raises(TypeError, match="that monte_carlo returned"):
        cr.plot_distances(DATA)
    with pytest.raises(ValueError, match="no rows"):
        cr.plot_distances(runs[:0])
