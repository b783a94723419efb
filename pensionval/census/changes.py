"""Queries about member data that changed since the last valuation, and should not have, or not by so much."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pensionval.census.adding import added, quantiles
from pensionval.census.census import ACTIVE, BENEFICIARY, DEFERRED, DISABLED, RETIRED
from pensionval.census.columns import Columns, Mask, Numbers, Rows
from pensionval.census.duplicates import fingerprint
from pensionval.census.findings import FEWEST_FOR_A_PATTERN, Finding, about_the_file, dates, day, query
from pensionval.census.labels import field_words
from pensionval.census.store import store_for
from pensionval.faults import Fault
from pensionval.language import mark, tr
from pensionval.plan.labels import SEXES
from pensionval.records import record

PAY_LIMITS = (0.10, 0.25)
PENSION_LIMITS = (0.01, 0.10)
"""The greatest fall that passes; and the greatest increase, for each year, beyond the median increase."""
GENERAL_LIMITS = (0.05, 0.30)
"""The greatest fall and yearly increase that pass, for the median change itself."""
FIRST_PENSION = (0.4, 2.0)
"""The usual range of a pension over the deferred pension that it was."""


@record(frozen=True, eq=False)
class Pairs:
    """This year's members, each matched to last year's row."""

    before: Columns
    now: Columns
    prior_row: Rows
    """Last year's row for each of this year's, or −1."""
    new: Mask
    """True for each of this year's rows whose member is new."""
    gone: Mask
    """True for each of last year's rows whose member has gone."""
    years: float

    def prior(self, values: NDArray) -> Numbers:
        """Last year's values in this year's order; NaN for a member who was not there."""
        return np.append(values.astype(np.float64), np.nan)[self.prior_row]

    def prior_status(self, row: int) -> str:
        return self.before.status_label(self.prior_row[row])

    @property
    def same_person(self) -> Mask:
        """A survivor often takes over the member's id. That is asked once, and not again for each detail."""
        succeeded = (self.now.status == BENEFICIARY) & (self.prior(self.before.status) < BENEFICIARY)
        return (self.prior_row >= 0) & ~succeeded

    def amounts(self) -> Iterator[tuple[str, str, Mask, Numbers, Numbers]]:
        """Each group whose amounts should move together: its name, its field, its rows, and both years' amounts."""
        was, now = self.prior(self.before.status), self.now
        pay, pension = self.prior(self.before.salary), self.prior(self.before.pension)
        yield "active", "salary", now.active & (was == ACTIVE), pay, now.salary
        yield (
            "in_payment",
            "pension",
            self.same_person & (now.status >= RETIRED) & (was >= RETIRED),
            pension,
            now.pension,
        )
        yield "deferred", "pension", (now.status == DEFERRED) & (was == DEFERRED), pension, now.pension


class Pattern(NamedTuple):
    """What only the whole of both files shows."""

    rows_before: int
    gone: int
    usual: dict[str, tuple[float, float]]
    """For each large enough group of `Pairs.amounts`: the median ratio of the two years, and the share unchanged."""
    earlier_ids: pd.Series
    """By a new id, the one that has gone with the same sex, birth date and hire date, where each is the only one."""

    @classmethod
    def of(cls, parts: Iterable[Pairs], in_parts: bool) -> "Pattern":
        rows_before, gone, people = 0, 0, []
        counts: dict[str, tuple[int, int]] = {}
        ratios = {name: store_for(in_parts) for name in ("active", "in_payment", "deferred")}
        for pairs in parts:
            rows_before, gone = rows_before + len(pairs.gone), gone + int(pairs.gone.sum())
            people.append((_people(pairs.now, pairs.new), _people(pairs.before, pairs.gone)))
            for name, _, group, before, now in pairs.amounts():
                both = group & (before > 0) & (now > 0)
                ratio = now[both] / before[both]
                ratios[name].append((ratio, np.ones(len(ratio))))
                counts = added(counts, {name: (len(ratio), int((ratio == 1).sum()))})
        usual = {
            name: ((quantiles(ratios[name], [0.5])[0] + quantiles(ratios[name], [0.5], "right")[0]) / 2, same / rows)
            for name, (rows, same) in counts.items()
            if rows >= FEWEST_FOR_A_PATTERN
        }
        new, old = (pd.concat([pair[side] for pair in people]) for side in (0, 1))
        new, old = new[~new.index.duplicated(keep=False)].align(old[~old.index.duplicated(keep=False)], join="inner")
        return cls(rows_before, gone, usual, old.set_axis(pd.Index(new)))


