"""Many paths of the fund's return, and what they do to the fund."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from pensionval.faults import Fault, InputError
from pensionval.forecasting.fund import Obligations, fund_path, per
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.forecast import RandomReturns
from pensionval.plan.schema.valuation import Method
from pensionval.records import record

PERCENTILES = (5, 25, 50, 75, 95)


@record(frozen=True, eq=False)
class Risk:
    """The spread of outcomes over the paths. Each frame has a row for each year and a column for each percentile."""

    paths: int
    funded_ratio: pd.DataFrame
    contribution: pd.DataFrame
    """The contribution, with any shortfall."""
    contribution_rate: pd.DataFrame
    ruin: pd.Series
    """The probability that the fund has run out by the start of each year."""

    @property
    def ruin_probability(self) -> float:
        return float(self.ruin.iloc[-1])

    def to_dict(self) -> dict[str, Any]:
        fans = {name: getattr(self, name) for name in ("funded_ratio", "contribution", "contribution_rate")}
        return {
            "paths": self.paths,
            "ruin_probability": self.ruin_probability,
            "ruin": self.ruin.tolist(),
            **{name: listed(fan.add_prefix("p")) for name, fan in fans.items()},
        }


def listed(frame: pd.DataFrame) -> dict[str, list[float | None]]:
    """Each column as a list for JSON, with None for NaN."""
    return {str(name): [None if x != x else x for x in column.tolist()] for name, column in frame.items()}


def lognormal(settings: RandomReturns, median: Array) -> Array:
    """Independent lognormal returns, `[year, path]`. A longer forecast begins with the same draws."""
    normal = np.random.default_rng(settings.seed).standard_normal((len(median), settings.paths))
    return (1 + median[:, np.newaxis]) * np.exp((settings.volatility or 0.0) * normal) - 1


def from_scenarios(scenarios: pd.DataFrame, years: pd.Index, otherwise: Array) -> Array:
    """The scenarios' returns, `[year, path]`. Years are calendar years or count from 0 or 1. The last needs none."""
    first = scenarios.index.min()
    by_year = scenarios.set_axis(scenarios.index + (years[0] - first if first in (0, 1) else 0)).reindex(years)
    if len(missing := by_year.index[:-1][by_year.iloc[:-1].isna().any(axis="columns")]):
        message = tr("The scenarios have no return for {year}. Add it, or forecast fewer years.", year=missing[0])
        raise InputError(Fault(message, key="forecast.returns.scenarios"))
    return np.where(by_year.isna(), otherwise[:, np.newaxis], by_year)


def weighted_percentiles(figures: Array, weights: Array) -> Array:
    """In each row, the least figure at which the paths' weights reach each percentile: `[year, percentile]`."""
    order = np.argsort(figures, axis=1)
    reached = np.cumsum(weights[order], axis=1) / weights.sum()
    places = [np.argmax(reached >= percentile / 100 - 1e-12, axis=1) for percentile in PERCENTILES]
    return np.take_along_axis(np.take_along_axis(figures, order, axis=1), np.column_stack(places), axis=1)


def risk(
    owed: Obligations,
    method: Method,
    fixed_rate: float | None,
    returns: Array,
    years: pd.Index,
    weights: Sequence[float] | None = None,
) -> Risk:
    """The spread over the paths of `returns`, which are equally likely unless they have `weights`."""
    path = fund_path(owed, method, returns, fixed_rate)
    unequal = np.array(weights) if weights and len(set(weights)) > 1 else None

    def fan(figures: Array) -> pd.DataFrame:
        if unequal is not None:
            spread = weighted_percentiles(np.broadcast_to(figures, (len(years), len(unequal))), unequal)
        else:
            spread = np.percentile(np.sort(figures), PERCENTILES, axis=1).T
        return pd.DataFrame(spread, years, list(PERCENTILES))

    paid, funded = fan(path.contribution + path.shortfall), fan(per(path.fund, path.market_liability))
    ruined = np.average(np.logical_or.accumulate(path.shortfall[:-1] > 0), axis=1, weights=unequal)
    rate = paid.div(np.where(owed.payroll > 0, owed.payroll, np.nan), axis="index")
    return Risk(returns.shape[1], funded, paid, rate, pd.Series(np.append(0.0, ruined), years))
