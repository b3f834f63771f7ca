"""Protection: what a floor or a risk target would have cost, and what it asks for today."""

from typing import Any

from dash import html

from app.analysis.protection_words import MEASURES, RESETS
from app.analysis.risk import AVERAGE, TAILS
from app.analysis.risk_words import title
from app.web.components import controls
from app.web.components.page import Tab
from app.web.pages.protection import across, headline, instruction, path, search
from app.web.pages.protection.common import BEGINNINGS, CUSHIONS, KINDS, page
from core.protection.strategy import SCALE
from core.risk.registry import DEFAULT_MODEL, MODELS

__all__ = ["page"]

page.add_tabs(
    {
        "path": Tab("Historical path", path.layout),
        "today": Tab("Today's trade", instruction.layout),
        "years": Tab("Bad years", path.years_layout),
        "limit": Tab("Cheapest rule for my limit", search.layout),
        "models": Tab("By risk model", across.models_layout),
        "grid": Tab("Other settings", across.grid_layout),
        "trade-off": Tab("Cost against benefit", across.trade_off_layout),
    }
)


@page.layout
def layout() -> list[Any]:
    def number(name: str, label: str, placeholder: str) -> Any:
        return controls.number(name, label, placeholder=placeholder, step="any")

    def only(kinds: str, *parts: Any) -> Any:
        return html.Div(list(parts), className=f"tools only {kinds}")

    rare = [
        number("cost", "Round-trip cost, bp", "10"),
        number("filter", "Skip trades under, %", "2"),
        number("cap", "Largest exposure, %", "100"),
        number("rate", "Cash rate, %", "own"),
        controls.select("lag", "Trades", {"none": "At the same close", "day": "A day late"}),
        controls.select("begin", "Starts", BEGINNINGS),
        controls.select("cushion", "Cushion", CUSHIONS),
        only(
            "dppi",
            number("scale", "Risk forecast times", f"{SCALE:g}"),
            number("most", "Largest multiplier", "none"),
        ),
        only(
            "dppi target",
            controls.select("tail", "Tail", TAILS),
            controls.number("window", "Window", placeholder="auto"),
        ),
        only("dppi", controls.select("measure", "Risk measure", MEASURES)),
    ]
    models = {name: title(name) for name in [*MODELS, AVERAGE]}
    toolbar = [
        controls.segments("strategy", KINDS),
        only(
            "dppi cppi", number("floor", "Floor, %", "95"), controls.select("reset", "of", RESETS)
        ),
        only(
            "target",
            number("target", "Target, %", "auto"),
            controls.select("measure", "in", MEASURES, kind="target"),
        ),
        only("cppi", number("multiplier", "Multiplier", "auto")),
        only("dppi target", controls.select("model", "Model", models, DEFAULT_MODEL)),
        controls.drawer(rare),
    ]
    return [html.Div(toolbar, className="toolbar strategies"), headline.layout()]
