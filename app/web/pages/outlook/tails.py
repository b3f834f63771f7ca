"""Forward DaR and CED, and every figure date by date."""

from typing import Any

from app.web.components.blocks import card
from app.web.components.tables import Row, column, download_button, rows_of, table
from app.web.pages.outlook.common import OUTLOOK, case_of, horizon_column, page
from app.web.view import View

_TAILS = {
    "dar": "DaR from the peak",
    "ced": "CED from the peak",
    "fresh_dar": "DaR from today",
    "fresh_ced": "CED from today",
}
_TAILS_HOW = (
    "Take each path's deepest drawdown within the horizon. Drawdown at risk (DaR) is the depth "
    "that 95% of paths do not exceed, and conditional expected drawdown (CED) the mean depth of "
    "the other 5%. The first pair counts from the all-time peak. The second counts today as the "
    "peak, as the Drawdown page's DaR and CED do. Errors are those of simulation."
)
_DAYS_HOW = (
    "Chances are up to and on the date; drawdowns are on it, from the all-time peak. Future dates "
    "are approximate, since holidays are not known."
)


def layout() -> list[Any]:
    return [
        card(title, page.slot(name, "short"), tools=[download_button(name)], how=how)
        for title, name, how in (
            ("The worst 5% of paths (forward DaR and CED)", "tails", _TAILS_HOW),
            ("Date by date", "days", _DAYS_HOW),
        )
    ]


@page.section("tails", OUTLOOK)
def tail_table(view: View) -> Any:
    case = case_of(view)
    columns, rows = [horizon_column(case)], []
    for name, title in _TAILS.items():
        columns += [column(name, title, "percent", 100), _error(name)]
    if len(case.afterwards):
        columns.append(column("outcome", "Deepest that followed", "percent", 82))
    for days, row in zip(case.horizons, case.outlook.horizons.to_dict("records"), strict=True):
        deepest = case.deepest_within(days)
        own = {"key": str(days), "days": days, "outcome": None if deepest is None else -deepest}
        own |= {name: -row[name] for name in _TAILS}
        rows.append(own | {f"{name}_error": row[f"{name}_error"] for name in _TAILS})
    return table("tails", columns, rows, row_height=28)


@page.section("days", OUTLOOK)
def day_table(view: View) -> Any:
    case = case_of(view)
    fan = 0 - case.fan(None, case.steps).set_axis(case.outlook.chances.index)
    figures = case.outlook.chances.join(fan).assign(
        days=fan.index, date=case.dates.strftime("%Y-%m-%d")
    )
    depths = {"q025": "Best 2.5%", "q50": "Median drawdown", "q975": "Worst 2.5%"}
    columns = [
        column("date", "By about", "date", 104),
        column("days", f"{case.unit.capitalize()}s", "count", 70),
        column("breach", "Chance of a breach", "percent", 80),
        _error("breach"),
        column("recovery", "Chance of recovery", "percent", 80),
        _error("recovery"),
        *(column(name, title, "percent", 80) for name, title in depths.items()),
    ]
    shown = figures[[each["field"] for each in columns]]
    return table("days", columns, rows_of(shown), most_rows=11, row_height=28)


def _error(name: str) -> Row:
    return column(f"{name}_error", "± error", "percent", 62)
