import gzip

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from core.data.calendar import label
from core.data.reader import Options, limits, read
from core.drawdown import episodes, underwater
from core.errors import InputError, UndecidedError
from core.portfolio.prices import growth

PLAIN = "Date,Fund\n2024-01-30,1250.5\n2024-01-31,1125.45\n"


def one(content, /, **options):
    data = content if isinstance(content, bytes) else content.encode()
    reading = read(data, "file.csv", Options(**options))
    for error in reading.problems.values():
        raise error
    (history,) = reading.histories
    return history


def column(*cells, header="Fund"):
    dates = pd.bdate_range("2024-01-02", periods=len(cells))
    return f"Date,{header}\n" + "".join(
        f"{d.date()},{c}\n" for d, c in zip(dates, cells, strict=True)
    )


def by_date(history):
    return {label(date): value for date, value in history.close.items()}


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("Fund", "Café").encode("cp1252"),
        gzip.compress(PLAIN.encode(), mtime=0),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " | "),
        PLAIN.replace(",", "   "),
        "30.01.2024;1.250,50\n31.01.2024;1.125,45",
        "sep=;\nDatum;Kurs\n30.01.24;1 250,50 €\n31.01.24;1\u00a0125,45 €",
        'Date,Fund\n01/31/2024,"$1,125.45"\n01/30/2024,"$1,250.50"',
        "Date|Fund\n20240130|1 250,500\n20240131|1 125,450",
        "Date;Fund\n30-Jan-24;1'250.50\n31-Jan-24;1'125.45",
        'Fund,Date\n1.2505e3,"January 30, 2024"\n1125.45,"Wed, Jan 31, 2024"',
        "Date,Fund\n20240130,1250.5\n20240131,1125.45",
        "Date,Fund\n45321,1250.5\n45322,1125.45",
        "timestamp,Fund\n1706572800,1250.5\n1706659200,1125.45",
        ",Date,Fund\n0,2024-01-30,1250.5\n1,2024-01-31,1125.45",
        "Date,7203\n2024-01-30 16:00,1250.5\n2024-01-31 16:00,1125.45",
        "My fund\nAs of,2024-02-05\n\n" + PLAIN + ",\nTotal,2375.95\nSource: the bank",
        PLAIN + "2024-01-31,1125.45\n2024-02-01,#N/A\n",
        PLAIN.replace("\n", ",,\n"),
        "Date,High,Close\n-,USD,USD\n2024-01-30,1300,1250.5\n2024-01-31,1300,1125.45",
        "Date,Open,High,Low,Close,Volume\n2024-01-30,1,2,1,1250.5,0\n2024-01-31,1,2,1,1125.45,0",
    ],
)
def test_spellings_of_the_same_two_prices(content):
    assert by_date(one(content)) == {"2024-01-30": 1250.5, "2024-01-31": 1125.45}


@pytest.mark.parametrize(
    ("name", "content", "series", "rows", "last", "worst"),
    [
        ("yahoo_AAPL.csv", None, "Adj Close", 300, "2024-03-08", 0.149324),
        ("yfinance_multiindex_N225.csv", None, "^N225", 300, "2025-04-28", 0.262586),
        ("stooq_spx_d.csv", None, "Close", 300, "2026-03-16", 0.189022),
        ("investing_com_NASDAQ100.csv", None, "Price", 300, "2026-07-23", 0.121228),
        ("nasdaq_com_HistoricalData_AAPL.csv", None, "Close/Last", 300, "2025-03-18", 0.190487),
        ("german_semicolon_msci_world.csv", None, "Schluss", 300, "2024-03-05", 0.108446),
        ("metatrader5_EURUSD_Daily.csv", None, "<CLOSE>", 219, "2025-06-01", 0.084739),
        ("binance_ETHUSDT-1h-2022-01.csv", None, "Column 5", 300, "2022-01-13 11:00", 0.224259),
        ("bloomberg_SPX_Index.xlsx", None, "SPX Index", 300, "2001-03-12", 0.227371),
        (
            "edhec_hedgefundindices.csv",
            "percent",
            "Convertible Arbitrage",
            264,
            "2018-11-30",
            0.292688,
        ),
        ("french_F-F_Research_Data_Factors.CSV", "percent", "Mkt-RF", 271, "2023-05-31", 0.515109),
    ],
)
def test_vendor_exports(reference, name, content, series, rows, last, worst):
    data = (reference / "exports" / name).read_bytes()
    prices = read(data, name, Options(content)).histories[0].close
    assert (prices.name, len(prices), label(prices.index[-1])) == (series, rows, last)
    assert underwater(prices).max() == approx(worst, abs=5e-7)


