import pandas as pd

from core.data import demo
from core.data.quality import quality_notes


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
