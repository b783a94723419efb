"""Whether two inputs say the same, wherever each was read from. If they do, one valuation serves for both."""

from functools import lru_cache

from pydantic import BaseModel

import pensionval as pv
from pensionval.analysis.questions import settings_questions
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.valuation import Valuation

_UNVALUED = {Rate: ("file", "sheet"), Valuation: ("members", "document")}
"""The settings that only say where something is, or word the report to sign."""


def valued_unless_same(file, original):
    """The whole result of a file. It is `original`, if the file loads to its inputs and raises the same doubts."""
    plan, own = pv.load(file), original.plan.inputs
    doubts = [[each.code for each in settings_questions(inputs)] for inputs in (plan.inputs, own)]
    return original if same_inputs(plan.inputs, own) and doubts[0] == doubts[1] else pv.value(plan)


def same_inputs(one, other):
    """Every setting, every rate and every member is exactly equal, and the same settings are stated."""
    said = [_said(inputs.settings, inputs.tables) for inputs in (one, other)]
    return said[0] == said[1] and _same_members(one.census, other.census)


def _said(part, tables):
    if isinstance(part, BaseModel):
        own = {name: inner for name, inner in part if name not in _UNVALUED.get(type(part), ())}
        table = _table(tables[part.source]) if isinstance(part, Rate) and part.source else None
        return _said(own, tables), part.model_fields_set & own.keys(), table
    if isinstance(part, dict):
        return [(name, _said(inner, tables)) for name, inner in part.items()]
    return [_said(inner, tables) for inner in part] if isinstance(part, tuple | list) else part


@lru_cache(maxsize=32)
def _table(table):
    rows = sorted(zip(*(column.tolist() for column in table.columns.values()), strict=True))
    headers = table.header, sorted(table.beside), sorted(table.other_sex)
    return table.keys, list(table.columns), rows, headers, table.content, table.banded, table.endless


def _same_members(one, other):
    return (
        one.members.equals(other.members)
        and (one.rows_read, one.rows_left_out) == (other.rows_read, other.rows_left_out)
        and one.at_other_ages.keys() == other.at_other_ages.keys()
        and all(_same_members(census, other.at_other_ages[name]) for name, census in one.at_other_ages.items())
    )
