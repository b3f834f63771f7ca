"""From the view to a case and its proposal, and from a proposal back to URL parameters.

`trade` lists the weights that are set, in percent, as `AAPL:2.5;SPY:-10`, and `scale` is what is
left of all the others. Where that would be too long, `closed` has a bit for each holding instead.
"""

import base64
import math
import zlib
from contextlib import suppress
from urllib.parse import unquote

import numpy as np

from app.analysis import sizing
from app.analysis.risk import NOTIONAL
from app.analysis.what_if import Start, WhatIf, what_if
from app.web.view import LONGEST_TEXT, View
from core.data.calendar import SPANS
from core.errors import InputError
from core.scenario.trial import Proposal

HORIZONS = {span: SPANS[span][0] for span in ("1w", "1m", "3m", "1y")}
USUAL_HORIZON, GOAL, COST = "1m", round(100 * sizing.GOAL), 10
CASE = ["portfolio", "to", "level", "within"]
PROPOSAL = ["trade", "closed", "scale"]
MONEY = ["amount", "cost"]
_MOST_WEIGHT = 1000  # percent, long or short


def found_in(view: View) -> WhatIf:
    level, span = view.fraction("level", 0.01, 99.9), view.choice("within", HORIZONS, USUAL_HORIZON)
    return what_if(view.portfolio, (None, view.time("to")), level, span)  # From has no say here


def goal_of(view: View) -> float:
    goal = view.fraction("goal", 0, 100)
    return sizing.GOAL if goal is None else goal


def cost_of(view: View) -> float:
    """As a fraction of what is traded."""
    cost = view.number("cost", 0, 1000)
    return (COST if cost is None else cost) / 10_000


def value_of(view: View, start: Start) -> float:
    return view.number("amount", 0.01, 10**15) or start.value or NOTIONAL


def proposal_of(view: View, start: Start) -> Proposal:
    weights = dict.fromkeys(_closed(view.text("closed"), start), 0.0)
    for entry in filter(None, view.text("trade").split(";")):
        name, _, text = entry.rpartition(":")
        if not name:
            raise InputError(f"The link's trade must read like AAPL:2.5, not '{entry[:40]}'.")
        weights[unquote(name)] = weight_of(text, unquote(name))
    scale = view.fraction("scale", 0, _MOST_WEIGHT)
    return Proposal(weights, 1.0 if scale is None else scale)


def weight_of(percent: object, name: str) -> float:
    try:
        number = float(str(percent))
    except ValueError:
        number = math.nan
    if not abs(number) <= _MOST_WEIGHT:
        raise InputError(
            f"The weight of {name[:60]} must be a number from −{_MOST_WEIGHT:,}% to "
            f"{_MOST_WEIGHT:,}%, not '{str(percent)[:40]}'."
        )
    return round(number / 100, 14)


def parameters_of(proposal: Proposal, start: Start) -> dict[str, str]:
    """A blank one leaves the URL."""
    trade, closed = _listed(proposal.weights), ""
    if len(trade) > LONGEST_TEXT:
        names = sorted(start.weights.index)
        bits = np.packbits([proposal.weights.get(name) == 0 for name in names]).tobytes()
        closed = base64.urlsafe_b64encode(_checksum(names) + bits).decode()
        trade = _listed({name: each for name, each in proposal.weights.items() if each})
    if max(len(trade), len(closed)) > LONGEST_TEXT:
        raise InputError(
            "That sets more weights than a link can hold. Scale all the holdings at once, or book "
            "the trade in parts."
        )
    scale = "" if proposal.scale == 1 else f"{100 * proposal.scale:.12g}"
    return {"trade": trade, "closed": closed, "scale": scale}


def _listed(weights: dict[str, float]) -> str:
    return ";".join(
        f"{name.replace('%', '%25').replace(';', '%3B')}:{100 * weight:.12g}"
        for name, weight in weights.items()
    )


def _closed(text: str, start: Start) -> list[str]:
    if not text:
        return []
    names = sorted(start.weights.index)
    with suppress(ValueError):
        data = base64.urlsafe_b64decode(text)
        if data[:4] == _checksum(names) and len(data) == 4 + math.ceil(len(names) / 8):
            bits = np.unpackbits(np.frombuffer(data[4:], np.uint8))
            return [name for name, bit in zip(names, bits, strict=False) if bit]
    raise InputError("The link's trade was made for other holdings than today's. Clear it.")


def _checksum(names: list[str]) -> bytes:
    return zlib.crc32("\n".join(names).encode()).to_bytes(4)
