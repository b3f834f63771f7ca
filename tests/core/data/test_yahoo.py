"""The real yfinance, talking to a fake HTTP layer."""

import numpy as np
import pandas as pd
import pytest
import yfinance
from pytest import approx

from core.data.history import Event, History, currency_pair
from core.data.yahoo.rates import closing_rates
from core.errors import InputError
from tests.helpers import daily


def failures_of(yahoo, *symbols):
    fetched = yahoo.each((symbol, "1d") for symbol in symbols)
    return {name: str(outcome) for name, outcome, _ in fetched if not isinstance(outcome, History)}


def fetch_with_notes(yahoo, symbol, interval="1d"):
    ((_, outcome, notes),) = yahoo.each([(symbol, interval)])
    assert isinstance(outcome, History), outcome
    return outcome, " ".join(notes)


def fetch(yahoo, symbol, interval="1d"):
    return fetch_with_notes(yahoo, symbol, interval)[0]


def walk(days=80, end="2024-06-28"):
    moves = np.random.default_rng(0).normal(0, 0.005, days)
    return pd.Series(100 * np.exp(moves.cumsum()), pd.bdate_range(end=end, periods=days))


def recent_walk():
    """Ends some days ago, so that its last bar is finished in every zone."""
    return walk(end=pd.Timestamp.now().normalize() - pd.Timedelta(days=3))


def scaled(prices, rows, factor):
    prices = prices.copy()
    prices.iloc[rows] *= factor
    return prices


def iso(day):
    return f"{day:%Y-%m-%d}"


def underwater(prices):
    return 1 - prices / prices.cummax()


def without_dividends(history):
    """The traded prices of today's shares, by undoing each dividend from the last one back."""
    prices = history.close.copy()
    for event in reversed(history.events):
        before = prices.index[prices.index < event.date]
        if event.kind == "dividend":
            prices[before] *= 1 + event.value / prices[before[-1]]
    return prices


def minute_bars(days_ago, minutes=3):
    today = pd.Timestamp.now("America/New_York").tz_localize(None).normalize()
    opens = [today - pd.Timedelta(days=days, hours=-9.5) for days in days_ago]
    stamps = [opening + pd.Timedelta(minutes=n) for opening in opens for n in range(minutes)]
    return pd.Series(range(100, 100 + len(stamps)), pd.DatetimeIndex(stamps), dtype=float)


def test_the_whole_adjusted_history_comes_on_the_markets_own_dates(yahoo, fake_yahoo):
    closes = daily(100, 102, 51, start="1985-01-07")
    fake_yahoo.list(
        "7203.T", closes, currency="JPY", zone="Asia/Tokyo", adjusted=closes * [0.5, 0.5, 1]
    )
    history = fetch(yahoo, "7203.t")
    assert (history.name, history.currency, history.kind) == ("7203.T", "JPY", "price")
    assert history.close.to_dict() == dict(zip(closes.index, [50, 51, 51], strict=True))
    assert history.frame["high"].tolist() == approx([50.5, 51.51, 51.51])


@pytest.mark.parametrize(
    ("quoted", "currency", "parts"),
    [("GBp", "GBP", 100), ("ZAc", "ZAR", 100), ("ILA", "ILS", 100), ("KWF", "KWD", 1000)],
)
def test_subunits_become_whole_units(yahoo, fake_yahoo, quoted, currency, parts):
    fake_yahoo.list("X", [2.5 * parts, 2.45 * parts], currency=quoted)
    history = fetch(yahoo, "X")
    assert (history.currency, history.close.tolist()) == (currency, approx([2.5, 2.45]))


def test_exchange_rates_and_yields_are_known_for_what_they_are(yahoo, fake_yahoo):
    fake_yahoo.list("EURUSD=X", [1.1, 1.2])
    fake_yahoo.list("^IRX", [5.2, -0.01])
    assert fetch(yahoo, "EURUSD=X").kind == "fx"
    rates = fetch(yahoo, "^IRX")
    assert (rates.kind, rates.close.tolist()) == ("rate", approx([0.052, -0.0001]))


