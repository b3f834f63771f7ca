"""The MSM's filter against a dense one, and the paper's study against arch, on one thread."""

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import threadpool_limits

from benchmarks.measure import Result, at_most, cpu_seconds, duration, speed_up
from benchmarks.risk import arch_loop
from core.data.checks import kernel_array
from core.risk import risk_run, rolling_risk
from core.volatility import fit_msm, msm_loglik
from core.volatility.msm.rolling import fit_msm_windows
from validation.segnon_trede import TABLE_2, WINDOW, centred_returns, index_returns


def dense_loglik(returns: np.ndarray, matrix: np.ndarray, deviations: np.ndarray) -> float:
    """The plain filter at its best: the matrix is given, and the densities come in one call."""
    densities = np.exp(-((returns[:, None] / deviations) ** 2) / 2) / deviations
    predicted, totals = np.full(len(matrix), 1 / len(matrix)), np.empty(len(returns))
    for t, density in enumerate(densities):
        joint = predicted * density
        totals[t] = joint.sum()
        predicted = matrix @ (joint / totals[t])
    return float(np.log(totals / np.sqrt(2 * np.pi)).sum())


def likelihood() -> Iterator[Result]:
    returns, (m0, sigma, b, gamma_k, _) = centred_returns()["NASDAQ"], TABLE_2["NASDAQ"][9]
    gammas = 1 - (1 - gamma_k) ** (b ** np.arange(-9.0, 1))
    matrix = reduce(np.kron, [(1 - each) * np.eye(2) + each / 2 for each in gammas])
    deviations = sigma * np.sqrt(reduce(np.kron, [np.array([m0, 2 - m0])] * 10))
    ours = partial(msm_loglik, returns, 10, m0, sigma, b, gamma_k)
    theirs = partial(dense_loglik, returns.to_numpy(), matrix, deviations)
    assert abs(ours() - theirs()) < 1e-6
    times = [
        (cpu_seconds(lambda: [ours() for _ in range(20)])[0] / 20, cpu_seconds(theirs)[0])
        for _ in range(7)
    ]
    name = "MSM likelihood, k = 10, 1,634 returns, against a dense NumPy filter"
    yield speed_up(name, *np.median(times, axis=0), 40)
    for k in (5, 10):
        fit_msm(returns, 1)
        seconds = cpu_seconds(partial(fit_msm, returns, k))[0]
        yield Result(f"MSM fit from 12 starts, k = {k}", duration(seconds))


def study() -> Iterator[Result]:
    returns = index_returns()
    daily = partial(rolling_risk, model="copula_msm", window=WINDOW, dependence_refit=1)
    daily(returns[: WINDOW + 1]), arch_loop(returns["NASDAQ"], np.arange(1))
    ours, theirs = [], 0.0
    for _, own in returns.items():  # by turns, so that noise hits both alike
        seconds, table = cpu_seconds(partial(daily, returns))
        assert len(table) == 500
        assert not table["fallback"].any()
        ours.append(seconds)
        theirs += cpu_seconds(partial(arch_loop, own, np.arange(500)))[0]
    name = "Copula-MSM, 500 days, margins and copula refitted daily, against 1,000 arch fits"
    yield at_most(name, float(np.mean(ours)), theirs, 3)


def many_holdings() -> Iterator[Result]:
    from skfolio.datasets import load_sp500_dataset  # slow to import

    returns, times = load_sp500_dataset().pct_change()[-1503:], []
    for model in ("copula_msm", "copula_garch"):
        risk_run(returns[:1001], model)
        times.append(cpu_seconds(partial(risk_run, returns, model))[0] / 504)
    yield speed_up("Copula-MSM, a day of 20 stocks, against Copula-GARCH", *times, None)
    gaps, days = [], np.arange(126)
    for _, own in returns.items():
        windows = kernel_array(sliding_window_view(own.to_numpy(), 1000)[days, None])
        fits = fit_msm_windows(windows, days, 1, None, 5, days < 0)
        for day in days[5::12]:
            full = fit_msm(windows[day, 0] - fits.mean[day, 0])
            gaps.append(full.loglik - fits.loglik[day, 0])
    name = f"Daily MSM refits, {len(gaps)} windows of 20 stocks"
    yield Result(f"{name}: within 0.5 of the full search", f"{np.mean(np.less(gaps, 0.5)):.1%}")
    yield Result(f"{name}: furthest below it", f"{max(gaps):.2f}")


def run() -> Iterator[Result]:
    with threadpool_limits(1):
        yield from likelihood()
        yield from study()
        yield from many_holdings()
