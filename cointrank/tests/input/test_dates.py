"""Timestamps and periods: those that follow them, time zones, and distant centuries."""

import datetime

import numpy as np
import pandas as pd
import pytest
from pandas.tseries import offsets

import cointrank as cr
from cointrank._input.dates import following
from cointrank._input.labels import spanned
from cointrank._input.read import read
from cointrank.tests.helpers import frame

N, AHEAD = 80, 14
NEW_YORK = "America/New_York"
SCHEDULES = [
    *(offsets.Minute(15), offsets.Hour(), offsets.BusinessHour(), offsets.BDay()),
    *(offsets.Week(weekday=4), offsets.Week(2, weekday=2), offsets.Week(4, weekday=0)),
    *(offsets.SemiMonthBegin(), offsets.SemiMonthEnd(), offsets.MonthBegin(), offsets.MonthEnd()),
    *(offsets.BMonthBegin(), offsets.BMonthEnd(), offsets.QuarterEnd(), offsets.BQuarterEnd()),
    *(offsets.YearBegin(month=7), offsets.BYearEnd(), pd.DateOffset(months=1)),
    *(offsets.WeekOfMonth(week=2, weekday=4), offsets.LastWeekOfMonth(weekday=4)),
    pd.DateOffset(days=1),
    offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"),
]


@pytest.mark.parametrize("freq", SCHEDULES, ids=str)
@pytest.mark.parametrize("zone", [None, NEW_YORK])
def test_a_schedule_goes_on_as_pandas_would_have_it(freq, zone):
    for start in "2020-08-10", "2020-10-28":  # daily, then hourly, rows pass the change of clocks
        dates = pd.date_range(start, periods=N + AHEAD, freq=freq, tz=zone, name="when")
        for past in dates[:N], pd.DatetimeIndex(dates[:N], freq=None), dates[:N].delete(N - 3):
            later = following(past, AHEAD)
            assert (list(later), later.dtype, later.name) == (list(dates[N:]), dates.dtype, "when")


@pytest.mark.parametrize("freq", [offsets.Week(weekday=4), offsets.BMonthEnd(), "BMS"])
def test_a_holiday_that_moved_the_last_date_moves_no_other(freq):
    dates = pd.date_range("2001", periods=N + AHEAD, freq=freq)
    past = dates[: N - 1].append(dates[N - 1 : N] - pd.Timedelta(days=1))
    assert list(following(past, AHEAD)) == list(dates[N:])


@pytest.mark.parametrize(
    "labels",
    [
        pd.period_range("1990", periods=N + AHEAD, freq="W-FRI"),
        pd.period_range("1990", periods=N + AHEAD, freq="Q-MAR"),
        pd.to_timedelta(np.arange(N + AHEAD), "s"),
        pd.Index(np.arange(N + AHEAD) / 4),
        pd.Index(800 + 10 * np.arange(N + AHEAD)),
    ],
)
def test_other_labels_go_on(labels):
    assert list(following(labels[:N], AHEAD)) == list(labels[N:])


def test_dates_as_text_go_on_as_dates():
    days = pd.bdate_range("2001", periods=N + AHEAD)
    assert list(following(days[:N].strftime("%d %b %Y"), AHEAD)) == list(days[N:])


YEARS = np.arange(1500, 1500 + 250)
DISTANT = {
    "integers": YEARS,
    "years": pd.period_range("1500", periods=250, freq="Y"),
    "ISO": [f"{year}-01-01" for year in YEARS],
    "day first": [f"31/12/{year}" for year in YEARS],
    "date objects": [datetime.date(year, 7, 1) for year in YEARS],
    "seconds": (YEARS - 1970).astype("M8[Y]").astype("M8[s]"),
}


@pytest.mark.parametrize("labels", DISTANT.values(), ids=DISTANT)
@pytest.mark.parametrize("rows", [120, 250])
def test_annual_data_from_1500(labels, rows):
    res = cr.PenalizedECM(frame(rows).set_axis(labels[:rows]).rename_axis("year")[::-1]).fit(rank=1)
    years = [getattr(x, "year", x) for x in res.forecast(3).index]
    assert years == [1500 + rows, 1501 + rows, 1502 + rows]
    assert spanned(res.resid.index, "1510", "breaks") == [10]
    figure = res.plot_resid()
    figure.draw_without_rendering()
    assert "1600" in [tick.get_text() for tick in figure.axes[-1].get_xticklabels()]


HOURS = pd.date_range("2020-10-31", periods=60, freq="h", tz=NEW_YORK)


@pytest.mark.parametrize("row", [25, 26])  # both are at 01:00
@pytest.mark.parametrize(
    "form",
    [
        lambda x: x,
        str,
        pd.Timestamp.isoformat,
        pd.Timestamp.to_pydatetime,
        lambda x: x.tz_convert("Asia/Tokyo"),
        lambda x: x.tz_convert("UTC").strftime("%Y-%m-%dT%H:%MZ"),
    ],
)
def test_a_time_with_its_zone_is_the_exact_instant(row, form):
    assert spanned(HOURS, form(HOURS[row]), "breaks") == [row]


@pytest.mark.parametrize("date", ["2020-11-01 01:00", pd.Timestamp("2020-11-01 01:00")])
def test_a_local_time_that_occurs_twice_is_refused(date):
    with pytest.raises(ValueError, match="may be '.*01:00:00-04:00' or '.*01:00:00-05:00'"):
        spanned(HOURS, date, "breaks")
    assert spanned(HOURS, "2020-11-01", "outliers") == list(range(24, 49))
    assert spanned(HOURS, "2020-11-01 02:00", "breaks") == [27]


def test_daily_text_with_offsets_keeps_its_local_day():
    days = pd.bdate_range("2020-03-02", periods=60, tz="Europe/Berlin")
    assert list(read(frame(60).set_axis(days.astype(str))).index) == list(days.tz_localize(None))
    assert list(read(frame(60).set_axis(HOURS.astype(str))).index) == list(HOURS)


def test_a_quarter_is_fiscal_where_the_rows_are():
    quarters = pd.period_range("1990Q1", periods=40, freq="Q-MAR")
    assert spanned(quarters, str(quarters[7]), "breaks") == [7]


def test_codes_for_months_are_drawn_evenly():
    data = frame(60)
    res = cr.Johansen(data.set_axis(100 * data.index.year + data.index.month)).fit(rank=1)
    np.testing.assert_array_equal(res.plot_resid().axes[0].lines[0].get_xdata(), data.index)
