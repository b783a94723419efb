"""What became of each of last year's members, as far as the two files say. Gain and loss and experience share it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pensionval.analysis.events import SETTLEMENT, Fates, event_faults, events_of_rows, listed, with_settlements
from pensionval.analysis.survivors import DECEASED_COLUMNS, Survivors, match_survivors
from pensionval.census.ages import years_between
from pensionval.census.census import SPOUSE_SEX, STATUSES, Census
from pensionval.census.frames import Arrays
from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.plan.causes import RETIREMENT, kind_by_name
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.evaluate import Array
from pensionval.plan.legs import Annuity, Condition, Payout
from pensionval.plan.rules import Rules
from pensionval.records import record
from pensionval.valuation import Inputs

ACTIVE, DEFERRED, RETIRED, DISABLED, BENEFICIARY = range(len(STATUSES))
ABSENT = -1
NOT_KNOWN = "not_known"
"""Stands for the cause of an exit where the files do not give it."""
CAUSE_COLUMNS = ("exit_cause", "causa_de_salida")
MATCHED_BY = [
    *("id", "status", "count", "sex", "age", "birth_date", "pension", "form", "guarantee_left"),
    *("married", "spouse_age", "spouse_birth_date", SPOUSE_SEX, *CAUSE_COLUMNS, *DECEASED_COLUMNS),
]
"""The member columns that `match` needs."""


class Signs(NamedTuple):
    """What the two files show as a whole. Those of parts add."""

    new_pensioners: bool
    """Whether any retired member has a new id."""
    stayed: int
    """The rows that are active in both years."""
    changes: dict[str, int]
    """By each column of numbers that both files have, how many of those rows changed in it."""

    @property
    def changed_for_most(self) -> set[str]:
        return {name for name, rows in self.changes.items() if 2 * rows > self.stayed}


class Settled(NamedTuple):
    """What the matching of one part takes from that of the whole files."""

    survivors: pd.DataFrame
    """By the id of each new beneficiary who is matched with a death: the `deceased` id, and the `evidence`."""
    causes: tuple[str, ...]
    signs: Signs
    warnings: tuple[Fault, ...]

    def of(self, now: Census) -> "Settled":
        """The same, with only the survivors who are in one part."""
        found = self.survivors.index.get_indexer(pd.Index(now.members["id"]))
        return self._replace(survivors=self.survivors.take(found[found != ABSENT]))

    def survivors_among(self, before: Arrays, now: Arrays) -> Survivors:
        deceased, evidence = np.full((2, len(now["id"])), ABSENT)
        heirs = pd.Index(now["id"]).get_indexer(self.survivors.index)
        deceased[heirs] = pd.Index(before["id"]).get_indexer(pd.Index(self.survivors["deceased"]))
        evidence[heirs] = self.survivors["evidence"]
        return Survivors(deceased, evidence, ())


@record(frozen=True, eq=False)
class Moves:
    """Arrays have an item for each of last year's rows, unless they say otherwise."""

    row: Array
    """This year's row with the same id; or else that of the member's first survivor; or `ABSENT`."""
    last_row: Array
    """For each of this year's rows: last year's whose `row` it is, or `ABSENT`."""
    last_status: Array
    status: Array
    """This year's, or `ABSENT`."""
    lives: Array
    """Last year's count; 0 where this year's row was left out for an error, so that nothing is known."""
    carried: Array
    """Those of `lives` that this year's row still has."""
    unread: Array
    was_unread: Array
    """For each of this year's rows: whether last year's was left out for an error."""
    causes: tuple[str, ...]
    fatal: Array
    """For each cause, whether it is a death."""
    possible: Array
    """`[cause, row]`: the causes that the files leave open, where they say anything."""
    stated: Array
    """Whether the user gave the cause."""
    survivors: Survivors
    warnings: tuple[Fault, ...]
    event: Array
    """The position in `past_year.events` of the event that takes each row, or `NO_EVENT`."""
    signs: Signs

    @property
    def new_id(self) -> Array:
        """For each of this year's rows: whether last year's file lacks its id."""
        return (self.last_row == ABSENT) | (self.survivors.deceased != ABSENT)

    @property
    def staying(self) -> Array:
        """Active lives who are active still."""
        return self.carried * ((self.last_status == ACTIVE) & (self.status == ACTIVE))

    @property
    def leaving(self) -> Array:
        """Active lives who are active no more."""
        return self.lives * (self.last_status == ACTIVE) - self.staying

    @property
    def pensioned(self) -> Array:
        """Those of `leaving` who have a pension under the same id."""
        return self.carried * ((self.last_status == ACTIVE) & (self.status > ACTIVE))

    @property
    def cause(self) -> Array:
        """The position in `causes` where there is just one; otherwise that after the last, for `NOT_KNOWN`."""
        return np.where(self.possible.sum(axis=0) == 1, self.possible.argmax(axis=0), len(self.causes))

    @property
    def succeeded(self) -> Array:
        """Whether an inactive member's id has passed to a beneficiary."""
        return (self.status == BENEFICIARY) & ~np.isin(self.last_status, (ACTIVE, BENEFICIARY))

    @property
    def commenced(self) -> Array:
        """Whether a deferred member's own pension has come into payment."""
        return (self.last_status == DEFERRED) & np.isin(self.status, (RETIRED, DISABLED))

    @property
    def bought_out(self) -> Array:
        """Whether an inactive member is stated to have gone for some other cause than death."""
        dead = self.possible[self.fatal].any(axis=0)
        return (self.last_status != ACTIVE) & self.stated & ~dead & (self.carried < self.lives)

    def now(self, values: Array, otherwise: Array | float = 0.0) -> Array:
        """From an item for each of this year's rows to one for each of last year's."""
        return np.where(self.row == ABSENT, otherwise, values[self.row])


