"""Where stored series come from again. A new source is a class here and a line in `SOURCES`."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, Protocol

import pandas as pd

from app.editing.series import Choice, as_chosen
from app.services import services
from app.workspace import Contents, Link
from core.data.calendar import label
from core.data.history import History, splice
from core.data.options import RETURNS
from core.data.reader import read
from core.data.reader.files import file_bytes
from core.data.updates import updated
from core.data.yahoo import Download
from core.errors import InputError
from core.work import Progress


class PriceSource(Protocol):
    """An address is whatever the source needs to find one series."""

    def addresses(self, contents: Contents) -> Mapping[str, Any]:
        """Of the stored series that it keeps up to date, by name."""

    def fetch(self, addresses: Mapping[str, Any], progress: Progress) -> Download:
        """Each series as the source has it now, under that name. Each fails alone."""

    def joined(
        self, stored: History, fresh: History, address: Any
    ) -> tuple[pd.DataFrame, list[str]]:
        """What to store in place of `stored`, and notes on it."""


class LinkedFiles:
    def addresses(self, contents: Contents) -> Mapping[str, Link]:
        return contents.links()

    def fetch(self, addresses: Mapping[str, Link], progress: Progress) -> Download:
        result = Download()
        files = groupby(addresses.items(), lambda item: (Path(item[1].path), item[1].options))
        for (path, options), links in files:
            progress(0, f"Reading {path.name}")
            found: Mapping[str, History | InputError] = {}
            absent = InputError(f"{path} no longer has this series.")
            try:
                reading = read(file_bytes(path), path.name, options)
                found = {**{each.name: each for each in reading.histories}, **reading.problems}
            except InputError as error:
                absent = error
            for name, link in links:
                try:
                    if isinstance(fresh := found.get(link.heading, absent), InputError):
                        raise fresh
                    choice = Choice(fresh, name, fresh.currency or link.currency)
                    result.histories.append(as_chosen(choice))
                except InputError as error:
                    result.failures[name] = str(error)
        return result

    def joined(
        self, stored: History, fresh: History, address: Link
    ) -> tuple[pd.DataFrame, list[str]]:
        return updated(stored, fresh, are_returns=address.options.content in RETURNS)


class YahooFinance:
    """An address is a symbol and a bar size."""

    def addresses(self, contents: Contents) -> Mapping[str, tuple[str, str]]:
        series = contents.series().values()
        return {i.name: (i.source, i.interval) for i in series if i.origin == "yahoo"}

    def fetch(self, addresses: Mapping[str, tuple[str, str]], progress: Progress) -> Download:
        return services().yahoo.download(addresses.values(), progress)

    def joined(
        self, stored: History, fresh: History, address: object
    ) -> tuple[pd.DataFrame, list[str]]:
        """With any older rows that Yahoo no longer serves."""
        if stored.origin != "yahoo":
            raise InputError(f"A series from {stored.source} already has this name.")
        if label(stored.close.index[-1]) > (last := label(fresh.close.index[-1])):
            raise InputError(f"Yahoo's prices end early, on {last}.")
        return splice(stored.frame, fresh.frame, rescale=fresh.kind == "price"), []


SOURCES: dict[str, PriceSource] = {"file": LinkedFiles(), "yahoo": YahooFinance()}
