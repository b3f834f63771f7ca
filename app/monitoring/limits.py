"""A portfolio's limits: from the fields of a form or a command to the workspace, and back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace

from app.analysis.limits import find_limits, offered
from app.analysis.risk import TAILS
from app.editing.form import typed_number, typed_text
from app.monitoring.crossings import watching
from app.monitoring.status import Status, statuses, unjudged
from app.runtime import words
from app.runtime.cache import fingerprint
from app.services import services
from app.workspace import Changes, Crossing
from app.workspace.actor import actor
from core.data.calendar import label, position, timestamp
from core.errors import InputError
from core.portfolio.limits import Limit, Limits
from core.portfolio.measures import ANY_MONEY, Scope, scope_of
from core.portfolio.since import checked_since, is_date
from core.risk.registry import find_model

Texts = Mapping[str, str]
FIELDS = "measure", "since", "of", "money", "warning", "breach", "step", "at_warning", "at_breach"
# Each is a title, and fields that the user may change.
PRESETS: dict[str, tuple[str, Texts]] = {
    "eu": (
        "EU 10% rule",  # Article 62 of Delegated Regulation 2017/565, with quarterly reports
        {"measure": "loss", "since": "quarter", "breach": "10", "step": "10"}
        | {"at_breach": "Inform the client by the end of the business day"},
    ),
    "ladder": (
        "Stop-loss ladder",
        {"measure": "drawdown", "warning": "5", "breach": "10"}
        | {"at_warning": "Halve the risk", "at_breach": "Stop: close the positions"},
    ),
}
_LONGEST_REASON = 500


def version(limits: Limits) -> str:
    return fingerprint(asdict(limits))


def fields_of(key: str, limit: Limit) -> dict[str, str]:
    scope = scope_of(key)
    levels = {name: getattr(limit, name) for name in ("warning", "breach", "step")}
    return {
        "measure": scope.measure,
        "since": scope.since,
        "of": scope.of,
        "money": "yes" * bool(scope.currency),
        **{name: typed_text(scope.unit.scale * v) if v else "" for name, v in levels.items()},
        "at_warning": limit.at_warning,
        "at_breach": limit.at_breach,
    }


def scope_in(texts: Texts, portfolio: int) -> Scope:
    """Money is in the portfolio's base currency."""
    currency = ""
    if texts.get("money"):
        currency = _unjudged(portfolio).basis.valuation().currency or ANY_MONEY
    since = checked_since(texts.get("since", ""))
    return Scope(texts["measure"], since, currency, texts.get("of", "").strip())


def limit_in(texts: Texts, scope: Scope) -> Limit:
    """Levels are typed in percent, days or money, with or without their minus sign."""
    warning, breach, step = (
        abs(typed_number(text, f"{scope.title}: the {what}")) / scope.unit.scale
        if (text := texts.get(what.split()[0], "").strip())
        else None
        for what in ("warning level", "breach level", "step")
    )
    if breach is None:
        raise InputError(f"{scope.title} needs a breach level.")
    actions = (" ".join(texts.get(name, "").split()) for name in ("at_warning", "at_breach"))
    return Limit(breach, warning, step, *actions)  # type: ignore[arg-type]


def with_limit(limits: Limits, key: str, limit: Limit | None) -> Limits:
    """None removes it. One that takes another's place keeps that one's resets."""
    if limit is None:
        return replace(limits, levels={k: v for k, v in limits.levels.items() if k != key})
    kept = replace(limit, resets=limits.levels[key].resets if key in limits.levels else ())
    return replace(offered(limits), levels=limits.levels | {key: kept})


def with_settings(limits: Limits, texts: Texts) -> Limits:
    """Any of the ES's `model` and `tail`, and the days until prices are `stale`."""
    if "model" in texts:
        find_model(texts["model"])
        limits = replace(limits, model=texts["model"])
    if "tail" in texts:
        if texts["tail"] not in TAILS:
            raise InputError(f"The tail must be one of {', '.join(TAILS.values())}.")
        limits = replace(limits, tail=float(texts["tail"]))
    if "stale" in texts:
        typed = texts["stale"].strip() and math.ceil(
            typed_number(texts["stale"], "The days until stale")
        )
        limits = replace(limits, stale_days=None if isinstance(typed, str) else typed)
    return limits


def save_limits(portfolio: int, limits: Limits, opened: str) -> None:
    """`opened` is the `version` that the form started from."""
    _check_measurable(portfolio, limits)
    with watching(portfolio), services().workspace.changing() as changes:
        _put(changes, portfolio, limits, opened)


