"""A *rate* worked out for every sex, age, service and year, so that the projection only has to look it up."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from enum import Enum, auto
from functools import reduce

import numpy as np
import pandas as pd

from pensionval.language import tr
from pensionval.life.laws import law
from pensionval.life.tables import improvement_factors
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.evaluate import Array, Pick, Problem, Value
from pensionval.plan.labels import SEXES
from pensionval.plan.rates.steps import step_at, steps_of, with_ends, with_nearest
from pensionval.plan.rules import column_spelling
from pensionval.plan.schema.rate import NUMBER_KEYS, Rate, RateTable, TableSource

Tables = Mapping[TableSource, RateTable]
Change = Callable[[Array, Mapping[str, Array]], Array]
"""Takes rates and the cells from which they were read, and gives other rates."""

OLDEST = 130
"""Nobody who reaches this age lives a further year."""
CLOSING_AGE = 100
"""A table for payments must reach this age, or end with a rate of 1."""
_YEARS_EITHER_WAY = 140
_AGE, _YEAR = -1, -2
_OWN_COLUMN = "by:"
_SEX_CASES = {"male": "m", "masculino": "m", "hombre": "m", "female": "f", "femenino": "f", "mujer": "f"}


class Use(Enum):
    """What a rate is for, which settles its bounds and what happens beyond its table."""

    DECREMENT = auto()
    PAYMENTS = auto()
    DEFERMENT = auto()
    GROWTH = auto()
    SCALE = auto()
    LOOKUP = auto()


def key_text(value: object) -> str:
    """A table's text key and a member's value match in any letter case, and `1` matches `1.0`."""
    return f"{value:.15g}" if isinstance(value, float) else folded(str(value))


def tables_of(rate: Rate, tables: Tables) -> Iterator[RateTable]:
    return (tables[part.source] for _, part in rate.parts() if part.source)


def text_keys(table: RateTable) -> list[str]:
    return [key for key in table.keys if key not in (*NUMBER_KEYS, "sex")]


def skips(table: RateTable, key: str, value: int) -> bool:
    """Whether a table has rows on both sides of a value of a key, and none for it."""
    if key not in table.keys or key not in NUMBER_KEYS:
        return False
    return bool(table.rows[key].min() < value < table.rows[key].max() and not (table.rows[key] == value).any())


def case_key(rate: Rate) -> str:
    """The text key that picks one of a rate's cases. It is kept apart from a table's own key of the same name."""
    column = column_spelling(rate.by or "")
    return _OWN_COLUMN + column if column in (*NUMBER_KEYS, "sex") else column


def case_labels(rate: Rate) -> list[str]:
    """A rate's cases, spelt as the members' values are."""
    words = _SEX_CASES if key_column(case_key(rate)) == "sex" else {}
    return [words.get(label, label) for label in map(key_text, rate.cases or ())]


def key_column(key: str) -> str:
    """The member column that a text key reads."""
    return key.removeprefix(_OWN_COLUMN)


def _after_last_age(values: Array) -> Array:
    return ~np.logical_or.accumulate(~np.isnan(values[..., ::-1]), axis=_AGE)[..., ::-1]


def _as_published(rate: Rate) -> Rate:
    """The same tables, with no shift of age and no improvement."""
    return rate.with_components(_as_published).model_copy(update={"age_shift": 0, "improvement": None})


class RateGrid:
    """`values` has an axis for sex, each text key, service, key, year and age; of length 1 where it does not matter.

    A cell that the rate lacks is NaN.
    """

    def __init__(
        self, key: str, rate: Rate, use: Use, tables: Tables, labels: Mapping[str, list[str]], first_year: int
    ) -> None:
        """`labels` has every value that any table has in each text key. The index after them is for all others."""
        self.key, self._use, self._tables, self._labels = key, use, tables, labels
        own = list(tables_of(rate, tables))
        self._names = "; ".join(dict.fromkeys(table.name for table in own))
        self._own = own
        self._with_cases = [part for _, part in rate.parts() if part.by]
        of_tables = (name for table in own for name in text_keys(table))
        self.text_keys = tuple(dict.fromkeys((*of_tables, *map(case_key, self._with_cases))))
        self._axes = ("sex", *self.text_keys, "service", "key", "year", "age")
        years = [first_year - _YEARS_EITHER_WAY, first_year + _YEARS_EITHER_WAY]
        years += [year for _, part in rate.parts() for year in (part.base_year, part.projected_to) if year]
        self.steps = {"age": np.arange(OLDEST + 1), "year": np.arange(min(years), max(years) + 1)}
        """For each axis of numbers, the first value of each of its cells."""
        has_select = any(part.select for _, part in rate.parts())
        for name in ("service", "key"):
            found = np.concatenate([table.columns[name] for table in own if name in table.keys] or [np.zeros(1, int)])
            self.steps[name] = steps_of(np.append(found, found.max() + (name == "service" and has_select)))
        self._turns: dict[str, Array] = {}
        with np.errstate(all="ignore"):
            values = self._whole(rate)
            # Taking the nearest rate puts a step in the middle of each gap, which only working it out can find.
            while lacking := {name: turns for name, turns in self._turns.items() if len(turns) > len(self.steps[name])}:
                self.steps |= lacking
                values = self._whole(rate)
        self.values = np.ascontiguousarray(values)
        self._changes: tuple[Change, ...] = ()
        self.complete = not np.isnan(self.values).any()
        self.varies_by = frozenset(name for name, size in zip(self._axes, self.values.shape, strict=True) if size > 1)

    def at(self, where: Mapping[str, Array]) -> Array:
        """The rates, NaN where missing. `where` has whole numbers for each of `varies_by`; sex is 0 or 1."""
        index, stride = np.zeros((1, 1), dtype=np.intp), 1
        for name, size in reversed(list(zip(self._axes, self.values.shape, strict=True))):
            if size > 1:
                index = (
                    index + step_at(self.steps[name] if name in self.steps else np.arange(size), where[name]) * stride
                )
                stride *= size
        rates = self.values.take(index)
        for change in self._changes:
            rates = change(rates, where)
        return rates

    def in_year(self, year: int) -> Array:
        """`values` for one calendar year, without the axis for years."""
        return self.values.take(year - self.steps["year"][0], axis=_YEAR, mode="clip")

    @property
    def is_changed(self) -> bool:
        return bool(self._changes)

    def changed(self, change: Change) -> "RateGrid":
        """The same grid, with every rate that is read passed through a function."""
        varied = copy(self)
        varied._changes = (*self._changes, change)
        return varied

    def value(self, where: Mapping[str, Array], harmless: float = 0.0) -> Value:
        """The rates, with a problem in place of each that is missing."""
        rates = self.at(where)
        if self.complete:
            return Value(rates)
        missing = np.isnan(rates)
        if not missing.any():
            return Value(rates)
        return Value(np.where(missing, harmless, rates), (self.missing(missing, where),))

    def missing(self, cells: Array, where: Mapping[str, Array]) -> Problem:
        return Problem(cells, "missing", lambda at: self._describe(where, at), self.key)

    def _describe(self, where: Mapping[str, Array], at: Pick) -> str:
        cell = {name: int(at(where[name])) for name in reversed(self._axes) if name in self.varies_by}
        words = {"age": tr("age"), "service": tr("service"), "year": tr("year"), "key": tr("key"), "sex": tr("sex")}
        for rate in self._with_cases:
            name = case_key(rate)
            if [*self._labels[name], None][cell[name]] not in case_labels(rate):
                return tr(
                    "This rate has no case for this member's {name}. Add one, or mend the row. The cases are: {cases}.",
                    name=rate.by,
                    cases=", ".join(rate.cases or ()),
                )
        parts = []
        for name, index in cell.items():
            if name in self.text_keys and index == len(self._labels[name]):
                message = tr("The table ({table}) has no rows for this member's {name}.", table=self._names, name=name)
                return message + " " + tr("Add them, or mend the member's row.")
            shown = SEXES[index] if name == "sex" else self._labels[name][index] if name in self.text_keys else index
            parts.append(f"{words.get(name, key_column(name))} {shown}")
        message = tr("The table ({table}) has no rate for {cell}.", table=self._names, cell=", ".join(parts))
        if any(skips(table, name, index) for table in self._own for name, index in cell.items()):
            return (
                message + " " + tr("To fill the gaps between its rows, set interpolate to linear, geometric or step.")
            )
        if self._use is Use.PAYMENTS and "age" in cell:
            later = {name: np.array(index) for name, index in cell.items()} | {"age": np.arange(cell["age"], OLDEST)}
            if np.isnan(self.at(later)).all():
                advice = tr("A table for payments must reach age {age} or end with a rate of 1.", age=CLOSING_AGE)
                return f"{message} {advice}"
        return (
            message + " " + tr("Add the rate, list a second table after this one, or set outside to zero or nearest.")
        )

    def _whole(self, rate: Rate) -> Array:
        ages = np.arange(OLDEST + 1)
        if self._use in (Use.GROWTH, Use.SCALE):
            return with_ends(self._read(rate, ages), _AGE)
        if self._use in (Use.DECREMENT, Use.LOOKUP):
            return self._read(rate, ages)
        values = self._read(rate, ages, closing=True)
        values = np.broadcast_to(values, (*values.shape[:_AGE], len(ages)))
        beyond = _after_last_age(values)
        last_age = OLDEST - beyond.sum(axis=_AGE, keepdims=True)
        old = self._read(_as_published(rate), ages[CLOSING_AGE:], closing=True)
        closes = ~np.isnan(old).all(axis=_AGE, keepdims=True) | (np.take_along_axis(values, last_age, axis=_AGE) == 1)
        values = np.where((beyond & closes) | (ages == OLDEST), 1.0, values)
        return np.where(np.isnan(values), self._read(rate, ages), values) if self._use is Use.DEFERMENT else values

    def _along(self, axis: str, values: Array) -> Array:
        return values.reshape([-1 if name == axis else 1 for name in self._axes])

    def _read(self, rate: Rate, ages: Array, closing: bool = False, improving: bool = False) -> Array:
        """Shift the age, read the table, improve, multiply, floor.

        With `closing`, leave ages after the table missing.
        """
        ages = ages + rate.age_shift
        if rate.source:
            values = self._table(self._tables[rate.source], ages)
            if rate.select and "service" in self._tables[rate.source].keys:
                last = self._tables[rate.source].rows["service"].max()
                values = np.where(self._along("service", self.steps["service"] > last), np.nan, values)
        elif rate.law:
            values = self._along("age", law(rate.law, **rate.parameters).q(np.maximum(ages, 0)))
        elif rate.male and rate.female:
            pair = np.broadcast_arrays(
                *(self._read(part, ages, closing, improving) for part in (rate.male, rate.female))
            )
            values = np.stack([pair[0][0], pair[1][-1]])
        elif rate.first_of:
            parts = [self._read(part, ages, closing, improving) for part in rate.first_of]
            values = reduce(lambda first, second: np.where(np.isnan(first), second, first), parts)
        elif rate.cases:
            key, values = case_key(rate), np.array(np.nan)
            places = self._along(key, np.arange(len(self._labels[key]) + 1))
            for label, part in zip(case_labels(rate), rate.components, strict=True):
                is_case = places == self._labels[key].index(label)
                values = np.where(is_case, self._read(part, ages, closing, improving), values)
        elif rate.blend:
            parts = [share.weight * self._read(share.rate, ages, closing, improving) for share in rate.blend]
            values = reduce(np.add, parts) / reduce(np.add, [share.weight for share in rate.blend])
        else:
            values = self._along("age", np.array([rate.value], dtype=float))
        values = self._outside(values, rate.outside, closing)
        if rate.improvement is None and rate.multiplier == 1 and rate.floor is None:
            return values
        adjusted = values * rate.multiplier
        if rate.improvement and rate.base_year:
            yearly = with_ends(self._read(rate.improvement, ages, improving=True), _AGE)
            yearly = np.moveaxis(yearly + np.zeros_like(self._along("year", self.steps["year"])), _YEAR, -1)
            factors = improvement_factors(yearly, self.steps["year"], rate.base_year)
            if rate.projected_to:
                factors = factors[..., self.steps["year"] == rate.projected_to]
            adjusted = adjusted * np.moveaxis(factors, -1, _YEAR)
        if rate.floor is not None:
            adjusted = np.maximum(adjusted, rate.floor)
        if (
            improving
            or self._use in (Use.GROWTH, Use.SCALE)
            or (self._use is Use.LOOKUP and not (_are_probabilities(values) and (rate.floor or 0) <= 1))
        ):
            return adjusted
        return np.where(values == 1, 1.0, np.minimum(adjusted, 1.0))

    def _outside(self, values: Array, outside: str, closing: bool) -> Array:
        if outside == "error":
            return values
        if outside == "zero":
            filled = np.nan_to_num(values)
        else:
            filled = with_nearest(with_nearest(values, _AGE)[0], _YEAR)[0]
            for name in ("key", "service"):
                filled, turns = with_nearest(filled, self._axes.index(name), self.steps[name])
                self._turns[name] = np.union1d(self._turns.get(name, self.steps[name]), turns)
        # `outside` speaks of missing ages. A sex or a tier that the table lacks altogether is still missing.
        missing = np.isnan(values).all(axis=(-4, -3, _YEAR, _AGE), keepdims=True)
        if closing and values.shape[_AGE] > 1:
            missing = missing | _after_last_age(values)
        return np.where(missing, np.nan, filled)

    def _table(self, table: RateTable, ages: Array) -> Array:
        rows = table.columns
        spans = {**self.steps, "age": ages}
        own = {name: steps_of(rows[name]) for name in table.keys if name in spans}
        places, shape = [], []
        for name in self._axes:
            if name not in table.keys:
                place, size = np.zeros(len(rows["value"]), dtype=int), 1
            elif name in spans:
                place, size = step_at(own[name], rows[name]), len(own[name])
            elif name == "sex":
                place, size = (rows[name] == SEXES[1]).astype(int), len(SEXES)
            else:
                place = pd.Index(self._labels[name]).get_indexer(pd.Index(map(key_text, rows[name].tolist())))
                size = len(self._labels[name]) + 1
            places.append(place)
            shape.append(size)
        values = np.full(shape, np.nan)
        values[tuple(places)] = rows["value"]
        for axis, name in enumerate(self._axes):
            if name == "age" and name in own:
                inside = self._along("age", (ages >= own[name][0]) & (ages <= own[name][-1]))
                values = np.where(inside, values.take(step_at(own[name], ages), axis=axis), np.nan)
            elif name in own:
                values = with_ends(values, axis).take(step_at(own[name], spans[name]), axis=axis)
        return values


def _are_probabilities(values: Array) -> bool:
    return not ((values < 0) | (values > 1)).any()
