"""A *rate*: a number, a table or a law, with its adjustments; and the tables that rates name."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
import pandas as pd
from pydantic import model_validator

from pensionval.language import tr
from pensionval.plan.schema.fields import Name, Names, Number, Settings, Whole, named, setting
from pensionval.records import record

NUMBER_KEYS = ("age", "service", "year", "term", "key")
"""The key columns that hold numbers. Any other key is `sex` or a text column of the members."""
CurveKind = Literal["spot", "forward", "segments"]
GivenAs = Literal["rates", "percent", "per_thousand", "per_100000", "survivors", "complements", "negatives"]
DIVISORS = {"percent": 100, "per_thousand": 1000, "per_100000": 100_000}


class TableSource(NamedTuple):
    """The place of one table's figures. Rates that share a source read it once."""

    file: str | None
    sheet: str | None
    column: str | None
    keys: tuple[str, ...] | None
    xtbml: str | None
    soa: int | None
    table: int | None
    given_as: GivenAs | None = None
    interpolate: str | None = None


@record(frozen=True, eq=False)
class RateTable:
    """A table's figures.

    `rows` has a column for each of `keys`, and `value`. No two rows share their keys, and a blank cell has no row.
    `age`, `service`, `year` and `key` are int64; `term` and `value` are float64; `sex` is "M" or "F"; other keys are
    text. A select table is by attained `age` and `service`, and its greatest service holds the ultimate rates.
    """

    keys: tuple[str, ...]
    rows: pd.DataFrame
    name: str
    """A short name for messages, such as `mortality.csv, column q`."""
    source: str = ""
    """What the table says of itself: its title, publisher and reference."""
    header: str = ""
    """The header of the column of rates, if there is just one."""
    content: str = ""
    """What an XTbML file says that it holds, such as `Projection Scale`."""
    banded: frozenset[str] = frozenset()
    """The keys that were given in bands, such as `30-44`."""
    endless: frozenset[str] = frozenset()
    """The keys whose last band has no end, such as `10+`."""
    beside: tuple[str, ...] = ()
    """The headers of the other columns that look like rates."""
    other_sex: tuple[str, ...] = ()
    """Those of them that name the other sex, where this column's header names one."""

    @cached_property
    def columns(self) -> dict[str, np.ndarray]:
        """The columns of `rows` as arrays, which are far quicker to reach."""
        return {str(name): column.to_numpy() for name, column in self.rows.items()}


class Share(Settings):
    """One of the rates in a blend."""

    weight: Number = setting("Weight", "This rate's share of the blend.", ge=0, le=1, shown="percent")
    rate: "Rate" = setting("Rate", "The rate that has this weight.")


