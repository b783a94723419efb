"""The valuation file: what a template workbook and a TOML file both say."""

from collections.abc import Iterator
from dataclasses import field
from datetime import date
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, ForwardRef, Literal, get_args, get_origin

from pydantic import BaseModel

from pensionval.plan.schema.accounts import Accounts
from pensionval.plan.schema.assumptions import Assumptions
from pensionval.plan.schema.document import DocumentSettings
from pensionval.plan.schema.fields import Name, Names, Number, Settings, Whole, setting
from pensionval.plan.schema.forecast import Forecast
from pensionval.plan.schema.funding import Funding
from pensionval.plan.schema.past_year import PastYear
from pensionval.plan.schema.provisions import Plan
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.reading import Reading
from pensionval.plan.schema.replacements import OtherAssumptions
from pensionval.plan.schema.review import ReviewSettings
from pensionval.plan.schema.roll_to import RollTo
from pensionval.plan.schema.sensitivities import Sensitivities
from pensionval.records import record


class Method(StrEnum):
    PAY_AS_YOU_GO = "pay_as_you_go"
    TERMINAL_FUNDING = "terminal_funding"
    UNIT_CREDIT = "unit_credit"
    PROJECTED_UNIT_CREDIT = "projected_unit_credit"
    SALARY_PRORATE = "salary_prorate"
    ENTRY_AGE_PERCENT = "entry_age_percent"
    ENTRY_AGE_LEVEL = "entry_age_level"
    INITIAL_FUNDING = "initial_funding"
    ATTAINED_AGE = "attained_age"
    FROZEN_INITIAL_LIABILITY = "frozen_initial_liability"
    AGGREGATE = "aggregate"


class FrozenUnfunded(Settings):
    """What is left of the unfunded liability that a frozen method fixed in its first year."""

    attained_age: Number | None = setting(
        "Frozen unfunded: attained age", "The balance brought forward. Blank: freeze it today.", None, shown="money"
    )
    frozen_initial_liability: Number | None = setting(
        "Frozen unfunded: frozen initial liability",
        "The balance brought forward. Blank: freeze it today.",
        None,
        shown="money",
    )


class NamedBasis(Settings):
    """Another basis for the same plan and members. Whatever it leaves blank is as in the valuation."""

    method: Method | None = setting("Cost method", "Blank: the valuation's leading method.", None)
    leave_now: Name | None = setting(
        "Leave now by",
        "For a wind-up: the cause by which all active members leave today, unless they are of the retirement age.",
        None,
    )
    loading: Number = setting(
        "Loading", "The share added to the liability, as for the costs of winding up.", 0.0, ge=0, lt=1, shown="percent"
    )
    factors_only: bool = setting(
        "For factors only", "Whether the basis only gives formulas their annuity_on, and is not valued itself.", False
    )
    assumptions: OtherAssumptions = setting("Assumptions", "Those that replace the valuation's.", OtherAssumptions())


class Report(Settings):
    group_by: Names = setting("Group by", "Member columns by which the report splits the liability.", ())
    trace: Names = setting("Members to trace", "The ids of members whose projection the report shows in full.", ())
    sample_lives: Whole = setting("Sample lives", "How many typical members to show in that way.", 3, ge=0, le=20)
    member_rows: Whole = setting(
        "Most members in the report",
        "Above this many rows, members' results go in a file beside the report.",
        10_000,
        ge=0,
        le=1_000_000,
    )
    replacement_form: Name | None = setting(
        "Form for replacement ratios",
        "To show replacement ratios, name the form of pension that lump sums are taken to buy.",
        None,
    )


