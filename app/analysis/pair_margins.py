"""Each of a pair's margins: its volatility models, their diagnostics, and the choice of k."""

from concurrent.futures import Executor

import pandas as pd

from app.analysis.pair import Pair
from app.runtime import words
from app.services import services
from core.risk.dependence import Dependence, on_garch, on_msm
from core.volatility import choose_msm
from core.volatility.diagnostics import diagnose
from core.work import Progress, stage


def on_both_margins(returns: pd.DataFrame, k: int, progress: Progress) -> Dependence:
    """From the fits that the parts with one kind of margin keep."""
    call = services().cache.call
    return call(on_msm, returns, k, progress).beside(call(on_garch, returns))


def diagnosed(
    returns: pd.DataFrame, k: int, progress: Progress
) -> tuple[Dependence, dict[str, pd.DataFrame]]:
    """Both kinds of margin, and each series' `residual_tests`."""
    fits = on_both_margins(returns, k, progress)
    return fits, {name: residual_tests(fits, name) for name in returns.columns}


def diagnostics(values: pd.Series) -> pd.DataFrame:
    return services().cache.call(diagnose, values)


def residual_tests(fits: Dependence, name: str) -> pd.DataFrame:
    """The returns' `diagnostics`, with a column for each margin: its shocks' p-values."""
    after = {margin: diagnostics(fits.shocks(margin)[name])["p_value"] for margin in fits.uniforms}
    return diagnostics(fits.returns[name]).assign(**after)


def volatilities(fits: Dependence, name: str) -> pd.DataFrame:
    """By date: the `size` of the return, and each margin's volatility."""
    by_margin = {"msm": fits.msm[name].volatility, "garch": fits.garch[name].volatility}
    return pd.DataFrame({"size": fits.returns[name].abs(), **by_margin})


def component_label(spell: float, pair: Pair) -> str:
    """How long a component lasts. One that outlasts the sample only sets the level."""
    if spell < len(pair.returns):
        return f"{spell:,.{int(spell < 10)}f} {pair.periods}"
    return "hardly flips"


def margin_verdict(fits: Dependence, name: str) -> str:
    msm = fits.msm[name]
    lead = msm.loglik - fits.garch[name].loglik
    return (
        f"MSM({msm.k}) fits {'better' if lead > 0 else 'worse'} than a normal GARCH, by "
        f"{words.number(abs(lead), 1)} in log-likelihood."
    )


def fits_by_k(
    returns: pd.DataFrame, executor: Executor | None = None, progress: Progress | None = None
) -> dict[str, pd.DataFrame]:
    """`choose_msm` of each of the two's centred returns."""
    return {
        name: choose_msm(
            returns[name] - returns[name].mean(),
            executor=executor,
            progress=stage(progress, at / 2, (at + 1) / 2),
        )
        for at, name in enumerate(returns.columns)
    }
