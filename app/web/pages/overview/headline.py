"""What needs attention, in a sentence and four figures."""

from typing import Any

from dash import html

from app.analysis.findings import rank_phrase
from app.monitoring.story import story
from app.monitoring.summaries import tally
from app.runtime import words
from app.services import services
from app.web.components.blocks import finding, link_button, tiles
from app.web.pages.overview.rows import Item


def nothing() -> Any:
    return html.Div([finding("There are no portfolios yet."), ways_in()])


def ways_in() -> Any:
    """For a user with no portfolio of their own."""
    saved = story()
    demo = (
        ("Open the example fund", f"/limits?portfolio={saved.id}")
        if saved
        else ("Add the demo", "/data")
    )
    ways = [
        ("Type tickers", "/portfolios?edit=new", "Such as AAPL 40, MSFT 35, TLT 25."),
        ("Drop a file", "/data", "A broker's transactions or positions, or prices."),
        (*demo, "A breach, who caused it, what was done and what may come."),
    ]
    cards = [
        html.Div([link_button(title, href, primary=True), html.Small(hint)], className="tile way")
        for title, href, hint in ways
    ]
    return html.Div(cards, className="tiles")


def summary(items: list[Item], is_judged: bool) -> list[Any]:
    """Of the user's own portfolios, once there are any."""
    own = [each for each in items if not each.saved.demo] or items
    glances = {each.name: each.glance for each in own if each.glance}
    limits = _limits(own) if is_judged else ""
    if not glances:
        is_waiting = any(not each.summary for each in own) and is_judged
        return [finding(limits if is_waiting else "No portfolio can be valued.")]
    todays = {name: glance.today for name, glance in glances.items()}
    deepest = max(todays, key=lambda name: todays[name].drawdown)
    down, worst = [name for name, today in todays.items() if today.drawdown], todays[deepest]
    depth = "Every portfolio is at its peak."
    if down:
        depth = (
            f"{deepest} is furthest down: {words.percent(worst.drawdown)} from its "
            f"{words.day(worst.peak)} peak, {rank_phrase(worst, glances[deepest].periods)}."
        )
    mover = max(todays, key=lambda name: abs(todays[name].change))
    longest = max(todays, key=lambda name: todays[name].days_under_water)
    figures = tiles(
        ("Below their peak", f"{len(down)} of {len(todays)}", "portfolios"),
        ("Deepest drawdown", words.percent(-worst.drawdown), deepest),
        ("Largest change", words.points(-todays[mover].change), mover),
        ("Longest under water", words.count(todays[longest].days_under_water, "day"), longest),
    )
    said = finding(limits, depth) if limits else finding(depth)
    if own[0].saved.demo and not services().workspace.is_read_only:
        return [said, ways_in()]
    return [said, figures if down else None]


def _limits(own: list[Item]) -> str:
    """Blank if none has a limit, and the prices of all are in order."""
    if troubles := tally([each.summary for each in own]):
        return f"{'In the demo' if own[0].saved.demo else 'Limits'}: {troubles}."
    if not (limited := sum(bool(each.entry.bare.limits.levels) for each in own)):
        return ""
    if own[0].saved.demo:
        return "Limits: none reached on the demo's last day."
    unset = words.count(len(own) - limited, "portfolio has", "portfolios have")
    return "Limits: all within them." + f" {unset} none." * (limited < len(own))
