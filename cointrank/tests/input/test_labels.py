"""Labels that stand for dates: their order, their seasons, and the labels that follow them."""

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank._input import dates
from cointrank._input.labels import spanned
from cointrank._input.read import read
from cointrank.tests.helpers import assert_same, doubt, each_fit, frame

N, AHEAD = 96, 5
DATA = frame(N)
YEARS = np.arange(1904, 1904 + N + AHEAD)
MONTHS = pd.date_range("1992-01-01", periods=N + AHEAD, freq="MS")
QUARTERS = pd.date_range("1976-01-01", periods=N + AHEAD, freq="QS")
HALVES = pd.date_range("1952-01-01", periods=N + AHEAD, freq="6MS")
WEEKS = pd.date_range("1998-03-02", periods=N + AHEAD, freq="7D")
DAYS = pd.bdate_range("1999-08-20", periods=N + AHEAD)
ENDS = MONTHS + pd.offsets.MonthEnd()


def excel(days):
    return (days - pd.Timestamp("1899-12-30")).days


def levels(**parts):
    return pd.MultiIndex.from_arrays(list(parts.values()), names=list(parts))


def quarters(layout):
    return QUARTERS.to_period("Q").strftime(layout)


# Each has the labels of the sample and then those that follow it, and its seasons in a year.
KEPT = {
    "years": (YEARS, None),
    "years as floats": (YEARS.astype(float), None),
    "named range": (pd.RangeIndex(1904, 1904 + N + AHEAD, name="Year"), None),
    "years as text": (YEARS.astype(str), None),
    "YR2019": ([f"YR{year}" for year in YEARS], None),
    "2019 [YR2019]": ([f"{year} [YR{year}]" for year in YEARS], None),
    "1999/00": ([f"{year}/{(year + 1) % 100:02}" for year in YEARS], None),
    "FY 1999": ([f"FY {year}" for year in YEARS], None),
    "1999.75": (QUARTERS.year + (QUARTERS.quarter - 1) / 4, 4),
    "1999.917": (np.round(MONTHS.year + (MONTHS.month - 1) / 12, 3), 12),
    "1999.96": (np.round(MONTHS.year + (MONTHS.month - 0.5) / 12, 2), 12),
    "1999.12": ((100 * MONTHS.year + MONTHS.month) / 100, 12),
    "1999.4": ((10 * QUARTERS.year + QUARTERS.quarter) / 10, 4),
    "199912": (100 * MONTHS.year + MONTHS.month, 12),
    "199910, quarterly": (100 * QUARTERS.year + QUARTERS.month, 4),
    "199904, quarterly": (100 * QUARTERS.year + QUARTERS.quarter, 4),
    "'199912'": (MONTHS.strftime("%Y%m"), 12),
    "19994": (10 * QUARTERS.year + QUARTERS.quarter, 4),
    "19991201": (MONTHS.strftime("%Y%m%d").astype(int), 12),
    "19991231": (ENDS.strftime("%Y%m%d").astype(int), 12),
    "19991231, daily": (DAYS.strftime("%Y%m%d").astype(int), None),
    "31121999": (DAYS.strftime("%d%m%Y").astype(int), None),
    "'01121999'": (MONTHS.strftime("%d%m%Y"), 12),
    "'12011999'": (MONTHS.strftime("%m%d%Y"), 12),
    "Excel months": (excel(MONTHS), 12),
    "Excel month ends": (excel(ENDS).astype(float), 12),
    "Excel days": (excel(DAYS), None),
    "Unix seconds": (DAYS.as_unit("s").asi8, None),
    "Unix milliseconds": (MONTHS.as_unit("ms").asi8, 12),
    "Wed, 01 Dec 1999": (MONTHS.strftime("%a, %d %b %Y"), 12),
    "Wednesday, December 01, 1999": (DAYS.strftime("%A, %B %d, %Y"), None),
    "1999:4": (quarters("%Y:%q"), 4),
    "1999:12": (MONTHS.strftime("%Y:%m"), 12),
    "4Q1999": (quarters("%qQ%Y"), 4),
    "99Q4": (quarters("%yQ%q"), 4),
    "Q4 99": (quarters("Q%q %y"), 4),
    "(year, 'IV')": (levels(a=QUARTERS.year, b=np.resize(["I", "II", "III", "IV"], N + AHEAD)), 4),
    "1999-S2": ([f"{day.year}-S{1 + day.month // 7}" for day in HALVES], 2),
    "1999-W52": (WEEKS.strftime("%G-W%V"), None),
    "(year, month)": (levels(year=MONTHS.year, month=MONTHS.month), 12),
    "(year, 'Dec')": (levels(a=MONTHS.year, b=MONTHS.strftime("%b")), 12),
    "(quarter, year)": (levels(quarter=quarters("Q%q"), year=QUARTERS.year), 4),
    "(year, month, day)": (levels(y=DAYS.year, m=DAYS.month, d=DAYS.day), None),
    "(one country, year)": (levels(country=["NL"] * len(YEARS), year=YEARS), None),
    "month starts": (pd.DatetimeIndex(list(MONTHS)), 12),
    "month ends": (ENDS, 12),
    "last trading days": (MONTHS + pd.offsets.BMonthEnd(), 12),
    "mid-months": (MONTHS + pd.Timedelta(days=14), 12),
    "quarters as months": (QUARTERS.to_period("M"), 4),
    "quarters as days": (QUARTERS.to_period("D"), 4),
    "half-years as quarters": (HALVES.to_period("Q"), 2),
    "years as months": (pd.PeriodIndex([f"{year}-12" for year in YEARS], freq="M"), None),
    "weekdays as days": (DAYS.to_period("D"), None),
}
each_kind = pytest.mark.parametrize(("labels", "period"), KEPT.values(), ids=KEPT)