@pytest.mark.parametrize(
    ("market", "kept"), [({"is_open": True}, 2), ({"minutes_since_bell": 10}, 2), ({}, 3)]
)
def test_todays_bar_is_left_out_until_its_close_is_quoted(yahoo, fake_yahoo, market, kept):
    # A zone where it is now about noon, so that the hour of the test does not matter.
    zone = f"Etc/GMT{pd.Timestamp.now('UTC').hour - 12:+d}"
    days = pd.date_range(end=pd.Timestamp.now(zone).date(), periods=3)
    fake_yahoo.list("X", pd.Series([1.0, 2, 3], days), zone=zone, **market)
    assert fetch(yahoo, "X").close.tolist() == [1, 2, 3][:kept]


def test_minute_bars_are_fetched_in_pieces_and_joined(yahoo, fake_yahoo):
    bars = minute_bars(days_ago=[25, 11, 3])
    fake_yahoo.list("SPY", bars)
    history = fetch(yahoo, "SPY", "1m")
    assert history.name == "SPY 1m"
    assert history.close.to_dict() == bars.tz_localize("America/New_York").to_dict()
    assert len(fake_yahoo.charts) == 5


def test_each_failure_has_its_message_and_stops_no_other(yahoo, fake_yahoo):
    fake_yahoo.list("GOOD", [1, 2])
    fake_yahoo.list("NEW", [1])
    fake_yahoo.list("CL=F", [18, -37, 10])
    fake_yahoo.garbled.add("ODD")
    failures = failures_of(yahoo, "NOPE", "ODD", "NEW", "CL=F", "GOOD")
    assert list(failures) == ["NOPE", "ODD", "NEW", "CL=F"]
    assert "misspelt or delisted" in failures["NOPE"]
    assert "could not be read" in failures["ODD"]
    assert "fewer than two prices" in failures["NEW"]
    assert "-37 for 2024-01-03" in failures["CL=F"]


def test_a_failed_answer_is_not_replayed(yahoo, fake_yahoo):
    fake_yahoo.list("FLAKY", [1, 2])
    fake_yahoo.garbled.add("FLAKY")
    assert failures_of(yahoo, "FLAKY")
    fake_yahoo.garbled.clear()
    assert fetch(yahoo, "FLAKY").close.tolist() == [1, 2]


def test_rate_limits_are_waited_out(yahoo, fake_yahoo, waits):
    fake_yahoo.list("X", [1, 2])
    fake_yahoo.rate_limited = 4  # yfinance sends each refused request twice
    assert fetch(yahoo, "X").close.tolist() == [1, 2]
    assert sum(waits) == 2 + 8


def test_the_rest_are_given_up_after_three_in_a_row_fail_alike(yahoo, fake_yahoo, waits):
    fake_yahoo.rate_limited = 1000
    failures = failures_of(yahoo, *"ABCDE")
    assert failures["C"].startswith("Yahoo is limiting requests")
    assert failures["D"] == failures["E"] == f"Not tried. {failures['C']}"
    assert sum(waits) == 3 * (2 + 8 + 30)


def test_timeouts_are_tried_again(yahoo, fake_yahoo, waits):
    fake_yahoo.list("X", [1, 2])
    fake_yahoo.timeouts["X"] = 2
    assert fetch(yahoo, "X").close.tolist() == [1, 2]
    assert sum(waits) == 2 + 8


@pytest.mark.parametrize(("fault", "bad"), [("timeouts", [3]), ("limited", [0, 1, 3, 4])])
def test_symbols_that_fail_for_good_cost_no_other(yahoo, fake_yahoo, fault, bad):
    symbols = [f"S{n}" for n in range(40 if len(bad) == 1 else 6)]
    for symbol in symbols:
        fake_yahoo.list(symbol, [1, 2])
    getattr(fake_yahoo, fault).update({symbols[n]: 1000 for n in bad})
    fetched = list(yahoo.each((symbol, "1d") for symbol in symbols))
    assert [each.name for each in fetched] == symbols
    assert [n for n, each in enumerate(fetched) if not isinstance(each.outcome, History)] == bad


def test_each_symbol_is_handed_over_before_the_next_is_asked_for(yahoo, fake_yahoo):
    fake_yahoo.list("A", [1, 2])
    fake_yahoo.list("B", [1, 2])
    first = next(yahoo.each([("A", "1d"), ("B", "1d")]))
    assert (first.name, first.outcome.close.tolist()) == ("A", [1, 2])
    assert {symbol for symbol, _ in fake_yahoo.charts} == {"A"}


