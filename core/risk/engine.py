"""Run one model over every day of a history, in blocks that do not depend on each other."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from core.data.checks import Floats, kernel_array
from core.data.compiling import njit
from core.numerics import add_multiple
from core.risk.inputs import Inputs
from core.risk.model import Batch, Forecasts, Model, Track
from core.risk.models.simple import historical_risk, worst_days
from core.risk.synchronise import synchronise
from core.volatility.garch.rolling import BLOCK
from core.work import Progress, run_pieces

FIGURES = ["value_at_risk", "expected_shortfall", "volatility"]
FLAGS = ["fallback", "es_raised", "doubtful"]
_MOST_BATCH_VALUES = 500_000
# A model that sees only the portfolio has its ES split by the losses on this share of worst days.
_SHARED_TAIL = 0.05
# As `Model.forecast`, for several models at once: it takes a state for each.
ForecastEach = Callable[[Batch, list[Any]], list[Forecasts]]


@dataclass(frozen=True)
class Stretch:
    """Consecutive days' results, and what their last day leaves."""

    figures: dict[str, Floats]  # `FIGURES`, `FLAGS`, then the model's parameters and what it kept
    lag_loadings: Floats  # `weights @ A` of the synchronisation; no columns without it
    contributions: Floats
    holdings: dict[str, Floats]
    state: Any


@dataclass(frozen=True)
class Checkpoint:
    """A whole history's results, with digests of its inputs that show how many still hold."""

    model: str
    results: Stretch
    digests: dict[int, str]  # by number of days, at the last few ends of blocks and at the end


