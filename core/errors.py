"""The errors that a user's input can cause."""

__all__ = ["InputError"]


class InputError(ValueError):
    """The input cannot give a sound result. The message names the cause and is fit to show.

    It is a `ValueError`. The message names no page or flag: `remedy` says in one word what would
    mend the input, if anything would, and each front end puts that in its own terms.

    Examples
    --------
    >>> import pandas as pd
    >>> from core.drawdown import underwater
    >>> from core.errors import InputError
    >>> try:
    ...     underwater(pd.Series([100.0, 0.0]))
    ... except InputError as error:
    ...     print(error)
    The series is 0 at row 1: prices must be finite and above zero.
    """

    def __init__(self, *args: object, remedy: str = "") -> None:
        super().__init__(*args)
        self.remedy = remedy


class NotApplicableError(InputError):
    """Nothing is wrong with the input, but the analysis needs another kind, or more of it."""


class UndecidedError(InputError):
    """A file can be read in more than one way, and `remedy` is the setting that decides it."""

    def __init__(self, message: str, remedy: str = "") -> None:
        super().__init__(message, remedy=remedy)
