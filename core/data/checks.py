"""The one gate through which prices and parameters enter a calculation."""

from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from core.data.calendar import label
from core.errors import InputError

Floats = NDArray[np.float64]
Table = TypeVar("Table", pd.Series, pd.DataFrame)


def check_numbers(table: Table) -> Table:
    """Return `table` as floats, oldest first, with one row a date. Blanks stay NaN."""
    if not isinstance(table, pd.Series | pd.DataFrame):
        raise InputError(f"Expected a pandas Series or DataFrame, not {type(table).__name__}.")
    if table.empty:
        raise InputError("There are no values: at least one is needed.")
    if isinstance(table, pd.DataFrame) and table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()][0]
        raise InputError(f"The column '{repeated}' appears twice.")
    index = _dates_or_positions(table.index)
    if index is not table.index:
        table = table.set_axis(index)
    if index.hasnans:
        raise InputError("A row has no date.")
    if not index.is_monotonic_increasing:
        table = table.sort_index()
    if index.has_duplicates:
        raise InputError(f"{label(index[index.duplicated()][0])} appears twice.")
    dtypes = [table.dtype] if isinstance(table, pd.Series) else table.dtypes
    if any(dtype.kind in "mM" for dtype in dtypes):
        raise InputError("A column holds dates: make it the index.")
    try:
        return table.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"Values must be numbers: {error}.") from None


def check_prices(prices: Table) -> Table:
    """`check_numbers`, and every column has a price, each finite and above zero."""
    prices = check_numbers(prices)
    values = prices.to_numpy().reshape(len(prices), -1)
    if values.min() > 0 and values.max() < np.inf:  # as is usual, and false with any blank
        return prices
    bad = (values <= 0) | np.isinf(values)
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{_column_name(prices, column)} is {values[row, column]:g} at "
            f"{label(prices.index[row])}: prices must be finite and above zero."
        )
    blank = np.isnan(values).all(axis=0)
    if blank.any():
        raise InputError(f"{_column_name(prices, int(blank.argmax()))} has no prices.")
    return prices


def observed_prices(prices: pd.Series, at_least: int = 2) -> pd.Series:
    """One checked series without its blanks, so that a gap is never a zero return."""
    if isinstance(prices, pd.DataFrame):
        raise InputError("Expected one series of prices, not a table: pick a column.")
    prices = check_prices(prices).dropna()
    if len(prices) < at_least:
        raise InputError(f"This needs at least {at_least} prices, and there are {len(prices)}.")
    return prices


def check_returns(returns: Table) -> Table:
    """`check_numbers`, and no return is infinite. Any unit will do."""
    returns = check_numbers(returns)
    bad = np.isinf(returns.to_numpy().reshape(len(returns), -1))
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"{_column_name(returns, column)} is infinite at {label(returns.index[row])}."
        )
    return returns


def observed_returns(returns: pd.Series) -> pd.Series:
    """One checked series without its blanks, which are not returns of zero."""
    if isinstance(returns, pd.DataFrame):
        raise InputError("Expected one series of returns, not a table: pick a column.")
    return check_returns(returns).dropna()


def check_level(level: float) -> float:
    if not isinstance(level, Real) or not 0 < level < 1:
        raise InputError(f"The level must lie between 0 and 1, such as 0.95, not {level!r}.")
    return float(level)


def check_count(count: int, name: str) -> int:
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"The {name} must be a whole number of at least 1, not {count!r}.")
    return int(count)


def check_seed(seed: int) -> int:
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"The seed must be a whole number of at least 0, not {seed!r}.")
    return int(seed)


def check_any_seed(seed: Any) -> Any:
    """For the calls that take all that NumPy does, such as None or a generator."""
    try:
        np.random.default_rng(seed)
    except (TypeError, ValueError):
        check_seed(seed)
    return seed


def kernel_array(values: Any) -> Floats:
    """A writable, C-ordered copy: numba would compile a kernel again for any other layout."""
    return np.array(values, dtype=np.float64, order="C")


def _column_name(table: Table, column: int) -> str:
    name = table.name if isinstance(table, pd.Series) else table.columns[column]
    return "The series" if name is None else f"'{name}'"


def _dates_or_positions(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.DatetimeIndex) or index.dtype.kind in "iu":
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize()
    if index.inferred_type in ("date", "datetime", "string"):
        try:
            return pd.to_datetime(index, format="ISO8601")
        except ValueError:
            pass
    raise InputError(f"Rows must be indexed by date, and the index starts with {index[0]!r}.")
