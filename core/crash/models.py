"""The semi-Markov chain and the GARCH family, fitted by holding and joined by a t copula."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from core.crash.dependence import ShockCopula, fit_shock_copula, matched
from core.crash.level import VolatilityLevel, fit_level, log_falls, realised_volatility
from core.crash.market import Market
from core.data.checks import Floats
from core.errors import InputError
from core.volatility.calibration import MEMORIES, STATE_COUNTS, calibrate
from core.volatility.garch.families import ORDERS, FamilyFit, fit_family
from core.volatility.time_of_day import FLAT, Pattern, fit_pattern
from core.volatility.wismc import Wismc, check_sample, estimate
from core.work import Progress, run_pieces, stage

MODELS = ("wismc", *ORDERS)
_WARM_UP = 2000


@dataclass(frozen=True)
class Settings:
    states: int | None = None  # None is calibrated
    memory: float | None = None
    draws: str = "real"
    time_of_day: bool = False
    seed: int = 0
    follow_volatility: bool = False  # that of the period before


@dataclass(frozen=True)
class Margins:
    """One holding's models. They are of its returns over the `pattern`."""

    pattern: Pattern
    chain: Wismc
    calibration: pd.DataFrame | None
    garch_fits: dict[str, list[FamilyFit]]  # by family, lowest AIC first

    def of(self, model: str) -> Wismc | FamilyFit:
        return self.chain if model == "wismc" else self.garch_fits[model][0]


@dataclass(frozen=True)
class Ensemble:
    margins: dict[str, Margins]  # by holding
    copulas: dict[str, ShockCopula]  # by model
    level: VolatilityLevel | None = None  # with one, the margins are of periods of usual volatility

    def simulate(self, model: str, calendar: Market, seed: int) -> Floats:
        """Each holding's log return on each of the calendar's moves."""
        returns = self.at_usual_level(model, calendar, seed)
        if self.level:
            falls = log_falls(calendar.sessions_after(returns))
            factors = self.level.factors(realised_volatility(calendar), falls)
            returns *= factors[calendar.times_and_periods()[1], None]
        return returns

    def at_usual_level(self, model: str, calendar: Market, seed: int) -> Floats:
        times = calendar.times_and_periods()[0]
        uniforms = self.copulas[model].sample(len(times) + _WARM_UP, seed)
        returns = np.empty((len(times), len(self.margins)), order="F")
        for column, each in enumerate(self.margins.values()):
            plain = each.of(model).returns_from(uniforms[:, column])[_WARM_UP:]
            returns[:, column] = plain * each.pattern.at(times)
        return returns


def fit_ensemble(
    market: Market,
    settings: Settings,
    like: Ensemble | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Ensemble:
    """With `like`, its orders, states and memory are kept, and only the estimates are new."""
    if settings.time_of_day and market.sessions.period != "day":
        raise InputError("A time-of-day pattern needs intraday bars, timed by the day.")
    returns, (times, days) = market.returns[market.moves], market.times_and_periods()
    level = None
    if settings.follow_volatility:
        level = fit_level(realised := realised_volatility(market), log_falls(market.sessions))
        returns = returns * (level.usual / level.floored(realised))[days, None]
    pieces = [
        (name, returns[:, column].copy(), like.margins[name] if like else None)
        for column, name in enumerate(market.names)
    ]
    fit = partial(_fit_margins, settings, times, days)
    fitted = run_pieces(fit, pieces, "Fitting the models", executor, stage(progress, 0, 0.5))
    margins = dict(zip(market.names, fitted, strict=True))
    if len(margins) == 1:
        return Ensemble(margins, dict.fromkeys(MODELS, ShockCopula(None)), level)
    factors = np.column_stack([each.pattern.at(times) for each in fitted])
    join, later = partial(_join, margins, returns, factors, settings), stage(progress, 0.5, 1)
    copulas = run_pieces(join, MODELS, "Joining the holdings", executor, later)
    return Ensemble(margins, dict(zip(MODELS, copulas, strict=True)), level)


def _join(
    margins: dict[str, Margins], returns: Floats, factors: Floats, settings: Settings, model: str
) -> ShockCopula:
    """The GARCH family, and chains that draw grid values, keep the papers' most likely copula."""
    columns = zip(margins.items(), (returns / factors).T, strict=True)
    uniforms = {name: each.of(model).uniforms_of(own.copy()) for (name, each), own in columns}
    dependence = fit_shock_copula(pd.DataFrame(uniforms))
    if model != "wismc" or settings.draws != "real":
        return dependence
    return matched(dependence, [each.chain for each in margins.values()], returns, factors)


def _fit_margins(
    settings: Settings, times: Floats, days: np.ndarray, piece: tuple[str, Floats, Margins | None]
) -> Margins:
    name, returns, like = piece
    try:
        check_sample(returns)
        pattern = fit_pattern(returns, times, days) if settings.time_of_day else FLAT
        plain, errors = returns / pattern.at(times), None
        if like:
            chain = estimate(plain, len(like.chain.grid), like.chain.memory, draws=settings.draws)
        else:
            states = STATE_COUNTS if settings.states is None else [settings.states]
            memories = MEMORIES if settings.memory is None else [settings.memory]
            chain, errors = calibrate(plain, states, memories, settings.draws, settings.seed)
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None
    garch_fits = {
        family: fit_family(plain, family, [like.garch_fits[family][0].order] if like else ())
        for family in ORDERS
    }
    return Margins(pattern, chain, errors, garch_fits)