class Valuation(Settings):
    format: Literal[1] = setting("Format", "The version of this file's layout.", 1)
    name: str = setting("Plan name", "The title of the report.", "")
    currency: str = setting("Currency", "A label for sums of money, such as USD.", "")
    valuation_date: date = setting("Valuation date", "The date at which members and assets are measured.")
    members: Name | None = setting("Member file", "Relative to this file. Blank: this workbook's own members.", None)
    assets: Number = setting("Assets", "The fund at the valuation date.", 0.0, ge=0, shown="money")
    method: Method = setting(
        "Leading method", "The cost method that leads the report. All are computed.", Method.PROJECTED_UNIT_CREDIT
    )
    frozen_unfunded: FrozenUnfunded = setting("Frozen methods", "Balances of the frozen methods.", FrozenUnfunded())
    plan: Plan = setting("Plan", "What the plan promises.")
    assumptions: Assumptions = setting("Assumptions", "What the actuary assumes.")
    tables: dict[Name, Rate] = setting("Tables", "Rates that formulas look up by name.", {})
    bases: dict[Name, NamedBasis] = setting(
        "Other bases", "The same plan and members on other assumptions, such as for a wind-up or for lump sums.", {}
    )
    reading: Reading = setting("Reading members", "How the member file is to be read.", Reading())
    past_year: PastYear = setting("The year just ended", "The money that moved since the last valuation.", PastYear())
    roll_to: RollTo = setting("Rolling forward", "The position at a later date, with no new members.", RollTo())
    funding: Funding = setting("Funding policy", "How the recommended contribution is set.", Funding())
    sensitivities: Sensitivities = setting("Sensitivities", "Reruns on other assumptions.", Sensitivities())
    accounts: Accounts = setting("Accounts", "Figures for the financial statements.", Accounts())
    forecast: Forecast = setting("Forecast", "How the plan is carried into the future.", Forecast())
    report: Report = setting("Report", "What the report shows.", Report())
    document: DocumentSettings = setting(
        "Signed report", "Your own entries for the report in Word or PDF.", DocumentSettings()
    )
    review: ReviewSettings = setting("Review", "Answers to the review of the input.", ReviewSettings())

    def rates(self) -> Iterator[tuple[str, Rate]]:
        """Every outermost rate in the file, with its key."""
        return iter(_all_rates(_Itself(id(self), self)))

    def rate_parts(self) -> Iterator[tuple[str, Rate]]:
        """Every rate in the file, those inside others too."""
        return iter(_all_parts(_Itself(id(self), self)))


@record(frozen=True)
class _Itself:
    """Settings as a key that equals only that of the same object, which is quicker than to compare them."""

    identity: int
    settings: Valuation = field(compare=False)


@lru_cache(maxsize=8)
def _all_rates(key: _Itself) -> tuple[tuple[str, Rate], ...]:
    """Each basis asks for its settings' rates several times, and the settings are frozen."""
    return tuple(_rates(key.settings, ""))


@lru_cache(maxsize=8)
def _all_parts(key: _Itself) -> tuple[tuple[str, Rate], ...]:
    return tuple(pair for name, rate in _all_rates(key) for pair in rate.parts(name))


def _rates(part: object, key: str) -> Iterator[tuple[str, Rate]]:
    if type(part) is Rate:
        yield key, part
    elif isinstance(part, tuple):
        for position, inner in enumerate(part, 1):
            yield from _rates(inner, f"{key}[{position}]")
    elif isinstance(part, dict):
        for name, inner in part.items():
            yield from _rates(inner, f"{key}.{name}")
    elif isinstance(part, BaseModel):
        for name in _with_rates(type(part)):
            yield from _rates(getattr(part, name), f"{key}.{name}" if key else name)


@cache
def _with_rates(model: type[BaseModel]) -> tuple[str, ...]:
    """The settings of a model that can hold a rate."""
    return tuple(name for name, each in model.model_fields.items() if _can_hold_a_rate(each.annotation))


def _can_hold_a_rate(kind: object) -> bool:
    if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel):
        return kind is Rate or bool(_with_rates(kind))
    return kind is Any or isinstance(kind, ForwardRef) or any(map(_can_hold_a_rate, get_args(kind)))
