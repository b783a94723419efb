"""From a table's figures as they were published to a yearly rate at each age."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.rates.grid import CLOSING_AGE, OLDEST
from pensionval.plan.schema.rate import DIVISORS, RateTable, TableSource
from pensionval.readers.rates.bands import MOST_MADE_ROWS, too_many_rows
from pensionval.readers.rates.headers import names_survivors

_WIDEST_SPAN = 1000


def as_rates(table: RateTable, source: TableSource, key: str) -> RateTable:
    """The table with its gaps interpolated and its figures turned into rates, for the setting `key`."""
    given_as = source.given_as or ("survivors" if _holds_survivors(table, key) else "rates")
    if given_as == "survivors":
        return _from_survivors(table, source.interpolate)
    if given_as == "rates" and not source.interpolate:
        return table
    value = table.rows["value"] / DIVISORS.get(given_as, 1)
    value = 1 - value if given_as == "complements" else -value if given_as == "negatives" else value
    return _interpolated(replace(table, rows=table.rows.assign(value=value)), source.interpolate)


def _holds_survivors(table: RateTable, key: str) -> bool:
    """Whether a table that is to give probabilities can only be lx: by its header, or as mortality by its shape."""
    is_mortality = "mortality" in key and not key.startswith("tables.")
    if ".improvement" in key or "age" not in table.keys or not (is_mortality or ".decrements[" in key):
        return False
    if names_survivors(table.header):
        return True
    if not (is_mortality or table.content == "Life Table") or not table.rows["value"].max() > 1:
        return False
    return all(line["value"].is_monotonic_decreasing and line["value"].nunique() > 2 for line in _lines(table, "age"))


def _lines(table: RateTable, axis: str) -> list[pd.DataFrame]:
    """The rows that differ only in one key, each set in the order of that key."""
    others, rows = [name for name in table.keys if name != axis], table.rows.sort_values(axis)
    return [line for _, line in rows.groupby(others)] if others else [rows]


def _by_line(table: RateTable, axis: str, change: Callable[[pd.DataFrame], pd.DataFrame]) -> RateTable:
    return replace(table, rows=pd.concat(map(change, _lines(table, axis)), ignore_index=True))


def _refusal(table: RateTable, message: str) -> InputError:
    return InputError(Fault(message, table.name, kind="rate"))


def _interpolated(table: RateTable, how: str | None) -> RateTable:
    if how is None:
        return table
    axes = [name for name in ("age", "service", "year", "key") if name in table.keys]
    if not axes or any(np.ptp(table.rows[axis]) > _WIDEST_SPAN for axis in axes):
        message = tr("Only a table by age, service, year or key, over a span of up to 1,000, can be interpolated.")
        raise _refusal(table, message)
    kinds = len(table.rows.groupby(texts)) if (texts := [name for name in table.keys if name not in axes]) else 1
    if kinds * math.prod(int(np.ptp(table.rows[axis])) + 1 for axis in axes) > MOST_MADE_ROWS:
        raise _refusal(table, too_many_rows())
    for axis in axes:
        table = _by_line(table, axis, partial(_filled, table, axis, how))
    return table


def _filled(table: RateTable, axis: str, how: str, line: pd.DataFrame) -> pd.DataFrame:
    given, values = line[axis].to_numpy(), line["value"].to_numpy()
    wanted = np.arange(given[0], given[-1] + 1)
    before = np.searchsorted(given, wanted, "right") - 1
    after = np.minimum(before + 1, len(given) - 1)
    share = (wanted - given[before]) / np.maximum(given[after] - given[before], 1)
    low, high = values[before], values[after]
    if how == "geometric" and (np.minimum(low, high)[share > 0] <= 0).any():
        raise _refusal(table, tr("Geometric interpolation needs figures above 0. Use linear."))
    between = low ** (1 - share) * high**share if how == "geometric" else low + share * (high - low)
    return line.iloc[before].assign(**{axis: wanted}, value=low if how == "step" else between)


def _from_survivors(table: RateTable, interpolate: str | None) -> RateTable:
    """q(x) = 1 − l(x + 1) / l(x). The last age gives no rate, unless the table closes there."""
    if "age" not in table.keys or "service" in table.keys or "age" in table.banded or interpolate == "step":
        raise _refusal(table, tr("Survivors (lx) must be by exact age: not in bands or steps, and not by service."))
    if interpolate == "geometric":
        table = replace(table, rows=table.rows[table.rows["value"] != 0])

    def deaths(line: pd.DataFrame) -> pd.DataFrame:
        age, alive = line["age"].to_numpy(), line["value"].to_numpy()
        if (gaps := np.flatnonzero(np.diff(age) > 1)).size:
            message = tr(
                "These survivors skip from age {age} to {later}. Set interpolate to geometric or linear.",
                age=age[gaps[0]],
                later=age[gaps[0] + 1],
            )
            raise _refusal(table, message)
        if (wrong := np.flatnonzero((np.diff(alive, prepend=np.inf) > 0) | (alive < 0))).size or alive[0] == 0:
            message = tr(
                "Survivors (lx) start above 0, never grow and are never negative. Mend age {age}, or set given_as.",
                age=age[wrong[0] if wrong.size else 0],
            )
            raise _refusal(table, message)
        kept = alive > 0
        if "age" in table.endless and age[-1] == OLDEST:  # The figure for "110+" is for 110 alone.
            kept &= age <= age[alive == alive[-1]][0]
        closes = alive[-1] == 0 or age[kept][-1] >= CLOSING_AGE
        rates = line[kept].assign(value=1 - np.append(alive[kept][1:], 0) / alive[kept])
        return rates if closes or len(rates) == 1 else rates.iloc[:-1]

    return _by_line(_interpolated(table, interpolate), "age", deaths)