def test_no_network(yahoo, fake_yahoo):
    fake_yahoo.offline = True
    assert "could not be reached" in failures_of(yahoo, "X")["X"]


def test_a_symbol_cannot_change_the_address(yahoo):
    with pytest.raises(InputError, match="not a Yahoo symbol"):
        failures_of(yahoo, "../v7/x?")


@pytest.mark.parametrize(
    ("symbol", "details", "exchange"),
    [
        ("AAPL", {"exchange": "NMS"}, "XNYS"),
        ("7203.T", {"exchange": "???"}, "XTKS"),
        ("ODD", {}, ""),
        ("ES=F", {"exchange": "NYQ", "instrument": "FUTURE"}, ""),
        ("BTC-USD", {"exchange": "CCC", "instrument": "CRYPTOCURRENCY"}, ""),
    ],
)
def test_the_exchange_comes_from_the_reply_or_the_symbol(
    yahoo, fake_yahoo, symbol, details, exchange
):
    fake_yahoo.list(symbol, [1, 2], **details)
    assert fetch(yahoo, symbol).exchange == exchange


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0, -1])
def test_recent_days_without_a_usable_price_are_named(yahoo, fake_yahoo, bad):
    true = recent_walk()
    sent = true.copy()
    sent.iloc[[5, -4, -1]] = bad
    fake_yahoo.list("X", sent, quote=true.iloc[-1], dropped=[true.index[-7]])
    history = fetch(yahoo, "X")
    assert history.missing == (iso(true.index[-4]), iso(true.index[-1]))
    assert history.close.to_dict() == approx(true.drop(true.index[[5, -7, -4, -1]]).to_dict())


def test_a_null_day_is_not_filled_from_hours_that_stop_before_the_fall(yahoo, fake_yahoo):
    true = recent_walk()
    hourly = true.set_axis(true.index + pd.Timedelta(hours=9.5))
    fake_yahoo.list("X", scaled(true, [-1], np.nan), hourly=hourly)
    invented = yfinance_repair(yahoo, fake_yahoo, "X")
    assert invented.iloc[-1] == approx(true.iloc[-1])
    history = fetch(yahoo, "X")
    assert (history.close.index[-1], history.missing) == (true.index[-2], (iso(true.index[-1]),))


def test_neither_a_holiday_nor_the_unfinished_bar_is_missing(yahoo, fake_yahoo, monkeypatch):
    monkeypatch.setattr("time.time", pd.Timestamp("2024-07-09 16:00Z").timestamp)
    closes = daily(10, 11, np.nan, np.nan, 12, 11, np.nan, start="2024-07-01")
    fake_yahoo.list("X", closes, exchange="NYQ", is_open=True)
    assert fetch(yahoo, "X").missing == ("2024-07-03",)


@pytest.mark.parametrize("bad", [-3.0, np.inf])
def test_a_history_starts_after_old_prices_that_are_unusable(yahoo, fake_yahoo, bad):
    true = walk()
    fake_yahoo.list("X", true, adjusted=scaled(true, slice(10), bad))
    history, notes = fetch_with_notes(yahoo, "X")
    assert history.close.to_dict() == approx(true[10:].to_dict())
    assert f"Left out 10 of Yahoo's prices, from {iso(true.index[0])}" in notes


def test_one_negative_price_does_not_cost_the_peak_before_it(yahoo, fake_yahoo):
    true = walk()
    fake_yahoo.list("X", true, adjusted=scaled(true, [40], -1))
    assert fetch(yahoo, "X").close.to_dict() == approx(true.drop(true.index[40]).to_dict())


def test_prices_that_turned_negative_twice_are_left_out_too(yahoo, fake_yahoo, broken_repair):
    true = walk()
    dividends = {true.index[n]: 1.5 * true.iloc[n - 1] for n in (10, 20)}
    adjusted = scaled(scaled(true, slice(10), -0.5), slice(20), -0.5)
    fake_yahoo.list("X", true, adjusted=adjusted, dividends=dividends)
    assert fetch(yahoo, "X").close.to_dict() == approx(true[20:].to_dict())


# Repair


def yfinance_repair(yahoo, fake_yahoo, symbol):
    """What yfinance alone makes of it, which shows that a case does tempt the repair."""
    yahoo._yfinance()
    ticker = yfinance.Ticker(symbol, session=fake_yahoo)
    return ticker.history(period="max", repair=True)["Close"].tz_localize(None)


