"""Which model's simulated crashes are most like the real ones, in sample and held out."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from core.crash.distributions import (
    DISTRIBUTIONS,
    POSITIVE_DISTRIBUTIONS,
    best_distribution,
    divergence,
)
from core.crash.market import Market
from core.crash.models import MODELS, Ensemble, Settings, fit_ensemble
from core.crash.survival import MEASURES, Durations, durations
from core.crash.tails import tail_risk
from core.crash.times import check_levels, measure
from core.data.checks import Floats
from core.errors import InputError, NotApplicableError
from core.volatility.calibration import squared_autocorrelation
from core.work import Progress, run_pieces, stage

Levels = Sequence[tuple[float, float]]  # each crash level, with its recovery level
REAL, HISTORY = "real", "history"
IN_SAMPLE, HELD_OUT = "in_sample", "held_out"
HELD_OUT_SHARE = 0.3
_FEWEST_HELD_OUT = 8
_SIMULATED_PERIODS = 4000


@dataclass(frozen=True)
class Behaviour:
    """What a real or a simulated path did."""

    periods: int
    spells: dict[tuple[str, float], Durations]  # by measure and crash level
    tails: pd.Series
    variance: float  # of the value's log returns
    correlations: Floats  # of each pair of holdings
    autocorrelation: Floats  # of the value's squared log returns


@dataclass(frozen=True)
class Comparison:
    """`paths` has the `REAL` one and each model's. On held-out periods it also has `HISTORY`, the
    periods that the models were fitted to, which a model must beat to be of any use."""

    labels: pd.DatetimeIndex  # of the real periods
    paths: dict[str, Behaviour]

    def divergences(self, distribution: str | None = None) -> pd.DataFrame:
        """KL(model, real) in bits by measure and level, between fits of `distribution`, or of each
        side's best positive one. A model that hardly ever gets there is infinitely far. Rows for
        which the real times are too few are left out.
        """
        if distribution is not None and distribution not in DISTRIBUTIONS:
            raise InputError(
                f"The distribution must be one of {', '.join(DISTRIBUTIONS)}, not {distribution!r}."
            )
        names, rows = POSITIVE_DISTRIBUTIONS if distribution is None else [distribution], {}
        for key, spells in self.paths[REAL].spells.items():
            with suppress(InputError):
                real = best_distribution(spells, names)
                rows[key] = dict.fromkeys(self.candidates, np.inf)
                for name in self.candidates:
                    with suppress(InputError):
                        own = best_distribution(self.paths[name].spells[key], names)
                        rows[key][name] = divergence(own, real)
        if not rows:
            raise NotApplicableError(
                "There are too few crashes to compare the models on: add more history."
            )
        return self._table(rows)

    def gaps(self) -> pd.DataFrame:
        """The widest distance from the real Kaplan-Meier curve, which assumes no distribution."""
        return self._table(
            {
                key: {name: self.paths[name].spells[key].gap(real) for name in self.candidates}
                for key, real in self.paths[REAL].spells.items()
                if real.count
            }
        )

    def tails(self) -> pd.DataFrame:
        table = pd.DataFrame({name: path.tails for name, path in self.paths.items()})
        return table.loc[self.paths[REAL].tails.index]

    def moments(self) -> pd.DataFrame:
        """Each candidate's `variance` and mean `correlation` over the real ones, and the
        `widest_miss` of any pair's correlation."""
        real, rows = self.paths[REAL], {}
        for name in self.candidates:
            own = self.paths[name]
            rows[name] = {"variance": own.variance / real.variance if real.variance else np.nan}
            if len(real.correlations):
                rows[name]["correlation"] = own.correlations.mean() / real.correlations.mean()
                rows[name]["widest_miss"] = np.abs(own.correlations - real.correlations).max()
        return pd.DataFrame.from_dict(rows, orient="index")

    @property
    def candidates(self) -> list[str]:
        return [name for name in self.paths if name != REAL]

    def _table(self, rows: Mapping[tuple[str, float], Mapping[str, float]]) -> pd.DataFrame:
        table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows))
        table["censoring"] = [self.paths[REAL].spells[key].censoring for key in rows]
        return table.rename_axis(["measure", "level"])


