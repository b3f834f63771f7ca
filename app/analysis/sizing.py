"""The cut that brings the chance of a breach down to a goal, and that in a sentence."""

from dataclasses import dataclass

from app.analysis.outlook import chance_text
from app.analysis.portfolio import Basis
from app.analysis.what_if import Case, Start
from app.runtime import words
from app.services import services
from core.errors import InputError, NotApplicableError
from core.forecast.models import MODELS
from core.portfolio.limits import Limits
from core.scenario.sizing import MOST_SCALE, check_goal, fewest_trades, largest_scale
from core.scenario.trial import ANY, Proposal

GOAL = 0.05


@dataclass(frozen=True)
class Sizing:
    goal: float
    scale: float  # of every position; above 1 there is room

    @property
    def is_cut(self) -> bool:
        return self.scale < 1

    @property
    def proposal(self) -> Proposal:
        return Proposal(scale=self.scale)


def across_the_board(case: Case, goal: float) -> Sizing:
    """To any of the limits that are not yet breached."""
    return Sizing(goal, services().cache.call(_scale, _checked(case), check_goal(goal)))


def by_fewest_trades(case: Case, goal: float) -> Proposal:
    return services().cache.call(_fewest, _checked(case), check_goal(goal))


def sizing_sentence(basis: Basis, limits: Limits) -> str:
    """The sizing across the board, to 5% within a month, with what it assumes.

    Raises `InputError` without a drawdown or loss limit that is not yet breached, or for prices
    that are too few, constant, or coarser than monthly.
    """
    if not (case := Case.of(basis, limits)).limits.levels:
        raise InputError("It needs a limit on the portfolio's own drawdown or loss.")
    if (start := case.start()).settings.steps_a_year < 11:
        raise InputError("A sizing for a month needs a price every month.")
    sizing, now = across_the_board(case, GOAL), case.prospect()
    chance = chance_text(now.chances[ANY].iloc[-1])
    what = f"the chance of touching {start.target} within {start.within}"
    if sizing.is_cut:
        said = f"{cut_words(sizing)} would bring {what} from {chance} to {goal_words(sizing)}"
    else:
        said = f"No cut is needed for a goal of {100 * GOAL:g}%: {what} is {chance}"
        said += f", and {room_words(sizing)}"
    return (
        f"{said}; this is a calculation, which assumes trades at the last close without costs, and "
        f"that today's holdings move as their model says ({MODELS[now.model].title})."
    )


def cut_words(sizing: Sizing) -> str:
    if not sizing.scale:
        return "Only closing every position"
    return f"Cutting every position by {1 - sizing.scale:.0%}"


def goal_words(sizing: Sizing) -> str:
    return f"{100 * sizing.goal:g}% or less"


def room_words(sizing: Sizing) -> str:
    goal = f"{100 * sizing.goal:g}%"
    if sizing.scale == MOST_SCALE:
        return f"every position could double without taking it past {goal}"
    if sizing.scale == 1:
        return f"there is no room to add before it passes {goal}"
    return f"every position could grow by {sizing.scale - 1:.0%} before it passes {goal}"


def breached_words(start: Start) -> str:
    """Blank if no barrier is."""
    return words.listed([each.name for each in start.barriers.values() if each.is_breached])


def _checked(case: Case) -> Case:
    if not (start := case.start()).open_barriers:
        raise NotApplicableError(
            f"It is already at or beyond {breached_words(start)}, which no cut can undo. "
            "Size it to a deeper level."
        )
    return case


def _scale(case: Case, goal: float) -> float:
    return largest_scale(case.trial(), goal, MOST_SCALE)


def _fewest(case: Case, goal: float) -> Proposal:
    return fewest_trades(case.trial(), goal)