@pytest.fixture
def broken_repair(monkeypatch):
    monkeypatch.setattr("yfinance.scrapers.history.PriceHistory._fix_zeroes", lambda *_: 1 / 0)


def test_a_split_that_was_not_applied_is_repaired_and_kept(yahoo, fake_yahoo):
    true = walk()
    volume = scaled(true * 1000, slice(60), 1 / 4)
    splits = {true.index[60]: 4}
    fake_yahoo.list("X", scaled(true, slice(60), 4), splits=splits, columns={"volume": volume})
    history, notes = fetch_with_notes(yahoo, "X")
    assert history.close.tolist() == approx(true.tolist())
    assert history.frame["high"].tolist() == approx((true * 1.01).tolist())
    assert history.events == (Event(iso(true.index[60]), "split", 4),)
    assert notes == (
        "Repaired a misapplied split, dividend or unit in 60 of Yahoo's prices, "
        f"from {iso(true.index[0])} to {iso(true.index[59])}, by up to a factor of 0.25."
    )


@pytest.mark.parametrize("stated", [4, 0.04])
def test_a_dividend_that_was_not_applied_is_repaired_and_kept(yahoo, fake_yahoo, stated):
    traded = scaled(walk(), slice(50, None), 0.96)
    fake_yahoo.list("X.L", traded, currency="GBp", dividends={traded.index[50]: stated})
    history = fetch(yahoo, "X.L")
    expected = scaled(traded, slice(50), 1 - 4 / traded.iloc[49]) / 100
    assert history.close.tolist() == approx(expected.tolist())
    assert history.events == (Event(iso(traded.index[50]), "dividend", approx(0.04)),)


@pytest.mark.parametrize("rows", [slice(30, 40), slice(-3, None)])
def test_days_in_pounds_among_pence_are_repaired(yahoo, fake_yahoo, rows):
    true = recent_walk()
    fake_yahoo.list("X.L", scaled(true, rows, 0.01), currency="GBp", quote=true.iloc[-1])
    assert fetch(yahoo, "X.L").close.tolist() == approx((true / 100).tolist())


@pytest.mark.parametrize(
    ("left", "details"),
    [
        (0.5, {"splits": {"2024-06-20": 2}}),  # a split weeks later, rightly applied
        (0.01, {}),  # a collapse that looks like a change of unit
        (0.7, {"dividends": {"2024-05-06": 0.3}}),  # a hundred times that day's dividend
    ],
)
def test_a_real_crash_is_not_repaired_away(yahoo, fake_yahoo, left, details):
    traded = scaled(walk(), slice(40, None), left)
    share = sum(details.get("dividends", {}).values()) / traded.iloc[39]
    true = scaled(traded, slice(40), 1 - share)
    volume = scaled(walk() * 1000, slice(40, None), 2 if "splits" in details else 1)
    fake_yahoo.list("X", traded, adjusted=true, columns={"volume": volume}, **details)
    assert underwater(yfinance_repair(yahoo, fake_yahoo, "X")).max() < 0.1
    history, notes = fetch_with_notes(yahoo, "X")
    assert history.close.tolist() == approx(true.tolist())
    assert "may be real: 2024-05-06" in notes


def test_prices_come_as_sent_where_the_repair_fails(yahoo, fake_yahoo, broken_repair):
    fake_yahoo.list("X", [100, 110, 99])
    history, notes = fetch_with_notes(yahoo, "X")
    assert history.close.tolist() == [100, 110, 99]
    assert "The repair failed (ZeroDivisionError)" in notes
    assert "misspelt" in failures_of(yahoo, "NOPE")["NOPE"]


def test_a_timeout_in_the_repair_is_tried_again(yahoo, fake_yahoo, waits, monkeypatch):
    fake_yahoo.list("X", [1, 2])
    answer = fake_yahoo.request

    def time_out_after_the_first_prices(*arguments, **options):
        response = answer(*arguments, **options)
        fake_yahoo.timeouts["X"] = int(len(fake_yahoo.charts) == 1 and not waits)
        return response

    monkeypatch.setattr(fake_yahoo, "request", time_out_after_the_first_prices)
    assert (fetch_with_notes(yahoo, "X")[1], sum(waits)) == ("", 2)


