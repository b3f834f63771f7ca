"""Small builders that many tests share."""

import os
import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import strategies as st
from werkzeug.security import generate_password_hash

from core.data.history import History

PASSWORD = "correct horse"
CHEAP_HASH = generate_password_hash(PASSWORD, "pbkdf2:sha256:1")


def daily(*values, start="2024-01-02", name=None):
    return pd.Series(values, pd.bdate_range(start, periods=len(values)), dtype=float, name=name)


def dated(values, name=None):
    """A series from {"2024-01-31": 100, ...}."""
    return pd.Series(list(values.values()), pd.to_datetime(list(values)), dtype=float, name=name)


def history(name, closes, **details):
    closes = closes if isinstance(closes, pd.Series) else daily(*closes)
    return History(name, closes.to_frame("close"), **details)


def random_prices(seed, length=700, names="ABCD"):
    steps = np.random.default_rng(seed).normal(0, 0.012, (length, len(names)))
    dates = pd.bdate_range("2019-11-13", periods=length)
    return pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), dates, list(names))


# Few distinct prices, so that ties at peaks and troughs are common.
price_series = st.lists(
    st.integers(90, 100) | st.floats(0.5, 200).map(lambda price: round(price, 3)),
    min_size=2,
    max_size=60,
).map(lambda values: daily(*values))


def until(condition, seconds=300):
    """Its first true result. The deadline allows for compiling kernels on a busy machine."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting after {seconds} s"
        time.sleep(0.02)
    return result


def unavailable(reason):
    """Skip on a user's machine; in CI, nothing may skip."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def garch_returns(shocks, omega=0.05, alpha=0.1, beta=0.85, ar=0.0):
    """Returns in percent, from shocks with a row a date; and their true volatilities."""
    returns, variances = np.zeros_like(shocks), np.empty_like(shocks)
    variance, last = np.full(shocks.shape[1:], omega / (1 - alpha - beta)), 0.0
    for t, shock in enumerate(shocks):
        variances[t], move = variance, np.sqrt(variance) * shock
        returns[t] = last = ar * last + move
        variance = omega + alpha * move**2 + beta * variance
    return returns, np.sqrt(variances)
