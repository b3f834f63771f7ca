"""Storing the series that a user has chosen from a file, deleting some, and their closing times."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath

from app.analysis.portfolio import inputs_of
from app.workspace import Changes, SeriesInfo, Workspace
from core.data.exchanges import check_exchange
from core.data.history import History, check_name, currency_pair, quoted_in
from core.data.reader.vocabulary import is_generic
from core.data.updates import differing
from core.errors import InputError, UndecidedError
from core.portfolio.cash import check_rate
from core.portfolio.prices import growth
from core.portfolio.valuation import missing_pairs


@dataclass(frozen=True)
class Choice:
    """A series of a file, with the name and the currency that the user gave it."""

    history: History
    name: str
    currency: str


def file_title(file_name: str) -> str:
    return PurePath(file_name.removesuffix(".gz")).stem


def suggested_name(history: History) -> str:
    """The name that it was read under; or the file's, for a lone "Close" or the like."""
    is_plain = is_generic(history.name) and history.name.lower() != "equity"  # an asset class too
    return file_title(history.source) if is_plain and not history.has_siblings else history.name


def check_usable(history: History) -> None:
    """Raise now what a portfolio would raise later."""
    if history.kind == "rate":
        check_rate(history.close.min())
        check_rate(history.close.max())
    elif history.kind == "account":
        growth(history)


def store_upload(workspace: Workspace, choices: list[Choice], overwrite: bool) -> list[History]:
    """Store all of the chosen series, or none."""
    with workspace.changing() as changes:
        return store_choices(changes, choices, overwrite)


def store_choices(changes: Changes, choices: list[Choice], overwrite: bool) -> list[History]:
    if not choices:
        raise InputError("Tick at least one series.")
    histories = [as_chosen(choice) for choice in choices]
    names, stored = Counter(history.name for history in histories), changes.series()
    for history in histories:
        name, old = history.name, stored.get(history.name)
        if names[name] > 1:
            raise InputError(f"Two series would be named '{name}': rename one.")
        if old and not overwrite:
            raise UndecidedError(f"'{name}' is already stored.", "replace")
        if old and old.kind != history.kind and (users := changes.users_of(name)):
            raise InputError(f"{users[0]} uses '{name}' as another kind of series: rename it.")
        if old and _is_lost(changes.original(old), history):
            changes.bin.keep_copy(name)
        changes.put_series(
            replace(history, exchange=history.exchange or (old.exchange if old else ""))
        )
        changes.put_failure(name, "")
        changes.review.drop_held(name)
        changes.put_link(name, None)  # or the next refresh would bring the old file back
    return histories


def _is_lost(old: History, new: History) -> bool:
    """Whether anything of `old` is not in `new` too."""
    changed = differing(old.frame, new.frame.reindex(old.frame.index))
    return (old.kind, old.currency) != (new.kind, new.currency) or len(changed) > 0


def as_chosen(choice: Choice) -> History:
    history = replace(choice.history, name=check_name(choice.name, "series"))
    check_usable(history)
    if history.kind == "fx":
        currency_pair(history.name)
    if history.kind in ("fx", "rate"):
        return replace(history, currency="", frame=history.frame[["close"]])
    return quoted_in(history, choice.currency)


def delete_series(workspace: Workspace, names: list[str]) -> None:
    """Delete series, unless a portfolio would be left without its prices or its exchange rate."""
    with workspace.changing() as changes:
        before = changes.series()
        for name in names:
            if name in before:
                changes.delete_series(name)
        after = changes.series()
        for saved in changes.portfolios():
            portfolio = saved.definition
            lost = [info for info in inputs_of(portfolio, before) if info.name not in after]
            if lost and (lost[0].kind != "fx" or missing_pairs(portfolio, after)):
                raise InputError(
                    f"The portfolio '{portfolio.name}' uses {lost[0].name}. Change or delete "
                    "that first. Nothing was deleted."
                )


def state_closing_time(workspace: Workspace, name: str, text: str) -> None:
    """Blank text goes back to the usual hour."""
    found = re.fullmatch(r"([01]?\d|2[0-3])(?:[:.]([0-5]\d))?", text.strip())
    if text.strip() and not found:
        raise InputError(f"'{text[:20]}' is not a time: write it as 16:30. Nothing was changed.")
    with workspace.changing() as changes:
        changes.required_info(name)
        changes.put_closing_hour(name, int(found[1]) + int(found[2] or 0) / 60 if found else None)


def state_exchange(workspace: Workspace, name: str, code: str) -> None:
    """Whose trading days its prices follow. Blank goes back to what its source or its name says."""
    with workspace.changing() as changes:
        original = changes.original(changes.required_info(name))
        changes.put_series(replace(original, exchange=check_exchange(code.strip())))


def shortening(new: Mapping[str, History], stored: Mapping[str, SeriesInfo]) -> list[str]:
    """A warning for each of the `new` series, by name, that is much shorter than the stored one."""
    return [
        f"{name}: {len(each.frame):,} values take the place of {old.observations:,} from "
        f"{old.first[:10]} to {old.last[:10]}. The replaced series can be undeleted."
        for name, each in new.items()
        if (old := stored.get(name)) and len(each.frame) < 0.9 * old.observations
    ]
