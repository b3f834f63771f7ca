"""Returns in their many forms, distributions, equity curves and XML workbooks."""

from xml.sax.saxutils import escape

import pytest
from pytest import approx

from core.data.history import Event, quoted_in
from core.data.reader import limits
from core.drawdown import underwater
from core.errors import InputError, UndecidedError
from tests.core.data.test_reader import by_date, column, one
from tests.core.data.test_reader_kinds import TWO, reading, series, xlsx

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
GRID = f"Year,{','.join(MONTHS)},YTD\n"
WINTER = {"2023-10-31": 100, "2023-11-30": 90, "2023-12-31": 108, "2024-01-31": 54}


def workbook_xml(inside, prolog=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return f'<?xml version="1.0"?>{prolog}<Workbook xmlns="{space}">{inside}</Workbook>'


def spreadsheet_xml(rows):
    def cell(value):
        kind = "String" if isinstance(value, str) else "Number"
        return f'<Cell><Data Type="{kind}">{escape(str(value))}</Data></Cell>'

    body = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in rows)
    return workbook_xml(f'<Worksheet Name="A"><Table>{body}</Table></Worksheet>')


@pytest.mark.parametrize(
    "content",
    [
        GRID + "2024,-50%,,,,,,,,,,,,-50%\n2023,,,,,,,,,,,-10%,20%,8%\nAverage,1%",
        GRID + "2023,,,,,,,,,,,-10.0,20.0,8.0\n2024,-50.0,,,,,,,,,,,,-50.0",
        GRID + "2023,,,,,,,,,,,-0.100,0.200,0.080\n2024,-0.500,,,,,,,,,,,,-0.500",
        "Month,2023,2024\nJan,,-50%\n"
        + "".join(f"{month},,\n" for month in MONTHS[1:10])
        + "Nov,-10%,\nDec,20%,\nYear,8%,-50%",
        xlsx("0.0%", A=[["", *MONTHS], [2023, *[None] * 10, -0.1, 0.2], [2024, -0.5]]),
        f"YTD,{','.join(MONTHS[::-1])},Year\n8%,20%,-10%,,,,,,,,,,,2023\n-50%{',' * 12}-50%,2024",
        "Jahr;Monat;Rendite\n2023;November;-10%\n2023;Dezember;20%\n2024;Januar;-50%",
        "# Exported: 2024-02-05\nMonth,Year,Net return (%)\n11,2023,-10\n12,2023,20\n1,2024,-50",
        "Monthly returns\nMonth,Fund\n2023-11,-10%\n2023-12,20%\n2024-01,-50%",
        "Month,Return,YTD\n2023-11,-10%,-10%\n2023-12,20%,8%\n2024-01,-50%,-50%",
        "Month,Return (cumulative)\n2024-01,-46%\n2023-12,8%\n2023-11,-10%",
        "Month,Equity,Return %\n2023-10,500,0\n2023-11,450,-10\n2023-12,540,8\n2024-01,270,-46",
    ],
    ids=range(12),
)
def test_forms_of_the_same_three_returns(content):
    history = one(content)
    assert history.from_returns
    assert by_date(history) == approx(WINTER)


def test_returns_of_styles_are_no_account():
    text = column("1,-2,0", "-1,2,3", header="Value,Dividend,Momentum")
    assert list(series(text, content="percent")) == ["Value", "Dividend", "Momentum"]


def test_returns_that_look_cumulative_are_asked_about():
    text = column(0, 10, 21, 10, 15.5, header="Performance %")
    with pytest.raises(UndecidedError) as raised:
        one(text)
    assert raised.value.remedy == "returns_are"
    assert one(text, returns_are="cumulative").close.tolist() == approx([100, 110, 121, 110, 115.5])
    assert underwater(one(text, returns_are="each-period").close).max() == 0


