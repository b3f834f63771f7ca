import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from flask import Flask

from app.runtime import cache as cache_module
from app.runtime.cache import ResultCache, fingerprint
from core.data.reader import read
from tests.app.runtime import probes
from tests.app.runtime.probes import ask
from tests.helpers import random_prices


@pytest.fixture
def open_cache(tmp_path):
    return lambda max_bytes=10**7: ResultCache(Flask("test"), tmp_path / "cache", max_bytes)


def test_keys_see_every_value_label_and_type():
    prices = random_prices(0, 3000)
    nudged = prices.copy()
    nudged.iloc[1500, 2] += 1e-9
    inputs = [
        *(prices, nudged, prices.rename(columns=str.lower), prices.shift(freq="D")),
        *(prices.tz_localize("UTC"), prices["A"], prices["A"].rename("Z"), prices.to_numpy()),
        *(1, 1.0, True, "1", None, ("ab", "c"), ("a", "bc"), [[1], 2], [[1, 2]], {"a": 1}),
        *(np.zeros((2, 3)), np.zeros((3, 2)), pd.Timestamp("2024-01-01")),
    ]
    assert len({fingerprint(each) for each in inputs}) == len(inputs)
    assert fingerprint(prices) == fingerprint(random_prices(0, 3000))
    with pytest.raises(TypeError, match="cannot be part of a cache key"):
        fingerprint(object())


def test_results_survive_a_restart_but_not_a_change_of_code(open_cache, monkeypatch):
    assert ask(open_cache(), "key", None) is None
    assert ask(open_cache(), "key", "again") is None
    monkeypatch.setattr(cache_module, "code_version", lambda: "next")
    assert ask(open_cache(), "key", "again") == "again"


def test_concurrent_misses_compute_once(open_cache):
    cache, computed, arrived = open_cache(), [], threading.Barrier(8)

    def compute():
        computed.append(1)
        threading.Event().wait(0.2)  # long enough for the others to miss, were there no lock
        return 42

    def request(_):
        arrived.wait(60)
        return ask(cache, "key", compute)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(request, range(8))) == [42] * 8
    assert computed == [1]


def test_the_store_is_bounded_in_bytes_and_keeps_the_newest(open_cache, tmp_path):
    cache = open_cache(max_bytes=50_000)
    for key in range(30):
        ask(cache, key, bytes(10_000))
        assert sum(path.stat().st_size for path in (tmp_path / "cache").iterdir()) <= 50_000
    assert ask(cache, 29, "again") == bytes(10_000)
    assert ask(cache, 0, "again") == "again"


@pytest.mark.parametrize("damage", [b"", b"\0\0\0\0junk", b"\0\0\0\0cnowhere\nthing\n."])
def test_a_damaged_entry_is_computed_again(open_cache, tmp_path, damage):
    cache = open_cache()
    ask(cache, "key", 1)
    (entry,) = (tmp_path / "cache").iterdir()
    entry.write_bytes(damage)
    assert ask(cache, "key", 2) == 2


def test_a_flipped_bit_is_never_served_as_a_figure(open_cache, tmp_path):
    cache = open_cache()
    ask(cache, "key", np.ones(1000))
    (entry,) = (tmp_path / "cache").iterdir()
    content = bytearray(entry.read_bytes())
    content[4000] ^= 1
    entry.write_bytes(content)
    assert ask(cache, "key", "again") == "again"


def test_a_reading_with_problems_comes_back_from_the_cache(open_cache):
    reading = read(b"date,r\n2024-01-02,-1\n2024-01-03,2\n", "file.csv")
    ask(open_cache(), "key", reading)
    (error,) = ask(open_cache(), "key", None).problems.values()
    assert (str(error), error.remedy) == (str(reading.problems["r"]), "returns")


def test_every_argument_is_in_the_key_except_how_to_run(open_cache):
    call = open_cache().call
    assert [call(probes.scaled, 2), call(probes.scaled, 2, 3), call(probes.scaled, 3)] == [2, 6, 3]
    assert open_cache().peek(probes.scaled, 2, factor=3, progress=print, executor=object()) == (6,)


def test_what_could_hide_an_input_is_refused(open_cache):
    def inner():
        return open_cache

    for function in (inner, lambda: 1, partial(probes.scaled, 2), random_prices(1).sum):
        with pytest.raises(TypeError, match="cannot be cached"):
            open_cache().call(function)


def test_a_cached_function_can_load_prices_by_content_and_read_nothing_else(services):
    with pytest.raises(RuntimeError, match="pass it what it needs"):
        services.cache.call(probes.closing_hours)
    assert probes.closing_hours() == {}
    with services.workspace.reading() as contents:
        ref = contents.series()["S&P 500 (demo)"].ref
    assert services.cache.call(probes.last_price, ref) == pytest.approx(2506.85)
