"""The figures of a forecast. Sums are in the money of their own year, and nothing is rounded."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from pensionval.census.census import STATUSES
from pensionval.census.frames import records_of
from pensionval.faults import Fault
from pensionval.forecasting.entrants import Profile
from pensionval.forecasting.returns import Risk, listed
from pensionval.valuation import Inputs, json_heading

FIXED_RATE = "fixed_rate"


@dataclass(frozen=True, eq=False)
class ForecastResult:
    """A forecast. Its frames have a row for each plan year from today's, under the calendar year of its start."""

    inputs: Inputs
    years: pd.DataFrame
    """Lives of each status, entrants, dependency_ratio, payroll, benefits, lump_sums (a part of them),
    member_contributions, pay_as_you_go_rate, pvfb, pv_future_salaries, discount_rate, fund_return."""
    methods: dict[str, pd.DataFrame]
    """The fund under each cost method, and any `fixed_rate`: normal_cost, liability, amortisation, expenses,
    contribution, employer_contribution, contribution_rate, shortfall, fund, funded_ratio, asset_gain,
    liability_gain."""
    market_liabilities: pd.DataFrame
    """The liability on the fund's market value, by key of `methods`. There, a group method's is on smoothed assets."""
    policy: str
    """The key of `methods` that leads: `fixed_rate`, or the leading method."""
    measured_by: str
    """The method whose liability that policy is set against."""
    level_premium: float | None
    """The share of pay that, with today's assets, meets every benefit of today's members and of all the entrants."""
    horizon_premium: float | None
    """The share of pay that leaves the fund at zero when the forecast ends."""
    profile: Profile | None
    risk: Risk | None
    checks: pd.DataFrame
    warnings: tuple[Fault, ...]

    @property
    def leading(self) -> pd.DataFrame:
        return self.path(self.policy)

    def path(self, method: str) -> pd.DataFrame:
        """A frame of `methods` with the liability and the funded ratio at market value, as a valuation shows them."""
        path, liability = self.methods[method], self.market_liabilities[method]
        return path.assign(liability=liability, funded_ratio=path["fund"] / liability.where(liability > 0))

    def runs_out(self, method: str | None = None) -> int | None:
        """The first year whose benefits the fund and the contributions cannot meet; by default under `policy`."""
        short = self.methods[method or self.policy]["shortfall"].iloc[:-1] > 0
        return int(short.index[short][0]) if short.any() else None

    def to_dict(self) -> dict[str, Any]:
        return json_heading(self.inputs) | {
            "policy": self.policy,
            "runs_out": self.runs_out(),
            "level_premium": self.level_premium,
            "horizon_premium": self.horizon_premium,
            "years": self.years.index.tolist(),
            "lives": listed(self.years[list(STATUSES)]),
            **listed(self.years.drop(columns=list(STATUSES))),
            "methods": {name: {"runs_out": self.runs_out(name)} | listed(path) for name, path in self.methods.items()},
            "random_returns": self.risk.to_dict() if self.risk else None,
            "checks": records_of(self.checks),
            "warnings": [str(warning) for warning in self.warnings],
            "inputs": dict(self.inputs.hashes),
        }
