"""Portability: the value of a member's accrued rights, and the service that it buys in another plan."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pensionval.analysis.member.joining import blank_rows, columns_read, on_joining, opening_balances
from pensionval.analysis.questions import settings_questions
from pensionval.census.ages import aged_on
from pensionval.census.census import WORKED_OUT
from pensionval.census.frames import arrays_of
from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.plan.causes import RETIREMENT
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.schema.naming import built_in_words
from pensionval.plan.schema.valuation import Method
from pensionval.records import record
from pensionval.valuation import (
    ACCRUALS,
    ENTRY_AGE,
    EVERYONE,
    TODAY,
    Basis,
    Block,
    ExitContext,
    Inputs,
    benefits_on_exit,
    decrement_rates,
    in_whole_ages,
    value,
)

METHODS = tuple(
    method
    for method in Method
    if method in (*ACCRUALS, *ENTRY_AGE) and method not in (Method.TERMINAL_FUNDING, Method.INITIAL_FUNDING)
)
"""Those under which one member's liability grows with service."""
_YOUNGEST_ENTRY = (15, 18, 20, 25)
"""Service goes back no further than the first of these ages that the plan's tables cover."""
_STEPS, _REFINEMENTS = 64, 5


@record(frozen=True)
class Credit:
    """What a sum buys in the receiving plan."""

    method: str
    service: float
    """In years."""
    cost: float
    left_over: float
    """What buys no service: beyond the most that the plan can credit, or short of a step such as vesting."""


@dataclass(frozen=True)
class Transfer:
    """For one life, at the valuation date."""

    member: str
    status: str
    age: int
    service: float | None
    basis: str
    """A cost method, or the cause of exit whose benefits are valued."""
    transfer_value: float
    credit: Credit | None
    warnings: tuple[Fault, ...]
    named_basis: str | None = field(default=None, kw_only=True)
    """The named basis on which it is valued, if that is not the valuation's own."""

    def to_dict(self) -> dict[str, Any]:
        parts = {"credit": self.credit and vars(self.credit), "warnings": list(map(str, self.warnings))}
        return {"format": 1} | vars(self) | parts


def transfer(
    inputs: Inputs,
    member: str,
    *,
    method: str | None = None,
    on: str | None = None,
    to: Inputs | None = None,
    salary: float | None = None,
    basis: str | None = None,
) -> Transfer:
    """The transfer value is the liability under `method`, or with `on` the value of leaving today by that cause.

    In the plan `to`, the member is active with `salary`, and service is priced under `method`. Each plan's method is
    by default its leading one, or projected unit credit if that gives no liability for one member.
    A named `basis` gives the transfer value its assumptions, its method, its `leave_now` and its loading.
    """
    own, inputs = inputs, inputs if basis is None else _on_basis(inputs, basis, on)
    rows = _row_of(inputs, member)
    _check(rows, method, on, to, salary)
    alone, row = _with(inputs, rows), rows.iloc[0]
    measure = _method(inputs, method)
    result = value(alone, [measure], cash_flows=False, screening=False)
    # What the plan's rules lack among the members is judged on them all, and not on this one alone.
    of_one = alone.placed(Basis(alone).warnings)
    warnings = [*inputs.placed(Basis(inputs).warnings), *(fault for fault in result.warnings if fault not in of_one)]
    warnings += settings_questions(own)
    amount = _on_leaving(alone, on, warnings) if on else float(result.methods["liability"].iloc[0])
    amount *= 1 + inputs.loading
    if to and (to.settings.valuation_date, to.settings.currency) != (
        inputs.settings.valuation_date,
        inputs.settings.currency,
    ):
        warnings.append(Fault(tr("The plans differ in valuation date or currency. The value is not adjusted for it.")))
    credit = (
        _credit(to, _joining(to, _row_of(own, member), salary, warnings), _method(to, method), amount) if to else None
    )
    service = None if pd.isna(row["service"]) else float(row["service"])
    found = member, row["status"], int(row["age"]), service, on or measure.value, amount, credit, (*warnings,)
    return Transfer(*found, named_basis=inputs.basis)