def _people(members: Columns, among: Mask) -> pd.Series:
    """Some members' ids, by a hash of their sex and dates."""
    rows = np.flatnonzero(among & members.one_life & ~np.isnan(members.birth))
    marks = fingerprint((members.sex, members.birth, np.nan_to_num(members.hire, nan=0.5)), rows)
    return members.frame["id"].take(rows).set_axis(pd.Index(marks))


def suspicious_changes(pairs: Pairs, pattern: Pattern) -> Iterator[Finding | Fault]:
    """One part's findings. Every part gives the same faults about the whole file."""
    was, now, same_person = pairs.prior(pairs.before.status), pairs.now, pairs.same_person
    yield from _status(pairs, was, (pairs.prior_row >= 0) & ~same_person)
    yield from _newcomers(pairs, pattern)
    yield from _identity(pairs, same_person & now.one_life)
    yield from _service(pairs, now.one_life & now.active & (was == ACTIVE))
    for name, field, group, before, later in pairs.amounts():
        yield from _amounts(pairs.years, field, group, before, later, pattern.usual.get(name))
    yield from _first_pensions(pairs, was, same_person)


def _status(pairs: Pairs, was: Numbers, succeeded: Mask) -> Iterator[Finding]:
    now = pairs.now
    backwards = np.isin(was, (RETIRED, BENEFICIARY)) & (now.status != was) & ~succeeded
    backwards |= (was == DISABLED) & (now.status == DEFERRED)
    text = mark("The status was “{before}” and is now “{now}”, which should not happen. Which is right?")
    yield query("changed_status", "status", backwards, text, before=pairs.prior_status, now=now.status_label)
    text = mark(
        "This id was a member’s (“{before}”) and is now a beneficiary’s. "
        "Did the member die, and are the sex and birth date the survivor’s?"
    )
    yield query("changed_status", "status", succeeded, text, before=pairs.prior_status)


def _newcomers(pairs: Pairs, pattern: Pattern) -> Iterator[Finding | Fault]:
    now = pairs.now
    if pattern.rows_before >= FEWEST_FOR_A_PATTERN and 2 * pattern.gone > pattern.rows_before:
        text = mark("{gone} of the earlier file’s {total} ids are gone. Are members missing, or have the ids changed?")
        yield about_the_file(text, total=pattern.rows_before, gone=pattern.gone)
    old_row = np.full(len(pairs.new), -1)
    old_row[pairs.new] = pattern.earlier_ids.index.get_indexer(pd.Index(now.frame["id"][pairs.new]))
    text = mark("This id is new, and member {other}, with the same sex and dates, is gone. Are they one person?")
    yield query("changed_id", "id", old_row >= 0, text, other=lambda row: pattern.earlier_ids.iloc[old_row[row]])
    new = pairs.new & now.one_life & (old_row < 0)
    brief = now.service <= pairs.years + 1
    text = mark(
        "The member is new, but has {service} years of service. Was the member missed, rehired or transferred in?"
    )
    yield query("unexpected_member", "service", new & now.active & ~brief, text, service=now.service)
    inactive = new & np.isin(now.status, (DEFERRED, RETIRED, DISABLED)) & ~brief
    text = mark("The member is new, but already has the status “{status}”. Why was the member not in the earlier file?")
    yield query(
        "unexpected_member",
        "status",
        inactive,
        text,
        status=now.status_label,
    )


