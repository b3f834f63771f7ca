"""`drawdown limit`. It takes what the form takes, and so checks it alike."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from app import settings
from app.cli.commands import portfolios_named
from core.errors import InputError

if TYPE_CHECKING:
    from core.portfolio.limits import Limits

_LEVELS = "breach", "warning", "step", "at_warning", "at_breach"
_SCOPE = "measure", "since", "of", "money"


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("portfolio", metavar="PORTFOLIO")
    measures = "one of drawdown, loss, relative, holding, group, days, shortfall or chance"
    add("measure", nargs="?", metavar="MEASURE", help=measures)
    add(
        "--since",
        help="its start: inception, year, quarter, month, day, a date, or a window such as 12m",
    )
    add("--of", metavar="NAME", help="the holding or group; without it, any")
    add("--money", action="store_const", const="yes", help="levels are in the base currency")
    add("--breach", metavar="N", help="the level of a breach, in percent, days or money")
    add("--warning", metavar="N", help="the level of a warning, below that of a breach")
    add("--step", metavar="N", help="a further breach every N beyond it")
    add("--at-warning", metavar="WORDS", help="what to do at a warning, for the alert")
    add("--at-breach", metavar="WORDS", help="what to do at a breach, for the alert")
    add("--preset", choices=["eu", "ladder"], help="a ready-made limit, which other flags change")
    add("--remove", action="store_true", help="remove the limit on MEASURE")
    add("--reset", metavar="REASON", help="count MEASURE afresh from the last close")
    add("--on", metavar="DATE", help="with --reset, an earlier close")
    add("--undo-reset", metavar="REASON", help="take the last reset back")
    add("--copy-to", nargs="+", metavar="PORTFOLIO", help="put its limits on these too")
    add("--model", help="the risk model of an ES limit; a new limit gets gjr_fhs")
    add("--tail", help="the tail probability of an ES limit: 0.01, 0.025 or 0.05")
    add("--stale", metavar="DAYS", help="the age at which prices are stale; '' for the default")


def run(given: Namespace) -> None:
    from app.analysis.limits import find_limits
    from app.monitoring.limits import copy_limits
    from app.monitoring.wording import limits_text
    from app.services import without_dashboard

    with without_dashboard(settings.home()):
        (saved,) = portfolios_named([given.portfolio], or_demo=True)
        others = portfolios_named(given.copy_to, or_demo=True) if given.copy_to else []
        _change(given, saved.id, find_limits(saved.id)[1])
        if others:
            copy_limits(saved.id, [each.id for each in others])
        limits = find_limits(saved.id)[1]
    print("\n".join(limits_text(limits)) or f"{given.portfolio} has no limits.")
    if others:
        print(f"Also put on {', '.join(each.definition.name for each in others)}.")


def _change(given: Namespace, id: int, old: "Limits") -> None:
    from app.analysis.limits import find_limits
    from app.monitoring import limits as editing
    from core.portfolio.measures import MEASURES

    def flags(*names: str) -> dict[str, str]:
        return {name: text for name in names if (text := getattr(given, name)) is not None}

    texts = {
        **(editing.PRESETS[given.preset][1] if given.preset else {}),
        **flags(*_SCOPE, *_LEVELS),
    }
    sets, reasons = texts.keys() & set(_LEVELS), flags("reset", "undo_reset")
    asked, new = bool(sets) + given.remove + len(reasons), old
    if "measure" not in texts and (texts or asked):
        raise InputError(f"Name the measure: {', '.join(MEASURES)}.")
    if given.on and given.reset is None:
        raise InputError("--on goes with --reset.")
    if texts:
        scope = editing.scope_in(texts, id)
        if asked != 1 or (sets and not texts.get("breach")):
            raise InputError(
                "Pass --breach N, with --warning N if you like; or --remove; or --reset."
            )
        key = scope.key if sets or len(flags(*_SCOPE)) > 1 else _only(old, scope.measure)
        if not sets and key not in old.levels:
            name = key if key == scope.measure else scope.title
            raise InputError(
                f"{given.portfolio} has no limit on {name}{' to remove' * given.remove}."
            )
        if reasons:
            (reason,) = reasons.values()
            editing.reset_peak(id, key, reason, given.on or "", undo=given.reset is None)
            new = old = find_limits(id)[1]
        else:
            new = editing.with_limit(old, key, editing.limit_in(texts, scope) if sets else None)
    if (new := editing.with_settings(new, flags("model", "tail", "stale"))) != old:
        editing.save_limits(id, new, editing.version(old))


def _only(limits: "Limits", measure: str) -> str:
    """The key that a bare measure means: its plain limit, or else the only one on it."""
    from core.portfolio.measures import scope_of

    keys = [key for key in limits.levels if scope_of(key).measure == measure]
    if measure not in keys and len(keys) > 1:
        titles = "; ".join(scope_of(key).title for key in keys)
        raise InputError(f"Say which with --since, --of or --money: {titles}.")
    return keys[0] if len(keys) == 1 else measure
