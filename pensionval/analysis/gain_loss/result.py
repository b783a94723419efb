"""The figures of a gain and loss analysis. A line is positive where the liability rose."""

from typing import Any, NamedTuple

import pandas as pd

from pensionval.faults import Fault
from pensionval.language import mark
from pensionval.plan.formula.evaluate import Array
from pensionval.records import record
from pensionval.valuation import Stored, parts_of

LINE_LABELS = {
    "exits": mark("Exits from service"),
    "pensioner_mortality": mark("Pensioner mortality"),
    "pay": mark("Pay increases"),
    "pension_increases": mark("Pension increases"),
    "data": mark("Changes in the data"),
    "new_entrants": mark("New entrants"),
    "plan_changes": mark("Plan changes"),
    "demographic_assumptions": mark("Demographic assumptions"),
    "financial_assumptions": mark("Financial assumptions"),
    "attribution": mark("Attribution"),
    "unexplained": mark("Unexplained"),
}
"""In the order in which the steps are taken."""
LINES = tuple(LINE_LABELS)
STEP_LEFT_OUT = "gain_loss_step"
"""The kind of a warning that one of the steps could not be valued."""


class Departures(NamedTuple):
    """What the accounts ask about those who left. Those of parts add."""

    actives: float
    """Last year's active lives."""
    staying: float
    left: float
    """Those who left service in no event, and are not stated to have died."""
    released: float
    """The opening liability of inactive members who went in no event, and for no stated cause."""
    bought_out: float
    """The same of those who are stated to have gone for another cause than death."""
    paid_to_leavers: Array
    """By event: the benefits paid to those who left service in it, beyond any price."""
    pensions_changed: Array
    """By event: its inactive members' lines for pension increases and data."""


@record(frozen=True, eq=False)
class GainLoss:
    """opening + normal_cost + interest − benefits_paid − settlements_paid = expected; expected + Σ lines = closing."""

    method: str
    """The method analysed. A group method has no gains of its own, so an individual method stands in for it."""
    opening: float
    normal_cost: float
    """The sum of each year's on the earlier basis, at that year's start, for those expected to be in service."""
    interest: float
    """On the liability and the normal cost, less that on benefits."""
    interest_rate: float
    """The earlier yearly rate: on a curve, the spot rate for the interval."""
    benefits_paid: float
    """As the settings give it, or else `benefits_estimated`."""
    benefits_estimated: float
    """From what happened to the members, and from `past_year.paid`."""
    lines: dict[str, float]
    """By each of `LINES`."""
    closing: float
    exits: pd.DataFrame
    """The line `exits` by cause: expected_lives, actual_lives, and its `amount`. The last is `not_known`."""
    members: pd.DataFrame | Stored
    """A row for each id of either year: id, last_status, status, cause, opening, normal_cost, interest,
    benefits_paid (the estimate), expected, each of `LINES`, and closing. A new beneficiary who is matched with a death
    has the member's id in survivor_of, and the evidence in matched_by. For members in parts, see `Stored`."""
    survivors: pd.DataFrame
    """The new beneficiaries who are matched with a death: id, survivor_of and matched_by."""
    expected_of_members: float
    """The sum of `members`' own `expected`."""
    departures: Departures
    warnings: tuple[Fault, ...] = ()
    years: float = 1.0
    """The interval between the two valuations."""
    settlements_paid: float = 0.0
    """The prices of `past_year.events`. `members` has each member's part, under the same name."""

    @property
    def expected(self) -> float:
        return self.opening + self.normal_cost + self.interest - self.benefits_paid - self.settlements_paid

    @property
    def unexplained_by_benefits(self) -> float:
        """The part of `unexplained` that is benefits paid beyond the estimate, with interest. No member has it."""
        if self.benefits_paid == self.benefits_estimated:
            return 0.0
        return self.expected_of_members - self.expected

    def largest(self, most: int) -> pd.DataFrame:
        """The rows of `members` with the largest gains and losses, from the largest. In parts too, they are exact."""
        kept = None
        for table in parts_of(self.members):
            rows = table if kept is None else pd.concat([kept, table]).sort_index()
            kept = rows.loc[rows[list(LINES)].abs().sum(axis=1).nlargest(most).index]
        assert kept is not None
        return kept

    def to_dict(self) -> dict[str, Any]:
        rolled = ("opening", "normal_cost", "interest", "interest_rate", "benefits_paid", "benefits_estimated")
        return {
            "method": self.method,
            "years": self.years,
            **{name: getattr(self, name) for name in (*rolled, "settlements_paid", "expected")},
            **self.lines,
            "closing": self.closing,
            "exits_by_cause": self.exits.to_dict("index"),
            "survivors": self.survivors.to_dict("records"),
        }
