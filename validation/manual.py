"""Fills in each table of docs/validation.md, between its `<!-- name -->` and `<!-- end -->`."""

import re
from collections.abc import Iterable
from pathlib import Path

from validation import (
    crash,
    doubts,
    forecast,
    lead_times,
    multifractal,
    protection,
    risk,
    risk_models,
    sizing,
)

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
TOPICS = {
    "lead_times": lead_times.TABLES,
    "risk": risk.TABLES,
    "risk_models": risk_models.TABLES,
    "protection": protection.TABLES,
    "forecast": forecast.TABLES,
    "multifractal": multifractal.TABLES,
    "crash": crash.TABLES,
    "sizing": sizing.TABLES,
    "doubts": doubts.TABLES,
}


def with_tables(text: str, topics: Iterable[str]) -> str:
    for topic in topics:
        for make in TOPICS[topic]:
            head, *rows = make()
            lines = [head, ["---"] * len(head), *rows]
            table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
            marker = f"<!-- {topic}.{make.__name__} -->"
            found = re.search(f"{re.escape(marker)}.*?<!-- end -->", text, re.DOTALL)
            if not found:
                raise LookupError(f"{PAGE.name} has no place for {marker}")
            text = text.replace(found[0], f"{marker}\n\n{table}\n\n<!-- end -->")
    return text
