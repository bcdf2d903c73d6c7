"""Files as people save them: doing what each message says gives the clean sample."""

import ast
import io
import re

import numpy as np
import pandas as pd
import pytest

import cointrank as cr
from cointrank._input.read import read
from cointrank.tests.helpers import frame

CLEAN = (100 * frame(60) + 3000).round(2).rename_axis("date")
FILE = CLEAN.to_csv(lineterminator="\n")
LINES = FILE.splitlines()
LITERAL = r"'(?:[^'\\]|\\.)*'|\[[^\]]*\]|True|False|\d+"


def follow(text, **options):
    """Read a file, taking each error's first advice: `read_csv` arguments, or else code."""
    steps, missing = [], "raise"
    for _ in range(4):
        data = pd.read_csv(io.StringIO(text), **options)
        try:
            for code in steps:
                data = eval(code, {"df": data, "pd": pd, "np": np})
            return read(data, missing)
        except ValueError as error:
            message = str(error)
        missing = "drop" if "missing='drop'" in message else missing
        if advice := re.search(r"[Gg]ive read_csv (\w+=)", message):
            pairs = re.findall(rf"(\w+)=({LITERAL})", message[advice.start(1) :].split(", or")[0])
            marks = options.get("na_values", [])
            options |= {name: ast.literal_eval(value) for name, value in pairs}
            options["na_values"] = [*marks, *options.get("na_values", [])]
        elif code := re.search(r"\[?\bdf[.\[].*?(?=\. [A-Z]|\.?$)", message):
            steps.append(code[0])
    raise AssertionError(message)


def assert_clean(sample, clean=CLEAN):
    np.testing.assert_allclose(sample.values, clean)
    assert (sample.names, sample.doubts) == (list(clean), [])
    assert list(sample.index) == list(clean.index)


def written(form):
    return CLEAN.apply(lambda column: column.map(form)).to_csv()


FILES = {
    "lines end in ;": "\n".join(line + ";" for line in LINES),
    "rows end in ;;": "\n".join([LINES[0], *(line + ";;" for line in LINES[1:])]),
    "one row ends in ;": "\n".join([*LINES[:20], LINES[20] + ";", *LINES[21:]]),
    "lines end in |": "\n".join(line + "|" for line in LINES),
    "lines end in ,": "\n".join(line + "," for line in LINES),
    "rows end in ,": "\n".join([LINES[0], *(line + "," for line in LINES[1:])]),
    "semicolons": CLEAN.to_csv(sep=";"),
    "semicolons, also last": "\n".join(line.replace(",", ";") + ";" for line in LINES),
    "semicolons and decimal commas": CLEAN.to_csv(sep=";", decimal=","),
    "tabs": CLEAN.to_csv(sep="\t"),
    "spaces": CLEAN.to_csv(sep=" "),
    "bars": CLEAN.to_csv(sep="|"),
    "decimal commas": CLEAN.to_csv(decimal=","),
    "thousands": written("{:,.2f}".format),
    "1.234,56": written(lambda x: f"{x:,.2f}".translate({44: 46, 46: 44})),
    "1 234,56": written(lambda x: f"{x:,.2f}".translate({44: 0xA0, 46: 44})),
    "1'234.56": written(lambda x: f"{x:,.2f}".replace(",", "'")),
    "a total": "\n".join([*LINES, "Total,1,2,3", "Source: ours"]),
    "per cent": written("{}%".format),
    "dollars": written("${}".format),
    "dollars and thousands": written("${:,.2f}".format),
    "euros": written(lambda x: f"{x:,.2f} €".translate({44: 46, 46: 44})),
    "a unit": written("{} USD".format),
    "kept as text by a spreadsheet": written('="{}"'.format),
    "a flag": "\n".join([*LINES[:-1], LINES[-1] + " (P)"]),
    "a row of units": "\n".join([LINES[0], ",Billions,Billions,Percent", *LINES[1:]]),
    "a title": "\n".join(["Table 1,,,", ",,,", *LINES]),
    "marks": "\n".join([*LINES, "1985-01-01,.,ND,1", "1985-02-01,..,1,1"]),
    "inf": "\n".join([*LINES, "1985-01-01,-inf,1,1"]),
    "a date twice": "\n".join([*LINES, LINES[-1]]),
    "a column of text": CLEAN.assign(source="ECB").to_csv(),
    "the dates twice": CLEAN.assign(again=CLEAN.index).to_csv(),
    "a period's end": CLEAN.assign(end=CLEAN.index + pd.offsets.MonthEnd()).to_csv(),
}


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_the_advice_on_a_file_leads_to_the_clean_sample(text):
    with pytest.raises(ValueError):
        read(pd.read_csv(io.StringIO(text)))
    assert_clean(follow(text))


