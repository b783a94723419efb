"""Screening of pay and pensions. Every limit is a ratio, so no currency is assumed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from pensionval.census.adding import interpolated_quantiles
from pensionval.census.census import BENEFICIARY, DEFERRED, DISABLED, RETIRED, STATUSES
from pensionval.census.columns import Columns, Mask, Numbers
from pensionval.census.findings import Finding, query
from pensionval.language import mark

FEWEST_TO_COMPARE = 5
LOW_PAY = (5.0, 8.0)
"""Pay is low if it is below the median divided by a factor. That follows the file's spread, within these limits."""
HIGH_PAY = 8.0
ODD_PENSION = 10.0
PAST_PAY = (0.1, 2.5)
"""The usual range of past pay over salary times service."""
FAR_BELOW = 100.0
"""Among too few members for a median, pay is low if another's is this many times as much."""
_QUARTILE_IN_DEVIATIONS = 0.6745


class Spread(NamedTuple):
    """How the whole file's `compared_amounts` of one status lie."""

    size: int
    most: float
    median: float = np.nan
    near_reach: float = np.nan
    far_reach: float = np.nan
    """The factor from the median that no lognormal sample of this size would reach. It is given twice: by the nearer
    quartile, which a block of wrong amounts does not move, and by the farther."""

    @classmethod
    def of(cls, parts: Sequence[Numbers]) -> Self:
        size, most = 0, 0.0
        for amounts in parts:
            size, most = size + len(amounts), max(most, float(amounts.max()))
        if size < FEWEST_TO_COMPARE:
            return cls(size, most)
        lower, median, upper = interpolated_quantiles(parts, [0.25, 0.5, 0.75])
        deviations = np.sqrt(2 * np.log(size)) + 0.5
        halves = np.sort(np.diff(np.log([lower, median, upper]))) / _QUARTILE_IN_DEVIATIONS
        return cls(size, most, median, *np.exp(np.minimum(deviations * halves, np.log(1000))).tolist())


def compared_amounts(members: Columns) -> list[Numbers]:
    """For each status, the amounts that are above zero."""
    return [members.amount[(members.status == status) & (members.amount > 0)] for status in range(len(STATUSES))]


def unlikely_pay(members: Columns, spread: Spread) -> Iterator[Finding]:
    salary = members.salary
    text = mark("This active member’s pay is zero. What is the yearly rate of pay, or has the member left?")
    paid = members.active & (salary > 0)
    yield query("unlikely_pay", "salary", members.active & (salary == 0) & (spread.size > 0), text)
    odd = np.zeros_like(paid)
    if spread.size >= FEWEST_TO_COMPARE:
        median, reach = spread.median, spread.near_reach
        low = paid & (salary < median / np.clip(reach, *LOW_PAY))
        high = paid & (salary / max(reach, HIGH_PAY) > median)
        odd = low | high
        text = mark("Pay is {pay} a year, against a median of {median}. Is it monthly, weekly or part-year pay?")
        yield query("unlikely_pay", "salary", low, text, pay=salary, median=median)
        text = mark("Pay is {pay} a year, against a median of {median}. Has it a digit too many, or another currency?")
        yield query("unlikely_pay", "salary", high, text, pay=salary, median=median)
    elif spread.size:
        odd = paid & (salary * FAR_BELOW < spread.most)
        text = mark("Pay is {pay} a year, and another member’s is {most}. Are both yearly, and in the same unit?")
        yield query("unlikely_pay", "salary", odd, text, pay=salary, most=spread.most)
    past = members.numbers("past_pay")
    at_this_pay = salary * members.service
    out_of_line = (past < PAST_PAY[0] * at_this_pay) | (past > PAST_PAY[1] * at_this_pay)
    unlikely = paid & ~odd & (members.service >= 1) & out_of_line
    text = mark("Past pay is {past}, after {service} years and with pay now {pay}. Is it all the pay since hire?")
    yield query("unlikely_pay", "past_pay", unlikely, text, past=past, service=members.service, pay=salary)


def unlikely_pensions(members: Columns, spreads: Sequence[Spread]) -> Iterator[Finding]:
    text = mark("The pension is zero. Is it suspended, ended or missing?")
    yield query("unlikely_pension", "pension", ~members.active & (members.pension == 0), text)
    for status in (DEFERRED, RETIRED, DISABLED, BENEFICIARY):
        if spreads[status].size >= FEWEST_TO_COMPARE:
            yield _odd_pensions(members.pension, (members.status == status) & (members.pension > 0), spreads[status])


def _odd_pensions(pension: Numbers, peers: Mask, spread: Spread) -> Finding:
    median, factor = spread.median, max(spread.far_reach, ODD_PENSION)
    odd = peers & ((pension < median / factor) | (pension / factor > median))
    text = mark(
        "The pension is {pension} a year, against a median of {median} for this status. Is it the yearly amount?"
    )
    return query("unlikely_pension", "pension", odd, text, pension=pension, median=median)
