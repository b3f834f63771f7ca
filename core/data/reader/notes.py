"""Notes on how a file was read."""


class LeftOut(str):
    """A note that names columns or rows which are not used."""
