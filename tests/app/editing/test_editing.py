"""Changes to the workspace: saving portfolios, downloading, uploading and the demo."""

import pytest
from pytest import approx

from app.analysis.portfolio import ALL_DATES, subject
from app.editing.demo import offer_demo, remove_demo
from app.editing.fetching import download
from app.editing.matches import near_matches
from app.editing.portfolios import save_portfolio
from app.editing.refresh import refresh
from app.editing.series import Choice, delete_series, store_upload
from core.errors import InputError
from core.portfolio.definition import Portfolio
from tests.helpers import daily, history


def quietly(share, message):
    pass


def stored(services, name):
    with services.workspace.reading() as contents:
        return contents.history(contents.series()[name])


def everything(services):
    with services.workspace.reading() as contents:
        return contents.series(), contents.portfolios()


def test_a_restated_history_makes_no_false_jump_and_no_stale_result(services, fake_yahoo):
    fake_yahoo.list("X", [100, 110, 99])
    id = save_portfolio(Portfolio("P", holdings={"X": 1}), None, quietly)
    assert subject(id, ALL_DATES).value.tolist() == approx([100, 110, 99])
    # After a 2-for-1 split, and without the first day.
    fake_yahoo.list("X", daily(55, 49.5, 44, start="2024-01-03"))
    assert download([("X", "1d")], quietly).failures == {}
    assert subject(id, ALL_DATES).value.tolist() == approx([50, 55, 49.5, 44])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda fake: setattr(fake, "offline", True), "could not be reached"),
        (lambda fake: fake.listings.clear(), "no prices"),
        (lambda fake: fake.list("X", [1, 2]), "ends early"),
    ],
)
def test_stored_prices_are_kept_when_a_download_fails(services, fake_yahoo, spoil, message):
    fake_yahoo.list("X", [100, 110, 99])
    download([("X", "1d")], quietly)
    spoil(fake_yahoo)
    failure = download([("X", "1d")], quietly).failures["X"]
    assert message in failure
    assert failure.endswith("The stored prices, to 2024-01-04, are kept.")
    assert stored(services, "X").close.tolist() == [100, 110, 99]


def test_a_download_does_not_replace_an_upload(services, fake_yahoo):
    store_upload(services.workspace, [Choice(history("X", (1, 2), source="f.csv"), "X", "")], False)
    fake_yahoo.list("X", [100, 110, 99])
    assert "f.csv already has this name" in download([("X", "1d")], quietly).failures["X"]
    assert stored(services, "X").close.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("portfolio", "message"),
    [
        (Portfolio("P", holdings={"X": 0.5, "NOPE": 0.5}), "NOPE: Yahoo has no prices"),
        (Portfolio("P", holdings={"X": 1}, currency="EUR"), "USDEUR=X: Yahoo has no prices"),
        (Portfolio("P", holdings={"X": -20}), "loses all its value"),
        (Portfolio("P", holdings={"X": 0.5, "AAPL (demo)": 0.5}), "ends on 2022-12-28, before X"),
        (Portfolio("S&P 500", holdings={"X": 1}), "already a portfolio named"),
    ],
)
def test_a_portfolio_that_cannot_be_saved_keeps_only_its_downloads(
    services, fake_yahoo, portfolio, message
):
    fake_yahoo.list("X", [100, 110, 99])
    before = everything(services)
    with pytest.raises(InputError, match=message):
        save_portfolio(portfolio, None, quietly)
    series, portfolios = everything(services)
    assert ("X" in series) == ("already" not in message)
    assert ({name: series[name] for name in series.keys() - {"X"}}, portfolios) == before


def test_series_in_use_cannot_be_deleted(services, fake_yahoo):
    fake_yahoo.list("X", [100, 110])
    fake_yahoo.list("USDEUR=X", [0.9, 0.8])
    save_portfolio(Portfolio("P", holdings={"X": 1}, currency="EUR"), None, quietly)
    before = everything(services)
    for name in ("X", "USDEUR=X"):
        with pytest.raises(InputError, match=f"'P' uses {name}"):
            delete_series(services.workspace, [name])
    assert everything(services) == before


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        (Choice(history("B", (1, 2)), "Good", ""), "Two series would be named 'Good'"),
        (Choice(history("B", (1, 2)), " ", ""), "needs a name"),
        (Choice(history("B", (1, 2)), "B", "euros"), "not a currency"),
        (Choice(history("B", (1, 2), kind="fx"), "Rate", ""), "does not name two currencies"),
        (Choice(history("B", (1, 9), kind="rate"), "B", ""), "check its unit"),
        (Choice(history("B", (0, 0), kind="rate"), "AAPL (demo)", ""), "as another kind"),
    ],
)
def test_an_upload_is_stored_whole_or_not_at_all(services, choice, message):
    before = everything(services)
    with pytest.raises(InputError, match=message):
        store_upload(services.workspace, [Choice(history("A", (1, 2)), "Good", ""), choice], True)
    assert everything(services) == before


def test_an_upload_in_pence_is_stored_in_pounds(services):
    store_upload(services.workspace, [Choice(history("A", (250, 245)), "A", "GBp")], False)
    found = stored(services, "A")
    assert (found.currency, found.close.tolist()) == ("GBP", approx([2.5, 2.45]))


def test_the_demo_has_bars_and_stays_removed_but_spares_what_the_user_holds(services):
    assert list(stored(services, "S&P 500 (demo)").frame) == ["open", "high", "low", "close"]
    save_portfolio(Portfolio("Mine", holdings={"KO (demo)": 1}), None, quietly)
    assert remove_demo(services.workspace) == ["KO (demo)"]
    offer_demo(services.workspace)
    series, portfolios = everything(services)
    assert (list(series), [each.definition.name for each in portfolios]) == (
        ["KO (demo)"],
        ["Mine"],
    )


@pytest.mark.parametrize("value", ["1", "true", "please"])
def test_offline_nothing_is_asked_and_what_is_missing_is_named(
    services, fake_yahoo, monkeypatch, value
):
    fake_yahoo.list("X", [100, 110, 99])
    fake_yahoo.list("Y", [100, 110, 99])
    download([("X", "1d")], quietly)
    monkeypatch.setenv("DRAWDOWN_OFFLINE", value)
    monkeypatch.setattr(fake_yahoo, "request", lambda *_, **__: pytest.fail("Yahoo was asked"))
    for portfolio, missing in [
        (Portfolio("P", holdings={"X": 0.5, "Y": 0.2}, benchmark="Z"), "Y: Not d.*\nZ: Not d"),
        (Portfolio("P", holdings={"X": 1}, currency="EUR"), "USDEUR=X: Not downloaded"),
    ]:
        with pytest.raises(InputError, match=missing):
            save_portfolio(portfolio, None, quietly)
    assert "DRAWDOWN_OFFLINE" in refresh(quietly).failures["X"]
    assert save_portfolio(Portfolio("P", holdings={"X": 1}), None, quietly)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("BRK.B", ["BRK-B"]),
        ("VOD.L", ["VOD LN Equity"]),
        ("MSFY", ["MSFT"]),
        ("AAPL", ["aapl.us", "AAPL (demo)"]),
        ("NVDA", []),
    ],
)
def test_near_matches(services, typed, offered):
    names = "BRK-B", "VOD LN Equity", "MSFT", "aapl.us"
    store_upload(services.workspace, [Choice(history(n, (1, 2)), n, "") for n in names], False)
    assert [info.name for info in near_matches(typed, everything(services)[0].values())] == offered
