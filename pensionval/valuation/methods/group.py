"""The group methods, which spread the whole plan's unfunded benefits over future pay.

Assets and balances are single figures in a valuation, and have one figure for each path of returns in a forecast.
"""

import numpy as np
from numpy.typing import ArrayLike

from pensionval.life.arrays import Floats
from pensionval.plan.schema.valuation import Method, Valuation

STARTS_FROM: dict[Method, Method | None] = {
    Method.ATTAINED_AGE: Method.PROJECTED_UNIT_CREDIT,
    Method.FROZEN_INITIAL_LIABILITY: Method.ENTRY_AGE_PERCENT,
    Method.AGGREGATE: None,
}
"""Each group method, and the method whose unfunded liability it freezes."""


def stated_balance(method: Method, settings: Valuation) -> float | None:
    """The frozen balance in the settings. It is nil under the aggregate method, and None if it is frozen today."""
    return getattr(settings.frozen_unfunded, method) if STARTS_FROM[method] else 0.0


def allocated_to_past(assets: ArrayLike, frozen: ArrayLike | None, base_liability: float, pvfb: float) -> Floats:
    """The part of the PVFB that is not left to normal costs: the assets plus the frozen balance.

    Until a balance is frozen, it is `base_liability`, the liability under the method that this one starts from.
    """
    return np.minimum(base_liability if frozen is None else np.add(assets, frozen), pvfb)


def spread(allocated: ArrayLike, pvfb: float, future_pay: float) -> tuple[Floats, Floats]:
    """The liability, and the normal cost as a share of pay. With no future pay, the liability is the whole PVFB."""
    liability = np.asarray(allocated) if future_pay > 0 else np.full(np.shape(allocated), pvfb)
    return liability, (pvfb - liability) / (future_pay or 1)


def funding_liability(method: str, liability: float, pvfb: float, future_pay: float) -> float:
    """Any method's liability as the funding position has it: a group method's is that of `spread`."""
    return float(spread(liability, pvfb, future_pay)[0] if method in STARTS_FROM else liability)


def frozen_after(opening: ArrayLike, rolled: ArrayLike) -> Floats:
    """The frozen balance that is carried on, given its rolled value. Once a balance is paid off, it stays nil."""
    return np.where(np.less(opening, 0), rolled, np.maximum(rolled, 0))
