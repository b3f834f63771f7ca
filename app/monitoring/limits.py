"""A portfolio's limits: from the fields of a form to the workspace, and back."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace

from app.analysis.risk import TAILS
from app.editing.form import typed_number, typed_text
from app.monitoring.crossings import watching
from app.monitoring.status import unjudged
from app.runtime.cache import fingerprint
from app.services import services
from core.errors import InputError
from core.portfolio.limits import Limit, Limits
from core.portfolio.measures import MEASURES
from core.risk.registry import find_model


def version(limits: Limits) -> str:
    return fingerprint(asdict(limits))


def fields_of(limits: Limits) -> dict[str, str]:
    texts = {
        "model": limits.model,
        "tail": f"{limits.tail:g}",
        "stale": f"{limits.stale_days or ''}",
    }
    for measure, record in MEASURES.items():
        scale = record.unit.scale
        levels = asdict(limits.levels.get(measure, Limit(0)))
        texts |= {f"{measure}-{k}": typed_text(scale * v) if v else "" for k, v in levels.items()}
    return texts


def limits_of(texts: Mapping[str, str]) -> Limits:
    """Drawdown and ES are typed in percent, with or without their minus sign."""
    levels = {}
    for measure, record in MEASURES.items():
        name = record.title
        warning, breach = (
            abs(typed_number(text, f"{name}: the {level} level")) / record.unit.scale
            if (text := texts[f"{measure}-{level}"].strip())
            else None
            for level in ("warning", "breach")
        )
        if breach is not None:
            levels[measure] = Limit(breach, warning)
        elif warning is not None:
            raise InputError(f"{name} has a warning, and needs a breach level too.")
    find_model(texts["model"])
    if texts["tail"] not in TAILS:
        raise InputError(f"The tail must be one of {', '.join(TAILS.values())}.")
    tail = float(texts["tail"])
    stale = typed_number(texts["stale"], "The days until stale") if texts["stale"].strip() else None
    return Limits(levels, texts["model"], tail, None if stale is None else math.ceil(stale))


def save_limits(portfolio: int, limits: Limits, opened: str) -> None:
    """`opened` is the `version` that the form started from."""
    if limits.has_forecast:
        with services().workspace.reading() as contents:
            (status,) = unjudged(contents, [contents.portfolio(portfolio)])
        try:
            replace(status, limits=limits).evidence().shortfall_setup()
        except InputError as error:
            raise InputError(f"This portfolio cannot have an ES limit. {error}") from None
    with watching(portfolio), services().workspace.changing() as changes:
        changes.portfolio(portfolio)
        if version(changes.monitoring.limits().get(portfolio, Limits())) != opened:
            raise InputError(
                "Someone has changed these limits since you opened them, so yours were not saved. "
                "Open them again to see theirs."
            )
        changes.monitoring.put_limits(portfolio, limits)
