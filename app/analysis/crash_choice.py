"""Which model of crash times is closest to the real ones, and what was chosen within each."""

import numpy as np
import pandas as pd

from app.analysis.crash_clock import Timescale
from app.analysis.crash_models import ModelStudy
from app.runtime import words
from app.services import services
from core.crash.backtest import Backtest
from core.crash.comparison import HELD_OUT, HISTORY, IN_SAMPLE, Comparison, wins
from core.crash.models import MODELS, Margins
from core.crash.tails import CONFIDENCES
from core.data.checks import Floats
from core.errors import InputError
from core.volatility.sojourns import sojourn_survival

TITLES = {
    "real": "Real",
    "wismc": "WISMC",
    "garch": "GARCH",
    "egarch": "EGARCH",
    "gjr": "GJR",
    "history": "History",
}
BEST, GAP = "best", "gap"
_LONGEST_SOJOURN = 60
_FEWEST_TESTS = 100  # with fewer, not even one exception is due at 99%


def distances(comparison: Comparison, distance: str) -> pd.DataFrame:
    """By the survival `GAP`, or the divergence of the `BEST` or of a named distribution."""
    return services().cache.call(_distances, comparison, distance)


def with_least(found: pd.DataFrame) -> pd.DataFrame:
    """With each row's `least` distance of any model. One that is infinitely far is left blank."""
    finite = found.replace(np.inf, np.nan)
    return finite.assign(least=finite[list(MODELS)].min(axis=1))


def closest(where: str, found: pd.DataFrame) -> str:
    counts = wins(found)
    if not counts.iloc[0]:
        return f"{where} no model reaches these levels often enough to be judged."
    leaders = [TITLES[str(name)] for name in counts.index[counts == counts.iloc[0]]]
    verb = "is closest" if len(leaders) == 1 else "are each closest"
    return f"{where} {words.listed(leaders)} {verb} in {counts.iloc[0]} of {len(found)} cases."


def model_verdict(study: ModelStudy, scale: Timescale, distance: str) -> tuple[str, str]:
    """The finding, and a note on the held-out periods."""
    in_sample = closest("In sample,", distances(study.comparison(IN_SAMPLE), distance))
    try:
        later = study.comparison(HELD_OUT)
        found = distances(later, distance)
    except InputError:
        return in_sample, "The history is too short to judge them on a held-out part."
    periods = words.count(len(later.labels), scale.period)
    held_out = closest(f"On the last {periods}, held out,", found)
    beaten = (found[HISTORY] < found[list(MODELS)].min(axis=1)).sum()
    return f"{in_sample} {held_out}", (
        f"Held out from {scale.label(later.labels[0])}: the earlier {scale.period}s "
        f"are closer than every model in {beaten} of {len(found)} cases."
    )


def backtest_verdict(found: Backtest, period: str) -> str:
    """Which models hold up, and the next period's DaR by the best of them."""
    tests = len(found.realised)
    if tests < _FEWEST_TESTS:
        return f"{words.count(tests, f'tested {period}')} cannot show whether any model holds up."
    if not (passing := found.holding_up()):
        return "No model holds up at all three confidences, so none of their forecasts is sound."
    figures = [
        f"{words.percent(found.upcoming[passing[0], each])} at {100 * each:g}%"
        for each in CONFIDENCES
    ]
    names = [TITLES[name] for name in passing]
    return (
        f"{words.listed(names)} {'holds' if len(names) == 1 else 'hold'} up. By {names[0]}, the "
        f"next {period}'s drawdown at risk (DaR) is {words.listed(figures)}."
    )


def thin_confidences(periods: int) -> list[float]:
    """Those at which so few periods have no tail, but only their worst."""
    return [each for each in CONFIDENCES if periods * (1 - each) < 1]


def autocorrelations(comparison: Comparison, scale: Timescale) -> pd.DataFrame:
    """Of the squared returns, real and by each model, by lag in the timescale's unit."""
    paths = comparison.paths
    curves = pd.DataFrame({name: paths[name].autocorrelation for name in paths if name != HISTORY})
    return curves.set_axis((curves.index + 1) * scale.per_bar)


def sojourns(margins: Margins, move: str) -> Floats:
    """The `sojourn_survival` of the deepest "fall", the "flat" state or the highest "rise"."""
    count = len(margins.chain.grid)
    state = {"fall": 0, "flat": count // 2, "rise": count - 1}[move]
    return sojourn_survival(margins.chain, state, _LONGEST_SOJOURN)


def calibration_trials(margins: Margins) -> pd.DataFrame:
    """Each chain that was tried: the `chosen` one first, and then by error."""
    found, chain = pd.DataFrame(margins.calibration), margins.chain
    chosen = (found["states"] == len(chain.grid)) & (found["memory"] == chain.memory)
    return found.assign(chosen=chosen).sort_values(["chosen", "error"], ascending=[False, True])


def garch_orders(margins: Margins) -> pd.DataFrame:
    """By title, each order of each GARCH family, and whether it is that family's `chosen` one."""
    rows = {
        f"{TITLES[family]}({fit.order[0]}, {fit.order[1]})": {
            "chosen": fit is margins.of(family),
            "converged": fit.converged,
            "loglik": fit.loglik,
            "aic": fit.aic,
        }
        for family, fits in margins.garch_fits.items()
        for fit in fits
    }
    return pd.DataFrame(list(rows.values()), list(rows))


def _distances(comparison: Comparison, distance: str) -> pd.DataFrame:
    if distance == GAP:
        return comparison.gaps()
    return comparison.divergences(None if distance == BEST else distance)
