"""The accounts under each standard that the file lists are prepared here, from one or two valuations."""

from dataclasses import replace

import pandas as pd

from pensionval.accounting import checks, long_term, notes
from pensionval.accounting.asc715 import asc715_accounts
from pensionval.accounting.attribution import with_attribution
from pensionval.accounting.cash import Cash, cash_paid
from pensionval.accounting.disclosures import Sensitivity, sensitivities
from pensionval.accounting.gasb import gasb_accounts
from pensionval.accounting.measure import Measure, Measures, Year, is_as_valued, year_between
from pensionval.accounting.net_interest import net_interest_accounts
from pensionval.accounting.remeasuring import year_with_events
from pensionval.accounting.result import AccountingResults, StandardAccounts
from pensionval.accounting.undeclared import undeclared_events
from pensionval.analysis.gain_loss import GainLoss
from pensionval.analysis.gain_loss.result import STEP_LEFT_OUT
from pensionval.analysis.movements import a_year_apart
from pensionval.analysis.sensitivities.run import SensitivityResults
from pensionval.faults import Fault, InputError
from pensionval.plan.attribution import FOLLOWS
from pensionval.plan.schema.accounts import BroughtForward, DefaultAttribution, Standard
from pensionval.plan.schema.valuation import Method
from pensionval.valuation import Result


def accounts(
    prior: Result | None,
    current: Result,
    movement: GainLoss | None = None,
    varied: SensitivityResults | None = None,
    *,
    with_sensitivities: bool = True,
) -> AccountingResults | None:
    """Prepare the accounts. The valuation's own `movement` and `varied` save reruns where they fit."""
    settings = current.inputs.settings
    standards, unused = list(dict.fromkeys(settings.accounts.standards)), checks.unused_settings(settings.accounts)
    if not standards:
        idle = tuple(unused)
        return AccountingResults({}, None, idle) if idle else None
    if prior and not a_year_apart(prior.inputs, current.inputs):
        cash, _, _ = _checked(None, current, standards)
        (balances, warnings), prior = checks.without_a_year(prior, current), None
    else:
        cash, balances, warnings = _checked(prior, current, standards)
    ends, starts = Measures(current), Measures(prior) if prior else None
    years: dict[Method | tuple[Measure, Measure], Year] = {}
    moved: dict[Measure, Sensitivity] = {}
    found: dict[Standard, StandardAccounts] = {}
    for standard in standards:
        now, year = ends.under(standard), None
        if starts and cash:
            start = _last_year(starts, standard, settings.accounts.attribution)
            basis = now.method if is_as_valued(start, now) else (start, now)
            if basis not in years:
                years[basis] = _year(standard, start, now, cash, movement)
            year = replace(years[basis], start=start, end=now)
            warnings += [warning for warning in year.movement.warnings if warning.kind == STEP_LEFT_OUT]
        if standard == "asc715":
            found[standard] = asc715_accounts(now, year, balances)
        elif standard == "gasb":
            found[standard] = gasb_accounts(now, year, balances, with_sensitivities)
        else:
            if now not in moved:
                moved[now] = sensitivities(now, varied) if with_sensitivities else Sensitivity(pd.DataFrame(), [])
            found[standard] = net_interest_accounts(standard, now, year, balances, moved[now].table)
            warnings += moved[now].warnings
        if long_term.is_long_term(settings.accounts):
            long_term.through_profit(found[standard], standard, now)
        notes.add_notes(found[standard], standard, now, year.start if year else None, balances)
        warnings += with_attribution(found[standard], standard, now, year.start if year else None, balances)
        warnings += checks.cautions(standard, now, prior, bool(found[standard].carried.get("nif_d3_remeasurements")))
    warnings += [*notes.opening_questions(found), *long_term.unmarked_awards(current.inputs)]
    remeasured = [year for year in years.values() if year.end.method is Method.PROJECTED_UNIT_CREDIT]
    warnings += undeclared_events(remeasured[0]) if remeasured else ()
    carried = {name: balance for each in found.values() for name, balance in each.carried.items()}
    if FOLLOWS.keys() & standards:
        carried["attribution"] = settings.accounts.attribution
    if comparatives := balances and notes.to_carry(found, balances):
        carried["comparatives"] = comparatives
    carry_forward = BroughtForward(as_of=settings.valuation_date, **carried) if balances else None
    return AccountingResults(found, carry_forward, tuple(dict.fromkeys((*warnings, *unused))))


def _year(standard: Standard, start: Measure, end: Measure, cash: Cash, movement: GainLoss | None) -> Year:
    """GASB remeasures nothing within a year, so to it an event is a payment, experience or a change of terms."""
    if standard != "gasb" and end.result.inputs.settings.past_year.events:
        return year_with_events(start, end, cash, movement)
    return year_between(start, end, cash, movement)


def _checked(
    prior: Result | None, current: Result, standards: list[Standard]
) -> tuple[Cash | None, BroughtForward | None, list[Fault]]:
    """The year's cash, the balances and any warnings. A refusal lists every fault at once."""
    faults, cash = [*checks.basis_faults(current, standards), *notes.note_faults(current)], None
    if prior:
        faults += checks.in_last_year(prior, checks.basis_faults(prior, standards))
        try:
            cash = cash_paid(prior, current)
        except InputError as refusal:
            faults += refusal.faults
    try:
        balances, warnings = checks.starting_balances(prior, current)
    except InputError as refusal:
        raise InputError([*faults, *refusal.faults]) from None
    if faults := [*faults, *long_term.long_term_faults(current.inputs.settings.accounts, balances)]:
        raise InputError(faults)
    return cash, balances, warnings


def _last_year(starts: Measures, standard: Standard, default: DefaultAttribution) -> Measure:
    """Last year's valuation has this year's default attribution, so that the year between them closes."""
    try:
        return starts.under(standard, default)
    except InputError as refusal:
        raise InputError(checks.in_last_year(starts.result, refusal.faults)) from None
