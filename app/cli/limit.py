"""`drawdown limit`. It takes what the form takes, and so checks it alike."""

from argparse import ArgumentParser, Namespace

from app import settings
from app.cli.commands import portfolios_named
from core.errors import InputError


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("portfolio", metavar="PORTFOLIO")
    parser.add_argument("measure", nargs="?", metavar="MEASURE", help="drawdown, days or shortfall")
    parser.add_argument("--breach", metavar="N", help="in percent, or in days")
    parser.add_argument("--warning", metavar="N", help="below the breach level")
    parser.add_argument("--remove", action="store_true", help="remove the limit on MEASURE")
    parser.add_argument("--model", help="of the ES; a new limit gets gjr_fhs")
    parser.add_argument("--tail", help="of the ES: 0.01, 0.025 or 0.05")
    parser.add_argument("--stale", metavar="DAYS", help="when prices are too old; '' for as usual")


def run(given: Namespace) -> None:
    from app.analysis.limits import find_limits, offered
    from app.monitoring.limits import fields_of, limits_of, save_limits, version
    from app.monitoring.wording import limits_text
    from app.services import without_dashboard

    with without_dashboard(settings.home()):
        (saved,) = portfolios_named([given.portfolio], or_demo=True)
        limits = find_limits(saved.id)[1]
        if changes := _changes(given, list(limits.levels)):
            limits, opened = limits_of(fields_of(offered(limits)) | changes), version(limits)
            save_limits(saved.id, limits, opened)
    print("\n".join(limits_text(limits)) or f"{given.portfolio} has no limits.")


def _changes(given: Namespace, limited: list[str]) -> dict[str, str]:
    from core.portfolio.measures import MEASURES

    named = {name: getattr(given, name) for name in ("model", "tail", "stale")}
    changes = {name: text for name, text in named.items() if text is not None}
    if given.measure is None:
        if given.breach or given.warning or given.remove:
            raise InputError(f"Name the measure: {', '.join(MEASURES)}.")
        return changes
    if given.measure not in MEASURES:
        raise InputError(f"The measure is one of {', '.join(MEASURES)}, not '{given.measure}'.")
    if bool(given.breach) == given.remove or (given.remove and given.warning):
        raise InputError("Pass --breach N, with --warning N if you like; or pass --remove.")
    if given.remove and given.measure not in limited:
        raise InputError(f"{given.portfolio} has no limit on {given.measure} to remove.")
    levels = {"breach": given.breach or "", "warning": given.warning or ""}
    return changes | {f"{given.measure}-{level}": text for level, text in levels.items()}