class Rate(Settings):
    """A rate. In a file, a number stands for `value`, a list for `first_of`, and a law's parameters stand beside it."""

    value: Number | None = setting("Number", "The same rate for everyone.", None)
    file: Name | None = setting("File", "The file that holds the table, relative to this one.", None)
    sheet: Name | None = setting("Sheet", "The sheet that holds the table.", None)
    column: Name | None = setting("Column", "The table's column of rates. Blank: its only one, or all its years.", None)
    keys: Names | None = setting("Keys", "The table's key columns, if their names do not show them.", None)
    law: Name | None = setting("Law", "A law of mortality, such as makeham.", None)
    parameters: dict[str, Number] = setting("Parameters", "The law's parameters.", {})
    xtbml: Name | None = setting("XTbML file", "A table in the Society of Actuaries' XML format.", None)
    soa: Whole | None = setting("SOA number", "A standard table's number. Needs the soa extra.", None, gt=0)
    table: Whole | None = setting("Table in file", "Which table of an XTbML file to use, from 1.", None, gt=0)
    given_as: GivenAs | None = setting(
        "Figures given as",
        "What the table's figures are, if not rates. Survivors are lx; complements are 1 less the rate, as px is.",
        None,
    )
    interpolate: Literal["linear", "geometric", "step"] | None = setting(
        "Interpolate", "How to fill the ages or years between the table's rows. Step: a row holds up to the next.", None
    )
    select: bool | None = setting(
        "Select period", "In a list: whether this table ends with its last service, and the next one takes over.", None
    )
    male: "Rate | None" = setting("Men", "The rate for men.", None)
    female: "Rate | None" = setting("Women", "The rate for women.", None)
    first_of: "tuple[Rate, ...] | None" = setting(
        "First of", "Several rates: the first that has the age is used.", None, min_length=1
    )
    by: Name | None = setting("By column", "The member column whose value picks one of the cases.", None)
    cases: "dict[Name, Rate] | None" = setting(
        "Cases",
        "A rate for each value of that column, such as: teacher = Teachers; police = Police",
        None,
        min_length=1,
    )
    blend: tuple[Share, ...] | None = setting(
        "Blend", "Rates with weights that sum to 1, such as: Office = 60%; Manual = 40%", None, min_length=1
    )
    age_shift: Whole = setting("Age shift", "Years added to the age before the table is read.", 0, ge=-60, le=60)
    multiplier: Number = setting("Multiplier", "Multiplies the rate: 1.1 adds a tenth.", 1.0, ge=0, le=50)
    improvement: "Rate | None" = setting("Improvement", "The yearly fall in the rate, by age or age and year.", None)
    base_year: Whole | None = setting("Base year", "The year of the rates before improvement.", None, ge=1800, le=2200)
    projected_to: Whole | None = setting(
        "Projected to", "Improve the rates to this year and no further. Blank: to each year.", None, ge=1800, le=2200
    )
    floor: Number | None = setting("Floor", "The least rate, after the multiplier.", None, shown="percent")
    curve: CurveKind | None = setting(
        "Kind of curve", "What this table of discount rates holds. Blank: as the assumptions say.", None
    )
    outside: Literal["error", "zero", "nearest"] = setting(
        "Missing ages", "For an age that the table lacks: refuse, use zero, or use the nearest age.", "error"
    )

    @model_validator(mode="before")
    @classmethod
    def _from_short_forms(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            return {"value": given}
        if isinstance(given, list | tuple):
            return {"first_of": given}
        if isinstance(given, dict) and given.get("law") and isinstance(given.get("parameters", {}), dict):
            loose = {key: value for key, value in given.items() if key not in cls.model_fields}
            kept = {key: value for key, value in given.items() if key in cls.model_fields}
            return kept | {"parameters": given.get("parameters", {}) | loose}
        return given

    @model_validator(mode="after")
    def _is_one_rate(self) -> Self:
        in_table = any(part is not None for part in (self.file, self.sheet, self.column, self.keys))
        kinds = {
            "value": self.value is not None,
            "file": in_table,
            "law": self.law is not None or bool(self.parameters),
            "xtbml": self.xtbml is not None,
            "soa": self.soa is not None,
            "male/female": self.male is not None or self.female is not None,
            "first_of": self.first_of is not None,
            "by/cases": self.by is not None or self.cases is not None,
            "blend": self.blend is not None,
        }
        given = [kind for kind, present in kinds.items() if present]
        if len(given) != 1:
            raise ValueError(
                tr(
                    "A rate is exactly one of: a number, a file or sheet, a law, xtbml, soa, "
                    "male and female, a list, cases by a column, or a blend. This one has: {given}.",
                    given=", ".join(named(Rate, kind.split("/")).replace(", ", "/") for kind in given) or "-",
                )
            )
        needs = [
            (in_table, self.file or self.sheet, "file"),
            (self.parameters, self.law, "law"),
            (self.table, self.xtbml or self.soa, "xtbml"),
            (self.male, self.female, "female"),
            (self.female, self.male, "male"),
            (self.improvement, self.base_year, "base_year"),
            (self.base_year, self.improvement, "improvement"),
            (self.projected_to, self.improvement, "improvement"),
            (self.by, self.cases, "cases"),
            (self.cases, self.by, "by"),
        ]
        if missing := [name for wanted, present, name in needs if wanted and not present]:
            raise ValueError(tr("This rate also needs: {names}.", names=named(Rate, dict.fromkeys(missing))))
        if self.source is None and (self.given_as or self.interpolate or self.select):
            raise ValueError(
                tr("given_as, interpolate and select are about a table. Put them beside its file or sheet.")
            )
        if self.blend and not math.isclose(total := sum(share.weight for share in self.blend), 1, abs_tol=1e-6):
            raise ValueError(tr("The weights of a blend must sum to 1, and these sum to {total:.7g}.", total=total))
        return self

    @property
    def single(self) -> float | None:
        """The number, if this rate is one number with no adjustments."""
        return self.value if self == Rate(value=self.value or 0) else None

    @property
    def source(self) -> TableSource | None:
        """The table that this rate itself reads, if it reads one."""
        if self.file is None and self.sheet is None and self.xtbml is None and self.soa is None:
            return None
        return TableSource(
            self.file,
            self.sheet,
            self.column,
            self.keys,
            self.xtbml,
            self.soa,
            self.table,
            self.given_as,
            self.interpolate,
        )

    def inner(self, key: str) -> "Iterator[tuple[str, Rate]]":
        """The rates directly inside this one, each with its key."""
        for name in ("male", "female", "improvement"):
            if (part := getattr(self, name)) is not None:
                yield f"{key}.{name}", part
        for position, part in enumerate(self.first_of or (), 1):
            yield f"{key}[{position}]", part
        for name, part in (self.cases or {}).items():
            yield f"{key}.cases.{name}", part
        for position, share in enumerate(self.blend or (), 1):
            yield f"{key}.blend[{position}].rate", share.rate

    @property
    def components(self) -> "list[Rate]":
        """The rates from which this one is chosen or blended. An improvement scale is not one of them."""
        return [part for key, part in self.inner("") if key != ".improvement"]

    def with_components(self, change: "Callable[[Rate], Rate]") -> "Rate":
        """This rate with each of its components changed."""
        changes = {
            "male": self.male and change(self.male),
            "female": self.female and change(self.female),
            "first_of": self.first_of and tuple(map(change, self.first_of)),
            "cases": self.cases and {name: change(part) for name, part in self.cases.items()},
            "blend": self.blend and tuple(each.model_copy(update={"rate": change(each.rate)}) for each in self.blend),
        }
        return self.model_copy(update={name: changed for name, changed in changes.items() if changed})

    def parts(self, key: str = "") -> "Iterator[tuple[str, Rate]]":
        """This rate and every rate inside it, each with its key."""
        yield key, self
        for place, part in self.inner(key):
            yield from part.parts(place)


Share.model_rebuild()
