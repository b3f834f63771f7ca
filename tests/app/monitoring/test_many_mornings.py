"""Hundreds of mornings with random mishaps, beside an oracle that knows the true prices."""

from collections import Counter
from contextlib import suppress
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from app import settings
from app.cli.checked import exit_status
from app.editing.answers import answer
from app.editing.refresh import refresh
from app.editing.revisions import decide
from app.monitoring import alerts
from app.monitoring.channels import Destination
from app.monitoring.limits import save_limits, version
from app.monitoring.queue import open_doubts
from app.monitoring.rounds import check
from app.services import without_dashboard
from app.workspace import Changes
from core.data.calendar import label
from core.data.exchanges import session_closes
from core.portfolio.definition import Portfolio
from core.portfolio.limits import Limit, Limits
from core.work import unwatched

FIRST, MORNINGS, CALM_END = 40, 150, 8
DAYS = session_closes("XNYS", 2025).index[: FIRST + MORNINGS + CALM_END + 1].rename("Date")


class KilledError(BaseException):
    """Nothing in the program catches it, as nothing would a kill."""


class Vendor:
    """Writes one holding's file each morning. A dividend or a split lasts; other mishaps pass."""

    def __init__(self, name, folder, dice):
        self.name, self.path, self.dice = name, folder / f"{name}.csv", dice
        # It swings around its peak, so that breaches come and go.
        swing = 0.07 * np.cos(np.arange(len(DAYS)) / 4) + dice.normal(0, 0.015, len(DAYS))
        self.true = pd.Series(1000 * np.exp(swing), DAYS)
        self.scale, self.splits = pd.Series(1.0, DAYS), {}

    def write(self, known, mishap=""):
        if mishap == "dividend":
            self.scale *= 0.99
        if mishap == "split":  # which the vendor never adjusts
            self.splits[label(DAYS[known - 1])] = ratio = self.dice.choice([0.5, 2, 4, 0.25])
            self.scale.iloc[known - 1 :] /= ratio
        prices = (self.true * self.scale)[:known]
        last, earlier = DAYS[known - 1], DAYS[self.dice.integers(known - 20, known - 1)]
        if mishap in ("pence", "typo", "zero", "slip"):
            prices[last] *= {"pence": 100, "typo": 1.6, "zero": 0, "slip": 1.06}[mishap]
        if mishap == "restated":
            prices[earlier] *= 1.04
        prices = {
            "late": prices[: -int(self.dice.integers(1, 3))],
            "hole": prices.drop(DAYS[known - 2]),
            "ends only": pd.concat([prices[:5], prices[-4:]]),
            "other fund": prices * np.exp(self.dice.normal(0, 0.02, known).cumsum()),
            "duplicated": pd.concat([prices, prices[-1:] * 1.2]),
            "repeated": pd.concat([prices, prices[-1:]]),
        }.get(mishap, prices)
        text = prices.rename(self.name).to_csv(float_format="%.6f")
        cut = {"cut": self.dice.integers(2, 11), "truncated": len(text) // 2, "empty": len(text)}
        self.path.write_text(text[: len(text) - cut.get(mishap, 0)])


# A price that is wrong by less than a market could move looks like any other.
UNDETECTABLE = ["slip", "restated"]
MISHAPS = [
    *("late", "hole", "ends only", "other fund", "duplicated", "repeated", "cut", "truncated"),
    *("empty", "pence", "typo", "zero", "dividend", "split", *UNDETECTABLE),
]


def true_drawdowns(vendors):
    """Half in each, rebalanced daily."""
    value, peak, found = 1.0, 1.0, [0.0]
    for row in range(1, len(DAYS)):
        value *= sum(each.true.iloc[row] / each.true.iloc[row - 1] for each in vendors) / 2
        peak = max(peak, value)
        found.append(1 - value / peak)
    return pd.Series(found, DAYS)


def stored_prices(workspace):
    with workspace.reading() as contents:
        closes = {name: contents.original(i).close for name, i in contents.series().items()}
    return {(name, *each) for name, prices in closes.items() for each in prices.items()}


def revised_prices(workspace, count):
    """What the latest revisions would bring back."""
    with workspace.reading() as contents:
        latest = contents.review.revisions()[:count]
        rows = [(each.series, contents.review.rows(each)[0]["close"]) for each in latest]
    return {(name, *each) for name, prices in rows for each in prices.items()}


@pytest.mark.parametrize("seed", range(3))
def test_no_false_all_clear_no_silent_breach_and_no_lost_price(desk, hook, set_clock, seed):
    dice, seen = np.random.default_rng(seed), Counter()
    vendors = [Vendor(name, desk.folder, dice) for name in "AB"]
    truth, limits = true_drawdowns(vendors), Limits({"drawdown": Limit(0.1, 0.08)})
    set_clock(DAYS[FIRST])
    for each in vendors:
        each.write(FIRST)
        assert "Stored" in desk.run("import", each.path, "--exchange", "XNYS")[1]
    with without_dashboard(settings.home()) as using:
        workspace, is_misled = using.workspace, False
        with workspace.changing() as changes:
            changes.put_portfolio(Portfolio("P", holdings={"A": 0.5, "B": 0.5}, rebalance="daily"))
        save_limits(1, limits, version(Limits()))
        for known in range(FIRST + 1, len(DAYS)):
            set_clock(DAYS[known])
            risk = float(known <= FIRST + MORNINGS)
            mishaps = [dice.choice(MISHAPS) if dice.random() < 0.25 * risk else "" for _ in "AB"]
            for vendor, mishap in zip(vendors, mishaps, strict=True):
                vendor.write(known, mishap)
            before = stored_prices(workspace)
            with suppress(KilledError), pytest.MonkeyPatch.context() as patch:
                if dice.random() < 0.05 * risk:
                    patch.setattr(Changes, "put_failure", die)
                    mishaps.append("killed")
                refresh(unwatched)
            after = stored_prices(workspace)
            assert {each[:2] for each in before} <= {each[:2] for each in after}
            assert before <= after | revised_prices(workspace, len(vendors))

            with workspace.reading() as contents:
                saved = contents.portfolios()
            found = check(saved)[0]
            is_misled = any(each in UNDETECTABLE for each in mishaps) or (
                is_misled and any(mishaps)  # the file that would mend it may not have been taken
            )
            if truth.iloc[known - 1] >= 0.1 and not is_misled:
                assert (exit_status(found), found[0].state) not in [(0, "ok"), (0, "warning")], (
                    mishaps
                )
                seen["in breach"] += 1
            if exit_status(found) < 2 and not is_misled:
                assert found[0].today.drawdown == approx(truth.iloc[known - 1], abs=1e-4), mishaps
                seen["trusted"] += 1

            hook.statuses[:] = [500] * int(dice.random() < 0.15 * risk)
            with suppress(KilledError), pytest.MonkeyPatch.context() as patch:
                if dice.random() < 0.05 * risk:
                    patch.setattr(Destination, "send", die)
                alerts.post_new(alerts.configured([hook.address]))
            if dice.random() < 0.05 * risk:
                edited = Limits({"drawdown": Limit(0.1, dice.uniform(0.05, 0.09))})
                save_limits(1, edited, version(limits))
                limits = edited
            if dice.random() < 0.5 or not risk:
                settle(workspace, vendors)
            seen.update(mishaps)

    assert min(seen["in breach"], seen["trusted"]) > 30
    assert len(seen.keys() & {*MISHAPS, "killed"}) > len(MISHAPS) - 2
    assert found[0].data == "ok"
    alerted = {each["as_of"] for each in hook.messages if each["level"] == "breach"}
    # An incident is a stretch that never falls clearly under the limit.
    for _, stretch in groupby(truth[FIRST:-1].items(), lambda item: item[1] >= 0.09):
        days, values = zip(*stretch, strict=True)
        if max(values) >= 0.1:
            assert alerted & {
                *map(label, days),
                *[label(DAYS[FIRST - 1])] * (days[0] == DAYS[FIRST]),
            }


def die(*_):
    raise KilledError


def settle(workspace, vendors):
    """An operator who knows of the splits, and refuses another fund's prices."""
    splits = {(each.name, date): ratio for each in vendors for date, ratio in each.splits.items()}
    for _ in range(2):  # two splits in a row can look like one spike
        for doubt in (item.doubt for item in open_doubts() if not item.doubt.is_absence):
            if ratio := splits.get((doubt.series, doubt.date)):
                answer(doubt.series, doubt.date, "adjust", float(ratio))
    with workspace.reading() as contents:
        held = [each for each in contents.review.revisions() if each.state == "held"]
    for each in held:
        decide(each.id, is_wanted=False)
