import numpy as np
import pandas as pd
import pytest
from pytest import approx

from core.errors import InputError
from core.volatility.diagnostics import diagnose, hurst
from validation.segnon_trede import TABLE_1, index_returns


@pytest.mark.parametrize("name", TABLE_1)
def test_table_1(name):
    found, printed = diagnose(index_returns()[name]), TABLE_1[name]
    stated = printed.drop(["hurst", "tail_index", "adf"])  # whose settings the paper leaves out
    assert found["statistic"][stated.index].to_numpy() == approx(stated, rel=2e-4, abs=6e-4)
    assert found["statistic"][["hurst", "tail_index"]].tolist() == approx(
        printed[["hurst", "tail_index"]].tolist(), rel=0.15
    )
    assert (found["p_value"][["arch_1", "arch_10", "jarque_bera", "adf"]] < 0.001).all()


def test_the_hurst_exponent_tells_long_memory_from_none():
    noise = np.random.default_rng(0).normal(size=(20, 2048))
    frequencies = np.fft.rfftfreq(2048) + 1 / 2048
    lasting = np.fft.irfft(np.fft.rfft(noise) * frequencies**-0.3)  # an exponent of 0.8
    assert np.mean([hurst(each) for each in noise]) == approx(0.5, abs=0.02)
    assert np.mean([hurst(each) for each in lasting]) == approx(0.8, abs=0.08)


@pytest.mark.parametrize("values", [[1.0, -1.0] * 100, [0.0] * 199 + [1.0], [1.0] + [0.0] * 199])
def test_what_odd_returns_lack_is_blank(values):
    found = diagnose(pd.Series(values))["statistic"]
    assert found.hasnans
    assert not np.isinf(found).any()


@pytest.mark.parametrize(
    ("values", "message"), [([0.1] * 200, "the same"), ([1, 2], "at least 100")]
)
def test_bad_input_is_named(values, message):
    with pytest.raises(InputError, match=message):
        diagnose(pd.Series(values))
