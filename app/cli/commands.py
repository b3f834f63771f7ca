"""What each command does. Each imports what it needs, so that none waits for Dash in vain."""

import sys
from argparse import Namespace
from dataclasses import fields
from functools import partial
from typing import TYPE_CHECKING

from app import settings
from app.cli.complaints import attempt, complain
from core.data.options import Options
from core.errors import InputError

if TYPE_CHECKING:
    from app.workspace import Saved


def serve(given: Namespace) -> None:
    from app.web.access import Access
    from app.web.access.password import stored_hash

    access = Access(
        given.host,
        tuple(given.public_host or ()),
        stored_hash(settings.home()),
        given.proxy_header,
        tuple(given.proxy_address or ()),
        f"/{given.prefix.strip('/')}".rstrip("/"),
        given.read_only,
    )
    from app.web.server import serve  # after the checks, which need no wait for Dash

    serve(access, given.port, open_browser=not given.no_browser, prepare=not given.no_prepare)


def password(_: Namespace) -> None:
    from getpass import getpass

    from app.web.access.password import set_password
    from app.workspace import Workspace

    Workspace(settings.home())  # which makes the folder, private to this user
    typed = getpass("New password: ") if sys.stdin.isatty() else sys.stdin.readline().rstrip("\r\n")
    if sys.stdin.isatty() and getpass("Again: ") != typed:
        raise InputError("The two differ. The password has not been changed.")
    set_password(settings.home(), typed)
    print("The password is set. A running dashboard takes it when it is started again.")


def summary(given: Namespace) -> None:
    from app.cli.summary import as_json, as_text, summarise

    rows, notes = summarise(given.file, options_of(given), given.column)
    print((as_json if given.json else as_text)(rows, notes))


def store(given: Namespace) -> None:
    from app.cli.imported import as_text
    from app.editing.importing import Wishes, import_file
    from app.monitoring.crossings import watching
    from app.services import without_dashboard

    if not all("=" in each.strip("=") for each in given.match or ()):
        raise InputError("Write a match as SYMBOL=SERIES.")
    matches = dict(each.split("=", 1) for each in given.match or ())
    stored_as = given.column, given.name, given.currency, given.portfolio, given.replace, given.link
    wishes = Wishes(
        *stored_as, given.exchange, given.as_of, matches, tuple(given.at_trade_prices or ())
    )
    with without_dashboard(settings.home()):
        print(as_text(import_file(given.file, options_of(given), wishes, watching)))


def refresh(_: Namespace) -> int:
    from app.services import without_dashboard

    with without_dashboard(settings.home()):
        return _refresh()


def check(given: Namespace) -> int:
    from app.services import without_dashboard

    with without_dashboard(settings.home()):
        return _check(given)


def report(given: Namespace) -> None:
    from app.services import without_dashboard

    with without_dashboard(settings.home()):
        _report(given)


def morning(given: Namespace) -> int:
    """Each step runs whatever became of the one before."""
    from app.services import without_dashboard

    steps = _refresh, partial(_check, given), partial(_report, given)
    with without_dashboard(settings.home()):
        return max([attempt(step) for step in steps])


def test_alert(given: Namespace) -> None:
    from app.monitoring import alerts

    print(alerts.post_test(alerts.configured(given.webhook)))


def _refresh() -> int:
    from app.editing.refresh import refresh
    from core.work import unwatched

    result = refresh(unwatched)
    lines = [f"{name} runs to {last}." for name, last in result.last_dates.items()]
    if lines or result.notes or not result.failures:
        print("\n".join(lines + result.notes) or "Nothing is linked or comes from Yahoo.")
    for name, reason in result.failures.items():
        complain(f"{name}: {reason}")
    return 2 if result.failures else 0


def _check(given: Namespace) -> int:
    from app.cli import checked
    from app.monitoring import alerts, rounds

    receivers = alerts.configured(given.webhook)
    found, new = rounds.check(portfolios_named(given.portfolio, or_demo=False))
    print((checked.as_json if given.json else checked.as_text)(found, new), flush=True)
    failures = [alerts.post_new(receivers)]
    if given.digest or settings.is_on("DIGEST"):
        unset = "The digest has no address to go to."
        failures.append(alerts.post_digest(receivers, found) if receivers else unset)
    for failure in filter(None, failures):
        complain(failure)
    return checked.exit_status(found) or 2 * any(failures)


def _report(given: Namespace) -> None:
    from app.report import write_report

    for path in write_report(portfolios_named(given.portfolio, or_demo=True), given.output):
        print(f"Wrote {path}")


def export(given: Namespace) -> None:
    from app.workspace import Workspace, transfer
    from app.workspace.saving import write_whole

    workspace = Workspace(settings.home())
    if given.file.resolve() == workspace.path.resolve():
        raise InputError("That is the workspace itself: choose another file.")
    write_whole(given.file, transfer.exported(workspace))
    print(f"Wrote {given.file}")


def restore(given: Namespace) -> None:
    from app.workspace import transfer

    try:
        data = given.file.read_bytes()
    except OSError as error:
        raise InputError(f"{given.file} cannot be read: {error.strerror}.") from None
    done = transfer.restore_at(settings.home(), data)
    print(f"Restored {done.portfolios} portfolios and {done.series} series.")
    before = "The damaged workspace" if done.was_damaged else "What was there before"
    print(f"{before} is in {done.backup}")


def options_of(given: Namespace) -> Options:
    return Options(**{field.name: getattr(given, field.name) for field in fields(Options)})


def portfolios_named(names: list[str] | None, or_demo: bool) -> list["Saved"]:
    """Those named, or the user's own. With none, a scheduler must not hear that all is well."""
    from app.services import services

    workspace = services().workspace
    with workspace.reading() as contents:
        saved = {each.definition.name: each for each in contents.portfolios()}
    for name in names or ():
        if name not in saved:
            raise InputError(f"There is no portfolio named '{name}' in {workspace.path}.")
    own = [name for name, each in saved.items() if not each.demo]
    if not (chosen := names or own or (list(saved) if or_demo else [])):
        raise InputError(f"There are no portfolios of your own in {workspace.path}.")
    return [saved[name] for name in dict.fromkeys(chosen)]
