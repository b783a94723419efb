"""The engine: one date's decrements, payments, present values and cost methods. Other packages import only this door.

| To | Use |
| --- | --- |
| Value a plan | `value`, `value_each`; `rerun` for the totals alone, and `project` for the members' figures alone |
| Vary a prepared basis | `Basis.with_mortality`, `with_interest`, `rolled_forward`, `with_members`; `Timeline` |
| Work on members who may be in parts | `each_part`, with `census.adding.total`; a `MemberTable` for their rows |
| Go through the members | `divide(basis).each()`; or `Block.of`, on the rows of `in_whole_ages(basis)` |
| Have their benefits | `benefits_of`; or on an exit of your own, `benefits_on_exit` and `benefits_on_retiring` |
| Ask about pensions | `ExitContext.pensions`; then `Pensions`, `head_counts`, `covariance` and `Interval` |
"""

# ruff: noqa: F401
from pensionval.valuation.basis import MARRIED, SPOUSE_BEFORE, Basis, interest_of
from pensionval.valuation.context import EVERYONE, TODAY, Block
from pensionval.valuation.execution.blocks import Division, divide
from pensionval.valuation.execution.each_part import (
    MemberTable,
    Placed,
    Refused,
    Stored,
    as_of_the_whole,
    each_part,
    of_part,
    outcomes_of,
    parts_of,
    with_positions,
    without_members,
)
from pensionval.valuation.execution.engine import Progress, individual_methods, one_blas_thread, project
from pensionval.valuation.execution.in_parts import InParts, SpillFile
from pensionval.valuation.findings import Findings
from pensionval.valuation.inputs import Inputs, shared_by
from pensionval.valuation.lives import distinct
from pensionval.valuation.member_columns import column_kinds, member_faults
from pensionval.valuation.methods.accrual import ACCRUALS, Accrual
from pensionval.valuation.methods.figures import ENTRY_AGE, VESTED, active_figures
from pensionval.valuation.methods.group import STARTS_FROM, allocated_to_past, frozen_after, spread, stated_balance
from pensionval.valuation.pay import Pay
from pensionval.valuation.payments.covariance import covariance
from pensionval.valuation.payments.head_counts import head_counts
from pensionval.valuation.payments.instalments import (
    AMOUNT,
    CASH_VALUE,
    HORIZON,
    TIMED_VALUE,
    TOLERANCE,
    VALUE,
    Timing,
    no_flows,
    whole_year,
)
from pensionval.valuation.payments.interval import Interval, Split
from pensionval.valuation.payments.pensions import Pensions
from pensionval.valuation.payments.starting import expected_accretion
from pensionval.valuation.payments.survival import Mortality
from pensionval.valuation.projection.benefits import (
    ProjectedBenefit,
    benefits_in_service,
    benefits_of,
    benefits_on_exit,
    benefits_on_retiring,
    inactive_benefits,
    possible_benefits,
)
from pensionval.valuation.projection.decrements import (
    DecrementTable,
    decrement_rates,
    decrements_from_entry,
    future_decrements,
)
from pensionval.valuation.projection.exits import ExitContext
from pensionval.valuation.result import Result, json_heading
from pensionval.valuation.run import rerun, value, value_each
from pensionval.valuation.timeline import Timeline, TimelineBlock
from pensionval.valuation.totals import Totals, check_table
from pensionval.valuation.whole_ages import WholeAges, in_whole_ages