def wins(distances: pd.DataFrame) -> pd.Series:
    """In how many rows each model is closest, most first; the better mean rank breaks a tie."""
    models = distances[list(MODELS)]
    counts = models.eq(models.min(axis=1), axis=0).where(np.isfinite(models), False).sum()
    return counts[models.rank(axis=1).mean().sort_values().index].sort_values(
        ascending=False, kind="stable"
    )


def fit_both(
    market: Market,
    settings: Settings,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, Ensemble]:
    """To all periods, and to those before the held-out ones unless either part is too short."""
    fits = {IN_SAMPLE: fit_ensemble(market, settings, None, executor, stage(progress, 0, 0.6))}
    if len(market.sessions) - (split := _split(market)) >= _FEWEST_HELD_OUT:
        with suppress(InputError):
            earlier, later = market.part(0, split), stage(progress, 0.6, 1)
            fits[HELD_OUT] = fit_ensemble(earlier, settings, None, executor, later)
    return fits


def compare_samples(
    market: Market,
    fits: Mapping[str, Ensemble],
    levels: Levels,
    censoring: str = "remaining",
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, Comparison]:
    for pair in levels:
        check_levels(*pair)
    split, found = _split(market), {}
    for place, (sample, ensemble) in enumerate(fits.items()):
        judged = market if sample == IN_SAMPLE else market.part(split, len(market.sessions))
        simulate = partial(_simulated, ensemble, judged, levels, censoring, seed)
        told = stage(progress, place / len(fits), (place + 1) / len(fits))
        simulated = run_pieces(simulate, MODELS, "Simulating each model", executor, told)
        paths = {REAL: _real(judged, levels, censoring)} | dict(zip(MODELS, simulated, strict=True))
        if sample == HELD_OUT:
            paths[HISTORY] = _real(market.part(0, split), levels, censoring)
        found[sample] = Comparison(judged.sessions.labels, paths)
    return found


def sample_path(market: Market, ensemble: Ensemble, model: str, seed: int = 0) -> pd.DataFrame:
    """The `value` from 100, its running `peak` and its `drawdown`, on the market's own dates: the
    `REAL` ones, or one run of a model. Nights are left out of both, and no period restarts it."""
    if model == REAL:
        steps = market.value_steps()
    else:
        steps = market.steps_from(ensemble.simulate(model, market, seed))
    value = 100 * np.exp(market.chained(steps).clip(-300, 300))
    peak = np.maximum.accumulate(value)
    path = {"value": value, "peak": peak, "drawdown": 1 - value / peak}
    return pd.DataFrame(path, market.sessions.stamps)


def _split(market: Market) -> int:
    return round(len(market.sessions) * (1 - HELD_OUT_SHARE))


def _real(market: Market, levels: Levels, censoring: str) -> Behaviour:
    return _behaviour(market, market.returns[market.moves], market.value_steps(), levels, censoring)


def _simulated(
    ensemble: Ensemble, market: Market, levels: Levels, censoring: str, seed: int, model: str
) -> Behaviour:
    calendar = market.repeated(_SIMULATED_PERIODS)
    returns = ensemble.simulate(model, calendar, seed)
    steps = calendar.steps_from(returns)
    made = replace(calendar, sessions=calendar.sessions_from(calendar.chained(steps)))
    return _behaviour(made, returns, steps, levels, censoring)


def _behaviour(
    market: Market, returns: Floats, steps: Floats, levels: Levels, censoring: str
) -> Behaviour:
    tables = {pair[0]: measure(market.sessions, *pair, censoring) for pair in levels}
    spells = {
        (name, level): durations(tables[level], name) for name in MEASURES for level in tables
    }
    with np.errstate(invalid="ignore", divide="ignore"):  # a holding may stand still for a while
        pairs = np.atleast_2d(np.corrcoef(returns.T))[np.triu_indices(returns.shape[1], 1)]
    return Behaviour(
        len(market.sessions),
        spells,
        tail_risk(market, market.chained(steps)),
        float(steps.var()),
        np.nan_to_num(pairs),
        squared_autocorrelation(steps),
    )
