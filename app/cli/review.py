"""`drawdown review`, `revisions` and `undelete`: settling doubts, and undoing changes."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from app import settings
from core.errors import InputError


def add_commands(command: Callable[..., ArgumentParser]) -> None:
    parser = command("review", review, "list the doubts about prices, or answer one")
    parser.add_argument("series", nargs="?", metavar="SERIES")
    parser.add_argument(
        "date", nargs="?", metavar="DATE", help="not needed for a series' only doubt"
    )
    answer = parser.add_mutually_exclusive_group()
    answer.add_argument("--real", action="store_true", help="the price is right as it is")
    answer.add_argument(
        "--adjust",
        nargs="?",
        const="",
        metavar="RATIO",
        help="for a split, as 4 or 3:2; 0.01 for pounds to pence. Default: as suggested",
    )
    answer.add_argument("--drop", action="store_true", help="leave the price out")
    answer.add_argument("--correct", metavar="PRICE", help="use this price instead")
    answer.add_argument("--undo", type=int, metavar="N", help="take back answer N")
    answer.add_argument("--all", action="store_true", help="list old doubts, and the answers too")
    parser.add_argument("--note", default="", help="why, for the log")

    parser = command("revisions", revisions, "list the changes to stored prices, or decide on one")
    parser.add_argument("number", nargs="?", type=int, metavar="N", help="show this one's prices")
    decision = parser.add_mutually_exclusive_group()
    decision.add_argument("--accept", action="store_true", help="take the source's prices")
    decision.add_argument("--undo", "--refuse", action="store_true", help="keep the earlier ones")

    parser = command("undelete", undelete, "list what was deleted or replaced, or bring it back")
    parser.add_argument("number", nargs="?", type=int, metavar="N")
    parser.add_argument("--destroy", action="store_true", help="remove it for good instead")


def review(given: Namespace) -> None:
    from app.editing import answers
    from app.editing.form import typed_number, typed_ratio
    from app.monitoring.queue import answer_text, open_doubts
    from app.services import without_dashboard

    flags = {"real": given.real or None, "drop": given.drop or None}
    flags |= {"adjust": given.adjust, "correct": given.correct}
    action = next((name for name, value in flags.items() if value is not None), None)
    with without_dashboard(settings.home()) as using:
        if given.undo is not None:
            answers.take_back(given.undo)
        elif action:
            own = [each.doubt for each in open_doubts() if each.info.name == given.series]
            if not given.series or not (given.date or len(own) == 1):
                raise InputError("Name the series, and the date of the price.")
            figure = typed_number(given.correct, "The price") if action == "correct" else None
            figure = typed_ratio(given.adjust) if given.adjust else figure
            answers.answer(given.series, given.date or own[0].date, action, figure, given.note)
        lines = [
            each.doubt.text + (f" It holds up {', '.join(each.holds)}." if each.holds else "")
            for each in open_doubts(given.all)
            if action or given.series in (None, each.info.name)
        ]
        with using.workspace.reading() as contents:
            held = [each for each in contents.review.revisions() if each.state == "held"]
            said = contents.review.answers(given.series)
    lines += [f"{e.series}: {e.note} Decide with drawdown revisions {e.id}." for e in held]
    answered = [
        f"Answer {e.id}, {e.at[:10]}: {e.series} on {e.answer.date}. {answer_text(e)}. {e.note}"
        for e in (said if given.all else said[: bool(action)])
    ]
    print("\n".join([*map(str.strip, answered), *(lines or ["Nothing is in doubt."])]))


def revisions(given: Namespace) -> None:
    from app.editing.revisions import decide
    from app.monitoring.queue import revision_prices
    from app.services import without_dashboard

    with without_dashboard(settings.home()) as using:
        if given.accept or given.undo:
            if given.number is None:
                raise InputError("Give the number of the revision.")
            decide(given.number, given.accept)
        with using.workspace.reading() as contents:
            found = [e for e in contents.review.revisions() if given.number in (None, e.id)]
        if given.number is not None and not found:
            raise InputError(f"There is no revision {given.number}.")
        for each in found:
            dates = " to ".join(dict.fromkeys([each.first, each.last]))
            print(f"{each.id}, {each.at[:10]}, {each.state}: {each.series}, {dates}. {each.note}")
        if given.number is not None:
            print(revision_prices(found[0]).to_string(max_rows=20, na_rep="none"))
        elif not found:
            print("No stored price has been changed.")


def undelete(given: Namespace) -> None:
    from app.editing.undeleting import bring_back, destroy
    from app.services import without_dashboard

    with without_dashboard(settings.home()) as using:
        if given.number is None:
            with using.workspace.reading() as contents:
                entries = contents.bin.entries()
            lines = [f"{e.id}: the {e.what} {e.name}, {e.why} on {e.at[:10]}." for e in entries]
        elif given.destroy:
            lines = [f"{destroy(given.number).name} is removed for good."]
        else:
            lines = [f"The {each.what} {each.name} is back." for each in bring_back(given.number)]
    print("\n".join(lines) or "Nothing has been deleted or replaced.")