def test_one_series_whose_lines_end_in_a_semicolon():
    text = CLEAN[["a"]].to_csv(lineterminator=";\n")
    assert_clean(follow(text, index_col=0), CLEAN[["a"]])


@pytest.mark.parametrize("form", ["({})", "{}-"])
def test_negative_numbers_keep_their_sign(form):
    clean = (CLEAN - 3000).round(2)
    cells = clean.apply(lambda column: column.map(lambda x: form.format(-x) if x < 0 else x))
    assert_clean(follow(cells.to_csv()), clean)


@pytest.mark.parametrize("cell", ["1.2K", "4.5 bn", "($4.5)", "$1,234"])
def test_stripping_is_never_advised_where_it_would_change_a_number(cell):
    data = CLEAN.astype(str)
    data.iloc[5, 1] = cell
    with pytest.raises(ValueError, match="rite the numbers"):
        read(data)


@pytest.mark.parametrize(
    "dates",
    [pd.date_range("1990-01-01", periods=60, freq=freq) for freq in ("MS", "QS", "QS-DEC", "6MS")]
    + [pd.date_range("1990-01-01", periods=60, freq="MS") + pd.Timedelta(days=9)],
)
@pytest.mark.parametrize("options", [{"index_col": 0, "parse_dates": True}, {"parse_dates": [0]}])
@pytest.mark.parametrize("order", [1, -1])
def test_days_that_were_read_as_months(dates, options, order):
    clean = CLEAN.set_axis(dates).rename_axis("date")
    text = clean[::order].to_csv(date_format="%d/%m/%Y")
    with pytest.raises(ValueError, match="exchanged.*dayfirst=True"):
        cr.select_rank(pd.read_csv(io.StringIO(text), **options))
    assert_clean(follow(text, **options), clean)


@pytest.mark.parametrize(
    "use",
    [
        lambda df: read(df.to_period("M")),
        lambda df: read(df.to_period("D")),
        lambda df: read(df.asfreq("D"), "drop"),
        lambda df: read(pd.concat({"NL": df})),
        lambda df: read([CLEAN.a, df.b], "drop"),
        lambda df: read(CLEAN.a, exog=df.b),
        cr.unit_roots,
    ],
)
def test_exchanged_dates_are_seen_after_further_steps(use):
    file = io.StringIO(CLEAN.to_csv(date_format="%d/%m/%Y"))
    with pytest.raises(ValueError, match="dayfirst=True"):
        use(pd.read_csv(file, index_col=0, parse_dates=True))


@pytest.mark.parametrize("freq", ["B", "7D", "BMS"])
@pytest.mark.parametrize("sort", [False, True])
def test_dates_that_were_guessed_one_by_one(freq, sort):
    dates = pd.date_range("1990-01-01", periods=300, freq=freq)
    data = frame(300).set_axis(pd.to_datetime(dates.strftime("%d/%m/%Y"), format="mixed"))
    with pytest.raises(ValueError, match="dayfirst=True"):
        read(data.sort_index() if sort else data)


def test_true_dates_are_never_taken_for_exchanged_ones():
    rng = np.random.default_rng(0)
    for freq in ["D", "B", "7D", "14D", "MS", "BMS", "QS", "SMS", "6h"] * 25:
        start, n = (
            pd.Timestamp("1990") + pd.Timedelta(days=rng.integers(4000)),
            rng.integers(14, 400),
        )
        dates = pd.date_range(start, periods=n, freq=freq)[rng.random(n) > rng.choice([0, 0.1])]
        rows = rng.permutation(len(dates)) if rng.random() < 0.3 else slice(None)
        data = pd.DataFrame(rng.standard_normal((len(dates), 1)), dates).iloc[rows]
        assert read(data).index.equals(dates)


