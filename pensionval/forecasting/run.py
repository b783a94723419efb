"""The forecast is run here: the members move, each year is valued, and the fund follows under each method."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pensionval.analysis.questions import settings_questions
from pensionval.census.census import ACTIVE, STATUSES
from pensionval.faults import Fault, InputError, suggestion
from pensionval.forecasting.entrants import Profile, profile_of, timeline_of
from pensionval.forecasting.fund import FundPath, Obligations, fund_path, per
from pensionval.forecasting.movement import Movement
from pensionval.forecasting.result import FIXED_RATE, ForecastResult
from pensionval.forecasting.returns import from_scenarios, lognormal, risk
from pensionval.forecasting.valuations import Valuations, value_years
from pensionval.funding.assets import asset_account
from pensionval.funding.contributions import Contributions, contributions
from pensionval.funding.frozen import with_frozen_balances
from pensionval.language import tr
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.rates.grid import OLDEST
from pensionval.plan.schema.forecast import MOST_YEARS
from pensionval.plan.schema.valuation import Method
from pensionval.valuation import (
    AMOUNT,
    HORIZON,
    STARTS_FROM,
    TIMED_VALUE,
    VALUE,
    Basis,
    Inputs,
    Progress,
    Result,
    Timeline,
    check_table,
    value,
)


def forecast(
    inputs: Inputs,
    years: int,
    methods: Collection[Method] = tuple(Method),
    *,
    scenarios: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> ForecastResult:
    """Forecast the plan. `scenarios` has the scenario file's returns, with a row for a year and a column for a path."""
    settings, fixed_rate = inputs.settings, inputs.settings.forecast.contribution_rate
    measure = settings.method if fixed_rate is None else _measure(settings.method)
    methods = [method for method in Method if method in (*methods, settings.method, measure)]
    try:
        inputs = with_frozen_balances(None, inputs)
        today = value(inputs, methods)
        with np.errstate(all="ignore"):
            basis = Basis(inputs)
            profile = _checked_profile(basis, years)
            calendar = pd.RangeIndex(basis.start.year, basis.start.year + years + 1, name="year")
            expected, random = _returns(basis, calendar, scenarios)
            timeline = timeline_of(inputs, profile, years)
            movement = _moved(timeline, years)
            opening = contributions(None, today, asset_account(None, today), None)
            owed = obligations(timeline, movement, opening, value_years(timeline, movement, methods, progress))
            level_premium = _level_premium(timeline, owed, measure, years) if owed.payroll[:-1].any() else None
    except InputError as refusal:
        raise InputError(inputs.placed(refusal.faults)) from None
    if not np.isfinite(owed.valued.to_numpy()).all():
        raise InputError(tr("Some figures are too large to compute. Check the amounts, the rates and the formulas."))

    one_path = expected[:, np.newaxis]
    paths = {method.value: _frame(fund_path(owed, method, one_path), owed, calendar) for method in methods}
    if fixed_rate is not None:
        paths[FIXED_RATE] = _frame(fund_path(owed, measure, one_path, fixed_rate), owed, calendar)
    policy = measure.value if fixed_rate is None else FIXED_RATE
    expenses = paths[policy]["expenses"].to_numpy()
    warnings = [*(profile.warnings if profile else ()), *_warnings(basis, paths[policy])]
    about_scenarios = {} if scenarios is None else scenarios.attrs
    warnings += about_scenarios.get("warnings", ())
    return ForecastResult(
        inputs=inputs,
        years=_by_year(movement, owed, expected, expenses).set_axis(calendar),
        methods={name: path.drop(columns="market_liability") for name, path in paths.items()},
        market_liabilities=pd.DataFrame({name: path["market_liability"] for name, path in paths.items()}),
        policy=policy,
        measured_by=measure.value,
        level_premium=level_premium,
        horizon_premium=_premium(owed, expected, expenses),
        profile=profile,
        risk=None
        if random is None
        else risk(owed, measure, fixed_rate, random, calendar, about_scenarios.get("weights")),
        checks=_checks(today, timeline, owed),
        warnings=(*today.warnings, *settings_questions(inputs), *inputs.placed(warnings)),
    )


