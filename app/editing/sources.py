"""Where stored series come from again. A new source is a class here and a line in `SOURCES`."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, Protocol

from app.editing.series import Choice, as_chosen
from app.services import services
from app.workspace import Contents, Link
from core.data.history import Fetched, History
from core.data.reader.reading import read_path
from core.errors import InputError
from core.work import Progress


class PriceSource(Protocol):
    """An address is whatever the source needs to find one series. A source only fetches: joining
    to what is stored, revisions and doubts are the same for all."""

    def addresses(self, contents: Contents) -> Mapping[str, Any]:
        """Of the stored series that it keeps up to date, by name."""

    def fetch(self, addresses: Mapping[str, Any], progress: Progress) -> Iterator[Fetched]:
        """Each series as the source has it now, under that name. Each fails alone."""


class LinkedFiles:
    def addresses(self, contents: Contents) -> Mapping[str, Link]:
        return contents.links()

    def fetch(self, addresses: Mapping[str, Link], progress: Progress) -> Iterator[Fetched]:
        files = groupby(addresses.items(), lambda item: (Path(item[1].path), item[1].options))
        for (path, options), links in files:
            progress(0, f"Reading {path.name}")
            found: Mapping[str, History | InputError] = {}
            absent = InputError(f"{path} no longer has this series.")
            try:
                found = read_path(path, options).by_name()
            except InputError as error:
                absent = error
            for name, link in links:
                fresh = found.get(link.heading, absent)
                try:
                    if isinstance(fresh, History):
                        fresh = as_chosen(Choice(fresh, name, fresh.currency or link.currency))
                except InputError as error:
                    fresh = error
                yield Fetched(name, fresh)


class YahooFinance:
    """An address is a symbol and a bar size."""

    def addresses(self, contents: Contents) -> Mapping[str, tuple[str, str]]:
        series = contents.series().values()
        return {i.name: (i.source, i.interval) for i in series if i.origin == "yahoo"}

    def fetch(
        self, addresses: Mapping[str, tuple[str, str]], progress: Progress
    ) -> Iterator[Fetched]:
        return services().yahoo.each(addresses.values(), progress)


SOURCES: dict[str, PriceSource] = {"file": LinkedFiles(), "yahoo": YahooFinance()}
