"""How often the level is reached, how fast, and how often the price comes back."""

from typing import Any

from dash import html

from app.runtime import words
from app.web.components.blocks import caution, finding, link_button, tiles
from app.web.components.headline import data_warnings
from app.web.pages.crash_clock.common import LEVELS, TIMES, Clock, clock, page
from app.web.view import View
from core.crash.survival import HEAVY_CENSORING, summary
from core.crash.times import percent

_FEW_PERIODS = 20


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", LEVELS)
def headline(view: View) -> Any:
    found = clock(view)
    record, times = found.record, found.times()
    figures, crashes, recoveries = summary(times), times["crashed"].sum(), times["recovered"].sum()
    medians, period = figures["median"], record.period
    back = words.count(int(recoveries), "was", "were") if recoveries else "none were"
    sentence = (
        f"A fall of {percent(found.level)} came {'on' if period == 'day' else 'in'} {crashes:,} of "
        f"{words.count(len(times), period)}, typically {record.lasting(medians['time_to_crash'])} "
        f"from the peak. Of those, {back} back within {percent(found.recovery)} that {period}"
    )
    if recoveries:
        sentence += f", typically in {record.lasting(medians['recovery_time'])}"

    def time(name: str, remark: str) -> tuple[str, str, str]:
        if not figures.loc[name, "ended"]:
            return TIMES[name], "–", "never seen"
        short = record.lasting(medians[name]).replace("trading ", "").replace("minute", "min")
        return TIMES[name], short, remark

    def speed(name: str, label: str) -> tuple[str, str, str]:
        if not figures.loc[name, "ended"]:
            return label, "–", "never seen"
        return label, f"{1e4 * medians[name] / record.bars:,.3g} bp", f"median, per {record.unit}"

    rates = figures["censoring"][list(TIMES)]
    heavy = [
        f"{rate:.0%} for {TIMES[str(name)].lower()}"
        for name, rate in rates[rates > HEAVY_CENSORING].items()
    ]
    doubts = []
    if heavy:
        doubts.append(
            f"Censoring is above {HEAVY_CENSORING:.0%}: {words.listed(heavy)}. The {period} often "
            "ends first, so these medians leave out the slow cases and fitted laws are rough."
        )
    if len(times) < _FEW_PERIODS:
        doubts.append(f"Every figure rests on only {words.count(len(times), period)}.")
    return [
        finding(f"{sentence}.", record.source),
        data_warnings(record.warnings),
        tiles(
            time("first_passage", "median, from the start"),
            time("time_to_crash", "median, from the peak"),
            speed("crash_speed", "Speed of crash"),
            time("recovery_time", "median, from the crash"),
            speed("recovery_speed", "Speed of recovery"),
        ),
        _suggestions(found),
        caution(*doubts) if doubts else None,
    ]


def _suggestions(found: Clock) -> Any:
    depths = found.times()["deepest"]
    links = [
        link_button(
            f"{percent(level)} ({words.chance((depths >= level - 1e-12).mean())})",
            f"?level={100 * level:.6g}&recovery=",
            primary=level == found.level,
        )
        for level in dict.fromkeys(found.record.suggested)
    ]
    label = html.Span(f"Suggested levels, and the share of {found.record.period}s that reach them")
    return html.Div([html.Div(label, className="control"), *links], className="actions mt-0 mb-2")
