"""The rules and grids that were lately worked out. A run's analyses, and reruns of a plan, ask for most again.

Each is known by all that it was made from, so none can be out of date.
"""

from collections.abc import Mapping
from copy import copy
from dataclasses import field
from functools import lru_cache

from pensionval.language import Language, current
from pensionval.plan.formula.tree import Kind
from pensionval.plan.rates.grid import RateGrid, Tables, Use
from pensionval.plan.rules import Rules
from pensionval.plan.schema.rate import Rate, RateTable, TableSource
from pensionval.plan.schema.valuation import Valuation
from pensionval.records import record


@record(frozen=True)
class _GridRecipe:
    """All that a grid depends on. A table is frozen, and equals only itself."""

    key: str
    rate: Rate = field(compare=False)
    rate_as_text: str
    use: Use
    tables: tuple[tuple[TableSource, RateTable], ...]
    labels: tuple[tuple[str, tuple[str, ...]], ...]
    first_year: int


def grid_of(
    key: str, rate: Rate, use: Use, tables: Tables, labels: Mapping[str, list[str]], first_year: int
) -> RateGrid:
    """The `RateGrid` of these arguments. Others may hold it too, so its values cannot be written."""
    own = tuple((source, tables[source]) for _, part in rate.parts() if (source := part.source))
    texts = tuple((name, tuple(values)) for name, values in labels.items())
    return _grid(_GridRecipe(key, rate, rate.model_dump_json(), use, own, texts, first_year))


@lru_cache(maxsize=128)
def _grid(recipe: _GridRecipe) -> RateGrid:
    labels = {name: list(values) for name, values in recipe.labels}
    grid = RateGrid(recipe.key, recipe.rate, recipe.use, dict(recipe.tables), labels, recipe.first_year)
    grid.values.flags.writeable = False
    return grid


@record(frozen=True)
class _RulesRecipe:
    settings: Valuation = field(compare=False)
    settings_as_text: str
    columns: tuple[tuple[str, Kind], ...] | None
    language: Language


def rules_of(settings: Valuation, columns: Mapping[str, Kind] | None) -> Rules:
    """The `Rules` of these arguments. An attribute may be replaced, but what it holds is shared with others."""
    kinds, settings = None if columns is None else tuple(columns.items()), _without_rates(settings)
    return copy(_rules(_RulesRecipe(settings, settings.model_dump_json(warnings=False), kinds, current())))


def _without_rates(settings: Valuation) -> Valuation:
    """The settings without the rates that reruns vary and that no rule reads, so that those reruns share rules."""
    assumed = settings.assumptions
    decrements = tuple(
        one if isinstance(one.rates, str) else one.model_copy(update={"rates": None}) for one in assumed.decrements
    )
    blanks = dict.fromkeys(("discount_rate", "discount_rate_in_payment", "mortality"))
    return settings.model_copy(update={"assumptions": assumed.model_copy(update={**blanks, "decrements": decrements})})


@lru_cache(maxsize=16)
def _rules(recipe: _RulesRecipe) -> Rules:
    return Rules(recipe.settings, None if recipe.columns is None else dict(recipe.columns))