@pytest.mark.parametrize("order", [1, -1])
def test_two_digit_years_in_the_wrong_century(order):
    clean = CLEAN.set_axis(pd.date_range("1960-01-01", periods=60, freq="QS")).rename_axis("date")
    text = clean[::order].to_csv(date_format="%m/%d/%y")
    assert_clean(follow(text, index_col=0, parse_dates=True, date_format="%m/%d/%y"), clean)


def side_by_side(*tables):
    return pd.concat([table.reset_index() for table in tables], axis=1).to_csv(index=False)


YEARLY = CLEAN.set_axis(pd.Index(range(1960, 2020), name="year"))
DOWNLOADS = {
    "a later start": lambda df: (side_by_side(df[["a", "b"]], df.c[7:]), df[7:]),
    "newest first": lambda df: (side_by_side(df.a, df[["b", "c"]][::-1]), df),
    "three": lambda df: (side_by_side(df.a[2:], df.b[:-3], df.c[1:]), df[2:-3]),
    "an empty column between": lambda df: (
        side_by_side(df[["a", "b"]].assign(**{" ": np.nan}), df.c[7:]),
        df[7:],
    ),
}


@pytest.mark.parametrize("download", DOWNLOADS.values(), ids=DOWNLOADS)
@pytest.mark.parametrize("data", [CLEAN, YEARLY], ids=["dates", "years"])
@pytest.mark.parametrize("index_col", [None, 0])
def test_downloads_side_by_side_are_merged_on_their_dates(download, data, index_col):
    text, clean = download(data)
    with pytest.raises(ValueError, match="Merge the tables on their dates"):
        read(pd.read_csv(io.StringIO(text), index_col=index_col))
    assert_clean(follow(text, index_col=index_col), clean)


def test_frames_joined_by_position_with_one_name_for_their_dates():
    data = pd.concat([CLEAN[["a", "b"]].reset_index(), CLEAN.c[7:].reset_index()], axis=1)
    with pytest.raises(ValueError, match="Merge") as caught:
        read(data)
    tables = eval(str(caught.value).rpartition("of them: ")[2], {"df": data})
    assert_clean(read(tables, "drop"), CLEAN[7:])


@pytest.mark.parametrize("form", [lambda x: x.strftime("%Y:%m"), lambda x: 100 * x.year + x.month])
def test_the_second_download_may_write_its_dates_otherwise(form):
    data = CLEAN[1:].assign(Date=form(CLEAN.index[:-1]))[["a", "Date", "b"]]
    for call in read, lambda df: cr.Johansen.from_formula("a + b", df):
        with pytest.raises(ValueError, match="Merge"):
            call(data)
    with pytest.raises(ValueError, match="If they date different series, merge"):
        read(data[["Date", "a", "b"]])


def test_a_list_of_frames_is_merged_on_their_columns_of_dates():
    tables = [CLEAN[["a", "b"]].reset_index(), CLEAN.c[::-1].reset_index().astype({"date": str})]
    assert_clean(read(tables))


def test_months_dated_by_their_first_and_last_days():
    ends = CLEAN.c.set_axis(CLEAN.index + pd.offsets.MonthEnd())
    with pytest.raises(ValueError, match="no row is complete.*to_period"):
        read([CLEAN[["a", "b"]], ends], "drop")
    assert_clean(
        read([CLEAN[["a", "b"]].to_period("M"), ends.to_period("M")]), CLEAN.to_period("M")
    )


def test_local_hours_over_the_end_of_summer_time():
    hours = pd.date_range("2020-10-31", periods=60, freq="h", tz="America/New_York")
    data = CLEAN.set_axis(hours.tz_localize(None))
    with pytest.raises(ValueError, match="ambiguous='infer'"):
        read(data)
    assert_clean(read(data.tz_localize(hours.tz, ambiguous="infer")), CLEAN.set_axis(hours))


