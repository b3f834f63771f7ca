"""What `drawdown import` prints."""

from app.editing.importing import Imported
from core.data.calendar import label
from core.portfolio.prices import growth_warnings


def as_text(done: Imported) -> str:
    lines = [
        f"Stored {each.name}: {len(each.close):,} values from {label(each.close.index[0])} to "
        f"{label(each.close.index[-1])}."
        for each in done.series
    ]
    if (portfolio := done.portfolio) and done.series:
        lines.append(f"Made the portfolio {portfolio.name}.")
    elif portfolio:
        held = f"{len(portfolio.held)} holdings by {portfolio.method}"
        lines.append(f"Stored the portfolio {portfolio.name}, with {held}. {done.what}".strip())
    if done.series and done.what:
        lines.append(done.what)
    if done.is_linked:
        lines.append("The file is linked: drawdown refresh reads it again.")
    if done.series and done.reading.holdings:
        lines.append("Its table of holdings is left out: import that with --sheet.")
    prices = (each for each in done.series if each.kind != "rate")
    warnings = [note for each in prices for note in growth_warnings(each)]
    notes = dict.fromkeys([*done.reading.notes, *done.reading.left_out])
    return "\n".join([*lines, *notes, *warnings])
