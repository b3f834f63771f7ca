"""Answering a doubt about a price, and taking an answer back."""

from dataclasses import replace

from app.analysis.doubts import examine
from app.editing.series import check_usable
from app.services import services
from core.data.answers import ACTIONS, make_answer
from core.data.calendar import label, timestamp
from core.errors import InputError

_LONGEST_NOTE = 2000


def answer(
    series: str, date: str, action: str, figure: float | None = None, note: str = ""
) -> None:
    """Any price can be answered for, doubted or not. "adjust" without a `figure` takes the ratio
    that the doubt suggests."""
    if action not in ACTIONS or len(note) > _LONGEST_NOTE:
        raise InputError(f"An answer is one of {', '.join(ACTIONS)}, with a short note at most.")
    date = label(timestamp(date))
    with services().workspace.changing() as changes:
        info = changes.required_info(series)
        if info.kind == "rate":
            raise InputError(f"{series} is an interest rate, and answers are for prices.")
        original, shown = changes.original(info), changes.history(info)
        doubt = next((each for each in examine(shown).doubts if each.date == date), None)
        if action == "adjust" and figure is None and doubt and doubt.ratio != 1:
            figure = doubt.ratio
        made = make_answer(original, shown, action, date, figure)
        until = doubt.until if doubt and doubt.kind == "spike" else ""
        changes.review.add_answer(series, replace(made, until=until), note.strip())
        changes.put_series(original)
        check_usable(changes.history(changes.required_info(series)))


def take_back(id: int) -> None:
    with services().workspace.changing() as changes:
        given = next((each for each in changes.review.answers() if each.id == id), None)
        if given is None or given.undone:
            raise InputError(f"There is no answer {id} in force.")
        original = changes.original(changes.required_info(given.series))
        changes.review.take_back(given)
        changes.put_series(original)