def _on_basis(inputs: Inputs, name: str, on: str | None) -> Inputs:
    inputs = inputs.on_basis(name, "--basis")
    if on and (cause := inputs.settings.bases[inputs.basis or ""].leave_now):
        message = tr("On this basis everyone leaves today by “{cause}”. Leave out --on.", cause=cause)
        raise InputError(Fault(message, key="--on"))
    return inputs


def _row_of(inputs: Inputs, member: str) -> pd.DataFrame:
    members = inputs.census.members
    rows = members[members["id"] == member]
    if rows.empty:
        message = tr("No member has the id “{id}”.", id=member) + suggestion(member, members["id"][:5000])
        raise InputError(Fault(message, key="--member"))
    return rows.assign(count=1.0)


def _check(rows: pd.DataFrame, method: str | None, on: str | None, to: Inputs | None, salary: float | None) -> None:
    faults, status = [], rows["status"].iloc[0]
    if method is not None and method not in METHODS:
        message = tr("“{name}” is not one of: {names}.", name=method, names=", ".join(METHODS))
        faults.append(Fault(message, key="--method"))
    if on and status != "active":
        faults.append(Fault(tr("This member has already left, so there is no cause of exit to choose."), key="--on"))
    if to and status not in ("active", "deferred"):
        faults.append(Fault(tr("Only an active or a deferred member can buy service in another plan."), key="--to"))
    elif to and not 0 < (rows["salary"].iloc[0] if salary is None else salary) < np.inf:
        faults.append(Fault(tr("Give the member's salary in the receiving plan, above 0."), key="--salary"))
    if salary is not None and not to:
        faults.append(Fault(tr("A salary is for the receiving plan. Name that plan with --to."), key="--salary"))
    if faults:
        raise InputError(faults)


def _method(inputs: Inputs, given: str | None) -> Method:
    if given is not None:
        return Method(given)
    return inputs.settings.method if inputs.settings.method in METHODS else Method.PROJECTED_UNIT_CREDIT


def _with(inputs: Inputs, rows: pd.DataFrame) -> Inputs:
    rows = rows.reset_index(drop=True)
    return replace(inputs, census=replace(inputs.census, members=rows, rows_read=len(rows), warnings=(), origin=None))


def _on_leaving(alone: Inputs, cause: str, warnings: list[Fault]) -> float:
    basis = Basis(alone)
    if folded(cause) not in basis.rules.causes:
        message = tr("“{name}” is not one of: {names}.", name=cause, names=built_in_words(basis.rules.causes))
        raise InputError(Fault(message + suggestion(cause, basis.rules.causes), key="--on"))
    ages = in_whole_ages(basis)
    block = Block.of(ages.basis)
    with np.errstate(all="ignore"):
        warnings += _check_exit(block.take(np.arange(1)), folded(cause))  # The first row has the completed years.
        benefits = benefits_on_exit(block, folded(cause), np.ones((1, 1)))
        pvfb = sum(float(each.pvfb[0] @ ages.share) for each in benefits)
    if block.faults.found:
        raise InputError(alone.placed(block.faults.faults(alone.census)))
    return pvfb


