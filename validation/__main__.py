"""Rewrite the tables of docs/validation.md: those of the named topics, or all."""

import sys

from validation.manual import PAGE, TOPICS, with_tables


def main(names: list[str]) -> None:
    if unknown := set(names) - set(TOPICS):
        sys.exit(f"No topic {', '.join(unknown)}: choose from {', '.join(TOPICS)}.")
    PAGE.write_text(with_tables(PAGE.read_text("utf-8"), names or TOPICS), "utf-8", newline="\n")
    print(f"Wrote {PAGE}")


main(sys.argv[1:])