@pytest.mark.parametrize(("dividend", "applied"), [(1, 6), (6, 11)])
def test_capital_gains_count_once(yahoo, fake_yahoo, dividend, applied):
    """A dividend of 1 and a gain of 5. Yahoo may put the gain into the dividend as well."""
    traded, day = scaled(walk(), slice(50, None), 0.94), walk().index[50]
    adjusted = scaled(traded, slice(50), 1 - applied / traded.iloc[49])
    events = {"dividends": {day: dividend}, "gains": {day: 5}}
    fake_yahoo.list("F", traded, adjusted=adjusted, instrument="MUTUALFUND", **events)
    history = fetch(yahoo, "F")
    assert history.events == (Event(iso(day), "dividend", approx(6)),)
    assert without_dividends(history).tolist() == approx(traded.tolist())


def test_a_dividend_on_a_null_last_day_explains_the_prices_before_it(yahoo, fake_yahoo):
    traded = scaled(walk(), [-1], np.nan)
    adjusted = traded * (1 - 2 / traded.iloc[-2])
    fake_yahoo.list("X", traded, adjusted=adjusted, dividends={traded.index[-1]: 2})
    history = fetch(yahoo, "X")
    assert history.events == (Event("2024-06-28", "dividend", 2),)
    assert without_dividends(history).tolist() == approx(traded.dropna().tolist())


def recorded(reference, name):
    bars = pd.read_csv(reference / "yahoo" / f"{name}.csv.gz", index_col=0).astype(float)
    return bars.set_axis(pd.to_datetime(bars.index.str[:10])).sort_index()


def replay(fake_yahoo, name, bars, quote):
    """London's long records are in pounds, where Yahoo sends prices in pence."""
    symbol = name.split("-1d")[0].replace("-", ".")
    parts = 100 if symbol.endswith(".L") and "div" in name else 1
    prices = {each: bars[each] * parts for each in ("Open", "High", "Low", "Close", "Adj Close")}
    fake_yahoo.replay(
        symbol,
        bars.assign(**prices),
        currency="GBp" if symbol.endswith(".L") else "USD",
        instrument="MUTUALFUND" if "Capital Gains" in bars else "EQUITY",
        quote=quote * parts,
    )
    return symbol, parts / 100 if symbol.endswith(".L") else 1


@pytest.mark.parametrize(
    "name",
    [
        *(f"{each}-1d-bad-div" for each in ("1398-HK", "ADIG-L", "CLC-L", "LSC-L", "TENT-L")),
        *(f"{each}-1d-bad-stock-split" for each in ("4063-T", "CNE-L", "SPM-MI")),
        *(f"{each}-1d-cg-double-count" for each in ("DODFX", "VWILX")),
        "8TRA-DE-1d-missing-div-adjust",
        "AET-L-1d-100x-error",
    ],
)
def test_recorded_faults_are_repaired(yahoo, fake_yahoo, reference, name):
    sent = recorded(reference, name)
    twin = recorded(reference, f"{name}-fixed")[["Close", "Adj Close"]].dropna()
    # Two of the twins keep days that are a hundred times off.
    hundreds = (np.log10(twin["Close"] / twin["Close"].median()) / 2).round()
    twin = twin.div(100**hundreds, axis=0)
    symbol, unit = replay(fake_yahoo, name, sent, twin["Close"].iloc[-1])
    history, notes = fetch_with_notes(yahoo, symbol)
    right = underwater(twin["Adj Close"])
    assert (underwater(sent["Adj Close"]) - right).abs().max() > 1e-3
    assert underwater(history.close).to_dict() == approx(right.to_dict(), abs=1e-4)
    assert "Repaired" in notes
    assert "not taken" not in notes
    if symbol != "CNE.L":  # whose adjusted prices allow for a payout after the record ends
        traded = twin["Close"] * unit
        assert without_dividends(history).tolist() == approx(traded.tolist(), rel=1e-4)


