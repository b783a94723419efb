"""Work on two years' members, a matching part at a time. Two censuses in memory are their own only part.

Who succeeded whom cannot be told within a part. So those who moved are first drawn from every part and matched as one.
Each survivor then joins the part of the member who died, and each family comes together in one part.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from pensionval.analysis.movements import (
    ABSENT,
    BENEFICIARY,
    MATCHED_BY,
    Moves,
    Settled,
    Signs,
    match,
    signs_of,
)
from pensionval.analysis.pairing import Pairing, pairing_of
from pensionval.census.adding import added
from pensionval.census.census import Census, joined
from pensionval.census.sharing import family_keys
from pensionval.census.store import store_for
from pensionval.faults import Fault, InputError
from pensionval.plan.known import rules_of
from pensionval.plan.rules import Rules
from pensionval.valuation import (
    Inputs,
    Placed,
    Refused,
    as_of_the_whole,
    column_kinds,
    of_part,
    outcomes_of,
    with_positions,
    without_members,
)

Outcome = TypeVar("Outcome")
Stage = tuple[int, str]
"""Something that may be refused: its place in the order of the work, and its name."""


class Years(NamedTuple):
    """One part's members in both years."""

    prior: Inputs
    current: Inputs
    settled: Settled | None = None
    """What only the whole files show, if there are other parts."""

    def moves(self, rules: Rules) -> Moves:
        return match(self.prior, self.current, rules, self.settled)


class Attempts:
    """The stages of some work that have a second choice. What any part cannot do, no part does."""

    def __init__(self, census: Census, ruled_out: frozenset[Stage]) -> None:
        self._census, self._ruled_out = census, ruled_out
        self.refused: dict[Stage, Placed] = {}

    def attempt(self, stage: Stage, work: Callable[[], Outcome]) -> Outcome | None:
        if stage in self._ruled_out:
            return None
        try:
            return work()
        except InputError as refusal:
            self.refused[stage] = with_positions(refusal.faults, self._census)
            return None


class TwoYears:
    """Two valuations' inputs. Raises `InputError` if the later one's events do not fit the members."""

    def __init__(self, prior: Inputs, current: Inputs) -> None:
        self.prior, self.current = prior, current
        self.in_parts = prior.census.in_parts or current.census.in_parts
        if self.in_parts:
            self._pairing, self._settled = _matched(prior, current)

    def each(self, work: Callable[[Years], Outcome]) -> Iterator[Outcome]:
        """The outcome of some work, which can be pickled, on each part."""
        if not self.in_parts:
            return iter([work(Years(self.prior, self.current))])
        prior, current = self.prior.census, self.current.census
        bare = without_members(self.prior, current.text_columns), without_members(self.current, prior.text_columns)
        jobs = (
            (partial(_on_pair, work, *bare, _within(before, prior), self._settled.of(now)), _within(now, current))
            for before, now in self._pairing
        )
        return (outcome for (outcome,) in outcomes_of(jobs))

    def agreed(
        self, work: Callable[[Years, Attempts], tuple[Any, Outcome]]
    ) -> tuple[Any, Sequence[Outcome], dict[Stage, Fault]]:
        """Work that makes attempts, and gives sums and something else: the total, the rest, and the reasons refused.

        If a stage is refused in only some parts, it is ruled out, and all the parts are done again.
        """
        reasons: dict[Stage, Fault] = {}
        while True:
            sums, kept, refused = None, store_for(self.in_parts), []
            for (own, rest), stages in self.each(partial(_attempting, work, frozenset(reasons))):
                sums = added(sums, own)
                kept.append(rest)
                refused.append(stages)
            for stage in sorted({stage for stages in refused for stage in stages}):
                reasons[stage] = as_of_the_whole([each for stages in refused for each in stages.get(stage, ())])[0]
                if not all(stage in stages for stages in refused):
                    break
            else:
                return sums, kept, reasons


