"""The beneficiaries who may share a pension, for a census in parts, where a family may lie in several."""

from collections.abc import Collection, Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from pensionval.census.frames import TEXT
from pensionval.plan.rates.grid import key_text
from pensionval.records import record


def family_keys(members: pd.DataFrame, columns: Collection[str]) -> pd.Series:
    """A text for each family that each beneficiary is named in, by the member's row. A row may come more than once."""
    keys = [pd.Series([], index=pd.Index([], dtype=np.int64), dtype=TEXT)]
    for name in (name for name in columns if name in members):
        values = members[name].reset_index(drop=True)
        given = values[(members["status"] == "beneficiary").to_numpy() & values.notna()].map(key_text).astype(TEXT)
        keys.append(f"{name}:" + given[given != ""])
    return pd.concat(keys)


@record(frozen=True, eq=False)
class Sharing:
    """Whole families of beneficiaries."""

    columns: tuple[str, ...]
    """The member columns that name a family."""
    members: pd.DataFrame

    @classmethod
    def among(cls, members: pd.DataFrame, columns: Collection[str]) -> "Sharing":
        return cls(tuple(columns), members.take(np.unique(family_keys(members, columns).index)))

    @classmethod
    def joined(cls, parts: Iterable["Sharing | None"]) -> "Sharing | None":
        if not (given := [part for part in parts if part]):
            return None
        return cls(given[0].columns, pd.concat([part.members for part in given], ignore_index=True))

    @cached_property
    def _keys(self) -> pd.Series:
        return family_keys(self.members, self.columns)

    def of(self, members: pd.DataFrame) -> "Sharing":
        """The families to which any of some members belong."""
        rows = self._keys.index[self._keys.isin(family_keys(members, self.columns))]
        return Sharing(self.columns, self.members.take(np.unique(rows)))

    def around(self, beneficiaries: pd.DataFrame) -> pd.DataFrame:
        """Some beneficiaries, and the rest of their families."""
        families = self.of(beneficiaries).members
        return pd.concat([families, beneficiaries[~beneficiaries["id"].isin(families["id"])]])
