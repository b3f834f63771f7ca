"""Seeded property tests: a right table or an InputError, and nothing else."""

import csv
import gzip
import io
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.data.reader import Options, read, text
from core.errors import InputError, UndecidedError
from core.portfolio.prices import growth
from tests.core.data.test_reader_kinds import saved, xls, zipped
from tests.core.data.test_reader_series import MONTHS, spreadsheet_xml
from tests.helpers import random_prices

SAMPLES = Path(__file__).parents[2] / "samples"

DATES = {
    "%Y-%m-%d": None,
    "%Y%m%d": None,
    "%d %b %Y": None,
    "%B %d, %Y": None,
    "%Y-%m-%dT00:00:00+09:00": None,
    "%d.%m.%Y": "day-first",
    "%d/%m/%y": "day-first",
    "%m/%d/%Y": "month-first",
    "%m/%d/%y 04:00 PM": "month-first",
    "%y-%m-%d": "year-first",
}
MARKS = [("", "."), (",", "."), ("'", "."), (" ", "."), ("", ","), (".", ","), ("\u00a0", ",")]


def written(dice):
    """A random table, a file that holds it in a random style, and the answers about that style."""
    rows, names = dice.randint(3, 40), ["Alpha", "Bêta fund", "7203"][: dice.randint(1, 3)]
    start = pd.Timestamp("1995-01-02") + pd.Timedelta(days=dice.randrange(9000))
    decimals, size = dice.choice([0, 2, 3, 4]), dice.choice([8, 20, 900, 30_000])
    truth = (random_prices(dice.randrange(99), rows, names) * size).round(decimals)
    truth.index = pd.date_range(start, periods=rows, freq=dice.choice(["B", "W", "ME"]), unit="us")
    truth.iloc[dice.randrange(rows), -1] = np.nan
    form, (thousands, mark) = dice.choice(list(DATES)), dice.choice(MARKS)
    if thousands == "." and not decimals:  # 1.234 and nothing else is read as a decimal, as noted
        truth.iloc[0, 0] += 10**6
        truth.iloc[1, 0] += 10**6
    money, blank = dice.choice(["{}", "${}", "{} €"]), dice.choice(["", "#N/A", "-", "null"])

    def cell(value):
        digits = f"{value:,.{decimals}f}".translate({ord(","): thousands, ord("."): mark})
        return blank if np.isnan(value) else money.format(digits)

    if dice.random() < 0.3:
        header = ["Symbol", "DATE", "close"]
        body = [[n, f"{d:{form}}", cell(v)] for n in names for d, v in truth[n].items()]
    else:
        header = [dice.choice(["Date", "Datum", "", "when"]), *names]
        body = [[f"{day:{form}}", *map(cell, values)] for day, values in truth.iterrows()]
    dice.choice([list.reverse, dice.shuffle, len])(body)
    body.insert(dice.randrange(len(body)), dice.choice([[], [""] * len(header), body[-1]]))
    above, below = (
        [["My prices"], []][: dice.randrange(3)],
        [[], ["Source: us"]][: dice.randrange(3)],
    )
    pad, file = [""] * dice.randrange(2), io.StringIO()
    quoting = dice.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(file, delimiter=dice.choice(",;\t|"), quoting=quoting).writerows(
        [*above, *([*pad, *row] for row in [header, *body]), *below]
    )
    data = file.getvalue().encode(dice.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return truth, data, {"dates": DATES[form], "decimal": "point" if mark == "." else "comma"}


@pytest.mark.parametrize("batch", range(4))
def test_a_table_in_any_style_is_read_exactly_or_asked_about(batch):
    asked = 0
    for seed in range(150 * batch, 150 * batch + 150):
        truth, data, answers = written(random.Random(seed))
        given_answers = {}
        while True:
            try:
                found = read(data, "file", Options(**given_answers))
                break
            except UndecidedError as question:
                assert question.remedy not in given_answers  # noqa: PT017
                given_answers[question.remedy] = answers[question.remedy]
        asked += bool(given_answers)
        assert found.problems == {}, seed
        assert sorted(each.name for each in found.histories) == sorted(truth), seed
        for history in found.histories:
            assert history.close.equals(truth[history.name].dropna()), seed
    assert asked < 45


def test_damaged_files_of_every_kind_give_sound_series_or_an_input_error():
    prices, dice = random_prices(1, 12), random.Random(1)
    plain = prices.to_csv().encode()
    rows = [["Date", *prices], *([day.date(), *values] for day, values in prices.iterrows())]
    books = [saved(prices.to_excel), xls(A=rows), prices.to_parquet(compression=None)]
    for whole in [plain, gzip.compress(plain), zipped(a=plain), *books]:
        for _ in range(150):
            data = bytearray(whole)
            for _ in range(dice.randint(1, 3)):
                at = dice.randrange(len(data))
                data[at : at + dice.choice([0, 1, 1, 1, 30])] = dice.randbytes(1)
            with suppress(InputError):
                for history in read(bytes(data), "file").histories:
                    assert history.frame.index.is_monotonic_increasing
                    assert (np.isfinite(history.close) & (history.close > 0)).all()


def as_account(dice, returns, days):
    flows = [0] + [dice.choice([0, 0, 5000, -700]) for _ in returns]
    values = [1e6]
    for each, flow in zip(returns, flows[1:], strict=True):
        values.append(values[-1] * (1 + each) + flow)
    ins, outs = np.maximum(flows, 0), np.maximum(np.negative(flows), 0)
    columns, answer = dice.choice(
        [
            ({"Net contributions": flows}, {"flows": "each-date"}),
            ({"Zugänge": ins, "Abgänge": -outs}, {"flows": "each-date"}),
            ({"Additions": ins, "Distributions": outs}, {"flows": "each-date"}),
            ({"Cumulative net deposits": 1e6 + np.cumsum(flows)}, {}),
            ({"Net deposits": 1e6 + np.cumsum(flows)}, {"flows": "running-total"}),
        ]
    )
    rows = zip(days, values, *columns.values(), strict=True)
    return ["Date", "Market value", *columns], [[d, *map(float, row)] for d, *row in rows], answer


def as_nav(dice, returns, days):
    rows = [[days[0], 50.0, "--"]]
    for day, each in zip(days[1:], returns, strict=True):
        paid = dice.choice([0, 0, 0.25])
        rows.append([day, rows[-1][1] * (1 + each) - paid, paid or "--"])
    return ["As Of", "NAV per Share", dice.choice(["Ex-Dividends", "Distribution"])], rows, {}


def as_cumulative(dice, returns, days):
    totals = 100 * np.cumprod([1, *np.add(returns, 1)]) - 100
    header = ["Date", dice.choice(["Cumulative return %", "Kumulierte Performance in %"])]
    return header, [[day, float(each)] for day, each in zip(days, totals, strict=True)], {}


def as_months(dice, returns, days):
    pairs = zip(map(pd.Timestamp, days[1:]), returns, strict=True)
    rows = [[str(day.year), str(day.month), 100 * each] for day, each in pairs]
    answers = {"returns_are": "each-period"}
    return ["Year", "Month", dice.choice(["Net return (%)", "Rendite in %"])], rows, answers


def as_grid(dice, returns, days):
    years = {}
    for day, each in zip(map(pd.Timestamp, days[1:]), returns, strict=True):
        years.setdefault(day.year, [None] * 12)[day.month - 1] = each
    rows = []
    for year, months in years.items():
        total = np.prod([1 + (each or 0) for each in months]) - 1
        rows.append([str(year), *("" if n is None else f"{n:.2%}" for n in [*months, total])])
    return ["", *MONTHS, dice.choice(["YTD", "Year"])], rows, {}


@pytest.mark.parametrize("form", [as_account, as_nav, as_cumulative, as_months, as_grid])
def test_one_record_in_any_form_gives_the_same_growth(form):
    for seed in range(80):
        dice = random.Random(seed)
        returns = [round(dice.gauss(0, 0.03), 4) for _ in range(dice.randint(3, 40))]
        start = f"2015-{dice.randint(1, 12)}"
        days = pd.date_range(start, periods=len(returns) + 1, freq="ME").strftime("%Y-%m-%d")
        header, body, answers = form(dice, returns, list(days))
        rows = [header, *body[:: dice.choice([1, -1])]]
        separator, mark = dice.choice([",.", ";,", "\t."])
        lines = (separator.join(str(cell).replace(".", mark) for cell in row) for row in rows)
        data = dice.choice(["\n".join(lines), spreadsheet_xml(rows)]).encode()
        try:
            (history,) = read(data, "file").chosen(None)
        except UndecidedError as question:
            options = Options(**{question.remedy: answers[question.remedy]})
            (history,) = read(data, "file", options).chosen(None)
        found = growth(history)
        assert list(found.index.strftime("%Y-%m-%d")) == list(days), seed
        assert found.pct_change().iloc[1:].tolist() == pytest.approx(returns, abs=1e-9), seed


@pytest.mark.parametrize(
    "path", sorted([*SAMPLES.glob("accounts/*"), *SAMPLES.glob("series/*")]), ids=lambda p: p.name
)
def test_a_damaged_sample_gives_sound_series_or_an_input_error(path):
    dice, whole = random.Random(path.name), path.read_bytes()
    for _ in range(100):
        data = bytearray(whole)
        for _ in range(dice.randint(1, 3)):
            at, source = dice.randrange(len(data)), dice.randrange(len(whole))
            patch = dice.choice([dice.randbytes(1), b"", b"0", b"-", whole[source : source + 9]])
            data[at : at + dice.choice([0, 1, 1, 8])] = patch
        options = Options(dice.choice([None, None, None, "percent", "account"]))
        with suppress(InputError):
            for history in read(bytes(data), "file", options).histories:
                assert history.frame.index.is_monotonic_increasing
                assert history.frame.index.is_unique
                assert (np.isfinite(found := growth(history)) & (found > 0)).all()


@settings(max_examples=400)
@given(st.text(alphabet='a1,,\n\n" é', min_size=1, max_size=20))
def test_the_quick_splitter_agrees_with_the_csv_module(content):
    data = content.encode()
    quick = text._regular(data, "comma", len(data.splitlines()))
    if quick is not None:
        slow = text.sheet_of(text._rows(data, "comma"))
        assert [*map(quick.row, range(len(quick)))] == [*map(slow.row, range(len(slow)))]