def test_returns_are_used_where_a_balance_has_a_deposit():
    rows = "100,0", "90,-10", "140,0", "126,-10"
    found = reading(column(*rows, header="Value,Daily return %"))
    assert found.chosen(None)[0].close.iloc[-1] == approx(81)
    assert "does not move as 'Daily return %' says on 2024-01-04" in found.notes[-1]
    assert found.chosen(["Value"])[0].close.iloc[-1] == 126


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            GRID + "2023,,,,,,,,,,,-10.0%,20.0%,9.0%",
            "Line 2.*'9.0%' is not what the months of 2023",
        ),
        (GRID + "2023,,,,,,,,,,,-1%,2%\n2023,,,,,,,,,,,3%,4%", "a month of one year twice"),
        (GRID + "2023,,,,,,,,,,,-1%,2%\n,3%,4%", "Line 3 of the grid has figures, but no year"),
        (f"Year,{','.join(MONTHS[3:] + MONTHS[:3])}\n2023,1%,-2%", "do not run from January"),
        ("Year,Month,Return\n2023,n/a,1%\n2023,2,1%", "Line 2, column 'Year and Month'"),
        (column(1, 3, header="YTD return %"), "cannot be compounded"),
        (column(10, 50, header="Cumulative P&L"), "a profit or a drawdown"),
        (column(0.2, 0.3, header="Dividends"), "no prices beside them"),
        (column("5,6,", "5,6,1", header="A,B,Distribution"), "whose distributions"),
        (column("5,", ",1", "4,", header="NAV,Distribution"), "2024-01-03 has no price"),
        (column("5,", "4,900", header="NAV,Distribution"), "more than the price before it"),
        (column(5, 4, 0), "may be a total loss"),
    ],
    ids=range(12),
)
def test_what_no_answer_would_mend_has_no_remedy(content, message):
    with pytest.raises(InputError, match=message) as raised:
        one(content)
    assert not raised.value.remedy


def test_a_final_zero_that_is_left_out_is_a_missing_price():
    assert one(column(5, 0, 4, 0), non_positive="skip").missing == ("2024-01-05",)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("NAV,Distribution", ("50,", "40,5", "44,")),
        ("Fund,Distribution per unit", ("50,0", "40,5", "44,0")),
        ("NAV,Income,Capital gains", ("50,,", "40,2,3", "44,,")),
        ("NAV,Dividend,Total distribution", ("50,,", "40,2,5", "44,,")),
    ],
)
def test_distributions_are_reinvested_and_the_last_price_stays(header, rows):
    history = one(column(*rows, header=header))
    assert history.close.tolist() == approx([40 / 0.9, 40, 44])
    assert history.events == (Event("2024-01-03", "dividend", 5),)


def test_dividends_are_never_counted_twice():
    for header in ("Open,Close,Dividends,Stock Splits", "Open,Adj Close,Dividends,Volume"):
        assert one(column("50,50,0,0", "40,40,5,0", header=header)).close.tolist() == [50, 40]
    text = column("50,50,0", "40,40,5", header="Open,Close,Dividends")
    with pytest.raises(UndecidedError, match="may have been paid out of 'Close'"):
        one(text)
    assert one(text, distributions="included").close.tolist() == [50, 40]
    assert one(text, distributions="paid-out").frame["open"].tolist() == approx([40 / 0.9, 40])


def test_a_benchmark_beside_a_nav_gets_none_of_its_distributions():
    found = series(column("50,10,", "45,9,5", header="NAV,Index,Distribution"))
    assert [list(each.values()) for each in found.values()] == [approx([45, 45]), [10, 9]]


def test_an_equity_curve_keeps_its_rows_but_a_slip_is_asked_about():
    rows = ["2024-01-02,100", "2024-01-02,110", "2024-01-03,88", "2024-01-03,99"]
    for step in (1, -1):
        assert one("\n".join(["Date,Equity", *rows[::step]])).close.tolist() == [100, 110, 88, 99]
    assert one("\n".join(["Date,Equity", *rows]), duplicates="last").close.tolist() == [110, 99]
    with pytest.raises(UndecidedError, match="two entries"):
        one("\n".join(["Date,Equity", *rows[1:]]))


def test_only_the_ecbs_currencies_are_taken_for_euro_rates(reference):
    found = reading((reference / "exports" / "ecb_eurofxref-hist.csv").read_bytes()).chosen(None)
    assert (len(found), {each.kind for each in found}) == (32, {"fx"})
    assert underwater(found[0].close).max() == approx(0.220075, abs=5e-7)
    assert list(series(column("140,n/a", "141,1.1", "142,1", header="jpy,usd"))) == [
        "EURJPY",
        "EURUSD",
    ]
    assert list(series(column("1000,140000", "1010,141000", header="USD,JPY"))) == ["USD", "JPY"]


