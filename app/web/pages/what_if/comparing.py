"""The table that sets a portfolio's figures side by side, a column for each proposal."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from dash import html

from app.analysis.outlook import chance_text
from app.analysis.what_if import Case, Start
from app.runtime import words
from app.web.components import controls
from app.web.components.tables import Row, column, table
from app.web.pages.what_if.reading import COST, cost_of, value_of
from app.web.view import View
from core.scenario.trial import ANY, Proposal, Prospect

_LOSS = words.percent
_SIGNED = partial(words.percent, signed=True)


@dataclass(frozen=True)
class Side:
    prospect: Prospect
    trades: pd.DataFrame
    losses: tuple[float | None, pd.DataFrame] | None = None

    @classmethod
    def of(cls, case: Case, start: Start, proposal: Proposal, has_losses: bool = False) -> "Side":
        prospect = case.prospect(proposal)
        return cls(prospect, start.trades(proposal), case.losses(proposal) if has_losses else None)

    @property
    def chance(self) -> float:
        return float(self.prospect.chances[ANY].iloc[-1])

    @property
    def count(self) -> int:
        return int((self.trades["trade"] != 0).sum())

    @property
    def traded(self) -> float:
        """Sales and purchases together, as a share of the value."""
        return float(self.trades["trade"].abs().sum())


class Figure(NamedTuple):
    key: str
    label: str
    read: Callable[[Side], Any]
    text: Callable[[Any], str]
    change: Callable[[Any], str] | None = words.points


def money_note(view: View, start: Start) -> Any:
    notional = "notional " if start.value is None and not view.text("amount") else ""
    worth = words.money(value_of(view, start), start.currency)
    return html.P(f"Amounts are for a {notional}value of {worth}.", className="detail")


def money_controls() -> Any:
    boxes = [
        controls.number("amount", "Value", placeholder="auto", step="any"),
        controls.number("cost", "Cost of trading, basis points", COST, step="any"),
    ]
    return html.Div(boxes, className="tools")


def comparison(
    name: str, view: View, start: Start, sides: Mapping[str, tuple[str, Side]], has_change: bool
) -> Any:
    """`sides` are by field, each with its title. The change is from the first to the last."""
    rows = []
    for figure in _figures(view, start, next(iter(sides.values()))[1]):
        values = {field: figure.read(side) for field, (_, side) in sides.items()}
        row: Row = {"key": figure.key, "figure": figure.label, **values}
        row |= {f"{field}_text": figure.text(each) for field, each in values.items()}
        if has_change:
            first, *_, last = values.values()
            change = None if None in (first, last) or not figure.change else last - first
            said = figure.change(change) if change and figure.change else ""
            row |= {"change": change, "change_text": said}
        rows.append(row)
    titles = {field: title for field, (title, _) in sides.items()}
    columns = [
        column("figure", "Figure", width=250, wrapText=True, autoHeight=True, cellClass="folded")
    ]
    for field, title in (titles | ({"change": "Change"} if has_change else {})).items():
        shown = {"function": f"params.data.{field}_text"}
        width = 90 if field == "now" else 92
        columns.append(column(field, title, "ratio", width, valueFormatter=shown))
    return table(name, columns, rows, row_height=28)


def recovery_words(steps: int | None, start: Start) -> str:
    if steps is None:
        return "over a year"
    return words.count(steps, _unit(start))


def _figures(view: View, start: Start, now: Side) -> list[Figure]:
    value, cost = value_of(view, start), cost_of(view)
    money, unit = partial(words.money, currency=""), _unit(start)
    currency = f", {start.currency}" if start.currency else ""
    span = f"{len(start.ahead)}-{unit}"
    figures = [_chance(key, each.name, each.is_breached) for key, each in start.barriers.items()]
    if len(start.open_barriers) > 1:
        figures.insert(0, _chance(ANY, start.target, False))
    figures += [
        Figure("dar", f"{span} drawdown at risk (DaR)", lambda s: -s.prospect.dar, _LOSS),
        Figure("ced", "Mean drawdown beyond that (CED)", lambda s: -s.prospect.ced, _LOSS),
    ]
    if now.losses is not None:
        figures += _losses(unit, *now.losses)
    if start.drawdown:
        figures += [
            Figure(
                "recovery",
                "Median time to regain the peak",
                lambda s: s.prospect.median_recovery,
                partial(recovery_words, start=start),
                lambda steps: ("+" if steps > 0 else "−") + words.count(abs(steps), unit),
            ),
            Figure(
                "regained",
                "Chance of regaining it in a year",
                lambda s: s.prospect.recovery,
                chance_text,
            ),
        ]
    return [
        *figures,
        Figure("drift", "Growth assumed, a year", lambda s: s.prospect.drift, _SIGNED),
        Figure("volatility", "Volatility now, a year", lambda s: s.prospect.volatility, _LOSS),
        Figure("cash", "Cash", lambda s: round(1 - float(s.trades["then"].sum()), 9), _LOSS),
        Figure("orders", "Orders", lambda s: s.count, "{:,}".format, None),
        Figure("traded", f"Bought and sold{currency}", lambda s: s.traded * value, money, None),
        Figure(
            "cost", f"Cost of trading{currency}", lambda s: s.traded * value * cost, money, None
        ),
    ]


def _unit(start: Start) -> str:
    return start.step_name.removeprefix("trading ")


def _chance(key: str, name: str, is_breached: bool) -> Figure:
    return Figure(
        f"chance-{key}",
        f"Chance of touching {name}",
        lambda side: float(side.prospect.chances[key].iloc[-1]),
        (lambda _: "breached") if is_breached else chance_text,
    )


def _losses(unit: str, shortfall: float | None, stress: pd.DataFrame) -> list[Figure]:
    def read_shortfall(side: Side) -> float | None:
        return None if not side.losses or side.losses[0] is None else -side.losses[0]

    def read_worst(side: Side) -> float | None:
        return float(side.losses[1]["total_return"].min()) if side.losses else None

    label = f"One-{unit} expected shortfall (ES)"
    text = (lambda _: "too short") if shortfall is None else _LOSS
    worst = (
        [Figure("stress", "Return in the worst stress period", read_worst, _SIGNED)]
        if len(stress)
        else []
    )
    return [Figure("shortfall", label, read_shortfall, text), *worst]