def test_a_wide_file_agrees_with_pandas_and_sets_bad_series_aside(reference, reference_table):
    reading = read((reference / "multi_asset_daily.csv.gz").read_bytes(), "wide.csv.gz")
    expected = reference_table("multi_asset_daily")
    assert list(reading.problems) == ["wti_spot", "tbill_3m_pct"]
    assert len(reading.histories) == len(expected.columns) - 2
    for history in reading.histories:
        pd.testing.assert_series_equal(
            history.close, expected[history.name].dropna(), check_names=False
        )


def test_cash_rates(reference):
    rates = one((reference / "exports" / "fred_DTB3_dot.csv").read_bytes(), content="rate")
    assert (rates.kind, len(rates.close), rates.close.iloc[0]) == ("rate", 286, approx(0.0014))


@pytest.mark.parametrize(
    ("cells", "content"),
    [
        (("-10", "5", "-2"), "percent"),
        (("-0.1", "0.05", "-0.02"), "fraction"),
        (("(10%)", "+5%", "−2%"), "percent"),
        (("-10%", "5%", "-2%"), "fraction"),
    ],
)
def test_the_first_loss_is_not_missed(cells, content):
    prices = one(column(*cells), content=content).close
    (episode,) = episodes(prices).itertuples()
    assert (episode.depth, episode.recovery) == (approx(0.1), pd.NaT)
    assert underwater(prices).iloc[-1] == approx(0.0739)


def test_large_returns_are_not_taken_for_prices():
    assert underwater(one(column(150, 10, 20), content="percent").close).max() == 0


def test_blanks_are_not_returns():
    returns = one(column(1, "", -1, ""), content="percent").close.pct_change().dropna()
    assert (len(returns), returns.std()) == (2, approx(0.01414, abs=5e-6))


@pytest.mark.parametrize(
    "content",
    [column("250 GBp", "2.45 GBP"), column("250,GBX", "2.45,GBP", header="Close,Currency")],
)
def test_pence_and_pounds(content):
    history = one(content)
    assert (history.currency, history.close.tolist()) == ("GBP", approx([2.5, 2.45]))


def test_adjustment_reaches_the_whole_bar():
    bars = one(
        column("100,120,80,110,55", "50,60,40,55,55", header="Open,High,Low,Close,Adj Close")
    )
    assert bars.frame.values.tolist() == [[50, 60, 40, 55]] * 2


def test_tickers_named_like_bar_columns_stay_series():
    reading = read(column("1,2,3", "2,3,4", header="LOW,OPEN,HD").encode(), "file.csv")
    assert [each.name for each in reading.histories] == ["LOW", "OPEN", "HD"]


@pytest.mark.parametrize(
    "content",
    [
        column("200,", "150,", "250,100", "200,-50", header="Value,Cash flow"),
        column("200,,", "150,,", "250,100,", "200,,50", header="Balance,Deposits,Withdrawals"),
        column("200,0,0", "150,0,0", "250,100,0", "200,0,(50)", header="NAV,Deposit,Withdrawal"),
    ],
)
def test_flows_are_recognised_and_taken_out(content):
    assert growth(one(content)).tolist() == approx([1, 0.75, 0.75, 0.75])


def test_a_zone_does_not_shift_the_date():
    rows = "Date,Close\n2024-01-01T00:00:00+09:00,100\n2024-01-02T00:00:00+09:00,90\n"
    assert by_date(one(rows)) == {"2024-01-01": 100, "2024-01-02": 90}


def test_bars_keep_their_clock_across_daylight_saving():
    times = ["08 09:30-05:00", "08 09:31-05:00", "11 09:30-04:00"]
    dates = one("time,close\n" + "".join(f"2024-03-{time},1\n" for time in times)).close.index
    assert [date.isoformat(" ", "minutes") for date in dates] == [
        f"2024-03-{time}" for time in times
    ]


def test_a_column_of_times_joins_the_dates():
    history = one("Date,Time,Close\n2024-01-02,9:30 AM,1\n2024-01-02,1:00 PM,2\n")
    assert by_date(history) == {"2024-01-02 09:30": 1, "2024-01-02 13:00": 2}


