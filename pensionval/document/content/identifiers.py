"""Whether a text of the user's may point to particular members."""

import re
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

from pensionval.census.census import Census
from pensionval.census.parts import each_census
from pensionval.small_groups import SmallGroups

_COMMON_COLUMNS = ["status", "sex", "form", "age", "service", "count"]
_LEAST_AMOUNT = 200


def naming_members(rule: SmallGroups, texts: set[str]) -> set[str]:
    """Those of some texts that have a member's id, or a name, an amount or a date that only a few members have."""
    if not texts:
        return set()
    clues = {text: _clues(text) for text in texts}
    wanted, holders = set().union(*clues.values()), Counter[str | int]()
    for census in (each.inputs.census for each in (rule.result, rule.result.prior) if each):
        found = Counter[str | int](f"#{fault.member.casefold()}" for fault in census.left_out)
        for own in each_census(partial(_holders, wanted), census):
            found.update(own)
        holders |= found
    return {text for text in texts if any(rule.few(holders[clue]) for clue in clues[text])}


def _holders(clues: set[str | int], census: Census) -> Counter[str | int]:
    """How many of the members' cells have each clue."""
    found = Counter[str | int]()
    for column in census.members.columns.difference(_COMMON_COLUMNS):
        values = _values(census.members[column], whole=column == "id")
        found.update(values[values.isin(clues)].tolist())
    return found


def _clues(text: str) -> set[str | int]:
    """A text's words, its dates' digits, and its numbers without their marks and decimals."""
    words = {word.strip(".,;:()“”\"'#").casefold() for word in text.split()} | set(re.findall(r"\w+", text.casefold()))
    numbers = [re.sub(r"[.,]\d{1,2}$", "", number) for number in re.findall(r"\d+(?:[.,]\d+|\s\d{3}\b)*", text)]
    amounts = {int(re.sub(r"\D", "", number)[:18]) for number in numbers}
    named = {word.casefold() for word in re.findall(r"\w+", text) if not word.islower()}
    dates = {frozenset(map(int, day)) for day in re.findall(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})", text)}
    return {
        *(f"#{word}" for word in words),
        *(word for word in named if len(word) > 2),
        *(amount for amount in amounts if amount >= _LEAST_AMOUNT),
        *(str(sorted(day)) for day in dates),
    } - {"#"}


def _values(column: pd.Series, whole: bool) -> pd.Series:
    """The clues that would match a column's values. An amount may be quoted for a year or for a month."""
    column = column.dropna()
    if whole:
        return "#" + column.astype(str).str.casefold()
    if column.dtype.kind == "M":
        days = column.drop_duplicates()
        return column.map({day: str(sorted({day.year, day.month, day.day})) for day in days})
    if column.dtype.kind in "if":
        amounts = [cut(column / period) for period in (1, 12) for cut in (np.floor, np.ceil)]
        return pd.concat(amounts).rename("amount").reset_index().drop_duplicates()["amount"].astype("int64")
    return column.astype(str).str.casefold().str.findall(r"\w+").explode().dropna()
