"""Where each member stands among the plans and entities, and the census that one of them has."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from pensionval.accounting.groups import MOST_LISTED, Scope, entity_of
from pensionval.analysis.pairing import numbered, paired
from pensionval.census.census import Census
from pensionval.census.gathering import gathered
from pensionval.plan.formula.bind import folded
from pensionval.plan.rules import column_spelling
from pensionval.records import record
from pensionval.valuation import Inputs


@record(frozen=True, eq=False)
class Places:
    """Tables with each member's id, whether `active`, `entity` and `form`. An entity is blank with no column for it."""

    inputs: Inputs
    column: str | None
    later: "Places | None" = None
    """For last year's members, this year's places. One who is still there has this year's entity, and any pension's
    new form; last year's own are then in `old_entity` and `old_form`."""

    @cached_property
    def examples(self) -> pd.DataFrame:
        """In the file's order: the first rows of each entity, a row of each other kind, and any with a stated cause."""
        settings, found = self.inputs.settings, None
        years = settings.past_year, *(group.past_year for group in settings.accounts.groups)
        named = {id for year in years for id in year.exit_causes}
        for _, places in self._each(self.inputs.census):
            found = _examples(places if found is None else pd.concat([found, places]).sort_index(), named)
        assert found is not None
        return found

    def census_of(self, scope: Scope, census: Census) -> Census:
        """The members to whom a group owes something. Those whose pension is another's have only their tranches.

        A census needs a row, so a group with no members has one that counts no lives.
        """
        parts = (_cut(part, places, scope) for part, places in self._each(census) if scope.rows(places).any())
        if (own := gathered(parts, census) if census.in_parts else next(parts, None)) is None:
            nobody = replace(Census.of(census.sample.iloc[:1].assign(id="-", count=0.0)), texts=census.text_columns)
            return replace(nobody, at_other_ages=dict.fromkeys(census.at_other_ages, nobody))
        others = {name: self.census_of(scope, other) for name, other in census.at_other_ages.items()}
        return replace(own, left_out=census.left_out, texts=census.text_columns, at_other_ages=others)

    def _each(self, census: Census) -> Iterator[tuple[Census, pd.DataFrame]]:
        if self.later is None:
            return ((part, self._of(part)) for part in numbered(census))
        later, pairs = self.later, paired(census, self.later.inputs.census)
        if census.in_parts:
            return ((before, _as_now(self._of(before), later._of(now))) for before, now in pairs)
        places = pd.concat(_as_now(self._of(before), later._of(now)) for before, now in pairs)
        return iter([(census, places.sort_index())])

    def _of(self, part: Census) -> pd.DataFrame:
        members, default = part.members, self.inputs.settings.plan.default_form or ""
        given = members.get(column_spelling(self.column)) if self.column else None
        codes, values = pd.factorize(members["id"].str[:0] if given is None else given, use_na_sentinel=False)
        columns = {
            "id": members["id"],
            "active": members["status"] == "active",
            "entity": pd.Index([entity_of(value) for value in values.astype(object)]).take(codes),
            "form": members["form"].map({name: folded(name or default) for name in members["form"].unique()}),
        }
        return pd.DataFrame(columns).set_axis(pd.Index(part.positions))


def _as_now(last: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    row = pd.Index(now["id"]).get_indexer(pd.Index(last["id"]))
    later, stayed = now.iloc[row].set_axis(last.index), row >= 0
    return last.assign(
        entity=later["entity"].where(stayed, last["entity"]),
        form=later["form"].where(stayed & ~later["active"] & ~last["active"], last["form"]),
        old_entity=last["entity"],
        old_form=last["form"],
    )


def _examples(places: pd.DataFrame, named: Collection[str]) -> pd.DataFrame:
    first = places.groupby("entity").cumcount() <= MOST_LISTED
    return places[first | ~places.duplicated(places.columns.drop("id")) | places["id"].isin(named)]


def _cut(part: Census, places: pd.DataFrame, scope: Scope) -> Census:
    rows = np.flatnonzero(scope.rows(places))
    own = part.take(rows) if part.position is None else part.piece(rows)
    elsewhere = (~places["active"] & ~places["form"].isin(scope.names("forms"))).to_numpy()[rows]
    return replace(own, members=own.members.assign(pension=own.members["pension"].mask(elsewhere, 0.0)))
