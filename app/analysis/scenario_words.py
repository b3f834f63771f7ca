"""What a scenario did, in words. Only a full test that reaches no level reads as within limits."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from app.analysis.saved_scenarios import Scenario
from app.runtime import words
from core.portfolio.limits import BREACH, level_name
from core.portfolio.measures import scope_of
from core.scenario.aftermath import Aftermath, Outcome
from core.scenario.replay import Period
from core.scenario.reverse import Reversal

# By state, whose key chooses an icon and a colour.
VERDICTS = {
    "breach": "Breach",
    "warning": "Warning",
    "error": "Not certain",
    "ok": "Within limits",
    "unset": "No limits set",
}
NOT_RUN = "Not run"
_TALLIED = {
    VERDICTS["breach"]: "would breach a limit",
    VERDICTS["warning"]: "would reach a warning",
    VERDICTS["error"]: "could not be fully tested",
    VERDICTS["ok"]: "would stay within limits",
    VERDICTS["unset"]: "had no limit to test",
    NOT_RUN: "could not be run",
}


@dataclass(frozen=True)
class Summary:
    """One scenario on one portfolio, as a row of a table."""

    state: str
    verdict: str
    hit: str = ""  # the limits that it reaches
    caveats: str = ""
    total: float | None = None
    lowest: float | None = None  # the return at its low
    amount: str = ""  # the total in money
    drawdown: float | None = None  # afterwards
    as_of: pd.Timestamp | None = None

    @classmethod
    def not_run(cls, why: str) -> "Summary":
        return cls("unset", NOT_RUN, caveats=why)

    def doubted(self, why: str) -> "Summary":
        """On prices that may be wrong or old."""
        if not why or self.verdict == NOT_RUN:
            return self
        found = replace(self, caveats=f"{why} {self.caveats}".strip())
        return (
            replace(found, state="error", verdict=VERDICTS["error"])
            if self.state == "ok"
            else found
        )


def state_of(outcome: Outcome, is_doubted: bool) -> str:
    if outcome.rank:
        return level_name(outcome.rank)
    return "error" if outcome.fault or is_doubted else "ok"


def summary_of(found: Aftermath) -> Summary:
    states = [state_of(each, bool(found.gaps)) for each in found.outcomes]
    state = next((each for each in VERDICTS if each in states), "unset")
    hit = [f"{title(each)}: {_reached(found, each)}" for each in _by_urgency(found)]
    caveats = [*found.gaps, *(f"{e.scope.title} is not tested." for e in found.outcomes if e.fault)]
    caveats += _healed(found)
    return Summary(
        state,
        VERDICTS[state],
        "; ".join(hit),
        " ".join(["It loses all its value."] * found.is_ruined + caveats),
        found.total,
        float(found.value.min() - 1),
        _amount(found),
        float(found.drawdown.iloc[-1]),
        found.value.index[0],
    )


def tally(verdicts: Sequence[str]) -> str:
    """Of many runs."""
    counts = Counter(verdicts)
    found = [f"{counts[each]:,} {said}" for each, said in _TALLIED.items() if counts[each]]
    return words.listed(found)


def title(outcome: Outcome) -> str:
    scope = outcome.scope
    return scope.title + (f" ({outcome.whose})" if outcome.whose and not scope.of else "")


def when(found: Aftermath, outcome: Outcome, rank: int) -> str:
    """On which day of a replay a limit reaches a rank, with the date that this was then."""
    if outcome.fault or (rank < BREACH and outcome.limit.warning is None):
        return ""
    date, is_there = outcome.reaches(rank), outcome.limit.rank(outcome.now) >= rank
    if date is None:
        return "Today only" if is_there else "Not reached"
    if is_there and outcome.values is not None and date == outcome.values.index[0]:
        return "Already"
    return ("Today, and again on " if is_there else "") + _day(found, date, is_first=not is_there)


def finding(found: Aftermath, is_doubted: bool) -> str:
    """The return, the drawdown, and the first limit to go."""
    move = f"{'lose' if found.total < 0 else 'gain'} {_size(found)}"
    before, after = (words.percent(found.drawdown.iloc[row]) for row in (0, -1))
    said = f"It would {move}, and its drawdown would go from {before} to {after}."
    if found.is_ruined:
        day = f" by {_day(found, found.value.index[-1])}" if found.then is not None else ""
        said = f"It would lose all its value{day}."
    said = " ".join([said, *_healed(found)])
    if not found.outcomes:
        return f"{said} It has no limits."
    if not (hit := _by_urgency(found)):
        if is_doubted or found.gaps or any(each.fault for each in found.outcomes):
            return f"{said} Whether it would stay within all its limits is not certain."
        return f"{said} It would reach no warning and no limit."
    others = f" A warning or a breach would come on {words.count(len(hit) - 1, 'more limit')}."
    return f"{said} {title(hit[0])}: {_reached(found, hit[0])}.{others * (len(hit) > 1)}"


def reverse_finding(found: Reversal) -> str:
    edge, total, scope = found.edge, found.aftermath.total, scope_of(found.edge.key)
    goal = f"{scope.title[0].lower()}{scope.title[1:]} to {scope.unit.text(edge.level)}"
    goal += f", through {edge.whose}," if edge.whose and not scope.of else ""
    move = f"{'costs' if total < 0 else 'gains'} the portfolio {_size(found.aftermath)}"
    unusual = f"{found.deviations:,.1f} standard deviations over {horizon(found)}"
    return f"The likeliest move that takes the {goal} {move}. That is {unusual}."


def precedent(found: Reversal) -> str:
    """Whether history has seen a move as large."""
    start, end = map(words.day, found.worst_dates)
    largest, mover = f"The largest, from {start} to {end}, was", found.edge.whose
    mover = mover or "today's holdings"
    if scope_of(found.edge.key).record.needs_benchmark:
        mover += " against the benchmark"
    move = f"as large a move of {mover} within {horizon(found)}"
    if not found.seen:
        share = f" {largest} {words.share(found.worst)} of it." if found.worst > 0 else ""
        return f"History has not seen {move}, after any of {found.starts:,} past closes.{share}"
    return (
        f"History has seen {move}, after {found.seen:,} of {found.starts:,} past closes. "
        f"{largest} {found.worst:,.1f} times this one."
    )


def horizon(found: Reversal) -> str:
    unit = words.period(found.frequency)
    return words.count(found.steps, "trading day" if unit == "day" else unit)


def described(scenario: Scenario) -> str:
    if isinstance(scenario, Period):
        return f"{words.day(scenario.start)} to {words.day(scenario.end)}"
    moves = [*scenario.prices.items(), *scenario.currencies.items()]
    listed = ", ".join(f"{name} {words.percent(move, signed=True)}" for name, move in moves)
    return f"{listed}; the rest {'follows' if scenario.follows else 'is held still'}"


def _amount(found: Aftermath) -> str:
    return "" if found.size is None else words.money(found.total * found.size, found.currency)


def _healed(found: Aftermath) -> list[str]:
    """A breach of today's must not go unsaid because the scenario happens to end it."""
    tested = (each for each in found.outcomes if not each.fault)
    healed = [each for each in tested if each.limit.rank(each.now) >= BREACH > each.rank]
    return [f"{each.scope.title} is in breach today." for each in healed]


def _size(found: Aftermath) -> str:
    amount = _amount(found).removeprefix("−")
    return words.percent(abs(found.total)) + (f" ({amount})" if amount else "")


def _by_urgency(found: Aftermath) -> list[Outcome]:
    """Those that reach a level: breaches first, and the earliest first."""

    def urgency(outcome: Outcome) -> tuple[int, pd.Timestamp | None]:
        rank = min(outcome.rank, BREACH)
        return -rank, outcome.reaches(rank)

    return sorted((each for each in found.outcomes if each.rank), key=urgency)


def _reached(found: Aftermath, outcome: Outcome) -> str:
    rank = min(outcome.rank, BREACH)
    date, level = outcome.reaches(rank), level_name(rank)
    if when(found, outcome, rank) == "Already":
        return f"{level}, as it is today"
    return level if found.then is None or date is None else f"{level} on {_day(found, date)}"


def _day(found: Aftermath, date: pd.Timestamp, is_first: bool = False) -> str:
    """Counted in calendar days, which mean the same for daily and for monthly prices."""
    then = "" if found.then is None else f" ({words.day(found.then[found.step(date)])})"
    return f"{'Day' if is_first else 'day'} {(date - found.value.index[0]).days:,}{then}"