def _measure(method: Method) -> Method:
    """A method whose liability does not depend on how the plan is funded."""
    if method in STARTS_FROM or method is Method.PAY_AS_YOU_GO:
        return STARTS_FROM.get(method) or Method.PROJECTED_UNIT_CREDIT
    return method


def _checked_profile(basis: Basis, years: int) -> Profile | None:
    faults, causes = [], list(dict.fromkeys(rule.cause for rule in basis.rules.decrements))
    if isinstance(years, bool) or not isinstance(years, int | np.integer) or not 1 <= years <= MOST_YEARS:
        faults.append(Fault(tr("A forecast is for 1 to {most} whole years.", most=MOST_YEARS), key="--years"))
    for cause in basis.settings.forecast.experience.exits:
        if folded(cause) not in causes:
            message = tr("No decrement has the cause “{cause}”.", cause=cause) + suggestion(cause, causes)
            faults.append(Fault(message, key=f"forecast.experience.exits.{cause}"))
    try:
        profile = profile_of(basis)
    except InputError as refusal:
        raise InputError([*faults, *refusal.faults]) from None
    if faults:
        raise InputError(faults)
    return profile


def _moved(timeline: Timeline, years: int) -> Movement:
    """The members' movement. Today's valuation has passed, so a fault comes from the entrants or the experience."""
    try:
        return Movement(timeline, years)
    except InputError as refusal:
        note = tr("This arises in the forecast, from its entrants or its experience.")
        raise InputError(replace(fault, message=f"{fault.message} {note}") for fault in refusal.faults) from None


def _warnings(basis: Basis, leading: pd.DataFrame) -> Iterator[Fault]:
    rolls_on = basis.settings.funding.period == "open" and basis.settings.forecast.contribution_rate is None
    if rolls_on and (leading[["shortfall", "amortisation"]].iloc[:-1] > 0).all(axis="columns").any():
        message = tr(
            "The fund runs out while the unfunded liability is still being paid. An open period starts afresh each "
            "year, so it never pays that off; a closed one does."
        )
        yield Fault(message, key="funding.period", kind="forecast")
    if basis.assumptions.discount_rate_in_payment is not None:
        message = tr("Pensions in payment are not discounted at the fund's rate, so gains or losses arise each year.")
        yield Fault(message, key="assumptions.discount_rate_in_payment", kind="forecast")


def _forward_rates(basis: Basis, years: int) -> Array:
    if basis.interest.is_flat:
        return basis.interest.spot(np.zeros(years))
    discount = basis.interest.discount(np.arange(years + 1))
    return discount[:-1] / discount[1:] - 1


def _expected_returns(basis: Basis, years: int) -> Array:
    given = basis.settings.forecast.experience.fund_return
    return _forward_rates(basis, years) if given is None else np.full(years, given)


def _returns(basis: Basis, calendar: pd.Index, scenarios: pd.DataFrame | None) -> tuple[Array, Array | None]:
    """The expected return of each year, and any random paths."""
    settings = basis.settings.forecast
    expected = _expected_returns(basis, len(calendar))
    if scenarios is not None:
        return expected, from_scenarios(scenarios, calendar, expected)
    if settings.returns.scenarios:
        raise ValueError("The settings name a scenario file: read it, and pass its returns.")
    return expected, None if settings.returns.volatility is None else lognormal(settings.returns, expected)


def obligations(timeline: Timeline, movement: Movement, opening: Contributions, valued: Valuations) -> Obligations:
    """The figures of each year of `valued`. In any year beyond those of the movement, only benefits remain."""
    year, expenses = np.arange(len(valued.everyone)), timeline.assumptions.expenses
    by_year = [movement.payroll, movement.member_contributions, movement.lives.any(axis=0)]
    payroll, from_members, anyone = np.pad(by_year, ((0, 0), (0, len(year) - len(movement.payroll))))
    unit_value, timed = movement.flows[VALUE, year], movement.flows[TIMED_VALUE, year]
    prices = timeline.price_index(year)
    return Obligations(
        timeline.settings,
        opening,
        *valued,
        interest=_forward_rates(timeline, len(year)),
        payroll=payroll,
        member_contributions=from_members,
        expenses=expenses.amount * prices * anyone + expenses.share_of_pay * payroll,
        benefits_value=unit_value / timeline.interest.discount(year),
        benefits_time=np.clip(np.nan_to_num(timed / unit_value) - year, 0, 1),
    )


