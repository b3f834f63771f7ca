import pandas as pd
import pytest
from arch.data import frenchdata

from core.data import demo
from core.data.quality import quality_notes
from core.portfolio.cash import cash_returns


def test_the_files_read_as_the_packages_own_loaders_read_them(monkeypatch):
    assert demo._shipped("arch", "data/sp500/sp500.csv.gz") is not None
    assert demo._shipped("skfolio", "datasets/data/sp500_index.csv.gz") is not None
    direct = demo.demo_histories()
    monkeypatch.setattr(demo, "_shipped", lambda *_: None)
    for ours, theirs in zip(direct, demo.demo_histories(), strict=True):
        assert ours.name == theirs.name
        pd.testing.assert_frame_equal(ours.frame, theirs.frame)


def test_the_simulated_bars_are_seeded_and_look_like_a_market():
    bars, again = demo.simulated_histories(), demo.simulated_histories()
    pd.testing.assert_frame_equal(bars[2].frame, again[2].frame)
    assert not bars[2].frame.equals(demo.simulated_histories(1)[2].frame)
    for each in bars:
        assert (each.origin, each.source) == ("demo", "a simulation")
        assert each.name.startswith("Simulated")
        assert quality_notes(each.close) == []
    closes = bars[0].close
    assert closes.groupby(closes.index.date).size().value_counts().to_dict() == {78: 510, 42: 2}
    sizes = closes.pct_change().abs()
    assert (
        sizes.between_time("9:31", "10:00").mean()
        > 1.5 * sizes.between_time("12:00", "14:00").mean()
    )


def test_the_cash_rate_earns_what_the_bills_did():
    (rate,) = (each for each in demo.demo_histories() if each.kind == "rate")
    bills = frenchdata.load()["RF"].to_numpy() / 100  # by month, from July 1926
    for year in (1990, 2000, 2007, 2021):
        earned = (1 + bills[12 * (year - 1926) - 6 :][:12]).prod() - 1
        days = pd.date_range(f"{year}-01-01", f"{year + 1}-01-01")
        assert (1 + cash_returns(days, rate.close)).prod() - 1 == pytest.approx(earned, abs=1e-5)
