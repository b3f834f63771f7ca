"""Histories of transactions: step by step, beside a plain loop and bt, and by their properties."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from core.data.history import Event
from core.data.transactions import closing, lacking, signed, table_of
from core.drawdown import underwater
from core.errors import InputError
from core.portfolio.definition import Detail, Portfolio
from core.portfolio.exposure import exposure
from core.portfolio.money import in_money, money_weighted
from core.portfolio.parts import parts_of
from core.portfolio.statement import by_group, differences, positions
from core.portfolio.valuation import evaluate, sources_of
from tests.helpers import daily, history, random_prices

DAYS = [f"{day:%Y-%m-%d}" for day in pd.bdate_range("2024-01-02", periods=200)]


def row(day, type, symbol="", units=None, price=None, **more):
    date = DAYS[day] if isinstance(day, int) else day
    return {"date": date, "type": type, "symbol": symbol, "units": units, "price": price, **more}


def made(rows, *histories, **settings):
    details = settings.get("details", {})
    table = table_of(
        [
            signed(each | {"place": f"Line {n}"}, details.get(each["symbol"], Detail()).multiplier)
            for n, each in enumerate(rows, 2)
        ]
    )
    names = dict.fromkeys(filter(None, table["symbol"]), 1.0)
    portfolio = Portfolio("P", "transactions", names, record="r", **settings)
    return portfolio, {each.name: each for each in histories}, {"r": table}


def valued(*arguments, **settings):
    return evaluate(*made(*arguments, **settings))


def parts(found):
    return found.ledger.contributions(*found.ledger.value.index[[0, -1]]).to_dict()


DEPOSIT = row(0, "deposit", amount=1000)


def test_a_short_history_step_by_step():
    rows = [
        *(DEPOSIT, row(0, "buy", "A", 5, 100)),  # 500 of A and 500 of cash
        row(1, "deposit", amount=1050),  # 550 + 500 is up 5%, and then doubled
        row(2, "sell", "A", 2, 90, fee=2),  # 270 + 1,550 + 178 = 1,998
        *(row(3, "dividend", "A", amount=6), row(3, "tax", amount=1), row(3, "interest", amount=3)),
        row(4, "withdrawal", amount=1000),  # 2,006 the day before; 300 + 736 now
    ]
    found = valued(rows, history("A", (100, 110, 90, 90, 100)))
    assert found.money["value"].tolist() == approx([1000, 2100, 1998, 2006, 1036])
    growth = np.cumprod([1, 1.05, 1998 / 2100, 2006 / 1998, 2036 / 2006])
    assert found.ledger.value.tolist() == approx(100 * growth)
    fall = found.ledger.contributions(DAYS[1], DAYS[3]) * 2100
    assert fall.to_dict() == approx({"A": -94, "Fees": -2, "Taxes": -1, "Interest on cash": 3})
    assert in_money(found.money, found.ledger.value.idxmax()).loss == approx(64)


def test_a_loss_on_the_first_day_counts():
    found = valued([DEPOSIT, row(0, "buy", "A", 10, 100)], history("A", (95, 95)))
    assert underwater(found.ledger.value).tolist() == approx([0, 0.05, 0.05])


@pytest.mark.parametrize("pricing", ["traded", "adjusted"])
def test_a_merger_for_no_cash_moves_the_value_across(pricing):
    merged = [row(1, "sell", "A", 10, amount=0), row(1, "buy", "B", 5, amount=0)]
    prices = history("A", (100, 110, 110)), history("B", (200, 220, 198))
    details = dict.fromkeys("AB", Detail(pricing=pricing))
    found = valued([DEPOSIT, row(0, "buy", "A", 10, 100), *merged], *prices, details=details)
    assert found.money["value"].tolist() == approx([1000, 1100, 990])


def test_a_short_position_and_its_cover():
    rows = [DEPOSIT, row(0, "short", "A", 5, 100), row(2, "cover", "A", 5, 80)]
    assert valued(rows, history("A", (100, 120, 80, 10))).money["value"].tolist() == approx(
        [1000, 900, 1100, 1100]
    )


def test_currency_stands_apart_and_an_exchange_is_no_flow():
    rows = [
        row(0, "deposit", amount=1000, currency="EUR"),
        *(
            row(0, "exchange", amount=-900, currency="EUR"),
            row(0, "exchange", amount=1000, currency="USD"),
        ),
        row(0, "buy", "A", 8, 100, currency="USD"),
    ]
    rate = history("USDEUR", (0.9, 0.81), kind="fx")
    found = valued(rows, history("A", (100, 110), currency="USD"), rate, currency="EUR")
    assert found.money["value"].tolist() == approx([1000, 100 + 1080 * 0.81])
    assert parts(found) == approx({"A": 80 * 0.81 / 1000, "Currency": -0.09})


def test_without_cash_rows_trades_are_flows_and_that_is_said():
    rows = [
        row(0, "buy", "A", 1, 100),
        row(1, "buy", "A", 9, 80),
        row(2, "sell", "A", 10, 88),
        row(4, "buy", "A", 1, 80),
    ]
    found = valued(rows, history("A", (100, 80, 88, 70, 80, 88)))
    assert found.ledger.value.tolist() == approx([100, 80, 88, 88, 88, 96.8])
    assert "no deposits or withdrawals" in found.notes[0]


def test_a_transfer_of_securities_is_a_flow():
    found = valued([DEPOSIT, row(1, "transfer", "A", 10)], history("A", (100, 100, 90)))
    assert (found.ledger.value.tolist(), found.money["flow"].iloc[1]) == (
        approx([100, 100, 95]),
        1000,
    )


SPLIT, TRADED = Event(DAYS[2], "split", 4.0), (100, 104, 25, 24)
ADJUSTED = (25, 26, 25, 24)


@pytest.mark.parametrize(
    ("closes", "events", "rows"),
    [
        (ADJUSTED, (), [row(0, "buy", "A", 10, 100), row(2, "split", "A", ratio=4)]),
        (ADJUSTED, (SPLIT,), [row(0, "buy", "A", 10, 100), row(3, "split", "A", 30)]),
        (TRADED, (), [row(0, "buy", "A", 10, 100), row(3, "split", "A", 30)]),
        (ADJUSTED, (SPLIT,), [row(0, "buy", "A", 10, 100)]),
        (ADJUSTED, (SPLIT,), [row(0, "buy", "A", 40, 25)]),
    ],
    ids=["in the history", "in both", "prices as traded", "in the source", "history restated"],
)
def test_a_split_counts_once(closes, events, rows):
    arguments = made(
        [DEPOSIT, *rows, row(3, "sell", "A", 20, 24)], history("A", closes, events=events)
    )
    found = evaluate(*arguments)
    assert (found.money["value"].tolist(), found.doubts) == (approx([1000, 1040, 1000, 960]), ())
    assert found.explained == ((("A", DAYS[2]),) if closes is TRADED else ())
    assert positions(arguments[0], sources_of(*arguments), None).table["units"]["A"] == approx(20)


@pytest.mark.parametrize("is_member", [False, True])
def test_a_split_in_prices_as_traded_is_no_move_of_the_holding(is_member):
    """Ten shares become one, which would pass for a new peak."""
    rows = [DEPOSIT, row(0, "buy", "A", 100, 10), row(2, "split", "A", ratio=0.1)]
    portfolio, *stored = made(rows, history("A", (10, 8, 80, 72)))
    if is_member:
        portfolio = Portfolio("Book", "book", {"1": 0}, members=(portfolio,))
    prices = parts_of(portfolio, sources_of(portfolio, *stored)).prices
    assert underwater(prices["A"]).tolist() == approx([0, 0.2, 0.2, 0.28])
    assert exposure(portfolio, *stored).returns["A"].tolist() == approx([-0.2, 0, -0.1])


PAID = Event(DAYS[2], "dividend", 2.0)


@pytest.mark.parametrize(
    ("closes", "events", "paid_on"),
    [
        ((100, 100, 98, 98), (), 2),
        ((98, 98, 98, 98), (), 2),
        ((98, 98, 98, 98), (), None),
        ((98, 98, 98, 98), (PAID,), 3),
        ((98, 98, 98, 98), (PAID,), None),
    ],
    ids=["as traded", "adjusted", "adjusted, not in the history", "stated", "stated alone"],
)
def test_a_dividend_counts_once(closes, events, paid_on):
    rows = [DEPOSIT, row(0, "buy", "A", 10, 100)] + [
        row(paid_on or 0, "dividend", "A", amount=20)
    ] * bool(paid_on)
    found = valued(rows, history("A", closes, events=events))
    assert (found.money["value"].tolist(), found.doubts) == (approx([1000] * 4), ())


def test_real_adjusted_prices_give_the_total_return_whatever_the_history_says_of_dividends():
    traded = random_prices(3, 200, "A")["A"].set_axis(pd.DatetimeIndex(DAYS))
    events = tuple(Event(DAYS[day], "dividend", 1.0) for day in (50, 110, 170))
    factors = [
        np.where(np.arange(200) < day, 1 - 1 / traded.iloc[day - 1], 1) for day in (50, 110, 170)
    ]
    stored = history("A", traded * np.prod(factors, axis=0), events=events)
    rows = [row(0, "deposit", amount=6000), row(0, "buy", "A", 100, traded.iloc[0])]
    paid = [row(day + 9, "dividend", "A", amount=100) for day in (50, 110, 170)]
    income = 100 * sum(np.arange(200) >= day for day in (50, 110, 170))
    expected = 6000 + 100 * (traded - traded.iloc[0]) + income
    for history_rows in (rows, rows + paid):
        assert valued(history_rows, stored).money["value"].tolist() == approx(expected.tolist())


def test_a_trade_far_from_the_stored_price_is_a_doubt_until_it_is_confirmed():
    rows = [DEPOSIT, row(1, "buy", "A", 2, 400)]
    (doubt,) = valued(rows, history("A", (100, 101, 102))).doubts
    assert (doubt.date, doubt.before, doubt.after) == (DAYS[1], 101, approx(400))
    assert valued(rows, history("A", (100, 101, 102), confirmed=(DAYS[1],))).doubts == ()


def test_a_bond_an_option_and_a_delisted_share():
    details = {
        "Bond": Detail("Debt", 0.01),
        "Call": Detail("", 100, pricing="trades"),
        "Gone": Detail("Debt", pricing="delisted"),
    }
    rows = [
        DEPOSIT,
        row(0, "buy", "Bond", 500, 98),
        row(0, "buy", "Call", 2, 1),
        row(0, "buy", "Gone", 1, 10),
        row(2, "sell", "Call", 1, 0.5),
    ]
    arguments = made(rows, history("Bond", (98, 96, 96)), history("Gone", (10, 5)), details=details)
    found = evaluate(*arguments)
    assert found.money["value"].tolist() == approx([1000, 985, 885])
    assert (found.warnings, "Call" in found.cautions[0]) == (found.cautions, True)
    assert by_group(pd.Series(parts(found)), arguments[0]).to_dict() == approx(
        {"Debt": -0.015, "No group": -0.1}
    )


def test_flows_can_count_from_the_start_and_a_difference_is_warned_of():
    rows = [
        row(0, "deposit", amount=100),
        row(0, "buy", "A", 1, 100),
        row(1, "deposit", amount=9900),
        row(1, "buy", "A", 99, 100),
    ]
    late, early = (
        valued(rows, history("A", (100, 99.5)), flows_at_start=each) for each in (False, True)
    )
    assert [each.ledger.value.iloc[-1] for each in (late, early)] == approx([50, 99.5])
    assert "0.50% now" in late.cautions[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [row(0, "buy", "A", 1, 9), row(1, "sell", "A", 2, 9)],
            r"Line 4 \(2024-01-03 sell A\): more is sold",
        ),
        ([row(0, "buy", "Z", 1, 9)], r"Line 3 .*no prices of Z are stored"),
        (
            [row("2023-12-01", "buy", "A", 1, 9), row("2023-12-01", "buy", "B", 1, 9)],
            "the first price of A is on 2024-01-02",
        ),
        ([row(0, "buy", "A", 1)], "Line 3: a trade needs its price or its amount"),
        ([row(0, "swap", "A", 1, 1)], "Line 3 .*the type must be one of"),
        ([row(0, "split", "A", 5)], "Line 3 .*cannot split so"),
        (
            [row(0, "buy", "A", 1, 9), row(1, "withdrawal", amount=5000)],
            "less than nothing on 2024-01-03",
        ),
    ],
)
def test_a_bad_row_is_named(rows, message):
    with pytest.raises(InputError, match=message):
        valued(
            [DEPOSIT, *rows],
            history("A", (9, 9, 9)),
            history("B", daily(*[9] * 40, start="2023-11-20")),
        )


def test_positions_on_a_date_and_against_a_statement():
    rows = [DEPOSIT, row(0, "buy", "A", 5, 100), row(2, "split", "A", ratio=4)]
    arguments = made(rows, history("A", ADJUSTED))
    held = positions(arguments[0], sources_of(*arguments), pd.Timestamp(DAYS[1]))
    assert held.table.loc["A"].to_dict() == approx({"weight": 520 / 1020, "value": 520, "units": 5})
    assert differences(held, {"A": 5}, {"": 500}).empty
    assert differences(held, {"B": 1}, {"": 499}).to_dict("list") == {
        "ours": [5, 500, 0],
        "theirs": [0, 499, 1],
    }


def test_the_money_weighted_return_is_excels_example():
    """XIRR's example in Microsoft's help: 37.34%."""
    days = pd.to_datetime(["2008-01-01", "2008-03-01", "2008-10-30", "2009-02-15", "2009-04-01"])
    years = np.asarray((days[-1] - days).days) / 365
    paid = np.array([10_000, -2750, -4250, -3250, 0])
    assert money_weighted(paid, years, 2750) == approx(0.373362535, abs=1e-7)


PRICES = random_prices(8, 60, "ABC").set_axis(pd.DatetimeIndex(DAYS[:60]))
HISTORIES = [history(name, prices) for name, prices in PRICES.items()]


def traded(seed, slip=0.01, fees=1.0):
    dice, held, rows = (
        np.random.default_rng(seed),
        dict.fromkeys("ABC", 0),
        [row(0, "deposit", amount=50_000)],
    )
    for day in np.sort(dice.integers(1, 60, 40)).tolist():
        name = str(dice.choice(list("ABC")))
        units = int(dice.integers(-held[name], 50)) or 1
        held[name] += units
        price = PRICES[name].iloc[day] * (1 + slip * dice.uniform(-1, 1))
        rows.append(row(day, "buy" if units > 0 else "sell", name, units, price, fee=fees))
    return rows


TRADED_PRICES = {"details": dict.fromkeys("ABC", Detail(pricing="traded"))}
seeds = st.integers(0, 10_000)


@settings(max_examples=20)
@given(seeds)
def test_a_plain_loop_agrees_and_contributions_sum(seed):
    rows = [*traded(seed), row(20, "deposit", amount=7000), row(41, "withdrawal", amount=9000)]
    cash, units, index, before, expected = 0, pd.Series(0.0, PRICES.columns), 100, None, []
    for day, prices in zip(DAYS, PRICES.to_numpy(), strict=False):
        flow = 0
        for each in (each for each in rows if each["date"] == day):
            if each["symbol"]:
                units[each["symbol"]] += each["units"]
                cash -= each["units"] * each["price"] + each["fee"]
            else:
                flow += each["amount"] * (1 if each["type"] == "deposit" else -1)
        cash += flow
        value = cash + units.to_numpy() @ prices
        index, before = index * (1 if before is None else (value - flow) / before), value
        expected.append(index)
    found = valued(rows, *HISTORIES, **TRADED_PRICES)
    assert found.ledger.value.tolist() == approx(expected, rel=1e-12)
    assert sum(parts(found).values()) == approx(expected[-1] / 100 - 1, abs=1e-12)


def test_bt_agrees():
    import bt

    rows = traded(1, fees=0)
    dealt = pd.DataFrame(rows[1:]).assign(date=lambda table: pd.to_datetime(table["date"]))
    dealt = dealt.set_index(["date", "symbol"]).rename(columns={"units": "quantity"})
    dealt.index.names = ["Date", "Security"]
    strategy = bt.Strategy(
        "P", [bt.algos.ReplayTransactions("dealt")], [bt.Security(n) for n in "ABC"]
    )
    test = bt.Backtest(
        strategy, PRICES, initial_capital=50_000, additional_data={"dealt": dealt, "bidoffer": {}}
    )
    test.run()
    ours = valued(rows, *HISTORIES, **TRADED_PRICES).money["value"]
    assert ours.tolist() == approx(test.strategy.values[ours.index].tolist(), rel=1e-12)


@settings(max_examples=20)
@given(seeds, st.integers(1, 58))
def test_what_must_change_nothing(seed, day):
    def value(rows, histories=HISTORIES):
        return valued(rows, *histories, **TRADED_PRICES).ledger.value

    rows = traded(seed)
    plain = value(rows)
    for extra in (
        row(day, "buy", "A", 30, PRICES["A"].iloc[day]),
        row(day, "deposit", amount=9999),
    ):
        assert value([*rows, extra])[: day + 1].tolist() == approx(
            plain[: day + 1].tolist(), rel=1e-12
        )
    earlier = [each for each in rows if each["date"] <= DAYS[day]] + [row(59, "buy", "A", 1, 50)]
    assert value(earlier)[: day + 1].tolist() == approx(plain[: day + 1].tolist(), rel=1e-12)
    split = [
        each | {"units": 3 * each["units"], "price": each["price"] / 3}
        if each["symbol"] == "A" and each["date"] >= DAYS[day]
        else each
        for each in rows
    ]
    for closes in (PRICES["A"] / 3, PRICES["A"] / np.where(np.arange(60) < day, 1, 3)):
        histories = [history("A", closes), *HISTORIES[1:]]
        assert value([*split, row(day, "split", "A", ratio=3)], histories).tolist() == approx(
            plain.tolist()
        )


@given(seeds, st.integers(1, 40))
def test_an_overlapping_history_adds_only_what_is_new(seed, cut):
    whole = table_of([signed(each) for each in [*traded(seed), *[row(59, "fee", amount=1)] * 2]])
    assert lacking(whole, whole).empty
    joined = pd.concat([whole[: cut + 1], lacking(whole[: cut + 1], whole[max(cut - 5, 0) :])])
    assert (len(joined), closing(joined)) == (len(whole), closing(whole))
