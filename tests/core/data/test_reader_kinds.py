"""Kinds of file and of layout, beyond one plain column in a CSV."""

import gzip
import io
import zipfile
from datetime import date, datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from pytest import approx

from core.data.calendar import label
from core.data.reader import Options, limits, read
from core.data.statement import Holdings
from core.errors import InputError, UndecidedError
from tests.helpers import random_prices

JAN_30, JAN_31 = date(2024, 1, 30), date(2024, 1, 31)
TWO = {"2024-01-30": 1250.5, "2024-01-31": 1125.45}
ROWS = [["Date", "Fund"], [JAN_30, 1250.5], [JAN_31, 1125.45]]


def reading(content, /, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return read(data, "file", Options(**options))


def series(content, /, **options):
    found = reading(content, **options)
    for error in found.problems.values():
        raise error
    return {h.name: {label(day): value for day, value in h.close.items()} for h in found.histories}


def saved(save):
    save(file := io.BytesIO())
    return file.getvalue()


def xlsx(number_format="General", **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if isinstance(cell.value, float)):
            cell.number_format = number_format
    return saved(book.save)


def xls(number_format="General", **sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for n, row in enumerate(rows):
            for at, value in enumerate(row):
                shown = "dd/mm/yyyy" if isinstance(value, date | time) else number_format
                sheet.write(n, at, value, xlwt.easyxf(num_format_str=shown))
    return saved(book.save)


def zipped(**files):
    def save(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)

    return saved(save)


@pytest.mark.parametrize("book", [xlsx, xls])
class TestWorkbooks:
    def test_titles_blanks_and_empty_sheets_are_passed_over(self, book):
        rows = [["Report"], [], *([None, *row] for row in ROWS), [], ["Source: the bank"]]
        assert series(book(Notes=[["Read me"]], Empty=[], Prices=rows)) == {"Fund": TWO}

    def test_a_cell_shown_as_a_percentage_is_that_percentage(self, book):
        data = book("0.00%", A=[["Date", "Fund"], [JAN_30, -0.1], [JAN_31, 0.05]])
        for content in ("percent", "fraction"):
            assert list(series(data, content=content)["Fund"].values()) == approx([100, 90, 94.5])
        with pytest.raises(UndecidedError, match="Sheet 'A', row 2, column 'Fund': '-10%'"):
            series(data)

    def test_true_numbers_keep_their_value_beside_text_with_a_decimal_comma(self, book):
        rows = [["Datum", "Kurs"], ["30.01.2024", "1.250,5"], ["31.01.2024", 1.125]]
        assert list(series(book(A=rows))["Kurs"].values()) == [1250.5, 1.125]

    def test_each_sheet_gives_its_series_and_one_can_be_chosen(self, book):
        close = [["Date", "Close"], *ROWS[1:]]
        data = book(A=close, B=close, C=ROWS, D=ROWS, E=[*ROWS, ["2024-02-3x", 1]])
        found = reading(data)
        assert [each.name for each in found.histories] == ["A", "B", "C Fund", "D Fund"]
        assert "Sheet 'E', row 4, column 'Date'" in str(found.problems["E"])
        assert series(data, sheet="C") == {"Fund": TWO}
        with pytest.raises(InputError, match=r"no sheet 'F'\. It has A, B, C, D, E"):
            reading(data, sheet="F")

    def test_a_column_of_times_joins_the_dates(self, book):
        rows = [["Date", "Time", "P"], [JAN_30, time(9, 30), 1.5], [JAN_30, time(9, 31), 2.5]]
        assert series(book(A=rows)) == {"P": {"2024-01-30 09:30": 1.5, "2024-01-30 09:31": 2.5}}

    def test_dates_that_a_spreadsheet_swapped_are_refused(self, book):
        days = [datetime(2024, 11, 1), datetime(2024, 12, 1), "15/01/2024", "16/01/2024"]
        with pytest.raises(InputError, match="day and month swapped"):
            reading(book(A=[["Date", "P"], *([day, 1.5] for day in days)]))


def test_a_far_cell_is_refused_before_any_grid_is_built():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD2"] = "Date", 1
    with pytest.raises(InputError, match="more than 5,000 columns"):
        reading(saved(book.save))


@pytest.mark.parametrize("zone", [None, "Asia/Kolkata", "America/Halifax"])
def test_parquet_keeps_every_bit_and_its_zone(zone):
    prices = random_prices(1, 400)
    prices.index = pd.date_range("2024-03-01", periods=400, freq="h", tz=zone, unit="us")
    prices.iloc[:7, 1] = np.nan
    for history in reading(prices.to_parquet()).histories:
        expected = prices[history.name].dropna()
        pd.testing.assert_series_equal(history.close, expected, check_exact=True, check_freq=False)


def two_levels(order):
    fields = {"Open": 1.0, "Close": list(TWO.values())}
    frame = pd.DataFrame({(f, s)[::order]: v for s in "AB" for f, v in fields.items()})
    return frame.set_axis(pd.DatetimeIndex(list(TWO), name="Date"))


@pytest.mark.parametrize(
    "content",
    [
        two_levels(1).to_csv(),
        two_levels(-1).to_csv(),
        two_levels(1).to_parquet(),
        two_levels(1).set_axis(["A.Open", "A.Close", "B.Open", "B.Close"], axis=1).to_csv(),
        two_levels(1).set_axis(["Open_A", "Close_A", "Open_B", "Close_B"], axis=1).to_csv(),
        ",A,,B,\nDate,Open,Close,Open,Close\n45321,1,1250.5,1,1250.5\n45322,1,1125.45,1,1125.45",
        ",A,B\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n"
        "45321,1250.5,1250.5\n45322,1125.45,1125.45",
        "date,ticker,close\n45321,A,1250.5\n45321,B,1250.5\n45322,B,1125.45\n45322,A,1125.45",
        "Wer;Datum;Kurs\nA;45321;1250,5\nA;45322;1125,45\nB;45322;1125,45\nB;45321;1250,5",
        "Fund,Date,NAV,Shares\nA,45321,1250.5,7\nA,45322,1125.45,8\nB,45321,1250.5,1\n"
        "B,45322,1125.45,1",
        "A,,,B,\nDate,Last,,Date,Last\n2024-01-30,1250.5,,2024-01-31,1125.45\n"
        "2024-01-31,1125.45,,2024-01-30,1250.5",
        "Day A,A,Day B,B\n2024-01-30,1250.5,2024-01-29,\n2024-01-31,1125.45,2024-01-30,1250.5\n"
        ",,2024-01-31,1125.45",
    ],
    ids=range(12),
)
def test_layouts_of_the_same_two_series(content):
    assert series(content) == {"A": TWO, "B": TWO}


def test_long_minute_bars_agree_with_pandas(reference):
    data = (reference / "megacaps_1min.csv.gz").read_bytes()
    expected = pd.read_csv(io.BytesIO(gzip.decompress(data)))
    found = {each.name: each.frame for each in reading(data).histories}
    assert len(found) == 20
    for symbol, rows in expected.groupby("symbol"):
        assert (found[symbol].to_numpy() == rows[["open", "high", "low", "close"]]).all(axis=None)
        assert found[symbol].index[-1].isoformat() == rows["timestamp"].iloc[-1]


@pytest.mark.parametrize(
    ("header", "days", "encoding"),
    [
        ("DATUM;ERÖFFNUNG;SCHLUSSKURS", ("30. Januar 2024", "Mi., 31. Jan. 2024"), "cp1252"),
        ("Date;Ouverture;Clôture", ("30 janv. 2024", "31 janvier 2024"), "mac_roman"),
        ("Fecha;Máximo;Último", ("30 de enero de 2024", "31-ene-24"), "cp850"),
        ("Data;Massimo;Chiusura (EUR)", ("30 gen 2024", "31 gennaio 2024"), "utf-16"),
        ("Datum;Hoog;Slotkoers in EUR", ("30-1-2024", "31-1-2024"), "utf-8"),
        ("Data;Najwyższy;Zamknięcie", ("30 sty 2024", "2024.01.31"), "cp1250"),
        ("Дата;Максимум;Закрытие", ("30.01.2024", "31.01.2024"), "cp1251"),
        ("Time;High;Last", ("1706572800000000", "1706659200000000000"), "utf-8"),
        ("Date;High;Last", ("Jan 30th, 2024", "2024-Jan-31"), "utf-8"),
    ],
)
def test_languages_and_code_pages(header, days, encoding):
    text = f"{header}\n{days[0]};2000;1 250,5\n{days[1]};2000;1 125,45\n"
    assert series(text.encode(encoding)) == {header.split(";")[2]: TWO}


@pytest.mark.parametrize(
    "days",
    [
        ("202212", "202312"),
        ("Dec-22", "Dez 2023"),
        ("12/2022", "2023M12"),
        ("2022Q4", "Q4 2023"),
        ("2022", "2023"),
        ("2022.12", "2023.12"),
    ],
)
def test_a_period_is_its_last_day(days):
    found = series(f"Period,P\n{days[0]},1\n{days[1]},2")
    assert found == {"P": {"2022-12-31": 1, "2023-12-31": 2}}


def test_four_series_without_a_header_are_not_taken_for_a_bar():
    rows = "".join(f"2024-01-0{n},{50 + n},200,10,{60 + n}\n" for n in range(1, 6))
    assert len(series(rows)) == 4


def test_an_administrators_file_gives_its_nav_or_its_returns():
    text = "NAV Date,NAV per share,Change %,Net assets\n45321,90,-10,5e6\n45322,99,10,9e6"
    assert series(text) == {"NAV per share": {"2024-01-30": 90, "2024-01-31": 99}}
    assert list(series(text, content="percent")["Change %"].values()) == approx([100, 90, 99])


def test_a_zip_archive_of_one_file_is_that_file():
    assert series(zipped(a="Date,Fund\n45321,1250.5\n45322,1125.45")) == {"Fund": TWO}
    assert series(zipped(a=xlsx(A=ROWS))) == {"Fund": TWO}


REPEATED = "d,p\n2024-01-02,5\n2024-01-03,6\n2024-01-03,7\n"
JUMPY = "d,p\n" + "".join(f"2023-{m:02},{0.2 + m % 3}\n" for m in range(1, 13))


@pytest.mark.parametrize(
    ("text", "option", "answer", "expected"),
    [
        (REPEATED, "duplicates", {"duplicates": "first"}, [5, 6]),
        (REPEATED, "duplicates", {"duplicates": "last"}, [5, 7]),
        (
            "Date,Value,Flow\n2024-01-02,5,\n2024-01-03,6,1\n2024-01-03,7,1",
            "duplicates",
            {"duplicates": "add"},
            [5, np.nan, 7, 2],
        ),
        ("d,p\n45321,5\n45322,0\n45323,4", "non_positive", {"non_positive": "skip"}, [5, 4]),
        ("d,p\n24-01-30,1\n24-01-31,2\n24-02-01,3", "dates", {"dates": "year-first"}, [1, 2, 3]),
        ("d\tp\n2024-01-02\t999\n2024-01-03\t1.001", "decimal", {"decimal": "comma"}, [999, 1001]),
        ("DATE,DGS10\n2024-01-02,4\n2024-01-03,5", "returns", {"content": "rate"}, [0.04, 0.05]),
        (JUMPY, "returns", {"content": "prices"}, [1.2, 2.2, 0.2] * 4),
    ],
    ids=range(8),
)
def test_what_the_file_cannot_decide_is_asked(text, option, answer, expected):
    with pytest.raises(UndecidedError) as raised:
        series(text)
    assert raised.value.remedy == option
    (history,) = reading(text, **answer).histories
    assert history.frame.to_numpy().ravel().tolist() == approx(expected, nan_ok=True)


def test_rates_and_returns_never_pass_for_prices(reference):
    for name in ("fred_DTB3_dot.csv", "french_F-F_Research_Data_Factors.CSV"):
        found = reading((reference / "exports" / name).read_bytes())
        assert found.histories == []
        assert {error.remedy for error in found.problems.values()} == {"returns"}


def test_real_prices_are_never_doubted(reference):
    found = reading((reference / "constituents_daily.csv.gz").read_bytes())
    assert (len(found.histories), found.problems) == (467, {})


def test_the_user_can_correct_each_step():
    text = (
        "Valid,2024-01-01,1\nBooked,Valued,Close,Low\n45000,45321,1250.5,2\n45001,45322,1125.45,3"
    )
    found = series(text, header_line=2, date_column="valued", layout="wide", separator="comma")
    assert (list(found), found["Close"]) == (["Booked", "Close", "Low"], TWO)
    polish = "Date,Żółć\n45321,1250.5\n45322,1125.45".encode("cp1250")
    assert series(polish, encoding="cp1250") == {"Żółć": TWO}


SIXTY = Holdings("weights", {"AAPL": 0.6, "VOD.L": 0.3})


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Ticker,Weight\nAAPL,60\nVOD.L,30", {}, SIXTY),
        ("Symbol;Gewichtung\nAAPL;0,6\nVOD.L;0,3\nKasse;0,1\nSumme;1", {}, SIXTY),
        ("AAPL\t60%\nVOD.L\t30%\n", {}, SIXTY),
        ("AAPL;60,0\nVOD.L;30,0\n", {"content": "weights-percent"}, SIXTY),
        ("Ticker,Weight\nAAPL,40\nVOD.L,30\nAAPL,20", {"duplicates": "add"}, SIXTY),
        (
            "Holdings as of,2024-01-31\n\nName,Ticker,Shares,Weight (%)\nApple,AAPL,5,60\n"
            "Vodafone,VOD.L,7,30\n,,,90\n\nNot advice.",
            {},
            SIXTY,
        ),
        (
            'Date,Ticker,Quantity,Price\n45321,AAPL,"1,200.5",180\n45321,7203.T,(300),5\n45321,Cash,50,1',
            {},
            Holdings("units", {"AAPL": 1200.5, "7203.T": -300}, 50),
        ),
    ],
    ids=range(7),
)
def test_tables_of_holdings(text, options, expected):
    found = reading(text, **options).holdings
    assert (found.method, found.cash) == (expected.method, expected.cash)
    assert found.amounts == approx(expected.amounts)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("AAPL,60\nMSFT,40", "could be units, or weights"),
        ("Ticker,Weight\nA,1\nB,1\nC,1", "come to 3"),
        ("Ticker,Weight\nA,60\nA,40", "Lines 2 and 3, column 'Ticker': 'A' is listed twice"),
        ("Ticker,Units\nA,60\nB,\nC,4", "Line 3, column 'Units': '' is not an amount"),
        ("Ticker,Units\nA,60\nB,lots", "Line 3, column 'Units': 'lots' is not a number"),
        ("Date,Ticker,Weight\n2024-01-02,A,1\n2024-01-03,A,1\n,B,0", "'B' has no date"),
        ("Year," + "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct\n2023" + ",1" * 10, "side by side"),
        ("<html><table>", "a web page"),
        (zipped(a="x", b="y"), "zip archive of one file"),
        (b"PAR1 nonsense", "Parquet file is damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "workbook is damaged"),
    ],
    ids=range(11),
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        reading(content)


@pytest.mark.parametrize(
    ("limit", "most", "message"),
    [
        ("MAX_ROWS", 300, "300 rows"),
        ("MAX_COLUMNS", 3, "3 columns"),
        ("MAX_CELLS", 999, "999 cells"),
        ("MAX_BYTES", 10_000, "MB"),
    ],
)
def test_each_kind_of_file_meets_each_limit(monkeypatch, limit, most, message):
    prices = random_prices(1, 400)
    text = prices.to_csv()
    files = [text, "Title\n" + text, zipped(a=text), saved(prices.to_excel), prices.to_parquet()]
    assert all(len(reading(each).histories) == 4 for each in files)
    monkeypatch.setattr(limits, limit, most)
    for each in files:
        with pytest.raises(InputError, match=f"more than .*{message}"):
            reading(each)