def run_model(
    model: Model,
    inputs: Inputs,
    previous: Checkpoint | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Checkpoint:
    """Blocks start afresh on fixed days, counted from the first. So neither the number of workers,
    nor later data, nor going on from `previous` changes any forecast."""
    done, stretches, state = _reusable_days(model, inputs, previous), [], None
    if previous and done:
        old = previous.results
        figures = {name: values[:done] for name, values in old.figures.items()}
        stretches.append(replace(old, figures=figures, lag_loadings=old.lag_loadings[:done]))
        state = old.state if done % _block_size(inputs) or done == inputs.days else None
    pieces = [(a, b, [state if a == done else None]) for a, b in _blocks(inputs, done)]
    work = partial(_run_block, partial(_forecast_one, model), model.per_holding, inputs)
    stretches += [own for (own,) in run_pieces(work, pieces, model.title, executor, progress)]
    if previous and not pieces:
        return previous
    return _checkpoint(model, stretches, inputs, done)


def run_together(
    models: Sequence[Model],
    forecast: ForecastEach,
    inputs: Inputs,
    doing: str,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Checkpoint]:
    """`run_model` of each, where one `forecast` does once the work that the models share."""
    pieces = [(a, b, [None] * len(models)) for a, b in _blocks(inputs, 0)]
    work = partial(_run_block, forecast, any(model.per_holding for model in models), inputs)
    blocks = run_pieces(work, pieces, doing, executor, progress)
    return [_checkpoint(model, own, inputs) for model, *own in zip(models, *blocks, strict=True)]


def last_block(inputs: Inputs) -> Inputs:
    """All that tomorrow's forecast rests on, unless the model learns from its past errors."""
    return inputs.since((inputs.days - 1) // _block_size(inputs) * _block_size(inputs))


def realised_returns(inputs: Inputs, lag_loadings: Floats) -> pd.Series:
    """What each day's forecast was for: the return under its weights, synchronised if it was."""
    returns, window = np.ascontiguousarray(inputs.returns.to_numpy()), inputs.settings.window
    realised = (returns[window:] * inputs.weights[:-1]).sum(axis=1)
    if lag_loadings.size:
        realised += (np.diff(returns[window - 1 :], axis=0) * lag_loadings[:-1]).sum(axis=1)
    return pd.Series(realised, inputs.returns.index[window:], name="realised")


def track_of(results: Stretch, inputs: Inputs) -> Track:
    first, _ = _batch(inputs, np.arange(1), per_holding=False)
    return Track(first, results.figures, realised_returns(inputs, results.lag_loadings).to_numpy())


def _reusable_days(model: Model, inputs: Inputs, previous: Checkpoint | None) -> int:
    if previous is None or previous.model != model.title:
        return 0
    last, digests = max(previous.digests), inputs.digests(previous.digests)
    for end in sorted(digests, reverse=True):
        # What the last day leaves is kept for the checkpoint's own last day only.
        if (end < inputs.days or end == last) and previous.digests[end] == digests[end]:
            return end
    return 0


def _block_size(inputs: Inputs) -> int:
    return -(-BLOCK // inputs.settings.refit) * inputs.settings.refit


def _blocks(inputs: Inputs, done: int) -> Iterable[tuple[int, int]]:
    """The start and end of each block of the days from `done` on."""
    size = _block_size(inputs)
    return pairwise(sorted({done, *range(-(-done // size) * size, inputs.days, size), inputs.days}))


def _checkpoint(
    model: Model, stretches: Iterable[Stretch], inputs: Inputs, done: int = 0
) -> Checkpoint:
    results = _concatenated(stretches)
    if model.revise:
        results = _revised(results, *model.revise(track_of(results, inputs), done))
    # Restated prices are mostly the last few, so only recent ends of blocks are worth a digest.
    size = _block_size(inputs)
    ends = [*range(size, inputs.days, size)[-3:], inputs.days]
    return Checkpoint(model.title, results, inputs.digests(ends))


def _revised(results: Stretch, at_risk: Floats, shortfall: Floats) -> Stretch:
    """Replace the last days' VaR and ES, except where a fit failed or the new VaR is no loss."""
    figures, days = dict(results.figures), slice(-len(at_risk), None)
    is_taken = (at_risk > 0) & np.isfinite(shortfall) & (figures["fallback"][days] == 0)
    for name, values in (("value_at_risk", at_risk), ("expected_shortfall", shortfall)):
        figures[name] = figures[name].copy()
        np.copyto(figures[name][days], values, where=is_taken)
    parts = _rescaled(results.contributions, figures["expected_shortfall"][-1])
    return replace(results, figures=figures, contributions=parts)


def _rescaled(parts: Floats, total: float) -> Floats:
    return parts * (total / parts.sum()) if parts.sum() else parts


def _forecast_one(model: Model, batch: Batch, states: list[Any]) -> list[Forecasts]:
    return [model.forecast(batch, states[0])]


def _run_block(
    forecast: ForecastEach, per_holding: bool, inputs: Inputs, piece: tuple[int, int, list[Any]]
) -> list[Stretch]:
    (start, end, states), batches = piece, []
    per_holding |= inputs.closes is not None
    count = inputs.weights.shape[1] if per_holding else 1
    step = max(_MOST_BATCH_VALUES // (inputs.settings.window * count), 1)
    for first in range(start, end, step):
        batch, lag_loadings = _batch(inputs, np.arange(first, min(first + step, end)), per_holding)
        forecasts = forecast(batch, states)
        states = [each.state for each in forecasts]
        batches.append([_checked(batch, each, lag_loadings) for each in forecasts])
    return [_concatenated(stretches) for stretches in zip(*batches, strict=True)]


def _batch(inputs: Inputs, days: np.ndarray, per_holding: bool) -> tuple[Batch, Floats]:
    """The batch of consecutive `days`, and their lag loadings. The holdings' windows are copied
    only if they are needed, since that costs more than any model of the portfolio alone."""
    window, weights = inputs.settings.window, inputs.weights[days]
    returns = kernel_array(inputs.returns.to_numpy()[days[0] : days[-1] + window].T)
    own = sliding_window_view(returns, window, axis=1).transpose(1, 0, 2)
    if per_holding or inputs.closes is not None:
        own = kernel_array(own)
    if inputs.closes is None:
        lag_loadings, portfolio = np.empty((len(days), 0)), _weighted_sums(returns, weights)
    else:
        lag_loadings = synchronise(own, inputs.closes, weights)
        portfolio = np.vstack([_weighted_sums(each, weights[[at]]) for at, each in enumerate(own)])
    return Batch(inputs.first + days, own, weights, portfolio, inputs.settings), lag_loadings


def _checked(batch: Batch, found: Forecasts, lag_loadings: Floats) -> Stretch:
    """Fall back to historical simulation where a fit failed or sees no risk; keep ES >= VaR."""
    tail = batch.settings.tail
    figures = np.array([found.value_at_risk, found.expected_shortfall, found.volatility])
    failed = ~np.isfinite(figures).all(axis=0)
    if (suspect := failed | ~(figures[0] > 0) | ~(figures[2] > 0)).any():
        returns = batch.portfolio[suspect]
        plain = np.array([*historical_risk(returns, tail), returns.std(axis=1, ddof=1)])
        failed[suspect] |= plain[0] > 0
        figures[:, failed] = plain[:, failed[suspect]]
    raised = figures[1] < figures[0]
    figures[1] = np.maximum(figures[1], figures[0])
    parts = found.contributions
    if parts is None or failed[-1]:
        share = tail if failed[-1] else max(tail, _SHARED_TAIL)
        parts = worst_days(batch.last_window, batch.weights[-1], share)
    parts = _rescaled(parts, figures[1, -1])
    flags = failed, raised, found.doubtful & ~failed
    columns = dict(zip([*FIGURES, *FLAGS], [*figures, *flags], strict=True))
    columns |= {**found.parameters, **found.kept}
    return Stretch(columns, lag_loadings, parts, dict(found.holdings), found.state)


def _concatenated(stretches: Iterable[Stretch]) -> Stretch:
    *_, last = stretches = list(stretches)
    figures = {name: np.concatenate([s.figures[name] for s in stretches]) for name in last.figures}
    lag_loadings = np.concatenate([each.lag_loadings for each in stretches])
    return replace(last, figures=figures, lag_loadings=lag_loadings)


@njit(nogil=True, cache=True, fastmath={"contract"})
def _weighted_sums(returns: Floats, weights: Floats) -> Floats:
    """Each day's window, which starts a return after the last, under that day's weights. Sums run
    in the holdings' order, four at a time, so that no result depends on the days beside it."""
    days, count = weights.shape
    length, whole = returns.shape[1] - days + 1, count // 4 * 4
    portfolio = np.zeros((days, length))
    for i in range(0, whole, 4):
        for day in range(days):
            total, end = portfolio[day], day + length
            a, b = returns[i, day:end], returns[i + 1, day:end]
            c, d = returns[i + 2, day:end], returns[i + 3, day:end]
            u, v = weights[day, i], weights[day, i + 1]
            w, x = weights[day, i + 2], weights[day, i + 3]
            for t in range(length):
                total[t] = total[t] + u * a[t] + v * b[t] + w * c[t] + x * d[t]
    for i in range(whole, count):
        for day in range(days):
            add_multiple(portfolio[day], weights[day, i], returns[i, day : day + length])
    return portfolio
