"""A portfolio's limits: from the fields of a form to the workspace, and back."""

import math
import re
from collections.abc import Mapping
from dataclasses import asdict

from app.analysis import chosen_saved
from app.cache import fingerprint
from app.portfolio_form import typed_number, typed_text
from app.risk_runs import TAILS, RiskSetup, risk_setup
from app.services import services
from app.view import View
from app.workspace import Saved
from core.data.calendar import frequency
from core.errors import InputError
from core.portfolio.limits import MEASURES, Limit, Limits
from core.risk.inputs import check_model
from core.risk.registry import find_model

_PERCENT = {"drawdown": 100, "days": 1, "shortfall": 100}


def chosen_limits(view: View) -> tuple[Saved, Limits]:
    with services().workspace.reading() as contents:
        saved = chosen_saved(contents, view)
        return saved, contents.monitoring.limits().get(saved.id, Limits())


def drawdown_limit(view: View) -> float | None:
    """The chosen portfolio's breach level, as a positive fraction."""
    limit = chosen_limits(view)[1].levels.get("drawdown")
    return limit.breach if limit else None


def usual_setup(portfolio: int, tail: float) -> RiskSetup:
    """With the Risk models page's defaults, so that both show the same figures."""
    try:
        return risk_setup(View({"portfolio": portfolio, "tail": f"{tail:g}"}))
    except InputError as error:  # its advice is about that page's controls
        raise InputError(
            re.sub(r" (Set a shorter one|The shortest is).*", "", str(error))
        ) from None


def shortfall_setup(portfolio: int, limits: Limits) -> RiskSetup:
    setup = usual_setup(portfolio, limits.tail)
    if (found := frequency(setup.exposure.returns.index)).period:
        raise InputError(f"A one-day ES needs daily prices, and these are {found.name}.")
    check_model(find_model(limits.model), setup.settings)
    return setup


def version(limits: Limits) -> str:
    return fingerprint(asdict(limits))


def fields_of(limits: Limits) -> dict[str, str]:
    texts = {
        "model": limits.model,
        "tail": f"{limits.tail:g}",
        "stale": f"{limits.stale_days or ''}",
    }
    for measure, scale in _PERCENT.items():
        levels = asdict(limits.levels.get(measure, Limit(0)))
        texts |= {f"{measure}-{k}": typed_text(scale * v) if v else "" for k, v in levels.items()}
    return texts


def limits_of(texts: Mapping[str, str]) -> Limits:
    """Drawdown and ES are typed in percent, with or without their minus sign."""
    levels = {}
    for measure, name in MEASURES.items():
        warning, breach = (
            abs(typed_number(text, f"{name}: the {level} level")) / _PERCENT[measure]
            if (text := texts[f"{measure}-{level}"].strip())
            else None
            for level in ("warning", "breach")
        )
        if breach is not None:
            levels[measure] = Limit(breach, warning)
        elif warning is not None:
            raise InputError(f"{name} has a warning, and needs a breach level too.")
    find_model(texts["model"])
    tail = float(View(texts).choice("tail", TAILS, "0.01"))
    stale = typed_number(texts["stale"], "The days until stale") if texts["stale"].strip() else None
    return Limits(levels, texts["model"], tail, None if stale is None else math.ceil(stale))


def save_limits(portfolio: int, limits: Limits, opened: str) -> None:
    """`opened` is the `version` that the form started from."""
    if "shortfall" in limits.levels:
        try:
            shortfall_setup(portfolio, limits)
        except InputError as error:
            raise InputError(f"This portfolio cannot have an ES limit. {error}") from None
    with services().workspace.changing() as changes:
        changes.portfolio(portfolio)
        if version(changes.monitoring.limits().get(portfolio, Limits())) != opened:
            raise InputError(
                "Someone has changed these limits since you opened them, so yours were not saved. "
                "Reload the page to see theirs."
            )
        changes.monitoring.put_limits(portfolio, limits)
