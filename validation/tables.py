"""A table of the manual, and its cell that compares our value with a paper's."""

Table = list[list[str]]  # the first row holds the headings


def beside(ours: float, printed: float, decimals: int) -> str:
    """Our value, then the printed one in brackets. Adding zero turns -0.0 into 0.0."""
    return f"{round(ours, decimals) + 0:.{decimals}f} ({printed:.{decimals}f})"