def test_an_xml_workbook_is_read_as_excel_shows_it():
    def row(day, value):
        return (
            f'<Row><Cell MergeAcross="1"><Data Type="DateTime">{day}T00:00:00.000</Data></Cell>'
            f'<Cell StyleID="p"><Data Type="Number">{value}</Data>'
            "<Comment><Data>7</Data></Comment></Cell></Row>"
        )

    table = (
        '<Table><Row Index="3"><Cell><Data>Date</Data></Cell><Cell Index="3"><Data>S&P return'
        f"</Data></Cell></Row>{row('2024-01-30', -0.1)}{row('2024-01-31', 0.05)}</Table>"
    )
    text = workbook_xml(
        '<Styles><Style ID="p"><NumberFormat Format="Percent"/></Style></Styles>'
        f'<Worksheet Name="A">{table}</Worksheet><Worksheet Name="B">{table}'
        "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions></Worksheet>"
    )
    for encoding in ("utf-8-sig", "utf-16"):
        history = one(text.encode(encoding))
        assert (history.name, history.close.tolist()) == ("S&P return", approx([100, 90, 94.5]))


def test_xml_takes_no_entities_and_keeps_the_limits(tmp_path, monkeypatch):
    (outside := tmp_path / "name.txt").write_text("Fund")
    sound = spreadsheet_xml([["Date", "Fund"], *TWO.items()])
    assert series(sound) == {"Fund": TWO}
    doctype = f'?><!DOCTYPE Workbook [<!ENTITY name SYSTEM "{outside.as_uri()}">]>'
    for text, message in (
        (sound.replace("?>", doctype).replace("Fund", "&name;"), "declares a document type"),
        (workbook_xml("<a>" * 40 + "</a>" * 40), "nested more than 32 deep"),
        (sound.replace("<Row>", '<Row Index="900000000">'), "more than 8,000,000 rows"),
        (sound.replace("<Cell>", '<Cell Index="900000000">'), "more than 5,000 columns"),
        (sound[:-30], "cut short"),
    ):
        with pytest.raises(InputError, match=message):
            reading(text)
    monkeypatch.setattr(limits, "MAX_CELLS", 5)
    with pytest.raises(InputError, match="more than 5 cells"):
        reading(sound)


def test_returns_that_are_all_zero_leave_the_value_as_the_series():
    (found,) = reading("Date,Value,Return\n2024-01-02,100,0%\n2024-01-03,90,0%\n").chosen(None)
    assert found.close.tolist() == [100, 90]


@pytest.mark.parametrize(
    "text",
    ["Date,Return\n2024-01-31,-10%\n2024-02-29,-0.5\n2024-03-31,0\n", GRID + "2024,-10%,-0.5,0"],
)
def test_a_return_that_lacks_the_percent_sign_of_the_others_is_asked_about(text):
    with pytest.raises(UndecidedError):
        reading(text).chosen(None)
    (found,) = reading(text, content="fraction").chosen(None)
    assert found.close.tolist() == approx([100, 90, 45, 45])


@pytest.mark.parametrize(
    ("headers", "before", "after"),
    [
        ("NAV,Distribution", "£10.00,", "£9.95,5p"),
        ("NAV,Distribution", "1000p,", "995p,£0.05"),
        ("NAV (£),Distribution (p)", "10.00,", "9.95,5"),
        ("Unit price,Distribution (cents per unit)", "10.00,", "9.95,5"),
        ("Value,Flow", "£100,", "£190,€100"),
        ("Value,Flow", "100,", "190,5%"),
    ],
)
def test_amounts_in_another_unit_than_their_series_are_refused(headers, before, after):
    with pytest.raises(InputError, match=r"Line 3.*(in the unit of|is a percentage)"):
        reading(f"Date,{headers}\n2024-01-02,{before}\n2024-01-03,{after}\n").chosen(None)


def test_dividends_turn_from_pence_to_pounds_with_their_prices():
    text = "Date,NAV (p),Distribution (p)\n2024-01-02,1000,\n2024-01-03,995,5\n"
    found = quoted_in(reading(text).chosen(None)[0], "GBp")
    assert found.close.tolist() == approx([9.95, 9.95])
    assert found.events == (Event("2024-01-03", "dividend", approx(0.05)),)


@pytest.mark.parametrize(("first", "values"), [(50, [150, 140, 160]), (0, [100, 150, 140, 160])])
def test_an_opening_value_counts_only_if_the_first_flow_is_known(first, values):
    (found,) = reading(
        "Date,Beginning value,Cumulative deposits,Ending value\n"
        f"2024-01-31,100,{first},150\n2024-02-29,150,{first},140\n2024-03-31,140,70,160\n"
    ).chosen(None)
    assert found.close.tolist() == values