@pytest.mark.parametrize(
    ("content", "option", "answer", "expected"),
    [
        ("d,p\n01/02/2024,1\n01/03/2024,2", "dates", {"dates": "day-first"}, {"2024-02-01": 1}),
        ("d,p\n01/02/2024,1\n01/03/2024,2", "dates", {"dates": "month-first"}, {"2024-01-02": 1}),
        (
            "d;p\n2024-01-02;1.234\n2024-01-03;999",
            "decimal",
            {"decimal": "comma"},
            {"2024-01-02": 1234},
        ),
        (column('"1,234"', 999), "decimal", {"decimal": "point"}, {"2024-01-02": 1234}),
        (column("1%", "2%"), "returns", {"content": "percent"}, {"2024-01-02": 101}),
        (
            column(1.5, 0.1, header="Return"),
            "returns",
            {"content": "fraction"},
            {"2024-01-02": 250},
        ),
    ],
)
def test_what_the_file_cannot_decide_is_asked(content, option, answer, expected):
    with pytest.raises(UndecidedError) as raised:
        one(content)
    assert raised.value.remedy == option
    assert expected.items() <= by_date(one(content, **answer)).items()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (column(100, "abc"), "Line 3, column 'Fund': 'abc' is not a number"),
        (column("abc", "def"), "Line 2, column 'Fund': 'abc' is not a number"),
        (column(100, "inf"), "'inf' is not a number"),
        (column(100, "1e999"), "is too large"),
        (column(100, 0), "Line 3, column 'Fund': '0' is not above zero"),
        (column(1.5, 2.5, '"3,5"'), "'3,5' is not a number with a decimal point"),
        (column(100, "1,250.5"), "Line 3 has 3 cells where 2 are expected"),
        (column("1 USD", "1 EUR"), "'1 EUR' is not in USD"),
        (column(100), "needs at least 2 values, and has 1"),
        (column("1,2", "1,2", header="A,A"), "2 columns are named 'A'"),
        (column("A,1", ",2", "B,2", header="Symbol,Close"), "Line 3, column 'Symbol': '' does not"),
        (PLAIN + "2024-02-30,5\n", "Line 4, column 'Date': '2024-02-30' is not a date"),
        (PLAIN + "2024-02-0x,5\n", "Line 4, column 'Date'"),
        (PLAIN + "oops,5\n2024-02-02,5\n", "Line 4, column 'Date': 'oops'"),
        (PLAIN.replace("Fund\n", "Fund\noops,5\n"), "Line 2, column 'Date': 'oops'"),
        (PLAIN + "2024-01-30,7\n", "Lines 2 and 4, column 'Fund': 2024-01-30 has two entries"),
        ("d,p\n13/01/2024,1\n14/01/2024,1\n01/15/2024,2", "'01/15/2024' is not a date"),
        ("name,price\nA,1\nB,2\n", "No column of dates"),
        (" \n", "empty"),
        (b"PK\x03\x04\x00\x00", "Excel workbook"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "damaged"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_errors_name_the_place_and_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        one(content)


def test_a_small_file_cannot_unpack_past_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="more than 1 MB"):
        one(gzip.compress(b"0" * 2**21))


_CELLS = [
    *["2024-01-02", "2024-01-03", "02/01/2024", "13.01.24", "202401", "45321", "2024-01-02T10:00Z"],
    *[
        "2024-01-02 11:00+01:00",
        "10:00",
        "1",
        "2.5",
        "1,5",
        "-3",
        "0",
        "5%",
        "1e308",
        "1e-320",
        "9 GBp",
    ],
    *[
        "",
        "N/A",
        "x",
        '"',
        "Date",
        "Close",
        "Adj Close",
        "Open",
        "Flow",
        "Ticker",
        "Price",
        "Currency",
    ],
]


@settings(max_examples=1500)
@given(
    rows=st.lists(st.lists(st.sampled_from(_CELLS), min_size=1, max_size=4), max_size=6),
    separator=st.sampled_from(",;\t"),
    content=st.sampled_from([None, "percent", "fraction", "account", "rate"]),
)
def test_any_file_gives_sound_series_or_an_input_error(rows, separator, content):
    data = "\n".join(separator.join(row) for row in rows).encode()
    try:
        histories = read(data, "file.csv", Options(content)).histories
    except InputError:
        return
    for history in histories:
        assert history.frame.index.is_unique
        assert history.frame.index.is_monotonic_increasing
        assert len(history.close) >= 2
        assert history.kind != "price" or (history.close > 0).all()
