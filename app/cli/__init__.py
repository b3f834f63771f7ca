"""The `drawdown` command. Bad input gives one line on stderr and exit status 2."""

import argparse
import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

import core
from app.cli import commands, limit, positions, review, scheduling
from app.cli.complaints import attempt
from core.data.options import CHOICES, RETURNS
from core.errors import InputError

_OWN_FLAGS = "-h", "--help", "--version"  # any other first flag is one of `serve`
_READING_FLAGS = {
    "dates": "the order of a date such as 01/02/24",
    "decimal": "the decimal mark, for a number such as 1,234",
    "duplicates": "for rows that share a date or a ticker, and disagree; add is for flows and lots",
    "non_positive": "leave out prices of zero or less",
    "returns_are": "whether each return is for its own period, or since the start",
    "flows": "whether an account's flows are each date's own, or a running total",
    "distributions": "whether a price or a value already includes the dividends beside it",
    "other_columns": "whether unknown columns beside an account's value are flows",
    "layout": "take each column as a series, whatever its header",
    "separator": "what stands between cells",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in _OWN_FLAGS):
        arguments.insert(0, "serve")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe cannot encode every name
        sys.stdout.reconfigure(errors="backslashreplace")

    def run() -> int | None:
        options = make_parser().parse_args(arguments)
        return options.run(options)  # type: ignore[no-any-return]

    return attempt(run)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="drawdown", description="How far down a portfolio is, and why.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {core.__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[..., int | None], purpose: str) -> argparse.ArgumentParser:
        added = subparsers.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        added.set_defaults(run=run)
        return added

    serve = command("serve", commands.serve, "run the dashboard (the default)")
    serve.add_argument("--host", default="127.0.0.1", help="where to listen; default: %(default)s")
    serve.add_argument("--port", type=int, default=8050, help="8050 by default; 0 takes a free one")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.add_argument("--no-prepare", action="store_true", help="do not compute the demo ahead")
    serve.add_argument("--read-only", action="store_true", help="refuse every change")
    serve.add_argument(
        "--prefix", default="", metavar="PATH", help="serve under a path, such as /risk"
    )
    shared = serve.add_argument_group("for a shared dashboard; hosts and addresses may be repeated")
    shared.add_argument(
        "--public-host", action="append", metavar="NAME[:PORT]", help="the host that users type"
    )
    shared.add_argument(
        "--proxy-address", action="append", metavar="IP", help="the address of a reverse proxy"
    )
    shared.add_argument(
        "--proxy-header", default="", metavar="NAME", help="the header in which it names the user"
    )

    command("password", commands.password, "set the password of a shared dashboard")

    summary = command("summary", commands.summary, "print the drawdown figures of a file")
    _add_file(summary)
    summary.add_argument(
        "--json", action="store_true", help="print JSON, with an object for each series"
    )

    store = command("import", commands.store, "store a file's series, holdings or transactions")
    _add_file(store)
    store.add_argument("--name", default="", help="store the one series under this name")
    store.add_argument(
        "--currency", default="", help="the currency, where the file states none; GBp for pence"
    )
    store.add_argument(
        "--exchange", default="", metavar="CODE", help="the exchange's calendar, such as XTKS"
    )
    store.add_argument(
        "--portfolio",
        default="",
        help="the portfolio for holdings or transactions; series make an equally weighted one",
    )
    store.add_argument(
        "--as-of", default="", metavar="DATE", help="the close from which new holdings count"
    )
    store.add_argument(
        "--match",
        action="append",
        metavar="SYMBOL=SERIES",
        help="the series for a symbol or ISIN, which is remembered",
    )
    store.add_argument(
        "--at-trade-prices",
        action="append",
        metavar="SYMBOL",
        help="value a security without a series at its trades",
    )
    store.add_argument("--replace", action="store_true", help="replace what has the same name")
    store.add_argument(
        "--link",
        action=argparse.BooleanOptionalAction,
        default=True,
        help="whether refresh reads the file again (it does by default)",
    )

    held = command(
        "positions", positions.run, "print the holdings and cash at the end of a broker's file"
    )
    _add_file(held)
    held.add_argument(
        "--json", action="store_true", help="print JSON: units, weights, cash and notes"
    )

    command("refresh", commands.refresh, "update Yahoo's series, and read linked files again")

    limit.add_flags(command("limit", limit.run, "list a portfolio's limits, or set or remove one"))

    check = command("check", commands.check, "check limits: exit 1 on a breach, 2 on bad data")
    check.add_argument("--json", action="store_true", help="print JSON, with every figure")
    report = command("report", commands.report, "write the report, as HTML and as a workbook")
    morning = command("morning", scheduling.morning, "refresh, check, alert and report")
    morning.set_defaults(json=False)
    test = command("test-alert", commands.test_alert, "send a test to each address for alerts")
    for each in (check, morning, test):
        purpose = "where alerts go; may be repeated. Default: DRAWDOWN_WEBHOOK"
        each.add_argument("--webhook", action="append", metavar="URL", help=purpose)
    for each in (check, morning):
        each.add_argument("--digest", action="store_true", help="also send a summary, once a day")
    for each in (report, morning):
        purpose = (
            "a folder for both reports (default: this one), or one file ending in .html or .xlsx"
        )
        each.add_argument("--output", type=Path, default=Path(), metavar="PATH", help=purpose)
    for each in (check, report, morning):
        each.add_argument(
            "--portfolio",
            action="append",
            metavar="NAME",
            help="only this portfolio; may be repeated",
        )

    purpose = "print the entry that makes this system run the morning routine"
    scheduling.add_flags(command("schedule", scheduling.schedule, purpose), morning)

    review.add_commands(command)

    export = command("export", commands.export, "write the whole workspace to one file")
    restore = command("restore", commands.restore, "replace the workspace by an exported one")
    for each in (export, restore):
        each.add_argument("file", type=Path, metavar="FILE")
    return parser


def _add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the file, or - for standard input")
    parser.add_argument(
        "--column", action="append", metavar="NAME", help="only this series; may be repeated"
    )
    group = parser.add_argument_group("how to read the file, where it cannot tell")
    content = group.add_mutually_exclusive_group()
    content.add_argument(
        "--returns", dest="content", choices=RETURNS, help="the file holds returns, in this unit"
    )
    others = [each for each in CHOICES["content"] if each not in RETURNS]
    content.add_argument("--holds", dest="content", choices=others, help="what else the file holds")
    for name, purpose in _READING_FLAGS.items():
        group.add_argument(f"--{name.replace('_', '-')}", choices=list(CHOICES[name]), help=purpose)
    group.add_argument("--encoding", help="the text's encoding, such as cp1250")
    group.add_argument("--sheet", help="only this sheet of a workbook")
    group.add_argument("--date-column", metavar="HEADER", help="the column of dates")
    group.add_argument(
        "--header-line", type=int, metavar="N", help="the line of the headers, counted from 1"
    )