def as_index(labels):
    return labels if isinstance(labels, pd.Index) else pd.Index(labels)


@each_kind
@pytest.mark.parametrize("order", [np.arange(N)[::-1], np.random.default_rng(0).permutation(N)])
def test_rows_are_put_in_time_order_with_a_note(labels, period, order):
    data = DATA.set_axis(as_index(labels)[:N])
    assert (read(data).notes, read(data).doubts) == ([], [])
    sample = read(data.iloc[order], exog=np.sin(order))
    np.testing.assert_array_equal(sample.values, DATA)
    np.testing.assert_array_equal(sample.exog[:, 0], np.sin(np.arange(N)))
    assert list(sample.index) == list(data.index)
    assert (sample.notes, sample.doubts) == (["The rows were sorted into time order."], [])


@each_kind
def test_the_labels_that_follow(labels, period):
    index = as_index(labels)
    assert list(dates.following(index[:N], AHEAD)) == list(index[N:])


@each_kind
def test_seasons_go_by_the_calendar(labels, period):
    rows = np.delete(np.arange(1, N), 40)
    season = read(DATA.set_axis(as_index(labels)[:N]).iloc[rows]).season
    if period is None:
        assert season is None
    else:
        assert season[0] == period
        np.testing.assert_array_equal(season[1], rows % period)
        np.testing.assert_array_equal(dates.phases(as_index(labels)[rows], period), season[1])


@each_kind
def test_a_gap_is_seen_and_a_label_found(labels, period):
    data = DATA.set_axis(as_index(labels)[:N])
    if data.index[0] == 1904:
        data = data.rename_axis("year")  # or they might be row numbers
    (text,) = read(data.iloc[np.r_[:30, 45:N]]).doubts
    assert "gap between" in text
    assert spanned(data.index, data.index[17], "breaks")[0] == 17


def test_phases_go_by_row_where_the_calendar_does_not_fit():
    holiday = DAYS.delete(7)
    np.testing.assert_array_equal(dates.phases(holiday, 5), holiday.day_of_week)
    for index, period in ((holiday, 4), (MONTHS[1:], 5), (pd.RangeIndex(3, 50), 4)):
        np.testing.assert_array_equal(dates.phases(index, period), np.arange(len(index)) % period)
    assert read(DATA.to_numpy()).season is None


@each_fit
def test_every_method_reads_newest_first_years(fit):
    assert_same(fit(DATA.set_axis(YEARS[:N])[::-1]), fit(DATA))


@pytest.mark.parametrize("kind", ["199912", "quarters as months"])
def test_forecasts_carry_the_next_labels(kind):
    index = as_index(KEPT[kind][0])
    forecast = cr.PenalizedECM(DATA.set_axis(index[:N])[::-1]).fit().forecast(AHEAD)
    assert list(forecast.index) == list(index[N:])


@pytest.mark.parametrize(
    "labels", [range(1904, 2000), np.arange(1304, 1400), np.arange(N) / 7, 36000 + 3 * np.arange(N)]
)
def test_labels_that_may_not_be_dates_bring_a_warning_whose_advice_ends_it(labels):
    data = DATA.set_axis(labels)[::-1]
    with doubt(r"taken for dates.*df.sort_index\(\).*df.reset_index\(drop=True\)"):
        np.testing.assert_array_equal(cr.Johansen(data).endog, DATA)
    np.testing.assert_array_equal(cr.Johansen(data.sort_index()).endog, DATA)
    np.testing.assert_array_equal(cr.Johansen(data.reset_index(drop=True)).endog, DATA[::-1])


