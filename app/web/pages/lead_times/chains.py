"""The chosen chain in five charts, each beside the random walk where that applies."""

from typing import Any

from dash import html

from app.analysis.lead_times import LeadTimes, prices_for_bands
from app.runtime import words
from app.web.components import controls
from app.web.components.blocks import card, remark
from app.web.components.live_chart import Drawing, LiveChart
from app.web.figures import chains as figures
from app.web.figures.theme import Palette, palette
from app.web.pages.lead_times.common import (
    CHAIN,
    WINDOWS,
    chosen_benchmark,
    chosen_side,
    chosen_steps,
    page,
    study,
    window_name,
)
from app.web.view import View
from core.leadtime.bootstrap import DRAWS

_MOST_HEATMAP_STATES = 500
_PICTURE_HOW = (
    "A state is the time since the window's high, or low. Each circle is a state, larger the more "
    "time is spent in it; a square was never visited. From a state the chain steps right, or "
    "returns to 0 along an arc above when a new extreme is made. From the last state the old "
    "extreme leaves the window, and the chain jumps along an arc below to the age of the next "
    "best. A thicker arc is likelier. Long chains show every few states."
)
_HEATMAP_HOW = (
    "A row is today's state and a column the next. Only the first column (a new extreme), the "
    "diagonal (one older) and the last row can be filled. A cross marks a state that was never "
    "left, so that its row is unknown."
)
_SHARES_HOW = (
    "Seen is the share of dates on which the high or low was that old (the marginal distribution). "
    "Long run is the share that the fitted chain implies (the ergodic one); the two agree on a "
    "long history. The dashed line is exact for a Gaussian random walk. Its drift, at the top of "
    "the page, is the mean return in standard deviations a period: blank takes this series' own."
)
_DURATION_HOW = (
    "Starting at an extreme, the length is the number of prices before the next one; 0 means "
    "another straight away. The dotted line is the other chain's: where it lies higher, its spells "
    "last longer."
)
_RESET_HOW = (
    "The chance of at least one new extreme of the window, not of all time, from past dates on "
    "which it was as old as today. The estimate, a Markov chain, knows how long ago the extreme "
    "was and not how far away it is: after an unusually large move the true chance is lower, and "
    "after a small one higher."
)


def chance_layout() -> Any:
    within = controls.number("within", "Within", placeholder="auto")
    return card("Chance of a new high or low", _RESET.render(), tools=[within], how=_RESET_HOW)


def spells_layout() -> Any:
    cards = [
        card("From one high or low to the next", _DURATION.render(), how=_DURATION_HOW),
        card("How old the high or low usually is", _SHARES.render(), how=_SHARES_HOW),
    ]
    return html.Div(cards, className="columns")


def chain_layout(table: Any) -> list[Any]:
    return [
        card("The chain, and today's place in it", _PICTURE.render(), how=_PICTURE_HOW),
        table,
        card("Transition probabilities", _HEATMAP.render(), how=_HEATMAP_HOW),
    ]


def picture(view: View) -> Drawing:
    found = study(view)
    chain = found.chain(chosen_side(view))
    unseen = int((chain.visits == 0).sum())
    caption = f"Estimated from {words.count(int(chain.visits.sum()), 'move')}."
    if unseen:
        caption += f" Nothing is known of {unseen:,} of the {found.horizon + 1:,} states."
    return figures.chain_picture(chain, *_style(view, found)), caption


def heatmap(view: View) -> Drawing | html.Div:
    found = study(view)
    if found.horizon > _MOST_HEATMAP_STATES:
        return remark(
            f"Above a horizon of {_MOST_HEATMAP_STATES} the cells are too small to draw. The table "
            "of states has the same figures."
        )
    side = chosen_side(view)
    caption = f"The time since the {window_name(found)} {side.extreme}."
    return figures.transition_heatmap(found.chain(side), *_style(view, found)), caption


def shares(view: View) -> Drawing:
    found = study(view)
    chain, benchmark = found.chain(chosen_side(view)), chosen_benchmark(view, found)
    caption = f"Bands from {DRAWS} resamples of the history, in blocks of {chain.block:,} prices."
    if not chain.has_bands:
        caption = f"Bands need {prices_for_bands(chain):,} prices at this horizon."
    walk = benchmark.walk.ergodic if benchmark else None
    return figures.probability_chart(chain, walk, *_style(view, found)), caption


def durations(view: View) -> Drawing | html.Div:
    found, side = study(view), chosen_side(view)
    chain, benchmark = found.chain(side), chosen_benchmark(view, found)
    if not chain.visits[0]:
        return remark(f"There was never a {window_name(found)} {side.extreme} to count from.")
    other = found.chain(side.opposite)
    curve = other.survival["estimate"].rename(f"{side.opposite.spell.capitalize()}s")
    walk = benchmark.walk.moves.survival() if benchmark else None
    chart = figures.duration_chart(
        chain, curve if other.visits[0] else curve[:0], walk, *_style(view, found)
    )
    longer = words.percent(chain.survival["estimate"].iloc[-1])
    return chart, f"{longer} of {side.spell}s last longer than the horizon."


def resets(view: View) -> Drawing | html.Div:
    within = chosen_steps(view, found := study(view))
    chain, benchmark = found.chain(chosen_side(view), within), chosen_benchmark(view, found)
    since = f"A {chosen_side(view).extreme} that is {found.focus.periods(chain.today)} old"
    if chain.reset_within is None:
        return remark(
            f"{since} has not occurred before. A shorter horizon or a longer history would show "
            "what follows it."
        )
    steps = len(chain.reset_within)
    walk = benchmark.walk.moves.chance_of_reset(chain.today, steps) if benchmark else None
    chart = figures.reset_chart(chain.reset_within, walk, within, *_style(view, found))
    seen = words.count(int(chain.visits[chain.today]), "time")
    return chart, f"{since}, as today, has occurred {seen} before."


def _style(view: View, found: LeadTimes) -> tuple[figures.Wording, Palette]:
    colours, side = palette(view.is_dark), chosen_side(view)
    colour = colours.loss if side.extreme == "high" else colours.value
    return figures.Wording(side.extreme, side.spell, found.focus.axis_unit, colour), colours


_PICTURE = LiveChart(page, "picture", [*WINDOWS, "chain"], picture, 240)
_RESET = LiveChart(page, "reset", [*CHAIN, "within"], resets, 240)
_DURATION = LiveChart(page, "duration", CHAIN, durations, 340)
_SHARES = LiveChart(page, "shares", CHAIN, shares, 340)
_HEATMAP = LiveChart(page, "heatmap", [*WINDOWS, "chain"], heatmap, 360)
