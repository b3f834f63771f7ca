"""The outlook: Proietti (2024), Table 4; the choice of a default; and its skill out of sample."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import pandas as pd

from core.forecast.direct import DIRECT
from core.forecast.experiment import PAPER, Experiment, rolling_experiment
from core.forecast.horizons import HORIZONS, steps_a_year
from core.forecast.models import EWMA, MODELS, WALK
from core.forecast.scores import brier_skill
from core.forecast.simulation import RECOMMENDED, Simulation
from core.forecast.track_record import TrackRecord, track_record
from validation.forecast_samples import (
    EVERY,
    LEVELS,
    choosing,
    hedge_funds,
    judging,
    multi_asset,
    smooth_funds,
)
from validation.proietti import index_closes
from validation.random_walk import beside_simulation
from validation.reference import reference_prices
from validation.tables import Table, beside

# By step: the RMSE of the particle Monte Carlo, and the five direct predictors' ratios to it.
TABLE_4 = (
    (0.0118, 1.360, 1.380, 1.351, 3.001, 1.877),
    (0.0150, 1.315, 1.350, 1.306, 2.344, 2.043),
    (0.0185, 1.222, 1.272, 1.216, 1.890, 2.054),
    (0.0212, 1.161, 1.227, 1.157, 1.639, 2.044),
    (0.0232, 1.146, 1.226, 1.143, 1.500, 2.007),
    (0.0253, 1.097, 1.191, 1.096, 1.373, 1.892),
    (0.0266, 1.111, 1.222, 1.112, 1.301, 1.813),
    (0.0286, 1.072, 1.195, 1.073, 1.212, 1.659),
    (0.0296, 1.085, 1.224, 1.084, 1.164, 1.559),
    (0.0314, 1.062, 1.213, 1.060, 1.102, 1.433),
    (0.0327, 1.054, 1.220, 1.052, 1.070, 1.342),
    (0.0340, 1.045, 1.225, 1.042, 1.047, 1.270),
    (0.0354, 1.026, 1.217, 1.023, 1.025, 1.210),
    (0.0362, 1.024, 1.228, 1.020, 1.013, 1.178),
    (0.0373, 1.008, 1.222, 1.004, 1.004, 1.147),
    (0.0380, 1.005, 1.232, 1.000, 0.998, 1.130),
    (0.0388, 0.996, 1.235, 0.990, 0.994, 1.116),
    (0.0396, 0.986, 1.237, 0.980, 0.986, 1.101),
    (0.0403, 0.977, 1.238, 0.970, 0.983, 1.088),
    (0.0410, 0.964, 1.234, 0.957, 0.976, 1.072),
    (0.0414, 0.958, 1.238, 0.951, 0.972, 1.060),
    (0.0417, 0.953, 1.239, 0.946, 0.974, 1.055),
)
_EVENTS = ("Breach", "Recovery")
_DAYS = [f"{days} days" for days in HORIZONS]
_SETTINGS = {
    "Library defaults": Simulation(),
    "With autocorrelation": Simulation(autocorrelation=True),
    "With uncertainty too, as on the pages": RECOMMENDED,
}


@cache
def _experiment() -> Experiment:
    with ThreadPoolExecutor(2) as workers:
        simulations = {"default": Simulation(), "paper": PAPER}
        return rolling_experiment(index_closes(), simulations, executor=workers)


def table_4() -> Table:
    rows = [["Step", "Default", "Particle MC", *(each.title for each in DIRECT.values())]]
    for (step, ours), (printed, *ratios) in zip(
        _experiment().rmse().iterrows(), TABLE_4, strict=True
    ):
        direct = (
            beside(ours[name] / ours["paper"], ratio, 2)
            for name, ratio in zip(DIRECT, ratios, strict=True)
        )
        rows.append(
            [str(step), f"{ours['default']:.4f}", beside(ours["paper"], printed, 4), *direct]
        )
    return rows


def coverage() -> Table:
    steps, found = [1, 5, 22], _experiment()
    ours, tests = found.coverage("default").loc[steps], found.p_values("default").loc[steps]
    names = {
        "within_95": "Inside the 95% interval (target: 93% to 97%)",
        "from_zero": "Intervals that start at zero",
        "above_95": "Beyond the 95% quantile",
        "within_50": "Inside the 50% interval",
    }
    paper = found.coverage("paper").loc[steps, "within_95"]
    return [
        [f"The default, on {len(found.actual):,} origins", *(f"Step {step}" for step in steps)],
        *([title, *(f"{share:.1%}" for share in ours[name])] for name, title in names.items()),
        ["Particle MC: inside the 95% interval", *(f"{share:.1%}" for share in paper)],
        ["Diebold-Mariano p-value against Particle MC", *(f"{p:.3f}" for p in tests["paper"])],
        ["Diebold-Mariano p-value against D-HAR", *(f"{p:.3f}" for p in tests["d_har"])],
    ]


def _records(
    series: dict[str, pd.Series], settings: Simulation, every: int = EVERY
) -> list[TrackRecord]:
    with ThreadPoolExecutor(2) as workers:
        return [track_record(each, settings, every, executor=workers) for each in series.values()]


def _forecasts(records: list[TrackRecord], event: str, days: int) -> pd.DataFrame:
    if event == "Recovery":
        return pd.concat([each.recoveries(days) for each in records])
    return pd.concat([each.breaches(level, days) for each in records for level in LEVELS])


def _brier(records: list[TrackRecord], event: str, days: int) -> float:
    table = _forecasts(records, event, days)
    return float(((table["chance"] - table["happened"]) ** 2).mean())


def _dar_exceeded(records: list[TrackRecord], days: int) -> str:
    return f"{pd.concat([each.beyond_dar(days) for each in records]).mean():.1%}"


def choice() -> Table:
    variants = {
        model.title: Simulation(name) for name, model in MODELS.items() if name not in (EWMA, WALK)
    } | {
        "Default, with the mean as drift": Simulation(drift="mean"),
        "Default, without drift": Simulation(drift=0.0),
        "Default, on a window of 1,000": Simulation(window=1000),
    }
    cases = [(event, days) for event in _EVENTS for days in HORIZONS]
    series = choosing()
    walk = _records(series, Simulation(WALK))
    rows = [
        ["Brier skill, %", *(f"{event}, {days}" for event, days in cases), "22-day DaR exceeded"]
    ]
    for title, settings in variants.items():
        records = _records(series, settings)
        skills = (1 - _brier(records, *case) / _brier(walk, *case) for case in cases)
        rows.append([title, *(f"{100 * each:.1f}" for each in skills), _dar_exceeded(records, 22)])
    return rows


@cache
def _samples() -> dict[str, tuple[dict[str, pd.Series], int]]:
    """The series, and the prices from one origin to the next."""
    return {
        "S&P 500, 2000 to 2023": ({"": index_closes()}, 5),
        "S&P 500, from 1927": ({"": reference_prices("sp500_daily")["close"]}, EVERY),
        "50 stocks": (judging(), EVERY),
        "14 bond funds, currencies, oil and mixes": (multi_asset(), EVERY),
        "40 simulated funds, autocorrelation 0.4": (smooth_funds(), 2 * EVERY),
        "13 hedge fund indices, monthly": (hedge_funds(), 1),
    }


@cache
def _replayed(sample: str, settings: Simulation) -> list[TrackRecord]:
    series, every = _samples()[sample]
    year = steps_a_year(next(iter(series.values())).index)
    return _records(series, replace(settings, steps_a_year=year), every)


def _skills(ours: list[TrackRecord], walk: list[TrackRecord], event: str) -> list[str]:
    """Series with calendars of their own are pooled by month, so that one crisis counts once."""
    cells, is_mixed = [], len({each.logs.index[each.rows[0]] for each in ours}) > 1
    for days in ours[0].horizons:
        tables = [_forecasts(each, event, days) for each in (ours, walk)]
        if is_mixed:
            tables = [each.to_period("M") for each in tables]
        found = brier_skill(*tables, ours[0].overlap(days) + is_mixed)
        is_known = found is not None and found.skill is not None
        cells.append(
            f"{100 * found.skill:.1f} ± {100 * found.error:.1f}" if is_known else "too few cases"
        )
    return cells


def calibration() -> Table:
    rows = [["95% DaR exceeded", "Settings", *_DAYS]]
    for sample in _samples():
        for place, (title, settings) in enumerate(_SETTINGS.items()):
            records = _replayed(sample, settings)
            shares = (_dar_exceeded(records, days) for days in records[0].horizons)
            rows.append(["" if place else sample, title, *shares])
    return rows


def skill() -> Table:
    rows = [["Sample", "Measure", *_DAYS]]
    for sample in (each for each in _samples() if "simulated" not in each):
        ours, ewma, walk = (
            _replayed(sample, each)
            for each in (RECOMMENDED, RECOMMENDED.rival(), RECOMMENDED.rival(WALK))
        )
        tables = [_forecasts(ours, "Breach", days).mean() for days in ours[0].horizons]
        rows += [
            [sample, "Breach: skill over the EWMA walk, %", *_skills(ours, ewma, "Breach")],
            ["", "Breach: skill over a constant walk, %", *_skills(ours, walk, "Breach")],
            [
                "",
                "Breach: forecast and actual rate",
                *(f"{each['chance']:.1%}, {each['happened']:.1%}" for each in tables),
            ],
            ["", "Recovery: skill over the EWMA walk, %", *_skills(ours, ewma, "Recovery")],
            [
                "",
                "The EWMA walk's 95% DaR exceeded",
                *(_dar_exceeded(ewma, days) for days in ewma[0].horizons),
            ],
        ]
    return rows


def random_walk() -> Table:
    return [
        ["400,000 paths", "Simulated", "Error", "Exact"],
        *(
            [str(name), *(f"{each:.5f}" for each in row)]
            for name, row in beside_simulation(400_000).iterrows()
        ),
    ]


TABLES = [table_4, coverage, choice, calibration, skill, random_walk]
