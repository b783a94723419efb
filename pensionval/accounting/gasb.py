"""GASB 67 and 68, for a plan whose measurement date is the valuation date."""

from collections.abc import Sequence

import pandas as pd

from pensionval.accounting.cash import Cash, cash_expected
from pensionval.accounting.gasb_deferrals import OF_THE_PLAN, deferral_tables, layers_of
from pensionval.accounting.gasb_rate import long_term_return
from pensionval.accounting.gasb_schedules import history, schedules
from pensionval.accounting.gasb_sharing import add_employer_expense, add_employer_position
from pensionval.accounting.measure import Measure, Span, Year, accounts_at
from pensionval.accounting.recognition import a_year_on, is_material, recognised, unrecognised
from pensionval.accounting.result import Lines, StandardAccounts, rolled, totalled
from pensionval.plan.schema.accounts import BroughtForward, Deferral

_INVESTMENT_YEARS, _POINT = 5, 0.01


def gasb_accounts(
    now: Measure, year: Year | None, balances: BroughtForward | None, with_sensitivities: bool
) -> StandardAccounts:
    """The GASB accounts. `balances` are at the start of `year`, or else today's, and are None if not known."""
    accounts = accounts_at(now, year, _figures)
    statements = accounts.statements
    if with_sensitivities:
        accounts.tables["sensitivities"] = _sensitivities(now)
    own = now.settings.gasb
    if own.bond_rate is not None:
        fund = now.valuation.projected_fund()
        accounts.tables["projection"] = fund.discounted(own.bond_rate)
        accounts.figures["single_rate"] = fund.single_rate(own.bond_rate)
        accounts.figures["first_year_not_covered"] = fund.first_year_not_covered
    if own.contributions_after is not None:
        accounts.figures["contributions_after"] = own.contributions_after
    if own.proportion is not None:
        add_employer_position(accounts, now, own.proportion)
    if balances is None:
        return accounts
    deferred = tuple(layers_of(balances.gasb_deferred, *OF_THE_PLAN))
    if year:
        of_year, deferred = _year(year, deferred)
        statements |= of_year
    statements["next_year_cost"] = _expense(now, cash_expected(now.result, now.method), deferred)
    deferred_by_employer = add_employer_expense(accounts, now, year, balances.gasb_deferred, deferred)
    years = history(now, year, statements, balances.gasb_history)
    paid_after = own.contributions_after if own.proportion is None else None
    accounts.tables |= deferral_tables(deferred, OF_THE_PLAN, paid_after) | schedules(years)
    accounts.carried = {"gasb_deferred": (*deferred, *deferred_by_employer), "gasb_history": years}
    return accounts


def gasb_statements(span: Span, balances: BroughtForward) -> dict[str, Lines]:
    """The whole plan's positions and movements, from the `balances` at the start of a span of exactly one year."""
    positions = {"position": span.end.position(), "opening_position": span.start.position()}
    return positions | _year(span, tuple(layers_of(balances.gasb_deferred, *OF_THE_PLAN)))[0]


def _figures(at: Measure) -> dict[str, float | None]:
    payroll = at.settings.gasb.covered_payroll
    return {
        "discount_rate": at.rate,
        "expected_return": _expected_return(at),
        "service_life": _service_life(at),
        "funded_ratio": at.assets / at.obligation if at.obligation > 0 else None,
        "covered_payroll": payroll,
        "share_of_covered_payroll": at.deficit / payroll if payroll else None,
    } | {name: given for name in ("bond_rate", "proportion") if (given := getattr(at.settings.gasb, name)) is not None}


def _expected_return(at: Measure) -> float:
    given = long_term_return(at.valuation.result.inputs)
    return at.rate if given is None else given


def _service_life(at: Measure) -> float:
    return max(at.settings.gasb.service_life or at.service.of_all_members, 1.0)


def _expense(start: Measure, cash: Cash, layers: Sequence[Deferral], **amendments: float) -> Lines:
    return totalled(
        service_cost=start.normal_cost,
        interest_cost=cash.interest_on_obligation(start.obligation + start.normal_cost, start.rate),
        **amendments,
        member_contributions=-cash.members,
        expected_return=-cash.interest_on_assets(start.assets, _expected_return(start)),
        expenses=cash.expenses,
        **{f"{source}_recognised": recognised(layers_of(layers, source)) for source in OF_THE_PLAN},
    )


def _year(year: Span, opening: Sequence[Deferral]) -> tuple[dict[str, Lines], tuple[Deferral, ...]]:
    start, end, cash = year.start, year.end, year.cash
    booked = _expense(start, cash, ())
    losses = year.actuarial_losses(booked["service_cost"] + booked["interest_cost"])
    arising = {
        "experience": losses["experience"],
        "assumptions": losses["demographic_assumptions"] + losses["financial_assumptions"],
        "investment": -booked["expected_return"] - year.actual_return,
    }
    layers = list(opening)
    for source in OF_THE_PLAN:
        if is_material(arising[source], end.obligation):
            years = _INVESTMENT_YEARS if source == "investment" else _service_life(start)
            layers.append(Deferral(year=end.year, balance=arising[source], years_left=years, source=source))
    expense, closing = _expense(start, cash, layers, past_service_cost=year.plan_changes), a_year_on(layers)
    statements = {
        "cost": expense,
        "net_liability": rolled(
            start.deficit,
            end.deficit,
            cost=expense["total"],
            deferred=unrecognised(closing) - unrecognised(opening),
            employer_contributions=-cash.employer,
        ),
        "obligation": rolled(
            start.obligation,
            end.obligation,
            service_cost=expense["service_cost"],
            interest_cost=expense["interest_cost"],
            past_service_cost=year.plan_changes,
            experience=arising["experience"],
            assumptions=arising["assumptions"],
            benefits_paid=-cash.benefits,
            **year.of_events(settlements_paid=-cash.prices),
        ),
        "assets": year.assets(actual_return=year.actual_return),
        "net_deferred": rolled(unrecognised(opening), unrecognised(closing), **arising, recognised=-recognised(layers)),
    }
    return statements, closing


def _sensitivities(now: Measure) -> pd.DataFrame:
    shifts = (-_POINT, 0.0, _POINT)
    lower, higher = now.obligations_if([{"discount": shift} for shift in shifts if shift])
    totals = [lower, now.obligation, higher]
    table = pd.DataFrame({"discount_rate": [now.rate + shift for shift in shifts], "obligation": totals})
    return table.assign(net_liability=table["obligation"] - now.assets)
