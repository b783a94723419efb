"""Dataclasses that are quick to declare.

`dataclass` writes and compiles up to six methods for each class, and a run declares hundreds of classes. `record` takes
the same arguments and gives the same fields and behaviour, with methods that are written once, here.

Keep `dataclass` for a class with slots, and for a mutable one that a run makes by the thousand. Keep it too for a
public class, whose signature users read and which they may extend, and for that class's bases and subclasses.
"""

from collections.abc import Callable
from dataclasses import MISSING, Field, FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from reprlib import recursive_repr
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class", bound=type)


@dataclass_transform(field_specifiers=(field,))
def record(*, frozen: bool = False, eq: bool = True, kw_only: bool = False) -> Callable[[Class], Class]:
    """Declare a dataclass. A method that the class writes for itself is kept."""

    def declare(cls: Any) -> Any:
        cls.__doc__ = cls.__doc__ or cls.__name__  # `dataclass` is slow to make one up.
        declared = fields(dataclass(cls, init=False, repr=False, eq=False, kw_only=kw_only))
        methods: dict[str, Any] = {"__init__": _initialiser(cls, declared), "__repr__": _repr}
        if eq:
            methods |= _comparisons(declared, frozen)
        if frozen:
            methods |= {"__setattr__": _refuse_change, "__delattr__": _refuse_change}
        for name, method in methods.items():
            if vars(cls).get(name) is None:
                setattr(cls, name, method)
        return cls

    return declare


def _initialiser(cls: type, declared: tuple[Field[Any], ...]) -> Callable[..., None]:
    taken = [each for each in declared if each.init]
    positional = [each.name for each in taken if not each.kw_only]
    defaults = {each.name: each.default for each in taken}
    factories = [(each.name, each.default_factory) for each in declared if each.default_factory is not MISSING]
    needed = {each.name for each in taken if each.default is MISSING and each.default_factory is MISSING}
    has_post_init = hasattr(cls, "__post_init__")
    sound_calls: set[tuple[object, ...]] = set()

    def check(count: int, named: dict[str, Any]) -> None:
        filled = set(positional[:count])
        if count > len(positional) or not needed - filled <= named.keys() <= defaults.keys() - filled:
            raise TypeError(f"{cls.__name__} has the fields {[*defaults]}, not {count} values and {[*named]}")

    def __init__(self: Any, /, *ordered: Any, **named: Any) -> None:
        if (call := (len(ordered), *named)) not in sound_calls:
            check(len(ordered), named)
            sound_calls.add(call)
        values = self.__dict__
        values |= defaults
        values |= zip(positional, ordered)  # noqa: B905
        values |= named
        for name, make in factories:
            if values.get(name, MISSING) is MISSING:
                values[name] = make()
        if has_post_init:
            self.__post_init__()

    return __init__


def _comparisons(declared: tuple[Field[Any], ...], frozen: bool) -> dict[str, Any]:
    key = attrgetter("__class__", *(each.name for each in declared if each.compare))

    def __eq__(self: Any, other: Any) -> bool:
        return key(self) == key(other) if other.__class__ is self.__class__ else NotImplemented

    def __hash__(self: Any) -> int:
        return hash(key(self))

    return {"__eq__": __eq__, "__hash__": __hash__ if frozen else None}


@recursive_repr()
def _repr(self: Any) -> str:
    shown = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({shown})"


def _refuse_change(self: Any, name: str, value: object = None) -> None:
    raise FrozenInstanceError(f"cannot change field {name!r}")
