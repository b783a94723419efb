"""The year just ended: the money that moved, and why members left."""

import datetime
from typing import Any, Self

from pydantic import model_validator

from pensionval.language import tr
from pensionval.plan.schema.events import Event
from pensionval.plan.schema.fields import Name, Number, Settings, setting
from pensionval.plan.schema.reading import Text

_HALF_A_CENT = 0.005


class Contribution(Settings):
    date: datetime.date = setting("Date paid", "The day on which the fund received it.")
    employer: Number = setting("From the employer", "The sum paid on that day.", 0.0, shown="money")
    members: Number = setting("From the members", "The sum paid on that day.", 0.0, ge=0, shown="money")


class PastYear(Settings):
    employer_contributions: Number | None = setting(
        "Employer's contributions paid", "In the year just ended.", None, shown="money"
    )
    member_contributions: Number | None = setting(
        "Members' contributions paid", "In the year just ended.", None, ge=0, shown="money"
    )
    benefits_paid: Number | None = setting("Benefits paid", "In the year just ended.", None, ge=0, shown="money")
    expenses_paid: Number | None = setting(
        "Expenses paid", "From the fund, in the year just ended.", None, ge=0, shown="money"
    )
    exit_causes: dict[Text, Name] = setting(
        "Causes of exit", "For the id of a member who left in the year, the cause, as the decrements name it.", {}
    )
    paid: dict[Text, Number] = setting(
        "Paid to each member", "For a member's id, the benefits paid since the last valuation.", {}, shown="money"
    )
    paid_file: Name | None = setting(
        "File of payments",
        "What each member was paid, in the columns id and paid. Relative to this file. For the whole valuation only.",
        None,
    )
    contributions: tuple[Contribution, ...] = setting(
        "Dated contributions", "Every contribution since the last valuation, for interest from its own date.", ()
    )
    retirement_age_amended: bool = setting(
        "Retirement age amended",
        "Whether a new retirement age is a change of the plan. Otherwise it is a change of assumption.",
        False,
    )
    events: tuple[Event, ...] = setting(
        "Settlements, curtailments and amendments", "Those since the last valuation, each with its date.", ()
    )

    @model_validator(mode="before")
    @classmethod
    def _names_a_file(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("paid"), str) and "paid_file" not in given:
            return given | {"paid": {}, "paid_file": given["paid"]}
        return given

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        """The dated contributions give the totals."""
        for name, part in (("employer_contributions", "employer"), ("member_contributions", "members")):
            total, given = sum(getattr(one, part) for one in self.contributions), getattr(self, name)
            if self.contributions and given is None:
                object.__setattr__(self, name, total)
            elif self.contributions and abs(given - total) > _HALF_A_CENT:
                raise ValueError(
                    tr(
                        "The dated contributions add up to {total:,.2f}, and {name} is {given:,.2f}. Make them agree, "
                        "or leave the total blank.",
                        total=total,
                        name=name,
                        given=given,
                    )
                )
        return self
