"""How a series is stored."""

import hashlib
import json
import sqlite3
from dataclasses import dataclass, fields
from operator import attrgetter

import numpy as np
import pandas as pd

from app.workspace.actor import actor
from app.workspace.clock import now
from core.data.calendar import label
from core.data.history import Event, History, Kind, Origin
from core.errors import InputError

Packed = tuple[str, str, bytes, bytes]  # zone, columns, stamps, figures
Labels = dict[object, pd.Index]  # the dates and columns already unpacked, by their stored form
FRAME = "zone, columns, stamps, figures"


@dataclass(frozen=True)
class SeriesRef:
    """A stored series by its content, which makes it fit for a cache key."""

    name: str
    kind: Kind
    currency: str
    digest: str
    cut: str = ""
    confirmed: tuple[str, ...] = ()
    events_digest: str = ""


@dataclass(frozen=True)
class SeriesInfo:
    """A stored series without its figures. `History` and the schema say what the fields are."""

    name: str
    kind: Kind
    currency: str
    origin: Origin
    source: str
    interval: str
    first: str
    last: str
    observations: int
    updated: str
    digest: str
    exchange: str
    cut: str
    since: str
    failure: str
    who: str
    events_digest: str
    missing: tuple[str, ...]
    confirmed: tuple[str, ...]

    @property
    def ref(self) -> SeriesRef:
        return SeriesRef(*_REF_FIELDS(self))


_REF_FIELDS = attrgetter(*(field.name for field in fields(SeriesRef)))


def read_infos(database: sqlite3.Connection, name: str | None = None) -> dict[str, SeriesInfo]:
    """All of them, or the one. A name that starts with a space is in the bin."""
    names = ", ".join(field.name for field in fields(SeriesInfo))
    where = ("name NOT LIKE ?", " %") if name is None else ("name = ?", name)
    query = f"SELECT {names} FROM series WHERE {where[0]} ORDER BY name COLLATE NOCASE"
    return {
        row[0]: SeriesInfo(*row[:-2], _dates(row[-2]), _dates(row[-1]))  # type: ignore[call-arg]
        for row in database.execute(query, where[1:])
    }


def _dates(text: str) -> tuple[str, ...]:
    return tuple(filter(None, text.split(",")))


def read_history(
    database: sqlite3.Connection, ref: SeriesRef, labels: Labels | None = None
) -> History:
    """The figures that `ref` describes, never newer ones, and nothing that `ref` does not fix."""
    query = f"SELECT {FRAME}, events FROM series WHERE (name, digest, events_digest) = (?, ?, ?)"
    row = database.execute(query, (ref.name, ref.digest, ref.events_digest)).fetchone()
    if row is None:
        raise InputError(f"{ref.name} has just been changed: try again.")
    if packed_digest(row[:4]) != ref.digest:
        raise InputError(f"The stored prices of {ref.name} are damaged.", remedy="restore")
    events = tuple(Event(*each) for each in json.loads(row[4] or "[]"))
    zone, columns, stamps, figures = row[:4]
    frame = unpack(zone, columns, stamps, figures, labels)
    return History(
        ref.name, frame, ref.kind, ref.currency, events=events, cut=ref.cut, confirmed=ref.confirmed
    )


def write_series(database: sqlite3.Connection, history: History) -> None:
    """Its `since` and `failure` stay as they are."""
    packed, dates = pack(history.frame), history.close.index
    said = "name", "kind", "currency", "origin", "source", "interval", "exchange", "cut"
    row = {
        **{name: getattr(history, name) for name in said},
        **{name: ",".join(getattr(history, name)) for name in ("missing", "confirmed")},
        **dict(zip(FRAME.split(", "), packed, strict=True)),
        "events": (events := json.dumps(history.events)),
        "events_digest": hashlib.sha256(events.encode()).hexdigest()[:16] if history.events else "",
        "first": label(dates[0]),
        "last": label(dates[-1]),
        "observations": len(dates),
        "digest": packed_digest(packed),
        "updated": now(),
        "who": actor.get(),
    }
    database.execute(
        f"""INSERT INTO series ({", ".join(row)}, since) VALUES (:{", :".join(row)}, :last)
        ON CONFLICT (name) DO UPDATE SET since = min(since, :last),
        {", ".join(f"{name} = :{name}" for name in row)}""",
        row,
    )


def pack(frame: pd.DataFrame) -> Packed:
    dates = pd.DatetimeIndex(frame.index).as_unit("us")
    stamps = dates.to_numpy("datetime64[us]").astype("<i8").tobytes()
    return str(dates.tz or ""), ",".join(frame.columns), stamps, frame.to_numpy("<f8").tobytes()


def unpack(
    zone: str, columns: str, stamps: bytes, figures: bytes, labels: Labels | None = None
) -> pd.DataFrame:
    """Frames that are given the same `labels` share their dates, as one market's series can."""
    labels = {} if labels is None else labels
    if (zone, stamps) not in labels:
        dates = pd.DatetimeIndex(np.frombuffer(stamps, "<i8").astype("datetime64[us]"))
        labels[zone, stamps] = dates.tz_localize("UTC").tz_convert(zone) if zone else dates
    if columns not in labels:
        labels[columns] = pd.Index(columns.split(","))
    index = labels[zone, stamps]
    return pd.DataFrame(
        np.frombuffer(figures, "<f8").reshape(len(index), -1), index, labels[columns]
    )


def packed_digest(packed: Packed) -> str:
    digest = hashlib.sha256(f"{packed[0]}|{packed[1]}|".encode())
    digest.update(packed[2])
    digest.update(packed[3])
    return digest.hexdigest()
