"""Take from yfinance's repair what Yahoo's own reply bears out.

The repair guesses from the size of a move, so it can take a crash for a split, a change of unit
or a dividend, and it fills in a missing close from hourly bars that may stop before the fall.
So its prices are never used as they are. They only propose factors for the prices as sent.
"""

import numpy as np
import pandas as pd

from core.data.history import PRICE_COLUMNS

_JUMP = np.log(1.2)  # the repair leaves smaller splits alone
_NEAR = pd.Timedelta(days=14)  # how far from its stated date Yahoo applies an event
_ROUNDING = 1e-4
_USUAL_PAYOUT = 0.05  # of the price, at most


def repaired(
    sent: pd.DataFrame, proposed: pd.DataFrame, quote: float | None, subunits: int
) -> tuple[pd.DataFrame, list[str]]:
    """`sent` with the repairs that stand, and notes.

    `quote` is the latest price, which comes apart from the bars. `subunits` is how many of the
    quoted unit make one of the currency: 100 for pence, 1 for dollars.
    """
    both = pd.concat([sent, proposed.reindex(sent.index)], axis=1)[["close", "adjusted"]]
    days = sent.index[((both.abs() > 0) & (both.abs() < np.inf)).all(axis=1) & (sent["close"] > 0)]
    if len(days) < 2:
        return sent, []
    old, new = sent.loc[days], proposed.loc[days]
    unit = max(subunits, 100)
    scale = _scale(old["close"], new["close"], quote, unit)
    if len(unsupported := _unsupported_jumps(sent, scale, quote, unit)):
        scale = pd.Series(1.0, days)  # jumps come in pairs, so to take some would make new ones
    payouts, refused = _payout_correction(old, new, scale, subunits)
    refused = refused.union(unsupported)

    def spread(factor: pd.Series) -> pd.Series:
        return factor.reindex(sent.index).bfill().ffill()

    bars = sent.copy()
    bars["close"] *= spread(scale)
    bars["adjusted"] *= spread(scale * payouts)
    for column in PRICE_COLUMNS[:3]:
        # One price of a bar can be in another unit than the rest.
        bars[column] *= spread(scale)
        off = bars[column] / bars["close"]
        bars[column] = bars[column].mask((off > unit / 2) | (off < 2 / unit))
    bars["dividend"] = proposed["dividend"].reindex(sent.index).fillna(sent["dividend"])
    return bars, _summary(scale * payouts) + ([_refusal(refused)] if len(refused) else [])


def payout_shares(bars: pd.DataFrame) -> pd.Series:
    """The share of the previous close that the adjusted prices treat as paid out on each day."""
    factor = bars["adjusted"] / bars["close"]
    return (1 - factor.shift() / factor).fillna(0)


def _scale(old: pd.Series, new: pd.Series, quote: float | None, unit: int) -> pd.Series:
    """What traded prices are multiplied by, for splits and units."""
    scale = (new / old).abs()
    # The repair may leave the whole history in either unit, and not say which.
    for power in (unit, 1 / unit):
        if quote and _is_about(new.iloc[-1] / quote, power):
            scale = scale / power
    return scale.where(np.abs(np.log(scale)) > _JUMP, 1.0)


def _unsupported_jumps(
    sent: pd.DataFrame, scale: pd.Series, quote: float | None, unit: int
) -> pd.Index:
    """The days on which `scale` takes out a move that may be real."""
    steps: pd.Series = pd.Series(np.log(scale)).diff()
    steps = steps[steps.abs() > _JUMP]
    is_unit = (steps.abs() - np.log(unit)).abs() < _JUMP
    # A fall to a hundredth that lasts is a collapse, unless the latest quote has not fallen.
    has_lasted = steps[is_unit].sum() > _JUMP
    if not has_lasted or (quote and _is_about(quote / sent["close"][scale.index[-1]], unit)):
        steps = steps[~is_unit]
    splits = sent["split"][sent["split"] > 0]
    for day, ratio in zip(splits.index, splits, strict=True):
        is_near = (steps.index.to_series() - day).abs() <= _NEAR
        steps = steps[~(is_near & ((steps.abs() - abs(np.log(ratio))).abs() < 0.05))]
    return steps.index


def _payout_correction(
    old: pd.DataFrame, new: pd.DataFrame, scale: pd.Series, subunits: int
) -> tuple[pd.Series, pd.Index]:
    """What adjusted prices are multiplied by, for dividends; and the days of those refused."""
    was, now = payout_shares(old), payout_shares(new)
    stated = ((old["dividend"] + old["gain"]) / old["close"].shift()).fillna(0)
    # A dividend may be moved by some days, but it excuses no more of a fall than its size.
    ceiling = np.maximum(was, stated.rolling(2 * _NEAR, center=True).max())
    is_supported = now <= ceiling * 1.05 + _ROUNDING
    if subunits > 1:
        # Pounds taken for pence. Either the stated dividend is too small to be true, or the price
        # opens far lower and closes lower by just that much.
        close = old["close"] * scale
        gap, fall = (1 - price / close.shift() for price in (old["open"] * scale, close))
        is_borne_out = (gap > now / 2) & ((fall - now).abs() < now / 10)
        is_supported |= (now <= ceiling * subunits * 1.05) & ((now < _USUAL_PAYOUT) | is_borne_out)
    is_changed = (now - was).abs() > _ROUNDING
    is_taken = is_changed & is_supported & (now < 1)
    steps = ((1 - now) / (1 - was)).where(is_taken, 1.0)
    return steps[::-1].cumprod()[::-1].shift(-1, fill_value=1.0), old.index[is_changed & ~is_taken]


def _is_about(ratio: float, target: float) -> bool:
    return 0.8 < ratio / target < 1.25


def _summary(factor: pd.Series) -> list[str]:
    changed = factor[(factor - 1).abs() > _ROUNDING]
    if changed.empty:
        return []
    largest = changed.iloc[np.abs(np.log(changed.abs())).argmax()]
    size = f"{largest - 1:+.2%}" if 0.5 < largest < 2 else f"a factor of {largest:.3g}"
    return [
        f"Repaired a misapplied split, dividend or unit in {len(changed):,} of Yahoo's prices, "
        f"from {changed.index[0]:%Y-%m-%d} to {changed.index[-1]:%Y-%m-%d}, by up to {size}."
    ]


def _refusal(days: pd.Index) -> str:
    listed = ", ".join(f"{day:%Y-%m-%d}" for day in days[-3:])
    earlier = f" and {len(days) - 3} earlier" if len(days) > 3 else ""
    return f"A repair was not taken, since the move that it removes may be real: {listed}{earlier}."
