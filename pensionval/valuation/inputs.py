"""Everything that one valuation needs, read and validated."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import field, replace
from typing import Any

from pensionval.census.census import BENEFICIARY, Census
from pensionval.census.frames import frame_of, rows_of
from pensionval.faults import Fault
from pensionval.language import tr
from pensionval.plan.bases import OF_SERVICE, assumed_on, at_own_keys, basis_named, settings_on
from pensionval.plan.rules import column_spelling
from pensionval.plan.schema.assumptions import Assumptions
from pensionval.plan.schema.naming import placed
from pensionval.plan.schema.rate import RateTable, TableSource
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record


def shared_by(settings: Valuation) -> frozenset[str]:
    return frozenset(column_spelling(form.shared_by) for form in settings.plan.forms.values() if form.shared_by)


@record(frozen=True, eq=False)
class Inputs:
    settings: Valuation
    census: Census
    tables: Mapping[TableSource, RateTable] = field(default_factory=dict)
    hashes: Mapping[str, str] = field(default_factory=dict)
    """The SHA-256 of each file read, by its name."""
    places: Mapping[str, str] = field(default_factory=dict)
    """The sheet and cell of each setting, by its key, if the settings came from a workbook."""
    warnings: tuple[Fault, ...] = ()
    """The warnings from reading the settings."""
    changes: tuple[tuple[str, Any], ...] = ()
    """The settings that were changed after they were read: each key with its new value as plain data, in order."""
    pay_shift: float = 0.0
    """For a sensitivity: what is added to each pay increase after the year of the members' salaries."""
    bases: Mapping[str, Assumptions] = field(default_factory=dict)
    """The whole assumptions of each named basis. They are settled once, so a variation of `settings` leaves them."""
    basis: str | None = None
    """The named basis that `settings` are on, if they are not the valuation's own."""
    families: Census | None = None
    """The beneficiaries, where some form's pension is shared. They are settled once, so that any part of the members
    is still valued with its whole families."""

    def __post_init__(self) -> None:
        if self.families is None and self.shared_by:
            members, sharing = self.census.arrays, self.census.sharing
            own = frame_of(rows_of(members, members["status"].codes == BENEFICIARY))
            own = sharing.around(own).reset_index(drop=True) if sharing else own
            families = Census(own, len(own), texts=self.census.text_columns)
            object.__setattr__(self, "families", families)
        if not self.bases:
            object.__setattr__(self, "bases", assumed_on(self.settings))

    @property
    def shared_by(self) -> frozenset[str]:
        """The member columns that name the families who share a pension."""
        return shared_by(self.settings)

    def on_basis(self, name: str, key: str = "") -> "Inputs":
        """The inputs on a named basis, with its method and any `leave_now`. `key` is the setting that names it.

        No valuation of them adds the basis's `loading`: that is for the caller.
        """
        name, census = basis_named(self.settings, name, key), self.census
        if (age_basis := self.bases[name].age_basis) != self.settings.assumptions.age_basis:
            census = census.at_other_ages[age_basis]
        settings, families = settings_on(self.settings, name, self.bases[name]), self.families
        return replace(
            self, settings=settings, census=census, basis=name, families=families if census is self.census else None
        )

    def for_factors(self, name: str) -> "Inputs":
        """The inputs for `annuity_on`: a named basis's assumptions from the exit on, and these until then."""
        own = {each: getattr(self.settings.assumptions, each) for each in OF_SERVICE}
        settings = self.settings.model_copy(update={"assumptions": self.bases[name].model_copy(update=own)})
        return replace(self, settings=settings, basis=name)

    @property
    def loading(self) -> float:
        """The share that the named basis adds to the liability; 0 on the valuation's own."""
        return self.settings.bases[self.basis].loading if self.basis else 0.0

    def placed(self, faults: Iterable[Fault]) -> list[Fault]:
        return placed(at_own_keys(faults, self.settings, self.basis) if self.basis else faults, self.places)

    def changes_in_words(self) -> list[str]:
        return [
            tr("{key} removed", key=key) if new is None else f"{key} = {json.dumps(new, ensure_ascii=False)}"
            for key, new in self.changes
        ]
