"""The rolling experiment of Proietti (2024), Table 4: refit on every date, forecast, compare."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from core.data.calendar import between
from core.data.checks import Floats, check_count
from core.drawdown.kernels import TOLERANCE
from core.errors import InputError, NotApplicableError
from core.forecast.direct import DIRECT
from core.forecast.fan import COLUMNS, fan
from core.forecast.models import FEWEST_FOR_A_MODEL
from core.forecast.scores import diebold_mariano
from core.forecast.simulation import Simulation, Simulator, simulator
from core.leadtime.windows import from_extreme, log_prices
from core.work import Progress, run_pieces

PARTICLES = 1000
PAPER = Simulation("garch", "fitted")
STEPS = 22
FEWEST_ORIGINS, _MOST_ORIGINS = 100, 2000
_BLOCK = 63  # origins that share their fits' warm start


@dataclass(frozen=True)
class Experiment:
    """Each table is by origin and step, in log units."""

    actual: pd.DataFrame
    means: dict[str, Floats]
    fans: dict[str, Floats]  # of the simulations, with `fan.COLUMNS` along a third axis
    fallbacks: dict[str, np.ndarray]  # by origin: a random walk stood in
    window: int

    def beside(self, other: "Experiment") -> "Experiment":
        """With the predictors of another run on the same sample."""
        means, fans = self.means | other.means, self.fans | other.fans
        return replace(self, means=means, fans=fans, fallbacks=self.fallbacks | other.fallbacks)

    def since(self, start: pd.Timestamp | None) -> "Experiment":
        """The origins from that day on. Their fits still rest on earlier prices."""
        kept = between(self.actual.index, start)
        if kept.sum() < FEWEST_ORIGINS:
            raise NotApplicableError(
                f"The experiment needs {FEWEST_ORIGINS} dates to score, and the chosen ones hold "
                f"{kept.sum()}."
            )
        means, fans, fallbacks = (
            {name: table[kept] for name, table in each.items()}
            for each in (self.means, self.fans, self.fallbacks)
        )
        return Experiment(self.actual[kept], means, fans, fallbacks, self.window)

    def rmse(self) -> pd.DataFrame:
        """By step and predictor."""
        return pd.DataFrame(
            {name: ((self.actual - mean) ** 2).mean() ** 0.5 for name, mean in self.means.items()}
        )

    def p_values(self, reference: str) -> pd.DataFrame:
        """By step: Diebold-Mariano tests that each other predictor is as good as `reference`."""
        errors = {name: self.actual - mean for name, mean in self.means.items()}
        base = errors.pop(reference)
        tests = {
            name: [
                diebold_mariano(own[step].to_numpy(), base[step].to_numpy(), step)[1]
                for step in range(1, base.shape[1] + 1)
            ]
            for name, own in errors.items()
        }
        return pd.DataFrame(tests, self.actual.columns)

    def coverage(self, name: str) -> pd.DataFrame:
        """By step, the shares `within_95` and `within_50`, ends included; `above_95`, the quantile;
        and `from_zero`, of 95% intervals that start at zero and so can miss on one side only."""
        edge = dict(zip(COLUMNS, np.moveaxis(self.fans[name], 2, 0), strict=True))
        high, low = self.actual + TOLERANCE, self.actual - TOLERANCE
        shares = {
            "within_95": ((high >= edge["q025"]) & (low <= edge["q975"])).mean(),
            "within_50": ((high >= edge["q25"]) & (low <= edge["q75"])).mean(),
            "above_95": (low > edge["q95"]).mean(),
            "from_zero": (edge["q025"] <= TOLERANCE).mean(axis=0),
        }
        return pd.DataFrame(shares)


def rolling_experiment(
    prices: pd.Series,
    simulations: Mapping[str, Simulation],
    direct: Sequence[str] = tuple(DIRECT),
    horizon: int = 22,
    window: int = 4000,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Experiment:
    """Every date with `window` returns behind it and `STEPS` ahead is an origin. Each simulation
    takes that window and the paper's 1,000 particles."""
    logs = log_prices(prices, horizon)
    if check_count(window, "window") < max(FEWEST_FOR_A_MODEL, horizon):
        raise InputError(
            f"The experiment needs a window of at least {max(FEWEST_FOR_A_MODEL, horizon)} returns."
        )
    if len(logs) < (needed := window + STEPS + FEWEST_ORIGINS):
        raise NotApplicableError(
            f"The experiment needs at least {needed:,} prices, and there are {len(logs):,}."
        )
    values, rows = np.array(logs), range(window, len(logs) - STEPS)
    sources = {
        name: simulator(prices, replace(settings, window=window, paths=PARTICLES))
        for name, settings in simulations.items()
    }
    blocks = [rows[first : first + _BLOCK] for first in range(0, len(rows), _BLOCK)]
    work = partial(_block, values, sources, direct, horizon, window)
    found = run_pieces(work, blocks, "Refitting on every date", executor, progress)
    tables = {name: np.concatenate([each[name] for each, _ in found]) for name in found[0][0]}
    ahead = sliding_window_view(from_extreme(values, horizon)[0][window + 1 - horizon :], STEPS)
    return Experiment(
        pd.DataFrame(ahead, logs.index[window:-STEPS], pd.RangeIndex(1, STEPS + 1, name="step")),
        {name: table[..., 0] if name in sources else table for name, table in tables.items()},
        {name: tables[name] for name in sources},
        {name: np.concatenate([each[name] for _, each in found]) for name in sources},
        window,
    )


def sample_for(prices: pd.Series, window: int) -> tuple[pd.Series, int]:
    """The latest prices, and a window, that give up to 2,000 origins. The window shrinks to two
    thirds of a short history."""
    window = max(min(window, 2 * len(prices) // 3), FEWEST_FOR_A_MODEL)
    return prices.iloc[-(window + _MOST_ORIGINS + STEPS) :], window


def _block(
    logs: Floats,
    sources: Mapping[str, Simulator],
    direct: Sequence[str],
    horizon: int,
    window: int,
    rows: range,
) -> tuple[dict[str, Floats], dict[str, np.ndarray]]:
    tables, fallbacks = {}, {}
    for name, source in sources.items():
        origins = list(source.origins(rows))
        tables[name] = np.array([fan(origin, horizon, STEPS) for origin in origins])
        fallbacks[name] = np.array([bool(origin.fallback) for origin in origins])
    for name in direct:
        tables[name], warm_start = np.empty((len(rows), STEPS)), None
        for place, row in enumerate(rows):
            known = logs[row - window : row + 1]
            mean, warm_start = DIRECT[name].predict(known, horizon, STEPS, warm_start)
            tables[name][place] = mean
    return tables, fallbacks
