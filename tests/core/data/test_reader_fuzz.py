"""Seeded property tests: a right table or an InputError, and nothing else."""

import csv
import gzip
import io
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.data.reader import Options, read, text
from core.errors import InputError, UndecidedError
from tests.core.data.test_reader_kinds import saved, xls, zipped
from tests.helpers import random_prices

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


@settings(max_examples=400)
@given(st.text(alphabet='a1,,\n\n" é', min_size=1, max_size=20))
def test_the_quick_splitter_agrees_with_the_csv_module(content):
    data = content.encode()
    quick = text._regular(data, "comma", len(data.splitlines()))
    if quick is not None:
        slow = text.sheet_of(text._rows(data, "comma"))
        assert [*map(quick.row, range(len(quick)))] == [*map(slow.row, range(len(slow)))]