@pytest.mark.parametrize("name", ["CALM-1d-no-bad-divs", "KMR-L-1d-no-bad-divs"])
def test_sound_records_stay_unchanged(yahoo, fake_yahoo, reference, name):
    sent = recorded(reference, name)
    symbol, _ = replay(fake_yahoo, name, sent, sent["Close"].iloc[-1])
    history, notes = fetch_with_notes(yahoo, symbol)
    assert history.close.to_dict() == approx(sent["Adj Close"].dropna().to_dict(), rel=1e-12)
    assert notes == ""
    assert [each.date for each in history.events] == [*map(iso, sent.index[sent["Dividends"] > 0])]
    assert without_dividends(history).tolist() == approx(sent["Close"].dropna().tolist(), rel=1e-4)


# Exchange rates


def test_a_rate_is_dated_the_day_that_it_closes(yahoo, fake_yahoo):
    true = daily(150, 151, 140, start="2024-01-03")
    fake_yahoo.list("USDJPY=X", true, is_open=True)
    fake_yahoo.list("JPY=X", true, currency="JPY", is_open=True)
    history, short = fetch(yahoo, "usdjpy=x"), fetch(yahoo, "JPY=X")
    assert (history.kind, currency_pair(history.name)) == ("fx", ("USD", "JPY"))
    assert (short.name, short.kind, short.currency) == ("JPY=X", "price", "JPY")
    assert history.frame.to_dict() == short.frame.to_dict() == {"close": true.to_dict()}


def test_a_null_bar_of_a_rate_is_the_day_before_missing(yahoo, fake_yahoo, monkeypatch):
    monkeypatch.setattr("time.time", pd.Timestamp("2024-07-02 16:00Z").timestamp)
    true = walk()
    fake_yahoo.list("EURUSD=X", scaled(true, [-1], np.nan))
    assert fetch(yahoo, "EURUSD=X").missing == (iso(true.index[-1]),)


def test_closing_rates_across_faults_gaps_and_holidays():
    rows = {
        "2024-12-17": (1.0, 1.01),
        "2024-12-18": (np.nan, 1.1),
        "2024-12-19": (1.2, 1.21),
        "2024-12-20": (1.2, 1.3),  # a stale open
        "2024-12-21": (1.4, 1.41),  # a Saturday
        "2024-12-23": (1.5, 1.51),
        "2024-12-26": (1.6, 1.61),  # after a dropped day and Christmas
    }
    bars = pd.DataFrame(rows.values(), pd.DatetimeIndex(rows), ["open", "close"])
    by_day = {day.day: rate for day, rate in closing_rates(bars).items()}
    assert by_day == {16: 1.0, 17: 1.1, 18: 1.2, 19: 1.3, 20: 1.4, 24: 1.6}


def test_recorded_rates_move_with_other_markets(yahoo, fake_yahoo, reference, reference_table):
    path = reference / "yahoo" / "EURUSD.csv.gz"
    sent = pd.read_csv(path, sep=";", decimal=",", index_col=0, parse_dates=True)
    fake_yahoo.replay("EURUSD=X", sent, zone="Europe/London", instrument="CURRENCY")
    rate, others = fetch(yahoo, "EURUSD=X").close, reference_table("multi_asset_daily")
    assert rate.pct_change()["2016-06-24"] < -0.02  # the referendum

    def by_year(rate):
        table = others[["GLD", "eurusd"]].assign(rate=rate).dropna()
        for _, year in table.groupby(table.index.year):
            # The ECB fixes its rate in the afternoon: between the last close and the next.
            between = year["rate"].rolling(2).mean()
            moves = year.pct_change()
            yield moves["rate"].corr(moves["GLD"]), (between / year["eurusd"]).std()

    dated, as_sent = np.array([*by_year(rate)]), np.array([*by_year(sent["Close"])])
    assert len(dated) == 10
    assert dated[:, 0].min() > 0.2 > as_sent[:, 0].max()
    assert (dated[:, 1] < 0.7 * as_sent[:, 1]).all()


def test_a_search_by_name_and_its_failures(yahoo, fake_yahoo, monkeypatch):
    fake_yahoo.list("VOD.L", [70, 71], name="Vodafone Group", exchange="LSE")
    assert yahoo.search(" vodafone ") == [("VOD.L", "Vodafone Group", "LSE", "")]
    assert yahoo.search("Nobody") == []
    fake_yahoo.offline = True
    with pytest.raises(InputError, match="could not be reached"):
        yahoo.search("Vodafone")
    monkeypatch.setenv("DRAWDOWN_OFFLINE", "1")
    with pytest.raises(InputError, match="Nothing was sent"):
        yahoo.search("Vodafone")