def years_apart(prior: Inputs, current: Inputs) -> float:
    """The interval between two valuations. Raises `InputError` unless `prior` is the earlier."""
    last, now = prior.settings.valuation_date, current.settings.valuation_date
    if last >= now:
        message = tr("Last year's valuation date, {date}, must be before this one.", date=last)
        raise InputError(current.placed([Fault(message, key="valuation_date")]))
    return years_between(last, now)


def a_year_apart(prior: Inputs, current: Inputs) -> bool:
    return years_apart(prior, current) == 1


def match(prior: Inputs, current: Inputs, rules: Rules, settled: Settled | None = None) -> Moves:
    """`rules` are the earlier valuation's. `settled` is for members who are one part of several."""
    years = years_apart(prior, current)
    before, now = prior.census.arrays, current.census.arrays
    ids = prior.census.members["id"]
    row = pd.Index(now["id"]).get_indexer(pd.Index(before["id"]))
    signs = settled.signs if settled else signs_of(before, now, row)
    last_status, lives = before["status"].codes, before["count"]
    unread = _left_out(before, current.census) & (row == ABSENT)
    lives, new = lives * ~unread, ~np.isin(np.arange(len(now["id"])), row)
    was_unread = _left_out(now, prior.census) & new

    def kind(cause: str) -> str:
        return rules.kinds.get(cause) or kind_by_name(cause)

    def is_death(cause: str) -> bool:
        return kind(cause) == "death"

    status, carried = _in_rows(now, row, lives)
    given, warnings = _stated_causes(before, current, row, (status != last_status) | (carried < lives))
    events = current.settings.past_year.events
    stated = with_settlements(given, ids, events)
    gone = (row == ABSENT) & ~unread
    lost = (carried < lives) | ((status == BENEFICIARY) & (last_status != BENEFICIARY))
    may_have_died = (lives - carried) * np.isin(stated, ["", *filter(is_death, set(stated))])
    if settled:
        survivors = settled.survivors_among(before, now)
    else:
        survivors = match_survivors(prior, current.census, rules, new & ~was_unread, lost, may_have_died, years)
    # A member's first survivor is analysed just as one who had taken over the member's id.
    heirs = np.flatnonzero(survivors.deceased != ABSENT)[::-1]
    heirs = heirs[(gone & (last_status != BENEFICIARY))[survivors.deceased[heirs]]]
    row[survivors.deceased[heirs]] = heirs
    status, carried = _in_rows(now, row, lives)
    last_row = np.full(len(now["id"]), ABSENT)
    last_row[row[row != ABSENT]] = np.flatnonzero(row != ABSENT)

    paid_on = (cause for benefit in rules.benefits for cause in benefit.causes if rules.is_exit(cause))
    planned = dict.fromkeys([*rules.causes, *paid_on])
    declared = {folded(event.cause or "") for event in events} | ({SETTLEMENT} if events else set())
    for cause in sorted(set(stated[last_status == ACTIVE]) - {"", *planned, *declared}):
        message = tr("Last year's valuation has no cause of exit “{cause}”, so none was expected.", cause=cause)
        warnings.append(Fault(message + suggestion(cause, planned), key="past_year.exit_causes", kind="gain_loss"))
    causes = settled.causes if settled else tuple(planned | dict.fromkeys(sorted(set(stated) - {""})))
    kinds = {cause: kind(cause) for cause in causes}
    deaths = list(filter(is_death, causes))
    possible = np.array([stated == cause for cause in causes])
    for code in (DEFERRED, RETIRED, DISABLED, BENEFICIARY):
        shown = (last_status == ACTIVE) & (status == code) & (stated == "")
        possible[:, shown] = np.isin(causes, _causes_of(code, rules, kinds))[:, np.newaxis]
    active, fewer = last_status == ACTIVE, carried < lives
    fates = Fates(
        stated=given,
        shown=np.where(possible.sum(axis=0) == 1, np.array(causes, dtype=object)[possible.argmax(axis=0)], ""),
        left=active & (fewer | (status > ACTIVE)),
        gone=~active & fewer,
        died=np.isin(given, list(filter(is_death, set(given)))) | (status == BENEFICIARY) & (status != last_status),
        present=row != ABSENT,
    )
    if not settled and (faults := [*event_faults(prior.settings.valuation_date, current.settings, ids, fates)]):
        raise InputError(faults)
    return Moves(
        row, last_row, last_status, status, lives, carried, unread, was_unread, causes, np.isin(causes, deaths),
        possible, stated != "", survivors, settled.warnings if settled else (*warnings, *survivors.warnings),
        events_of_rows(events, ids, fates), signs,
    )  # fmt: skip


