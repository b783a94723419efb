"""Whose survivor each new beneficiary is: as a member column says, or else as the two years' files show."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.census.census import ACTIVE, BENEFICIARY, Census, spouse_sexes
from pensionval.census.frames import Arrays, is_text
from pensionval.faults import Fault
from pensionval.language import mark, tr
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Annuity, Certain, Condition, Payout
from pensionval.plan.rules import Rules
from pensionval.valuation import Inputs

DECEASED_COLUMNS = ("deceased_id", "survivor_of", "id_del_causante", "id_causante")
EVIDENCE = {
    "column": mark("The member file"),
    "birth_date": mark("The spouse's birth date"),
    "age": mark("The spouse's age"),
    "pension": mark("The spouse's share of the pension"),
    "elimination": mark("No other candidate"),
}
"""What a match can rest on, from the surest."""
_PENSION_RANGE = (0.995, 1.1)
"""A new survivor's pension over the spouse's share of last year's: rounding below, and a year's increase above."""
_MOST_LISTED = 5


class Survivors(NamedTuple):
    """Arrays have an item for each of this year's rows."""

    deceased: Array
    """Last year's row of the member whose death started this pension, or −1."""
    evidence: Array
    """The position in `EVIDENCE`, or −1."""
    warnings: tuple[Fault, ...]


def match_survivors(
    prior: Inputs, later: Census, rules: Rules, new: Array, lost: Array, may_have_died: Array, years: float
) -> Survivors:
    """Match the beneficiaries among this year's `new` rows. A match that is not stated must be the only one that fits.

    Of last year's rows, `lost` marks those that have lost a life, and `may_have_died` has the lives gone for no
    other known cause.
    """
    before, now = prior.census.arrays, later.arrays
    heirs = new & (now["status"].codes == BENEFICIARY)
    deceased, named, warnings = _as_stated(prior.census.members, later.members, heirs, lost)
    evidence = np.where(deceased >= 0, 0, -1)
    heirs = heirs & ~named
    if not heirs.any():
        return Survivors(deceased, evidence, warnings)
    leaves_pension, spouse_share = _provided_for(before, rules, prior.settings.plan.default_form or "")
    gone = (may_have_died > 0) & (before["status"].codes != BENEFICIARY)
    gone[deceased[deceased >= 0]] = False
    age, spouse_age = now["age"].astype(float), before["spouse_age"] + round(years)
    sex, spouse_sex = now["sex"].codes, spouse_sexes(before)
    share = np.where(before["married"] == 0, np.nan, spouse_share * before["pension"])
    count = now["count"]
    born, spouse_born = _days(now["birth_date"]), _days(before["spouse_birth_date"])
    # Each clue has the beneficiary's figure, the range that each member allows it, and whether the sexes must differ.
    anyone = np.where(leaves_pension, 0.0, np.nan)
    clues = [
        (born, spouse_born, spouse_born, False),
        (age, spouse_age, spouse_age, True),
        (now["pension"], share * _PENSION_RANGE[0], share * _PENSION_RANGE[1] ** np.ceil(years), True),
        (np.zeros(len(new)), anyone, anyone, False),
    ]
    for position, (figure, low, high, by_sex) in enumerate(clues, 1):
        groups = [(heirs & (sex == code), gone & (spouse_sex == code)) for code in (0, 1)]
        for some_heirs, some_gone in groups if by_sex else [(heirs, gone)]:
            heir, member = _only_pairs(figure, low, high, some_heirs, some_gone)
            fits = ~(np.abs(age[heir] - spouse_age[member]) > 1) & (count[heir] <= may_have_died[member])
            heir, member = heir[fits], member[fits]
            deceased[heir], evidence[heir], heirs[heir], gone[member] = member, position, False, False
    return Survivors(deceased, evidence, warnings)


def _as_stated(
    before: pd.DataFrame, now: pd.DataFrame, heirs: Array, lost: Array
) -> tuple[Array, Array, tuple[Fault, ...]]:
    """The deceased whom a column names, the rows that name anyone, and a warning of names that fit no death."""
    deceased, named, warnings = np.full(len(now), -1), np.zeros(len(now), dtype=bool), []
    for name in (name for name in DECEASED_COLUMNS if name in now):
        ids, candidates = before["id"][lost], np.flatnonzero(lost)
        if pd.api.types.is_numeric_dtype(now[name]):
            # A column of digits is read as numbers, and so has lost any leading zeros.
            ids, filled = pd.to_numeric(ids, errors="coerce").astype(float), now[name].notna()
        else:
            filled = now[name] != ""
        rows, single = np.flatnonzero(heirs & filled.to_numpy()), ~ids.duplicated(keep=False).to_numpy()
        found = pd.Index(ids[single]).get_indexer(pd.Index(now[name].iloc[rows]))
        deceased[rows], named[rows] = np.append(candidates[single], -1)[found], True
        if len(unmatched := now["id"].iloc[rows[found < 0]]):
            message = tr(
                "The column {column} names nobody who has gone from last year's file, so these new beneficiaries are "
                "not matched with a death: {ids}.",
                column=name,
                ids=", ".join(unmatched[:_MOST_LISTED]) + ("…" if len(unmatched) > _MOST_LISTED else ""),
            )
            warnings.append(Fault(message, kind="gain_loss"))
    return deceased, named, tuple(warnings)


def _provided_for(before: Arrays, rules: Rules, default_form: str) -> tuple[Array, Array]:
    """Whether each member's death could start a pension; and an inactive one's spouse's share, if it is one number."""
    active = before["status"].codes == ACTIVE
    on_exit = any(_outlives(benefit.payout_on(cause)) for benefit in rules.benefits for cause in benefit.causes)
    leaves, share = active & on_exit, np.full(len(active), np.nan)
    for name in pd.unique(before["form"][~active]):
        if form := rules.form(name or default_form):
            rows, payout = ~active & is_text(before["form"], name), form.payout()
            leaves[rows] = payout.has_spouse or bool(rules.tranches)
            widowed = [leg for leg in payout.legs if isinstance(leg, Annuity) and leg.condition is Condition.WIDOWED]
            share[rows] = (widowed[0].share.constant if widowed else None) or np.nan
    return leaves | (before["guarantee_left"] > 0), share


def _outlives(payout: Payout) -> bool:
    return payout.has_spouse or any(isinstance(leg, Certain) for leg in payout.legs)


def _days(dates: Array) -> Array:
    return (dates.astype("datetime64[D]") - np.datetime64(0, "D")) / np.timedelta64(1, "D")


def _only_pairs(figure: Array, low: Array, high: Array, heirs: Array, members: Array) -> tuple[Array, Array]:
    """The rows of each heir whose figure is in just one member's range, and alone in it; and of those members."""
    heirs, members = np.flatnonzero(heirs & ~np.isnan(figure)), np.flatnonzero(members & ~np.isnan(low))
    heirs = heirs[np.argsort(figure[heirs])]
    first, after = np.searchsorted(figure[heirs], low[members]), np.searchsorted(figure[heirs], high[members], "right")
    claims = np.cumsum(np.bincount(first, minlength=len(heirs) + 1) - np.bincount(after, minlength=len(heirs) + 1))
    alone = (after - first == 1) & (claims[first] == 1)
    return heirs[first[alone]], members[alone]
