"""Seeded fuzzing: a right reading or an InputError, and nothing else."""

import csv
import io
import json
import os
import random
import re
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from core.data.reader import Options, read
from core.data.statements import describe, ends_with
from core.errors import InputError

SAMPLES = Path(__file__).parents[3] / "samples"
FILES = sorted([*SAMPLES.glob("transactions/*"), *SAMPLES.glob("positions/*")])
ROUNDS = int(os.environ.get("DRAWDOWN_FUZZ_ROUNDS", "25"))
JUNK = [b"", b"0", b"-1", b"1e99", b"1e999", b"nan", b"5%", b'"', b",", b"\n", b"<", b"{", b"null"]
JUNK += [b"\xff", b"Total", b"USD", b"31/02/2022", b"Header", b"[]", b"--", b"\\ud800", b"GBX"]


def damaged(data, chance):
    pieces = re.split(rb'([,;"<>\n])', data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(pieces))
        pieces[at] = chance.choice([*JUNK, chance.choice(pieces)])
    lines = b"".join(pieces).split(b"\n")
    at = chance.randrange(len(lines))
    lines[at : at + 1] = [lines[at]] * chance.choice([0, 1, 1, 2])
    return b"\n".join(lines)[: chance.choice([None, None, None, chance.randrange(len(data))])]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_damage_gives_finite_figures_or_an_input_error(path):
    chance = random.Random(path.name)
    for _ in range(ROUNDS):
        data = damaged(path.read_bytes(), chance)
        with suppress(InputError):
            describe(data, Options())
        with suppress(InputError):
            if (found := read(data, "file").statement) is None:
                continue
            json.dumps([asdict(each) for each in found.positions.values()], allow_nan=False)
            assert len(found.unsettled) == len(found.unsettled_words)
            if found.transactions is not None:
                units, cash = ends_with(found.transactions)
                assert np.isfinite([*units.values(), *cash.values()]).all()


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_any_spelling_of_a_history_ends_the_same(seed):
    chance = random.Random(seed)
    separator, comma = chance.choice([(",", False), (";", True), ("\t", False), (",", True)])
    date = chance.choice(["2024-01-{:02}", "{}.01.2024", "01/{}/2024", "{} Jan 2024"])
    rows, units, cash = [], 0, 0.0
    for day in range(13, chance.randint(15, 28)):
        count, price = chance.randint(1, 2000), chance.randint(100, 99999) / 100
        sign, fee = chance.choice([1, -1]), chance.choice([0, 0.5])
        amount = -sign * count * price - fee
        units, cash = units + sign * count, cash + amount
        figures = [f"{each:,.2f}" for each in (price, fee, chance.choice([amount, abs(amount)]))]
        figures = [each.translate(str.maketrans(",.", ".,")) if comma else each for each in figures]
        figures[2] *= chance.randint(0, 1)
        word = chance.choice(["Buy", "BOUGHT"] if sign > 0 else ["sell", "Sold"])
        rows.append([date.format(day), word, "A", count, *figures])
    header = ["Date", chance.choice(["Type", "SIDE"]), "Ticker", "qty", "Price", "Fees", "Amount"]
    order, file = chance.sample(range(7), 7), io.StringIO()
    rows = [header, *rows[:: chance.choice([1, -1])]]
    csv.writer(file, delimiter=separator).writerows([row[at] for at in order] for row in rows)
    found = read(file.getvalue().encode(chance.choice(["utf-8-sig", "utf-16"])), "file").statement
    assert ends_with(found.transactions) == ({"A": units}, {"": round(cash, 2)})