def with_members(inputs: Inputs, members: pd.DataFrame) -> Inputs:
    return replace(inputs, census=replace(Census.of(members), texts=inputs.census.text_columns), families=None)


def signs_of(before: Arrays, now: Arrays, row: Array) -> Signs:
    """`row` has this year's row with the same id as each of last year's."""
    status, carried = _in_rows(now, row, before["count"])
    stayed = (carried > 0) & (status == ACTIVE) & (before["status"].codes == ACTIVE)
    names = [name for name in before if name in now and {before[name].dtype.kind, now[name].dtype.kind} <= set("iuf")]
    changes = {name: np.abs(now[name][row[stayed]] - before[name][stayed]) > 0 for name in names}
    new_pensioners = (now["status"].codes == RETIRED).sum() > (status == RETIRED).sum()
    return Signs(bool(new_pensioners), int(stayed.sum()), {name: int(rows.sum()) for name, rows in changes.items()})


def _in_rows(now: Arrays, row: Array, lives: Array) -> tuple[Array, Array]:
    """The status in some of this year's rows, and how many of last year's `lives` each still has."""
    status = np.where(row == ABSENT, ABSENT, now["status"].codes[row])
    return status, np.where(row == ABSENT, 0.0, np.minimum(lives, now["count"][row]))


def _left_out(members: Arrays, other: Census) -> Array:
    ids = members["id"]
    return pd.Index(ids).isin(other.unread_ids) if other.unread_ids else np.zeros(len(ids), bool)


def _stated_causes(before: Arrays, current: Inputs, row: Array, moved: Array) -> tuple[Array, list[Fault]]:
    """The setting comes before the column. A column may still hold the cause of an exit of long ago."""
    now, given = current.census.arrays, current.settings.past_year.exit_causes
    stated = np.full(len(row), "", dtype=object)
    for name in CAUSE_COLUMNS:
        if name in now and pd.api.types.is_string_dtype(now[name]):
            codes, texts = pd.factorize(now[name])
            rows = moved & (row != ABSENT) & (before["status"].codes == ACTIVE)
            stated[rows] = np.array([folded(text) for text in texts], dtype=object)[codes[row[rows]]]
    if not given:
        return stated, []
    ids = np.array(list(given), dtype=object)
    rows = pd.Index(before["id"]).get_indexer(pd.Index(ids))
    used = (rows != ABSENT) & moved[rows]
    stated[rows[used]] = np.array([folded(cause) for cause in given.values()], dtype=object)[used]
    if used.all():
        return stated, []
    message = tr(
        "These ids are not of members who left in the year, so their causes are not used: {ids}.",
        ids=listed(ids[~used]),
    )
    return stated, [Fault(message, key="past_year.exit_causes", kind="gain_loss")]


def _causes_of(status: int, rules: Rules, kinds: dict[str, str]) -> list[str]:
    """The causes of exit that can give an active member this status."""
    starting = {
        cause
        for benefit in rules.benefits
        for cause in benefit.causes
        if cause != RETIREMENT and rules.is_exit(cause) and _status_after(benefit.payout_on(cause)) == status
    }
    if status == RETIRED:
        return [RETIREMENT, *sorted(cause for cause in starting if kinds[cause] != "death")]
    wanted = {DISABLED: "disability", BENEFICIARY: "death"}.get(status)
    return sorted(starting) or [cause for cause, kind in kinds.items() if kind == wanted]


def _status_after(payout: Payout) -> int:
    if not isinstance(payout.main, Annuity):
        return ABSENT
    waits = payout.timetable.start_age and payout.condition is not Condition.SPOUSE
    return DEFERRED if waits else STATUSES.index(payout.main.payee)
