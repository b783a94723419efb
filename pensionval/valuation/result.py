"""The figures of one valuation. Nothing is rounded."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pensionval._version import __version__
from pensionval.census.census import ACTIVE, members_not_held
from pensionval.census.frames import array_of, arrays_of, cell_of, figures_by, records_of
from pensionval.faults import Fault
from pensionval.valuation.execution.each_part import NotHeld
from pensionval.valuation.execution.in_parts import InParts
from pensionval.valuation.inputs import Inputs
from pensionval.valuation.methods.group import funding_liability


def json_heading(inputs: Inputs) -> dict[str, Any]:
    """The keys with which the JSON of a valuation or a forecast begins."""
    settings = inputs.settings
    plan = {"name": settings.name, "currency": settings.currency, "valuation_date": settings.valuation_date.isoformat()}
    return {"format": 1, "version": __version__} | plan


@dataclass(frozen=True, eq=False)
class Result:
    """Sums of money are at the valuation date, and allow for each row's `count`."""

    inputs: Inputs
    methods: pd.DataFrame
    """A row for each method: liability, normal_cost, future_normal_costs, expenses, employer_cost.

    With `plan.vested` there is also vested_liability, which is NaN for a group method. See also `liability_under`.
    """
    by_status: pd.DataFrame
    """A row for each status: lives, pvfb, and `<method>_liability` and `<method>_normal_cost` for each method."""
    by_benefit: pd.DataFrame
    """A row for each benefit of active members: pvfb, and the same columns for each method."""
    members: pd.DataFrame | NotHeld
    """A row for each member: id, status, sex, age, service, count, salary, pension, pvfb, payroll,
    pv_future_salaries, member_contributions, pv_member_contributions, and the same columns for each method.
    With `plan.vested`, each individual method also has `<method>_vested_liability`."""
    cash_flows: pd.DataFrame
    """A row for each year from 0: the expected payments to each of today's statuses, total, and present_value."""
    duration: float
    """The mean time of payment in years, weighted by present value (Macaulay)."""
    checks: pd.DataFrame
    """Identities that must hold: check (a sentence), left, right, passed."""
    warnings: tuple[Fault, ...]
    """Every warning: about the settings, the members and the projection."""
    in_parts: InParts | None = None
    """The source of the members' figures, if they were too many to hold. `members` then refuses to be read."""

    @property
    def held_members(self) -> pd.DataFrame:
        """`members`, for work that needs them all in memory. It raises `InputError` if they were valued in parts."""
        if isinstance(self.members, NotHeld):
            raise members_not_held()
        return self.members

    @property
    def method(self) -> str:
        """The leading method."""
        return self.inputs.settings.method.value

    @property
    def liability(self) -> float:
        return self.liability_under(self.method)

    def liability_under(self, method: str) -> float:
        """The accrued liability that the funding position sets against the market value of the assets.

        It is the liability in `methods`, except under a group method with no future pay, where it is the whole PVFB.
        """
        return funding_liability(method, cell_of(self.methods, method, "liability"), self.pvfb, self.pv_future_salaries)

    @property
    def normal_cost(self) -> float:
        return cell_of(self.methods, self.method, "normal_cost")

    @property
    def assets(self) -> float:
        return self.inputs.settings.assets

    @property
    def funded_ratio(self) -> float | None:
        """Assets over the leading method's liability; None where there is no liability."""
        return self.assets / self.liability if self.liability > 0 else None

    @property
    def pvfb(self) -> float:
        """The present value of all future benefits."""
        return float(array_of(self.by_status, "pvfb").sum())

    @property
    def payroll(self) -> float:
        """The coming year's pay, of those who do not leave at its start."""
        return self._total("payroll")

    @property
    def census_payroll(self) -> float:
        """The plain sum of active members' salaries."""
        members = arrays_of(self.inputs.census.summary_rows)
        pay = members["salary"] * members["count"]
        return float(np.nansum(pay[members["status"].codes == ACTIVE]))

    @property
    def pv_future_salaries(self) -> float:
        return self._total("pv_future_salaries")

    @property
    def member_contributions(self) -> float:
        """Members' contributions for the coming year."""
        return self._total("member_contributions")

    def by(self, column: str) -> pd.DataFrame:
        """The columns of `by_status`, and payroll, split by any member column."""
        names = {"count": "lives", "payroll": "payroll"} | {name: name for name in self.by_status.columns.tolist()[1:]}
        if self.in_parts:
            return self.in_parts.by(column)[list(names)].rename(columns=names)
        group, values = pd.factorize(self.inputs.census.members[column], sort=True)
        if (blank := group < 0).any():
            group, values = np.where(blank, len(values), group), values.insert(len(values), np.nan)
        sums = {shown: np.bincount(group, array_of(self.held_members, name)) for name, shown in names.items()}
        return figures_by(values.rename(column), sums)

    def member_parts(self) -> Iterator[pd.DataFrame]:
        """`members`, a part at a time in the file's order. Members who were not valued in parts are one part."""
        return self.in_parts.members() if self.in_parts else iter([self.held_members])

    def _total(self, figure: str) -> float:
        return float(array_of(self.in_parts.splits["status"] if self.in_parts else self.held_members, figure).sum())

    def to_dict(self) -> dict[str, Any]:
        """The result JSON."""
        methods = zip(self.methods.index.tolist(), records_of(self.methods), strict=True)
        return json_heading(self.inputs) | {
            "method": self.method,
            "assets": self.assets,
            "lives": _by_row(self.by_status, "lives"),
            "pvfb": _by_row(self.by_status, "pvfb") | {"total": self.pvfb},
            "active_pvfb_by_benefit": _by_row(self.by_benefit, "pvfb"),
            "payroll": self.payroll,
            "census_payroll": self.census_payroll,
            "pv_future_salaries": self.pv_future_salaries,
            "member_contributions": self.member_contributions,
            "pv_member_contributions": self._total("pv_member_contributions"),
            "methods": {name: {part: it for part, it in row.items() if not np.isnan(it)} for name, row in methods},
            "cash_flows": array_of(self.cash_flows, "total").tolist(),
            "duration": self.duration,
            "checks": records_of(self.checks),
            "warnings": [str(warning) for warning in self.warnings],
            "inputs": dict(self.inputs.hashes),
        }


def _by_row(frame: pd.DataFrame, name: str) -> dict[str, float]:
    return dict(zip(frame.index.tolist(), array_of(frame, name).tolist(), strict=True))