def _check_exit(block: Block, cause: str) -> list[Fault]:
    """Refuse an exit that is not open to the member today, and warn of one that is open but never assumed."""
    context, age = ExitContext(block, TODAY), int(block.lives["age"].item())
    must_retire = block.years_to_retirement.item() <= 0
    if cause == RETIREMENT and must_retire:
        return []
    rules = [rule for rule in block.basis.rules.decrements if rule.cause == cause]
    applying = [rule for rule in rules if rule.when is None or context.holds(rule.when, EVERYONE).all()]
    if not applying:
        needs = [rule.when.text for rule in rules if rule.when]
        needs += [f"age >= {block.retirement_age.array.item():g}"] if cause == RETIREMENT else []
        message = tr(
            "This member, aged {age}, may not leave by “{cause}” today. That needs: {conditions}. "
            "Choose another cause, or leave out --on for the value under a cost method.",
            age=age,
            cause=cause,
            conditions="; ".join(needs),
        )
        raise InputError(Fault(message, key="--on"))
    if not must_retire and any(decrement_rates(context, rule, EVERYONE)[0].any() for rule in applying):
        return []
    message = tr(
        "The valuation assumes that nobody like this member, aged {age}, leaves by “{cause}” this year. "
        "Check that the member may, before you quote this value.",
        age=age,
        cause=cause,
    )
    return [Fault(message, key="--on")]


def _joining(to: Inputs, rows: pd.DataFrame, salary: float | None, warnings: list[Fault]) -> pd.DataFrame:
    """The member as the receiving plan sees them: hired today, with no past."""
    basis, rows = Basis(to), rows.reset_index(drop=True)
    read = columns_read(basis)
    if missing := ", ".join(name for name in read if name not in rows):
        message = tr("The receiving plan reads columns that the member's file lacks: {names}.", names=missing)
        raise InputError(Fault(message, key="--to"))
    if read:
        message = tr("The receiving plan takes these columns from the member's row: {names}.", names=", ".join(read))
        warnings.append(Fault(message, key="--to"))
    if opening_balances(basis):
        message = tr("The receiving plan keeps accounts. Service is priced with an empty one, and adds nothing to it.")
        warnings.append(Fault(message, key="--to"))
    own = {name: rows[name] for name in (*read, "id", "sex", "age", "count")}
    joining = on_joining(basis, blank_rows(to.census.members, 1).assign(**own))
    rows = pd.DataFrame(aged_on(arrays_of(rows), basis.assumptions.age_basis, to.settings.valuation_date), rows.index)
    kept = ["married", "age", "spouse_age", *(name for name in WORKED_OUT if name in rows)]
    kept += [name for name in ("birth_date", "spouse_birth_date") if rows[name].notna().all()]
    joining = joining.assign(**{name: rows[name] for name in kept})
    return joining.assign(salary=rows["salary"] if salary is None else salary)


def _credit(to: Inputs, joining: pd.DataFrame, method: Method, amount: float) -> Credit:
    """The most service whose cost the sum covers, with all less service. Service that adds no cost is not credited."""

    def costs(service: Array) -> Array:
        rows = joining.iloc[np.zeros(len(service), dtype=int)].assign(service=service)
        result = value(_with(to, rows), [method], cash_flows=False, screening=False)
        return result.members[f"{method}_liability"].to_numpy()

    for youngest in _YOUNGEST_ENTRY:
        service = np.arange(12 * max(joining["age"].iloc[0] - youngest, 0) + 1) / 12
        try:
            cost = costs(service)
            break
        except InputError:
            if youngest == _YOUNGEST_ENTRY[-1]:
                raise
    # What a member with no service is owed already, such as a lump sum on death, is not charged for.
    free = cost[0]
    cost, limit = cost - free, amount * (1 + 1e-12)
    if amount <= 0 or cost.max() <= limit:
        at = int(np.argmax(cost >= cost.max() * (1 - 1e-12))) if amount > 0 else 0
        return Credit(method.value, float(service[at]), float(cost[at]), max(amount - float(cost[at]), 0.0))
    for _ in range(_REFINEMENTS):
        beyond = int(np.argmax(cost > limit))
        service = np.linspace(service[beyond - 1], service[beyond], _STEPS + 1)
        cost = costs(service) - free
    at = int(np.argmax(cost > limit)) - 1
    spent = amount if amount - cost[at] < 1e-8 * amount else float(cost[at])
    return Credit(method.value, round(float(service[at]), 9), spent, amount - spent)