def _by_year(movement: Movement, owed: Obligations, returns: Array, expenses: Array) -> pd.DataFrame:
    lives, benefits = dict(zip(STATUSES, movement.lives, strict=True)), movement.flows[AMOUNT, : len(returns)]
    figures = {
        "entrants": movement.entrants,
        "dependency_ratio": per(lives["retired"] + lives["disabled"] + lives["beneficiary"], lives["active"]),
        "payroll": owed.payroll,
        "benefits": benefits,
        "lump_sums": movement.lump_sums,
        "member_contributions": owed.member_contributions,
        "pay_as_you_go_rate": per(benefits + expenses, owed.payroll),
        "pvfb": owed.valued["pvfb"],
        "pv_future_salaries": owed.valued["pv_future_salaries"],
        "discount_rate": owed.interest,
        "fund_return": returns,
    }
    return pd.DataFrame(lives | figures)


def _frame(path: FundPath, owed: Obligations, calendar: pd.Index) -> pd.DataFrame:
    frame = pd.DataFrame({name: column[:, 0] for name, column in path._asdict().items()}, index=calendar)
    paid = path.contribution[:, 0]
    return frame.assign(
        employer_contribution=paid - owed.member_contributions,
        contribution_rate=per(paid, owed.payroll),
        funded_ratio=per(path.fund, path.liability)[:, 0],
    )


def _premium(owed: Obligations, returns: Array, expenses: Array) -> float | None:
    """The share of pay that leaves the fund at zero at the start of the last year."""
    discount = np.append(1.0, np.cumprod(1 / (1 + returns[:-2])))
    outgo = owed.benefits_at_start(returns[:, np.newaxis])[:, 0] + expenses
    needed, pay = discount @ outgo[:-1] - owed.settings.assets, discount @ owed.payroll[:-1]
    return float(needed / pay) if pay > 0 else None


def _level_premium(timeline: Timeline, so_far: Obligations, method: Method, years: int) -> float | None:
    """The premium over the whole run-off: the forecast goes on, with no more entrants, until the last payment."""
    columns, expenses = timeline.columns, timeline.assumptions.expenses
    working = int(np.ceil((columns["retires_at"] - columns["age"])[columns["status"] == ACTIVE].max(initial=years)))
    living = OLDEST - int(min(columns["age"].min(), columns["spouse_age"].min()))
    movement = _moved(timeline, min(max(working, living if expenses.amount else 0) + 1, HORIZON - 1))
    # Later valuations, and the fund's path, matter only for the expenses that follow the normal cost.
    follows, valued = expenses.share_of_normal_cost, Valuations(so_far.valued, so_far.entrants)
    if follows:
        valued = value_years(timeline, movement, [method], years=working + 1)
    padded = Valuations(*(table.reindex(range(HORIZON), fill_value=0.0) for table in valued))
    owed, returns = obligations(timeline, movement, so_far.opening, padded), _expected_returns(timeline, HORIZON)
    spent = fund_path(owed, method, returns[:, np.newaxis]).expenses[:, 0] if follows else owed.expenses
    return _premium(owed, returns, spent)


def _checks(today: Result, timeline: Timeline, owed: Obligations) -> pd.DataFrame:
    pvfb, outturn = owed.valued["pvfb"].to_numpy(), timeline.outturn
    checks = [(tr("PVFB in the first year = the valuation's PVFB"), pvfb[0], today.pvfb)]
    as_assumed = not (timeline.deaths_differ or outturn.extra_pay_increase or set(outturn.exits.values()) - {1})
    if as_assumed and timeline.assumptions.discount_rate_in_payment is None:
        discount = timeline.interest.discount(np.arange(len(pvfb)))
        coming = pvfb[0] + discount @ owed.entrants["pvfb"].to_numpy()
        going = discount[:-1] @ owed.benefits_value[:-1] + discount[-1] * pvfb[-1]
        checks.append((tr("Today's PVFB + entrants' PVFB = benefits paid + closing PVFB, discounted"), coming, going))
    return check_table(checks)