# Advice in words: the data, a piece of the message, and what it says to do.
MONTHS = CLEAN.index
IN_WORDS = [
    (
        CLEAN.set_axis(MONTHS.strftime(layout))[::-1],
        "pd.to_datetime",
        lambda df, layout=layout: df.set_axis(pd.to_datetime(df.index, format=layout)),
    )
    for layout in ("%d/%m/%Y", "%b-%y", "no. %m of %Y")
] + [
    (CLEAN.set_axis([*"aba"], axis=1), "Rename", lambda df: df.set_axis([*"abc"], axis=1)),
    (CLEAN.assign(d=1.5), "'d' is constant. Drop", lambda df: df.drop(columns="d")),
    (CLEAN.assign(d=np.arange(60) / 7), "'d' is a straight", lambda df: df.drop(columns="d")),
    (CLEAN.assign(d=CLEAN.a - CLEAN.b), "'d' are.*Drop one", lambda df: df.drop(columns="d")),
    (CLEAN * [1, 1, 1e60], "'c'.*Rescale", lambda df: df / [1, 1, 1e60]),
    (CLEAN.T, "transpose", lambda df: df.T),
    (
        pd.concat([CLEAN, CLEAN[:1].set_axis(pd.DatetimeIndex([pd.NaT]))]),
        "Row 60 has values but no date.*remove it",
        lambda df: df.iloc[:60],
    ),
]


@pytest.mark.parametrize(("data", "message", "remedy"), IN_WORDS, ids=[x[1] for x in IN_WORDS])
def test_advice_in_words_leads_to_the_clean_sample(data, message, remedy):
    with pytest.raises(ValueError, match=message):
        read(data)
    assert_clean(read(remedy(data)))


SHOCK = np.sin(CLEAN.c)
ADVICE_ON_ARGUMENTS = {
    "Give both the same index": (
        lambda: read(CLEAN, exog=SHOCK.reset_index(drop=True)),
        lambda: read(CLEAN, exog=SHOCK.reset_index(drop=True).set_axis(CLEAN.index)),
    ),
    "pass exog as an array": (
        lambda: read(CLEAN, exog=SHOCK.shift(1, "D")),
        lambda: read(CLEAN, exog=SHOCK.shift(1, "D").to_numpy()),
    ),
    "Make them equal": (
        lambda: read(CLEAN, exog=SHOCK.to_numpy()[1:]),
        lambda: read(CLEAN, exog=SHOCK.to_numpy()),
    ),
    "Pass exog as a frame with the same dates": (
        lambda: read(read(CLEAN[::-1]), exog=SHOCK.to_numpy()[::-1]),
        lambda: read(read(CLEAN[::-1]), exog=SHOCK[::-1].to_frame()),
    ),
    "A dummy belongs in exog": (
        lambda: read(CLEAN.assign(d=SHOCK > 0)),
        lambda: read(CLEAN, exog=SHOCK > 0),
    ),
    "pass it as exog": (
        lambda: read(CLEAN.assign(d=["wet", "dry"] * 30)),
        lambda: read(CLEAN, exog=["wet", "dry"] * 30),
    ),
    "Give all the same dates": (
        lambda: read([CLEAN[["a", "b"]], CLEAN.c.to_period("M")]),
        lambda: read([CLEAN[["a", "b"]], CLEAN.c.to_period("M").to_timestamp()]),
    ),
    "Give each row its full date": (
        lambda: read(CLEAN.set_axis(MONTHS.year)[::-1]),
        lambda: read(CLEAN[::-1]),
    ),
}


@pytest.mark.parametrize("message", ADVICE_ON_ARGUMENTS)
def test_advice_on_the_arguments_leads_to_the_clean_sample(message):
    wrong, advised = ADVICE_ON_ARGUMENTS[message]
    with pytest.raises((ValueError, TypeError), match=message):
        wrong()
    assert_clean(advised())


@pytest.mark.parametrize(
    ("wrong", "message", "advised"),
    [("a + b - c", r"I\(a - b\)", "a + I(b - c)"), ("a + 3 Mo", r"Q\('3 Mo'\)", "a + Q('3 Mo')")],
)
def test_advice_on_a_formula_leads_to_the_series(wrong, message, advised):
    data = CLEAN.assign(**{"3 Mo": CLEAN.b - CLEAN.c})
    with pytest.raises(ValueError, match=message):
        cr.Johansen.from_formula(wrong, data)
    np.testing.assert_allclose(cr.Johansen.from_formula(advised, data).endog, data[["a", "3 Mo"]])
