"""How often the level is reached, how fast, and how often the price comes back."""

from typing import Any

from dash import html

from app.analysis.crash_clock import TIMES, Clock
from app.runtime import words
from app.web.chosen import focus
from app.web.components.blocks import caution, finding, link_button, tiles
from app.web.components.headline import data_warnings
from app.web.pages.crash_clock.common import LEVELS, clock_of, page
from app.web.view import View
from core.crash.survival import summary
from core.crash.times import percent


def layout() -> Any:
    return page.slot("headline", "headline")


@page.section("headline", LEVELS)
def headline(view: View) -> Any:
    found = clock_of(view)
    scale, times = found.scale, found.times
    figures, crashes, recoveries = summary(times), times["crashed"].sum(), times["recovered"].sum()
    medians, period = figures["median"], scale.period
    fall, back = f"A fall of {percent(found.level)}", f"back within {percent(found.recovery)}"
    among = f"{crashes:,} of {len(times):,} {period}s" if len(times) > 1 else f"the one {period}"
    typically = "typically " * bool(crashes > 1)
    recovered = words.count(int(recoveries), "was", "were") if recoveries else "none was"
    recovered = f"Of those, {recovered}" if crashes > 1 else "It was" + " not" * (not recoveries)
    sentence = (
        f"{fall} came {'on' if period == 'day' else 'in'} {among}, {typically}"
        f"{scale.lasting(medians['time_to_crash'])} from the peak. {recovered} {back} of the peak "
        f"that {period}"
    )
    if recoveries:
        sentence += f", {typically}in {scale.lasting(medians['recovery_time'])}"

    def time(name: str, remark: str) -> tuple[str, str, str]:
        if not figures.loc[name, "ended"]:
            return TIMES[name], "–", "never seen"
        short = scale.lasting(medians[name]).replace("trading ", "").replace("minute", "min")
        return TIMES[name], short, remark

    def speed(name: str, label: str) -> tuple[str, str, str]:
        if not figures.loc[name, "ended"]:
            return label, "–", "never seen"
        return label, f"{medians[name] * scale.speed_factor:,.3g} bp", f"median, per {scale.unit}"

    doubts = found.doubts()
    return [
        finding(f"{sentence}.", scale.provenance(focus(view).inputs)),
        data_warnings(scale.warnings),
        tiles(
            time("first_passage", "median, start to crash"),
            time("time_to_crash", "median, peak to crash"),
            speed("crash_speed", "Speed of crash"),
            time("recovery_time", "median, crash to recovery"),
            speed("recovery_speed", "Speed of recovery"),
        ),
        _suggestions(found),
        caution(*doubts) if doubts else None,
    ]


def _suggestions(found: Clock) -> Any:
    links = [
        link_button(
            f"{percent(level)} ({words.chance(found.share_reaching(level))})",
            f"?level={100 * level:.6g}&recovery=",
            primary=level == found.level,
        )
        for level in dict.fromkeys(found.scale.suggested)
    ]
    label = html.Span(f"Suggested levels, and the share of {found.scale.period}s that reach them")
    return html.Div([html.Div(label, className="control"), *links], className="actions mt-0 mb-2")
