"""The rules and grids that were lately worked out. A run's analyses, and reruns of a plan, ask for most again.

Each is known by all that it was made from, so none can be out of date.
"""

from collections.abc import Collection, Mapping
from copy import copy
from functools import lru_cache
from typing import Generic, Self, TypeVar

from pydantic import BaseModel

from pensionval.language import Language, current
from pensionval.plan.formula.tree import Kind
from pensionval.plan.rates.grid import RateGrid, Tables, Use
from pensionval.plan.rules import Rules
from pensionval.plan.schema.rate import Rate, RateTable, TableSource
from pensionval.plan.schema.valuation import Valuation

Part = TypeVar("Part", bound=BaseModel)
OwnTables = tuple[tuple[TableSource, RateTable], ...]
"""The tables that a rate reads. A table is frozen, and equals only itself."""

_SETTINGS_OF_RULES = ("plan", "report", "sensitivities", "accounts")
_ASSUMPTIONS_OF_RULES = ("inflation", "salary_increase", "pay_history", "care")


class Stated(str, Generic[Part]):
    """Some settings, known by their JSON. One that is stated at its default differs from one that is left blank."""

    settings: Part

    def __new__(cls, settings: Part) -> Self:
        text = super().__new__(cls, settings.model_dump_json(exclude_unset=True, warnings=False))
        text.settings = settings
        return text


def own_tables(rate: Stated[Rate], tables: Tables) -> OwnTables:
    """Raises `KeyError` if one of them could not be read."""
    return tuple((source, tables[source]) for source in _sources(rate))


@lru_cache(maxsize=256)
def _sources(rate: Stated[Rate]) -> tuple[TableSource, ...]:
    return tuple(source for _, part in rate.settings.parts() if (source := part.source))


def grid_of(
    key: str, rate: Rate, use: Use, tables: Tables, labels: Mapping[str, list[str]], first_year: int
) -> RateGrid:
    """The `RateGrid` of these arguments. Others may hold it too, so its values cannot be written."""
    stated, texts = Stated(rate), tuple((name, tuple(values)) for name, values in labels.items())
    return _grid(key, stated, use, own_tables(stated, tables), texts, first_year)


@lru_cache(maxsize=128)
def _grid(
    key: str, rate: Stated[Rate], use: Use, tables: OwnTables, texts: tuple[tuple[str, tuple[str, ...]], ...], year: int
) -> RateGrid:
    grid = RateGrid(key, rate.settings, use, dict(tables), {name: list(values) for name, values in texts}, year)
    grid.values.flags.writeable = False
    return grid


def rules_of(settings: Valuation, columns: Mapping[str, Kind] | None) -> Rules:
    """The `Rules` of these arguments. An attribute may be replaced, but what it holds is shared with others."""
    kinds = None if columns is None else tuple(columns.items())
    return copy(_rules(Stated(_read_by_rules(settings)), kinds, current()))


def _read_by_rules(settings: Valuation) -> Valuation:
    """The settings with None for all that no rule reads, so that reruns and later years share their rules."""
    assumed = settings.assumptions
    decrements = tuple(
        one if isinstance(one.rates, str) else one.model_copy(update={"rates": None}) for one in assumed.decrements
    )
    is_dated = any(form.next_increase_date for form in settings.plan.forms.values())
    return _only(
        settings,
        _SETTINGS_OF_RULES,
        valuation_date=settings.valuation_date if is_dated else None,
        assumptions=_only(assumed, _ASSUMPTIONS_OF_RULES, decrements=decrements),
        tables=dict.fromkeys(settings.tables),
        bases=dict.fromkeys(settings.bases),
    )


def _only(part: Part, kept: Collection[str], **changes: object) -> Part:
    return part.model_copy(update=dict.fromkeys(vars(part).keys() - kept) | changes)


@lru_cache(maxsize=64)
def _rules(stated: Stated[Valuation], columns: tuple[tuple[str, Kind], ...] | None, _language: Language) -> Rules:
    return Rules(stated.settings, None if columns is None else dict(columns))