def _identity(pairs: Pairs, same_person: Mask) -> Iterator[Finding]:
    now, birth, age = pairs.now, pairs.prior(pairs.before.birth), pairs.prior(pairs.before.age)
    moved = np.abs(now.birth - birth)
    text = mark("The birth date was {before} and is now {now}. Which is right?")
    yield _changed_date("changed_birth_date", "birth_date", same_person & (moved >= 1), text, birth, now.birth)
    out_of_step = same_person & np.isnan(moved) & (np.abs(now.age - age - pairs.years) > 0.99)
    text = mark("The age was {before} and is now {now}. Which is right?")
    yield query("changed_birth_date", "age", out_of_step, text, before=age, now=now.age)
    changed = same_person & (now.sex != pairs.prior(pairs.before.sex))
    text = mark("The member was male and is now female. Which is right?")
    yield query("changed_sex", "sex", changed & (now.sex == SEXES.index("F")), text)
    text = mark("The member was female and is now male. Which is right?")
    yield query("changed_sex", "sex", changed & (now.sex == SEXES.index("M")), text)


def _changed_date(kind: str, field: str, where: Mask, text: str, before: Numbers, now: Numbers) -> Finding:
    def if_swapped(row: int) -> str:
        year, month, day_of_month = day(before[row]).rsplit("-", 2)
        return " " + tr("The day and month are swapped.") if day(now[row]) == f"{year}-{day_of_month}-{month}" else ""

    return query(kind, field, where, text, before=dates(before), now=dates(now))._replace(advice=if_swapped)


def _service(pairs: Pairs, stayed: Mask) -> Iterator[Finding]:
    now, hire, service = pairs.now, pairs.prior(pairs.before.hire), pairs.prior(pairs.before.service)
    rehired = np.abs(now.hire - hire) >= 1
    text = mark("The hire date was {before} and is now {now}. Which is right?")
    yield _changed_date("changed_service", "hire_date", stayed & rehired, text, hire, now.hire)
    earned = now.service - service
    out_of_step = stayed & ~rehired & ((earned < -0.01) | (earned > pairs.years + 0.5))
    text = mark("Service was {before} years and is now {now}. Was service bought, lost or corrected?")
    yield query("changed_service", "service", out_of_step, text, before=service, now=now.service)


def _amounts(
    years: float, field: str, group: Mask, before: Numbers, now: Numbers, pattern: tuple[float, float] | None
) -> Iterator[Finding | Fault]:
    is_pay, at_least_one, (usual, unchanged) = field == "salary", max(years, 1.0), pattern or (1.0, 0.0)
    fall, increase = PAY_LIMITS if is_pay else PENSION_LIMITS
    if not 1 - GENERAL_LIMITS[0] <= usual <= (1 + GENERAL_LIMITS[1]) ** at_least_one:
        text = mark("“{field}” has typically changed by {change}. Are both files in the same currency and period?")
        yield about_the_file(text, field=field_words(field), change=f"{usual - 1:+.0%}")
    elif is_pay and years > 0.5 and unchanged > 0.95:
        text = mark("Almost nobody’s pay has changed. Was pay frozen, or is this the earlier pay?")
        yield about_the_file(text)
    least, greatest = min(usual, 1) * (1 - fall), max(usual, 1) * (1 + increase) ** at_least_one
    odd = group & ((now < least * before) | (now > greatest * before))
    question = (
        mark("Pay was {before} and is now {now}. What explains the change?")
        if is_pay
        else mark("The pension was {before} and is now {now}. What explains the change?")
    )
    yield query("changed_pay" if is_pay else "changed_pension", field, odd, question, before=before, now=now)


def _first_pensions(pairs: Pairs, was: Numbers, same_person: Mask) -> Iterator[Finding]:
    now, pay, deferred = pairs.now, pairs.prior(pairs.before.salary), pairs.prior(pairs.before.pension)
    growth = (1 + PENSION_LIMITS[1]) ** pairs.years
    above_pay = same_person & (was == ACTIVE) & ~now.active & (now.pension > growth * pay)
    text = mark("The new pension, {pension}, is more than the member’s last pay, {pay}. Is it right?")
    yield query("changed_pension", "pension", above_pay, text, pension=now.pension, pay=pay)
    out_of_line = (now.pension < FIRST_PENSION[0] * deferred) | (now.pension > FIRST_PENSION[1] * growth * deferred)
    unlikely = same_person & (was == DEFERRED) & (now.status >= RETIRED) & out_of_line
    text = mark("The deferred pension was {before}, and has come into payment at {now}. Is it right?")
    yield query("changed_pension", "pension", unlikely, text, before=deferred, now=now.pension)
