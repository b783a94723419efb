"""The whole scheme's figures from those of its parts: sums, and exact quantiles."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd

from pensionval.census.columns import Numbers
from pensionval.census.store import Store

Sums = TypeVar("Sums")
_DIGIT = 16
"""The bits of a quantile that each pass settles."""
_FEW_VALUES = 1_000_000
"""So many take little memory, and are sorted far sooner than they are gone through four times."""


def added(one: Any, other: Any) -> Any:
    """Two parts' sums, added item by item. What only one has counts as nil in the other, and sets are united."""
    if one is None or other is None:
        return other if one is None else one
    if isinstance(one, dict):
        return {key: added(one.get(key), other.get(key)) for key in one | other}
    if isinstance(one, tuple):
        return getattr(one, "_make", tuple)(map(added, one, other))
    if isinstance(one, pd.DataFrame | pd.Series):
        return one.add(other, fill_value=0)
    return one | other if isinstance(one, set | frozenset | bool) else one + other


def total(parts: Iterable[Sums]) -> Sums:
    """The sums of one part or more."""
    return reduce(added, parts)


def quantiles(
    parts: Sequence[tuple[Numbers, Numbers]], shares: Sequence[float], side: Literal["left", "right"] = "left"
) -> list[float]:
    """For each share, the lowest value with at least that share of the weight at or below it; with "right", more.

    Each part has values and their weights. Only one part is held at a time: the answer's bits are found from the top,
    by four passes that each add up the weight under every next digit.
    """
    if len(parts) == 1:
        values, weights = parts[0]
        order = np.argsort(values)
        reached = np.cumsum(weights[order])
        return values[order[np.searchsorted(reached / reached[-1], shares, side)]].tolist()
    found, below, whole = np.zeros(len(shares), np.uint64), np.zeros(len(shares)), 0.0
    for shift in range(64 - _DIGIT, -1, -_DIGIT):
        weight = np.zeros((len(shares), 1 << _DIGIT))
        for values, weights in parts:
            leading, digit = np.divmod(_in_order(values) >> np.uint64(shift), np.uint64(1 << _DIGIT))
            for at, known in enumerate(found):
                rows = leading == known
                np.add.at(weight[at], digit[rows].astype(np.intp), weights[rows])
        for at, share in enumerate(shares):
            digits = np.flatnonzero(weight[at])
            reached = below[at] + np.cumsum(weight[at, digits])
            whole = whole or reached[-1]
            chosen = min(int(np.searchsorted(reached / whole, share, side)), len(digits) - 1)
            below[at] = reached[chosen - 1] if chosen else below[at]
            found[at] = (int(found[at]) << _DIGIT) + int(digits[chosen])
    return np.where(found >> np.uint64(63), found ^ np.uint64(1 << 63), ~found).view(np.float64).tolist()


def interpolated_quantiles(parts: Sequence[Numbers], shares: Sequence[float]) -> list[float]:
    """`np.quantile` of all the parts' values. Only one part is held at a time, unless they are few."""
    count = sum(map(len, parts))
    if len(parts) == 1 or count <= _FEW_VALUES:
        return np.quantile(np.concat(list(parts)), shares).tolist()
    weighted = Store[tuple[Numbers, Numbers]]()
    for values in parts:
        weighted.append((values, np.ones(len(values))))
    ranks = (count - 1) * np.array(shares)
    either_side = np.stack([np.floor(ranks), np.ceil(ranks)], axis=1)
    neighbours = np.reshape(quantiles(weighted, ((either_side.ravel() + 0.5) / count).tolist()), (-1, 2))
    return [float(np.quantile(pair, rank % 1)) for pair, rank in zip(neighbours, ranks, strict=True)]


def _in_order(values: Numbers) -> np.ndarray:
    """Whole numbers that are in the order of the values."""
    bits = np.ascontiguousarray(values, np.float64).view(np.uint64)
    return np.where(bits >> np.uint64(63), ~bits, bits ^ np.uint64(1 << 63))
