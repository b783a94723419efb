"""A standard's statements from the valuation date to a rolled date, by the rules of a year between two valuations."""

from dataclasses import replace
from typing import NamedTuple

from pensionval.accounting import long_term
from pensionval.accounting.asc715 import asc715_statements
from pensionval.accounting.cash import Cash, cash_expected, differs, sums_needed
from pensionval.accounting.gasb import gasb_statements
from pensionval.accounting.measure import Measure, Span
from pensionval.accounting.net_interest import net_interest_statements
from pensionval.accounting.result import Lines, StandardAccounts
from pensionval.funding.rolled import LeftOut, Rolled
from pensionval.plan.schema.accounts import BroughtForward, Standard
from pensionval.plan.schema.roll_to import RollTo
from pensionval.records import record


@record(frozen=True, eq=False, kw_only=True)
class _Closing(Measure):
    """The position at the rolled date. The settings, the members and all else are still the valuation's."""

    rolled: Rolled

    @property
    def year(self) -> int:
        return self.rolled.date.year

    @property
    def obligation(self) -> float:
        return self.rolled.liability

    @property
    def assets(self) -> float:
        return self.rolled.assets or 0.0


class _Movement(NamedTuple):
    lines: dict[str, float]
    interest_rate: float


def with_statements(
    rolled: Rolled, standard: Standard, start: Measure, given: RollTo, balances: BroughtForward | None
) -> Rolled:
    """A standard's roll with its statements, or with the reason why it has none. `balances` are those at `start`."""
    if reason := _not_covered(standard, start, rolled.years):
        return replace(rolled, left_out=reason)
    if balances is None:
        return replace(rolled, left_out="balances")
    expects_a_fund = rolled.assets is None and cash_expected(start.result, start.method).funded
    funded = bool(start.assets or rolled.assets or expects_a_fund)
    blank = [name for name in sums_needed(start.result, funded) if getattr(given, name) is None]
    blank = [name for name in blank if name != "benefits_paid"]
    if funded and rolled.assets_estimated and not rolled.assets:
        blank.append("assets")
    if blank:
        return replace(rolled, left_out="cash", needs=tuple(f"roll_to.{name}" for name in blank))
    members, expenses = given.member_contributions or 0.0, given.expenses_paid or 0.0
    direct = rolled.benefits_paid + expenses - members
    if not funded and differs(given.employer_contributions, direct):
        return replace(rolled, left_out="no_fund")
    employer = (given.employer_contributions or 0.0) if funded else direct
    span = Span(
        start,
        _Closing(start.result, start.method, start.valuation, rolled=rolled),
        Cash(employer, members, rolled.benefits_paid, expenses, start.settings, funded, years=rolled.years),
        _Movement(rolled.changes | {"plan_changes": 0.0, "attribution": 0.0}, rolled.interest_rate),
    )
    return replace(rolled, statements=_statements(standard, span, balances))


def _not_covered(standard: Standard, start: Measure, years: float) -> LeftOut | None:
    if start.settings.groups:
        return "groups"
    if years > 1:
        return "over_a_year"
    return "part_of_a_year" if standard == "gasb" and years < 1 else None


def _statements(standard: Standard, span: Span, balances: BroughtForward) -> dict[str, Lines]:
    if standard == "asc715":
        statements = asc715_statements(span, balances)
    elif standard == "gasb":
        statements = gasb_statements(span, balances)
    else:
        statements = net_interest_statements(standard, span, balances)
    if long_term.is_long_term(span.start.settings):
        long_term.through_profit(StandardAccounts(span.start.method, statements=statements), standard, span.start)
        statements.pop("next_year_cost", None)
    return statements
