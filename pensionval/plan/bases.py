"""The named bases: the settings that each gives, and what can be wrong with them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.plan.causes import IN_SERVICE, RETIREMENT
from pensionval.plan.formula.bind import folded
from pensionval.plan.formula.tree import Kind
from pensionval.plan.known import rules_of
from pensionval.plan.rates.checks import rate_faults
from pensionval.plan.rates.grid import Tables
from pensionval.plan.schema.assumptions import Assumptions, Decrement
from pensionval.plan.schema.naming import built_in_words
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.replacements import replaced, stated
from pensionval.plan.schema.valuation import Valuation

OF_SERVICE = (
    *("age_basis", "decrements", "decrement_rates"),
    *("salary_increase", "salary_scale", "salary_year", "pay_history"),
)
"""The assumptions that carry a member to an exit. `annuity_on` takes them from the projection that asks for it."""


def assumed_on(settings: Valuation) -> dict[str, Assumptions]:
    """The whole assumptions of each named basis."""
    return {name: replaced(settings.assumptions, basis.assumptions) for name, basis in settings.bases.items()}


def basis_named(settings: Valuation, name: str, key: str = "") -> str:
    """A basis's name as the settings spell it. `key` is the setting that names it, for the fault if there is none."""
    for known in settings.bases:
        if folded(known) == folded(name):
            return known
    message = tr("There is no basis “{name}”. Add it under bases.", name=name) + suggestion(name, settings.bases)
    raise InputError(Fault(message, key=key, kind="setting"))


def settings_on(settings: Valuation, name: str, assumptions: Assumptions) -> Valuation:
    """The settings of a valuation on a named basis, whose whole assumptions are given."""
    basis = settings.bases[name]
    settings = settings.model_copy(update={"assumptions": assumptions, "method": basis.method or settings.method})
    return _leaving_now(settings, basis.leave_now) if basis.leave_now else settings


def every_basis(settings: Valuation) -> Iterator[Valuation]:
    """The valuation's own settings, and then those of each named basis with its decrements as they are given."""
    yield settings
    for assumptions in assumed_on(settings).values():
        yield settings.model_copy(update={"assumptions": assumptions})


def _leaving_now(settings: Valuation, cause: str) -> Valuation:
    """One decrement takes everyone at the start of the year. Those of the retirement age have retired before it."""
    decrements, plan = settings.assumptions.decrements, settings.plan
    certain = {"rates": Rate(value=1), "timing": "start", "when": None}
    own = next((each for each in decrements if folded(each.cause) == folded(cause)), None)
    leaving = own.model_copy(update=certain) if own else Decrement.model_validate({"cause": cause} | certain)
    if folded(cause) != IN_SERVICE:
        benefits = tuple(
            benefit.model_copy(update={"on": tuple(each for each in benefit.on if folded(each) != IN_SERVICE)})
            for benefit in plan.benefits
        )
        plan = plan.model_copy(update={"benefits": benefits})
    assumptions = settings.assumptions.model_copy(update={"decrements": (leaving,)})
    return settings.model_copy(update={"assumptions": assumptions, "plan": plan})


def key_on(settings: Valuation, name: str, key: str) -> str:
    """The key of the setting that a named basis reads for one of the valuation's: its own, if it gives one."""
    given = (each for each, _ in stated(settings.bases[name].assumptions))
    is_own = any(key == each or key.startswith((f"{each}.", f"{each}[")) for each in given)
    return f"bases.{name}.{key}" if is_own else key


def at_own_keys(faults: Iterable[Fault], settings: Valuation, name: str) -> Iterator[Fault]:
    """Faults that were found on a named basis. One in an assumption that the basis gives has the basis's key."""
    for fault in faults:
        key = key_on(settings, name, fault.key)
        yield fault if key == fault.key else replace(fault, key=key, place="")


def said_of(fault: Fault, name: str) -> Fault:
    """A fault that arises only on a named basis says so, unless its key does."""
    if fault.key.startswith(f"bases.{name}."):
        return fault
    return replace(fault, message=tr("On the basis “{name}”: {message}", name=name, message=fault.message))


def basis_faults(
    settings: Valuation, columns: Mapping[str, Kind] | None, tables: Tables, known: Iterable[Fault]
) -> Iterator[Fault]:
    """The faults of the named bases, beyond those that are `known` of the valuation itself."""
    known, names = list(known), [folded(name) for name in settings.bases]
    for position, (name, assumptions) in enumerate(assumed_on(settings).items()):
        key = f"bases.{name}"
        if names[position] in names[:position]:
            yield Fault(tr("“{name}” is given twice. Letter case does not tell names apart.", name=name), key=key)
        other = settings.model_copy(update={"assumptions": assumptions})
        rules = rules_of(other, columns)
        found = at_own_keys([*rules.faults, *rate_faults(other, rules, tables)], settings, name)
        yield from (said_of(fault, name) for fault in found if fault not in known)
        causes = dict.fromkeys([*rules.causes, *(cause for benefit in rules.benefits for cause in benefit.causes)])
        if IN_SERVICE not in rules.causes:
            causes.pop(IN_SERVICE, None)
        if (cause := settings.bases[name].leave_now) and folded(cause) not in causes:
            message = tr("“{name}” is not one of: {names}.", name=cause, names=built_in_words(causes))
            yield Fault(message + suggestion(cause, causes), key=f"{key}.leave_now", kind="plan")


def causes_on_bases(settings: Valuation) -> set[str]:
    """The causes by which members leave on any of the named bases."""
    bases = settings.bases.values()
    causes = [decrement.cause for basis in bases for decrement in basis.assumptions.decrements or ()]
    return {folded(cause) for cause in (*causes, *(basis.leave_now or RETIREMENT for basis in bases))}