def _attempting(
    work: Callable[[Years, Attempts], Outcome], ruled_out: frozenset[Stage], years: Years
) -> tuple[Outcome, dict[Stage, Placed]]:
    attempts = Attempts(years.current.census, ruled_out)
    return work(years, attempts), attempts.refused


def _within(part: Census, whole: Census) -> Census:
    return replace(part, unread=whole.unread_ids, sharing=whole.sharing and whole.sharing.of(part.members))


def _on_pair(
    work: Callable[[Years], Outcome], prior: Inputs, current: Inputs, before: Census, settled: Settled, now: Census
) -> tuple[Outcome] | Refused:
    try:
        return (work(Years(of_part(prior, before), of_part(current, now), settled)),)
    except InputError as refusal:
        return Refused(with_positions(refusal.faults, before, now))


class _Movers(NamedTuple):
    """Those whose row changed its status or lost lives, the new beneficiaries, and those whom the settings name."""

    before: Census
    now: Census
    signs: Signs
    families: pd.DataFrame
    """The `id` and the `tie` of each beneficiary who may share a pension."""


def _matched(prior: Inputs, current: Inputs) -> tuple[Pairing, Settled]:
    pairing = pairing_of(prior.census, current.census)
    named = frozenset(id for event in current.settings.past_year.events for id in event.members)
    shared_by = prior.shared_by | current.shared_by
    if (key := (named, shared_by)) not in pairing.found:
        pairing.found[key] = _movers(pairing, named, shared_by)
    movers: _Movers = pairing.found[key]
    last, now = (
        replace(inputs, census=replace(rows, unread=inputs.census.unread_ids))
        for inputs, rows in ((prior, movers.before), (current, movers.now))
    )
    moves = match(last, now, rules_of(prior.settings, column_kinds(prior.census)))
    deceased, evidence, _ = moves.survivors
    heirs = np.flatnonzero(deceased != ABSENT)
    ids, theirs = movers.now.members["id"].take(heirs), movers.before.members["id"].take(deceased[heirs])
    links = pd.DataFrame({"deceased": theirs.array, "evidence": evidence[heirs]}, pd.Index(ids))
    ties = pd.concat(
        [movers.families, *(pd.DataFrame({"id": each.array, "tie": theirs.array}) for each in (ids, theirs))]
    )
    return pairing.together(ties["id"], ties["tie"]), Settled(links, moves.causes, movers.signs, moves.warnings)


def _movers(pairing: Pairing, named: frozenset[str], shared_by: frozenset[str]) -> _Movers:
    sides: tuple[list[Census], list[Census]] = [], []
    signs, families = None, []
    for pair in pairing:
        before, now = (census.members for census in pair)
        row = pd.Index(now["id"]).get_indexer(pd.Index(before["id"]))
        status, count = now["status"].cat.codes.to_numpy(), now["count"].to_numpy()
        moved = (row == ABSENT) | (status[row] != before["status"].cat.codes) | (count[row] < before["count"])
        # A first row of each year is taken too, so that neither is left with none.
        moved = np.array(moved | before["id"].isin(named) | (row == 0) | (before.index == 0))
        wanted = (status == BENEFICIARY) | (np.arange(len(now)) == 0)
        wanted[row[row != ABSENT]] = moved[row != ABSENT]
        signs = added(signs, signs_of(pair[0].arrays, pair[1].arrays, row))
        for side, census, rows in zip(sides, pair, (moved, wanted), strict=True):
            members, keys = census.members, family_keys(census.members, shared_by)
            narrow = replace(census, members=members[members.columns.intersection(MATCHED_BY)], origin=None)
            side.append(narrow.piece(np.flatnonzero(rows)))
            families.append(pd.DataFrame({"id": members["id"].take(keys.index.to_numpy()).array, "tie": keys.array}))
    assert signs
    last, later = (whole.take(np.argsort(whole.positions)) for whole in map(joined, sides))
    return _Movers(last, later, signs, pd.concat(families))
