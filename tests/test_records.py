"""A record does what the standard library's dataclass does."""

import copy
import pickle
from dataclasses import FrozenInstanceError, asdict, dataclass, field, fields, replace
from functools import cached_property
from itertools import combinations, product

import pytest

from pensionval.records import record

OPTIONS = [dict(zip(("frozen", "eq", "kw_only"), each, strict=True)) for each in product((False, True), repeat=3)]


def declared(decorator):
    @decorator
    class Member:
        age: int
        pay: float = 0.0
        note: str = field(default="", kw_only=True, compare=False, repr=False)

    @decorator
    class Pensioner(Member):
        increases: tuple = field(default_factory=tuple)
        checked: bool = field(init=False, repr=False, compare=False)

        def __post_init__(self):
            object.__setattr__(self, "checked", True)

    return Member, Pensioner


def outcome(action, *arguments, **named):
    try:
        return action(*arguments, **named)
    except (TypeError, ValueError, FrozenInstanceError) as error:
        return type(error)


def behaviour(decorator):
    member, pensioner = declared(decorator)
    found = [[each.name for each in fields(pensioner)], pensioner.__match_args__]
    names = ("age", "pay", "note", "increases", "checked", "unknown")
    for kind, count, size in product((member, pensioner), range(5), range(4)):
        for named in combinations(names, size):
            made = outcome(kind, *range(count), **{name: name for name in named})
            found.append(made if made is TypeError else (repr(made), asdict(made), vars(made)))
    one = pensioner(age=70)
    others = (one, replace(one), replace(one, note="a"), replace(one, pay=1.0), member(age=70), copy.copy(one), 70)
    found += [(one == other, outcome(lambda other=other: len({one, other}))) for other in others]
    return [*found, outcome(setattr, one, "age", 71), outcome(setattr, one, "new", 1), outcome(delattr, one, "age")]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_a_record_is_made_shown_compared_and_frozen_as_a_dataclass_is(options):
    assert behaviour(record(**options)) == behaviour(dataclass(**options))


@record(frozen=True)
class Fund:
    assets: float
    flows: list = field(default_factory=list)

    @cached_property
    def doubled(self):
        return 2 * self.assets

    def __repr__(self):
        return "A fund"


def test_a_record_keeps_its_own_methods_and_can_be_pickled():
    fund = Fund(3.0)
    assert (fund.doubled, repr(fund)) == (6.0, "A fund")
    assert pickle.loads(pickle.dumps(fund)) == fund
    assert fund.flows is not Fund(3.0).flows
