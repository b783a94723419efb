"""The long-run outlook for today's ages. It uses the service table alone, and so is quick enough for every report."""

import numpy as np
import pandas as pd

from pensionval.analysis.service_table import ServiceTable
from pensionval.census.membership import BAND, stable
from pensionval.plan.rates.grid import OLDEST
from pensionval.population.stable import mix_distance
from pensionval.records import record

YEARS = 75
_AGES = np.arange(OLDEST + 2)
_STATUSES = ["active", "retired"]


@record(frozen=True, eq=False)
class Outlook:
    stable: pd.DataFrame
    """The stable population's active and retired lives by age band, with as many active members as today."""
    entrants: float
    """The stable population's new entrants this year."""
    distance: float
    """The share of today's active and retired members who would have to change band to have its mix of ages."""
    dependency: pd.Series
    """The retired lives per active member, by year from 0, as today's members age and entrants join."""

    @property
    def stable_dependency(self) -> float:
        return float(self.stable["retired"].sum() / self.stable["active"].sum())


def outlook(members: pd.DataFrame, table: ServiceTable, growth: float, years: int = YEARS) -> Outlook:
    """Project today's members on the table's rates for their ages, with actives growing by `growth` a year."""
    rows = table.rows.reindex(_AGES).fillna(0.0)
    active, retired = (
        np.bincount(np.minimum(members["age"], OLDEST), members["count"] * (members["status"] == status), len(_AGES))
        for status in _STATUSES
    )
    steady = stable(table.rows, active.sum(), growth)
    bands = steady.lives.reindex(_AGES[::BAND], fill_value=0.0)
    distance = mix_distance(np.bincount(_AGES // BAND, active + retired), bands.sum(axis="columns"))

    def rate(part: pd.Series, whole: pd.Series, otherwise: np.ndarray) -> np.ndarray:
        return np.where(whole > 0, part / whole.where(whole > 0, 1), otherwise)

    young = table.entry_age > _AGES
    staying = rate(rows["active"].shift(-1, fill_value=0), rows["active"], young)
    retiring = rate(rows["exit_retirement"], rows["active"], ~young)
    living = rate(
        rows["retired"].shift(-1, fill_value=0), rows["retired"] + rows["exit_retirement"], table.rows.index[-1] > _AGES
    )
    ratios, today = [], active.sum()
    for year in range(years + 1):
        ratios.append(retired.sum() / active.sum())
        retired = np.append(0, ((retired + active * retiring) * living)[:-1])
        active = np.append(0, (active * staying)[:-1])
        active[table.entry_age] += max(today * (1 + growth) ** (year + 1) - active.sum(), 0)
    return Outlook(bands[bands.any(axis="columns")], steady.entrants, float(distance), pd.Series(ratios))