@pytest.mark.parametrize("first", [0, 1, 500, 2300, 5000, 200_000])
@pytest.mark.parametrize("rows", [slice(None, None, -1), np.delete(np.arange(N), 9)[::-1]])
def test_a_flip_of_row_numbers_stays_the_users_own(first, rows):
    data = DATA.set_axis(range(first, first + N)).iloc[rows]
    sample = read(data)
    np.testing.assert_array_equal(sample.values, data)
    assert (sample.notes, sample.doubts) == ([], [])


@pytest.mark.parametrize(("word", "rows"), [("t", 1), ("Week ", 1), ("day_", 1), ("row", -1)])
def test_counts_in_text_are_ordered_if_they_count_time(word, rows):
    data = DATA.set_axis([f"{word}{i + 1}" for i in range(N)])
    np.testing.assert_array_equal(read(data).values, DATA)
    np.testing.assert_array_equal(read(data[::-1]).values, DATA[::rows])


@pytest.mark.parametrize("name", ["t", "qdate", "time"])
def test_statas_counts_of_periods_are_ordered_by_their_name(name):
    data = DATA.set_axis(pd.Index(np.arange(N) - 20, name=name))
    np.testing.assert_array_equal(read(data[::-1]).values, DATA)


ROWS = np.arange(N)
HOURS = pd.date_range("2020-03-25", periods=N, freq="h")
SUCCESSIVE = {
    "(year, 0 to 3)": [1990 + ROWS // 4, ROWS % 4],
    "(year, half)": [1950 + ROWS // 2, ROWS % 2 + 1],
    "(year, season)": [1990 + ROWS // 4, np.resize(["winter", "spring", "summer", "fall"], N)],
    "(day, session)": [DAYS[ROWS // 2], np.resize(["AM", "PM"], N)],
    "(day, hour)": [HOURS.normalize(), HOURS.hour],
    "(regime, row)": [np.where(ROWS < 40, "before", "after"), ROWS],
    "(regime, date)": [np.where(ROWS < 40, "before", "after"), MONTHS[:N]],
    "footnotes": [[*map(str, YEARS[: N - 1]), "1999 (p)"]],
    "case numbers": [1500 + np.random.default_rng(0).permutation(N)],
}


@pytest.mark.parametrize("parts", SUCCESSIVE.values(), ids=SUCCESSIVE)
def test_other_labels_of_successive_rows_pass_in_silence(parts):
    sample = read(DATA.set_axis(parts if len(parts) > 1 else parts[0]))
    np.testing.assert_array_equal(sample.values, DATA)
    assert (sample.notes, sample.doubts) == ([], [])


def test_months_of_fiscal_years_are_not_torn_apart():
    sample = read(DATA.set_axis(100 * (1990 + ROWS // 12) + (ROWS + 3) % 12 + 1))
    np.testing.assert_array_equal(sample.values, DATA)
    assert ["more smoothly as given" in text for text in sample.doubts] == [True]


@pytest.mark.parametrize("labels", [HOURS.strftime("%Y%m%d %H:%M"), HOURS[:24].time])
def test_times_of_day_are_put_in_order(labels):
    data = DATA[: len(labels)].set_axis(labels)
    np.testing.assert_array_equal(read(data[::-1]).values, data)


def test_years_that_label_successive_months_are_taken_as_given():
    sample = read(DATA.set_axis(MONTHS.year[:N]))
    np.testing.assert_array_equal(sample.values, DATA)
    assert sample.doubts == []
    with pytest.raises(ValueError, match="Give each row its full date"):
        read(DATA.set_axis(MONTHS.year[:N])[::-1])


@pytest.mark.parametrize("kind", [int, str])
def test_a_second_table_below_the_months_is_doubted(kind):
    labels = [*MONTHS[:88].strftime("%Y%m"), *range(1992, 2000)]
    data = DATA.set_axis([kind(key) for key in labels])
    with doubt(r"'1992' is no date like '199201'.*df.iloc\[:88\]"):
        cr.Johansen(data)
    assert read(data.iloc[:88]).doubts == []


@pytest.mark.parametrize(
    "labels",
    [
        pd.date_range("1999-01-04", periods=120, freq="B").strftime("%d.%m.%Y"),
        pd.date_range("1999-01-04", periods=120, freq="B").strftime("%m/%d/%Y"),
        pd.date_range("1999-01-04", periods=120, freq="7D").strftime("%d/%m/%Y"),
        pd.period_range("1980Q1", periods=120, freq="Q").strftime("Q%q %Y"),
    ],
)
def test_a_label_as_the_user_wrote_it_finds_its_own_row_or_is_refused(labels):
    index = read(frame(120).set_axis(labels)).index
    matched = 0
    for row, text in enumerate(labels):
        try:
            assert spanned(index, text, "breaks")[0] == row
            matched += 1
        except ValueError as error:
            assert "may be" in str(error) and str(index[row].date()) in str(error)
    assert matched >= 100
