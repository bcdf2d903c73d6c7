"""Other libraries' containers, dicts, and what reading costs in memory."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from cointrank._input.read import read
from cointrank.tests.helpers import frame, walks
from cointrank.tests.input.test_advice import CLEAN, assert_clean


@pytest.mark.parametrize(
    "entry",
    [
        lambda x: x.to_frame("Close"),
        lambda x: x.rename("Close").reset_index(),
        lambda x: x[::-1] if x.name == "b" else x.to_frame(),
        lambda x: x.set_axis(x.index.strftime("%d %b %Y")) if x.name == "b" else x,
    ],
)
def test_a_dict_of_series_or_of_one_column_frames(entry):
    data = {name: entry(column) for name, column in CLEAN.items()}
    assert_clean(read(data))
    np.testing.assert_array_equal(read(CLEAN.a, exog={"b": data["b"]}).exog[:, 0], CLEAN.b)


def test_dicts_that_are_no_table():
    with pytest.raises(ValueError, match=r"endog\['NL'\] has 3 columns.*PanelJohansen"):
        read({"NL": CLEAN, "BE": CLEAN})
    for data in {"a": [1, 2, 3], "b": [1, 2]}, {"a": 1, "b": 2}:
        with pytest.raises(ValueError, match="not columns of one length"):
            read(data)
    columns = {name: column.to_numpy()[:, None] for name, column in CLEAN.items()}
    np.testing.assert_array_equal(read(columns).values, CLEAN)


def test_lists_of_records():
    assert_clean(read(CLEAN.reset_index().to_dict("records")))
    assert_clean(read(list(CLEAN.itertuples())))
    with pytest.raises(ValueError, match="Each cell must hold one number"):
        read(CLEAN.assign(d=[[1, 2]] * 60))


def test_xarray():
    xr = pytest.importorskip("xarray")
    dataset = xr.Dataset.from_dataframe(CLEAN)
    for data in (
        dataset,
        dataset.assign_coords(height=2.0, year=("date", CLEAN.index.year)),
        dataset.expand_dims(station=["A"]),
        dataset.to_array(),
        dataset.to_array().T,
        dict(dataset),
        [dataset.a, dataset.b, dataset.c[::-1]],
    ):
        assert_clean(read(data))
    np.testing.assert_array_equal(read(CLEAN.a, exog=dataset.b[::-1]).exog[:, 0], CLEAN.b)
    stations = dataset.expand_dims(station=["A", "B"])
    with pytest.raises(ValueError, match="dimensions.*sel"):
        read(stations)
    assert_clean(read(stations.sel(station="A")))


def test_polars_needs_no_pyarrow(monkeypatch):
    pl = pytest.importorskip("polars")
    monkeypatch.setattr(pl.DataFrame, "to_pandas", None)
    monkeypatch.setattr(pl.Series, "to_pandas", None)
    data = pl.DataFrame({"date": list(CLEAN.index.date), **CLEAN.to_dict("list")})
    assert_clean(read(data.reverse()))
    assert_clean(read(data.with_columns(pl.col("a").cast(pl.Decimal(10, 2)))))
    np.testing.assert_array_equal(read([data["a"], data["b"], data["c"]]).values, CLEAN)
    zoned = data.with_columns(pl.col("date").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"))
    assert_clean(read(zoned), CLEAN.tz_localize("Asia/Tokyo"))
    changes = data.select("date", pl.col("c").sin()).reverse()
    np.testing.assert_allclose(read(CLEAN.a, exog=changes).exog[:, 0], np.sin(CLEAN.c))
    regimes = pl.Series("r", ["low", "high"] * 30)
    for dtype, name in (pl.Categorical, "r[T.low]"), (pl.Enum(["low", "high"]), "r[T.high]"):
        assert read(data, exog=regimes.cast(dtype)).exog_names == [name]
    assert read(data, "drop", pl.Series("d", [None, True, False] * 20)).nobs == 40
    with pytest.raises(TypeError, match="collect"):
        read(data.lazy())


def test_series_that_enter_no_joint_model_may_be_collinear_and_many():
    data = frame(20, 30, 0)
    assert read(data.assign(total=data.sum(axis=1)), joint=False).width == 31
    with pytest.raises(ValueError, match="constant"):
        read(data.assign(d=1.0), joint=False)


@pytest.mark.parametrize(("order", "gaps"), [(1, 0), (-1, 0), (-1, 5)])
def test_reading_takes_about_two_copies_at_most(order, gaps):
    dates = pd.DatetimeIndex(pd.date_range("2000", periods=200_000, freq="min"), freq=None)
    data = pd.DataFrame(walks(200_000, 6), dates).astype({0: "float32"})
    data.iloc[:gaps, 1] = np.nan
    given = data[::order]
    tracemalloc.start()
    sample = read(given, "drop")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.2 * 8 * data.size
    np.testing.assert_array_equal(sample.values, data[gaps:])
