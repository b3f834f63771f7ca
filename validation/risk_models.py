"""How often each risk model holds up by the scorecard, and the backtest of ten days' VaR and ES."""

from functools import cache

import numpy as np
import pandas as pd

from core.risk.horizon import HORIZON_MODEL, horizon_risk
from core.risk.inputs import Inputs, check_settings, prepare
from core.risk.registry import DEFAULT_MODEL, MODELS
from core.risk.rolling import run_models
from core.risk.scorecard import score
from validation.risk_samples import Sample, choosing, judging
from validation.tables import Table

TAIL, WINDOW, STEPS = 0.01, 1000, 10
RIVAL = "garch_evt"
_COPULAS = ["copula_garch_constant", "copula_garch_dcc", "copula_garch", "copula_msm"]
REFITS = {"ccc_garch": 63, "caviar": 63} | dict.fromkeys(_COPULAS, 126)  # the others: daily
_FAULTS = ["too many", "too few", "clustered", "shallow"]


def inputs_of(sample: Sample, refit: int = 1) -> Inputs:
    return prepare(*sample, None, check_settings(TAIL, WINDOW, refit, None, 0), 2)


def scored(sample: Sample, model: str, refit: int) -> dict[str, float]:
    found = score(run_models(model, inputs_of(sample, refit)).forecasts, TAIL)
    faults = {fault: fault in found.faults for fault in _FAULTS}
    return faults | {"holds": not found.faults, "loss": found.quantile_loss}


@cache
def scores(model: str, refit: int = 1, *, is_judged: bool = True) -> pd.DataFrame:
    """A row a series."""
    samples = judging() if is_judged else choosing()
    rows = [scored(each, model, refit) for each in samples.values()]
    return pd.DataFrame(rows, pd.Index(list(samples)))


def choice() -> Table:
    rival = scores(RIVAL, is_judged=False)
    rows = [[f"{len(rival)} series", "Holds up", "Quantile loss against GARCH-EVT"]]
    for model in (RIVAL, DEFAULT_MODEL):
        own = scores(model, is_judged=False)
        rows.append([f"`{model}`", _share(own["holds"]), _relative_loss(own, rival)])
    return rows


def pass_rates() -> Table:
    rival, rows = scores(RIVAL, 1), []
    groups = rival.groupby(level=0, sort=False).size()
    runs = [*((model, REFITS.get(model, 1)) for model in MODELS), (DEFAULT_MODEL, 126)]
    for model, refit in sorted(runs, key=lambda run: -scores(*run)["holds"].sum()):
        own = scores(model, refit)
        rows.append(
            [
                f"`{model}`",
                str(refit),
                _share(own["holds"]),
                *(str(own["holds"][group].sum()) for group in groups.index),
                *(str(own[fault].sum()) for fault in _FAULTS),
                _relative_loss(own, rival),
            ]
        )
    head = ["Model", "Refit, days", f"Holds up, of {len(rival)}"]
    head += [f"{group}, of {size}" for group, size in groups.items()]
    return [[*head, *(fault.capitalize() for fault in _FAULTS), "Quantile loss"], *rows]


@cache
def ten_day_forecasts() -> dict[str, pd.DataFrame]:
    """By method: the periods of every series, under its group and name."""
    simulated, scaled = {}, {}
    for key, sample in judging().items():
        run = run_models(HORIZON_MODEL, inputs := inputs_of(sample))
        simulated[key] = own = horizon_risk(run, inputs, STEPS).forecasts
        first_days = run.forecasts[["value_at_risk", "expected_shortfall"]][::STEPS][: len(own)]
        scaled[key] = (np.sqrt(STEPS) * first_days).set_axis(own.index).join(own["realised"])
    return {"Simulated": pd.concat(simulated), "Square root of time": pd.concat(scaled)}


def ten_days() -> Table:
    methods = ten_day_forecasts()
    groups = list(dict.fromkeys(group for group, _ in judging()))
    head = [f"{len(methods['Simulated']):,} periods", "Exceeded", *groups]
    rows = [[*head, "Mean tail loss / ES", "Quantile loss"]]
    losses = {name: _quantile_losses(each) for name, each in methods.items()}
    for name, each in methods.items():
        exceeds = -each["realised"] > each["value_at_risk"]
        depth = (-each["realised"] / each["expected_shortfall"])[exceeds].mean()
        rates = [exceeds.mean(), *(exceeds[group].mean() for group in groups)]
        loss = (losses[name] / losses["Square root of time"]).mean() - 1
        rows.append([name, *(f"{rate:.2%}" for rate in rates), f"{depth:.2f}", f"{loss:+.1%}"])
    return rows


def _quantile_losses(forecasts: pd.DataFrame) -> pd.Series:
    gap = forecasts["realised"] + forecasts["value_at_risk"]
    return (gap * (TAIL - (gap < 0))).groupby(level=[0, 1]).mean()


def _share(holds: pd.Series) -> str:
    return f"{holds.sum()} ({holds.mean():.0%})"


def _relative_loss(own: pd.DataFrame, rival: pd.DataFrame) -> str:
    return f"{(own['loss'] / rival['loss']).mean() - 1:+.1%}"


TABLES = [choice, pass_rates, ten_days]