def copy_limits(source: int, targets: Sequence[int]) -> None:
    """To all or to none. Each keeps its own resets, and its limits on anything else."""
    given, changed = find_limits(source)[1], {}
    if not given.levels or not set(targets) - {source}:
        raise InputError(
            "Choose other portfolios." if given.levels else "It has no limits to copy."
        )
    for id in (each for each in targets if each != source):
        saved, own = find_limits(id)
        try:
            new = own
            for key, limit in given.levels.items():
                new = with_limit(new, key, limit)
            if given.those("needs_model"):
                new = replace(new, model=given.model, tail=given.tail)
            _check_measurable(id, new)
        except InputError as error:
            raise InputError(f"Nothing was changed. {saved.definition.name}: {error}") from None
        changed[id] = new, version(own)
    with watching(*changed), services().workspace.changing() as changes:
        for id, (new, opened) in changed.items():
            _put(changes, id, new, opened)


def reset_peak(portfolio: int, key: str, reason: str, on: str = "", *, undo: bool = False) -> None:
    """Count a limit afresh from the close of a date, or of the last; or `undo` its last reset."""
    if not 0 < len(reason := " ".join(reason.split())) <= _LONGEST_REASON:
        raise InputError(f"Give the reason, in {_LONGEST_REASON} characters at most.")
    (status,) = statuses([find_limits(portfolio)[0]])
    if (limit := status.limits.levels.get(key)) is None:
        raise InputError(f"{status.name} has no limit on {scope_of(key).title}.")
    if undo:
        if not limit.resets:
            raise InputError("Its peak has not been reset.")
        day, resets = limit.resets[-1], limit.resets[:-1]
        what = f"the reset of {words.day(day)} was undone"
    else:
        day = _close_on(status, on)
        if limit.resets and day <= limit.resets[-1]:
            raise InputError(
                f"It was last reset on {words.day(limit.resets[-1])}: give a later date."
            )
        resets, what = (*limit.resets, day), f"it counts afresh from the close of {words.day(day)}"
    limits = replace(
        status.limits, levels=status.limits.levels | {key: replace(limit, resets=resets)}
    )
    level, detail = status.level_of(key), f"{what}. The reason: {reason.rstrip('.')}."
    entry = Crossing(portfolio, status.name, key, level, level, day[:10], detail=detail)
    with watching(portfolio), services().workspace.changing() as changes:
        _put(changes, portfolio, limits, version(status.limits))
        changes.monitoring.add(replace(entry, cause="reset", who=actor.get()))


def _close_on(status: Status, on: str) -> str:
    dates = status.basis.valuation().ledger.value.index
    row = position(dates, on) if on else len(dates) - 1
    if row < 0 or (on and timestamp(on).date() > dates[-1].date()):
        raise InputError(f"Its prices run from {words.day(dates[0])} to {words.day(dates[-1])}.")
    return label(dates[row])


def _unjudged(portfolio: int) -> Status:
    with services().workspace.reading() as contents:
        return unjudged(contents, [contents.portfolio(portfolio)])[0]


def _check_measurable(portfolio: int, limits: Limits) -> None:
    """Of what is new. A limit that has lost its footing since can still be changed or removed."""
    status = _unjudged(portfolio)
    known, old = replace(status, limits=limits).evidence(), status.limits
    has_new_model = (old.model, old.tail) != (limits.model, limits.tail)
    for key in limits.levels:
        scope = scope_of(key)
        try:
            if scope.record.needs_model:
                if has_new_model or key not in old.levels:
                    known.shortfall_setup()
            elif key not in old.levels and key not in ("drawdown", "days"):
                last = label(scope.read(known).values.index[-1])
                if is_date(scope.since) and scope.since > last:
                    raise InputError(f"Its last price is of {words.day(last)}.")
        except InputError as error:
            raise InputError(f"It cannot have a limit on {scope.title}. {error}") from None
    if "chance" in limits.levels and not limits.those("is_own"):
        raise InputError("The limit on the chance of a breach needs one on drawdown or loss.")


def _put(changes: Changes, portfolio: int, limits: Limits, opened: str) -> None:
    changes.portfolio(portfolio)
    if version(changes.monitoring.limits().get(portfolio, Limits())) != opened:
        raise InputError(
            "Someone has changed these limits since you opened them, so yours were not saved. "
            "Open them again to see theirs."
        )
    changes.monitoring.put_limits(portfolio, limits)
