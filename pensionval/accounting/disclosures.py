"""The tables of the notes: sensitivities, and when the benefits fall due."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import pandas as pd

from pensionval.accounting.measure import Measure
from pensionval.analysis.sensitivities.run import SensitivityResults, standard_steps, stepped, unreached_causes
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.formula.tree import PAY
from pensionval.valuation import Basis

_NEXT_TEN_YEARS = ((1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (6, 10))
_LATER = ((11, 20), (21, 30), (31, None))


class Sensitivity(NamedTuple):
    table: pd.DataFrame
    warnings: list[Fault]


def sensitivities(at: Measure, varied: SensitivityResults | None) -> Sensitivity:
    """The obligation with each assumption up and down by its step. One that has no effect here is left out.

    Pay is shown wherever benefits follow it, since a reader expects it even if all that has accrued is on past pay.
    `varied` has the valuation's own reruns, which serve if the method and the rate are the same.
    """
    settings = at.result.inputs.settings
    steps = standard_steps(at.result.inputs)
    known = varied.standard["liability"].to_dict() if varied and at.is_as_valued and varied.method == at.method else {}
    runs = {
        name: {f"{name}_up": stepped(name, step), f"{name}_down": stepped(name, -step)} for name, step in steps.items()
    }

    def find(wanted: Iterable[str]) -> None:
        lacking = {run: change for name in wanted for run, change in runs[name].items() if run not in known}
        known.update(zip(lacking, at.obligations_if(list(lacking.values())), strict=True))

    with suppress(InputError):
        find(steps)  # Together they share their work. If any is refused, each is tried by itself below.
    rows, warnings = [], []
    for name, step in steps.items():
        try:
            find([name])
        except InputError as refusal:
            message = tr("The accounts leave out the sensitivity {name}.", name=name)
            warnings.append(Fault(f"{message} {refusal.faults[0].message}", key="accounts", kind="accounts"))
            continue
        up, down = (known[run] for run in runs[name])
        moves = not all(math.isclose(moved, at.obligation, rel_tol=1e-12) for moved in (up, down))
        if moves or (name == "pay" and _benefits_follow_pay(at)):
            rows.append((name, step, up, down))
    warnings += unreached_causes(settings)
    return Sensitivity(pd.DataFrame(rows, columns=["assumption", "step", "obligation_up", "obligation_down"]), warnings)


def _benefits_follow_pay(at: Measure) -> bool:
    benefits = Basis(at.result.inputs).rules.benefits
    return at.result.payroll > 0 and any(benefit.amount.root.uses & PAY for benefit in benefits)


def maturity(at: Measure) -> pd.DataFrame:
    """The payments of accrued benefits, whose present values add up to the obligation."""
    flows = {str(name): column.to_numpy() for name, column in at.flows.by_year.items()}
    return _by_period((*_NEXT_TEN_YEARS, *_LATER), **flows)


def expected_payments(at: Measure) -> pd.DataFrame:
    """Ten years' payments, with those for service still to come."""
    return _by_period(_NEXT_TEN_YEARS, payments=at.result.cash_flows["total"].to_numpy())


def _by_period(periods: tuple[tuple[int, int | None], ...], **by_year: Array) -> pd.DataFrame:
    """The sums for each period. Years count from 1, and a period with no last year has all the rest."""
    first_year, last_year = (pd.Series(years, dtype=object) for years in zip(*periods, strict=True))
    sums = {name: [amounts[first - 1 : last].sum() for first, last in periods] for name, amounts in by_year.items()}
    return pd.DataFrame({"first_year": first_year, "last_year": last_year} | sums)
