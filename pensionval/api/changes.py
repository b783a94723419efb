"""Changes to a valuation's settings. They are made to its plain data, which is then validated as a file's is."""

import copy
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import field, replace
from datetime import date, datetime, time
from enum import Enum
from typing import Any, get_args, get_origin

import numpy as np
import pandas as pd
from pydantic import BaseModel

from pensionval.faults import Fault, InputError, suggestion
from pensionval.language import tr
from pensionval.plan.schema.rate import Rate
from pensionval.plan.schema.valuation import Valuation
from pensionval.readers.template.read import TemplateContents
from pensionval.records import record

_STEP = re.compile(r"\[(\d+)\]|\.([^.\[\]]+)")
_REMOVED = object()
"""What holds a removed item's position in a list, so that one set of changes numbers all its items alike."""
_WHOLE_RATES = (
    "value",
    "law",
    "xtbml",
    "soa",
    "first_of",
    "blend",
    "by cases",
    "male female",
    "file column",
    "sheet column",
)
"""Sets of keys that state a rate in full."""


class Whole(dict[str, Any]):
    """A group of settings that replaces the present one, and is not merged into it."""


def plain(given: Any, key: str = "") -> Any:
    """A copy of settings in the types that a TOML file gives, with dates as text."""
    match given:
        case BaseModel():
            return Whole(plain(given.model_dump(exclude_unset=True, exclude_none=True), key))
        case Mapping():
            return {str(name): plain(each, f"{key}.{name}".lstrip(".")) for name, each in given.items()}
        case pd.DataFrame() | pd.Series():
            message = tr(
                'Give a DataFrame in tables, and name it here: {{"file": "{name}", "column": "q"}}.', name="rates"
            )
            raise InputError(Fault(message, key=key, kind="setting"))
        case np.datetime64():
            return plain(pd.Timestamp(given))
        case np.ndarray() | np.generic():
            return plain(given.tolist(), key)
        case list() | tuple() | range():
            return [plain(each, f"{key}[{position}]") for position, each in enumerate(given, 1)]
        case datetime() if given is not pd.NaT and given.time() == time():
            return given.date().isoformat()
        case date():
            return given.isoformat()
        case os.PathLike():
            return os.fspath(given)
        case Enum():
            return given.value
    return given if given is None or isinstance(given, str | int | float) else str(given)


def without_blanks(settings: Any) -> Any:
    """Plain settings less those that are None, which a file would leave out."""
    if isinstance(settings, dict):
        return {name: without_blanks(each) for name, each in settings.items() if each is not None}
    return (
        [without_blanks(each) for each in settings if each is not _REMOVED] if isinstance(settings, list) else settings
    )


def with_changes(contents: TemplateContents, changes: Mapping[str, Any]) -> tuple[TemplateContents, dict[str, Any]]:
    """The contents after some changes, and each new value by its full key. A changed setting has no cell."""
    editor, raw = _Editor(), copy.deepcopy(contents.raw)
    faults: list[Fault] = []
    for key, new in changes.items():
        try:
            raw = editor.changed(raw, Valuation, "", f".{key}", new)
        except InputError as refusal:
            faults += refusal.faults
    if faults:
        raise InputError(faults)
    # The items after a removed one move up, and so are no longer in the rows that their numbers had.
    moved = [re.sub(r"\[\d+\]$", "", key) if new is None else key for key, new in editor.made.items()]
    places = {
        key: "" if any(_holds(key, each) or _holds(each, key) for each in moved) else place
        for key, place in contents.places.items()
    }
    sheet = None if editor.made.get("members") else contents.members_sheet
    return replace(contents, raw=without_blanks(raw), places=places, members_sheet=sheet), editor.made


def flattened(settings: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Each single setting with its full key. A rate that is one number counts as that number."""
    if isinstance(settings, Rate) and settings.single is not None:
        yield key, settings.value
    elif isinstance(settings, Rate):
        for name, each in settings.model_dump(exclude_defaults=True).items():
            if each is not None:
                yield from flattened(getattr(settings, name), key if name == "first_of" else f"{key}.{name}")
    elif isinstance(settings, BaseModel | dict):
        for name, each in dict(settings).items():
            yield from flattened(each, f"{key}.{name}" if key else name)
    elif isinstance(settings, tuple):
        for position, each in enumerate(settings, 1):
            yield from flattened(each, f"{key}[{position}]")
    elif settings is not None:
        yield key, settings.value if isinstance(settings, Enum) else settings


def _holds(outer: str, key: str) -> bool:
    return key == outer or key.startswith((f"{outer}.", f"{outer}["))


def _shape(declared: Any) -> Any:
    """The group, mapping or list that a setting's type allows. None for a single value."""
    if get_origin(declared) in (dict, tuple) or (isinstance(declared, type) and issubclass(declared, BaseModel)):
        return declared
    return next(filter(None, map(_shape, get_args(declared))), None)


def _refusal(key: str, message: str) -> InputError:
    return InputError(Fault(message, key=key.lstrip("."), kind="setting"))


@record()
class _Editor:
    made: dict[str, Any] = field(default_factory=dict)

    def changed(self, old: Any, declared: Any, key: str, rest: str, new: Any) -> Any:
        """The setting `key`, of a declared type, once what lies at the path `rest` inside it is `new`."""
        shape = _shape(declared)
        if not rest:
            return self._assigned(old, shape, key, new)
        if get_origin(shape) is dict and isinstance(old, dict):
            # A name that is already there may have dots or brackets in it.
            for name in sorted((name for name in old if _holds(f".{name}", rest)), key=len, reverse=True):
                if rest == f".{name}" or _shape(get_args(shape)[1]):
                    return self._in_group(old, shape, key, name, rest[len(name) + 1 :], new)
        step = _STEP.match(rest)
        if step is None or shape is None or (step[1] is None and get_origin(shape) is tuple):
            raise _refusal(key + rest, tr("There is no such setting."))
        if step[1] is not None:
            return self._in_list(old, shape, key, int(step[1]), rest[step.end() :], new)
        if get_origin(shape) is dict and _shape(get_args(shape)[1]) is None:
            return self._in_group(old, shape, key, rest[1:], "", new)  # A code or a header may have dots in it.
        return self._in_group(old, shape, key, step[2], rest[step.end() :], new)

    def _assigned(self, old: Any, shape: Any, key: str, new: Any) -> Any:
        merges = type(new) is dict and shape is not None and get_origin(shape) is not tuple
        if merges and shape is Rate:
            merges = not any(set(names.split()) <= without_blanks(new).keys() for names in _WHOLE_RATES)
        if not merges or (not new and old in (None, _REMOVED)):
            self.made.pop(key[1:], None)
            self.made[key[1:]] = copy.deepcopy(new)
            return copy.deepcopy(new)
        for name, each in new.items():
            old = self.changed(old, shape, key, f".{name}", each)
        return old

    def _in_list(self, old: Any, shape: Any, key: str, position: int, rest: str, new: Any) -> Any:
        if shape is Rate and isinstance(old, dict) and "first_of" in old:
            return old | {"first_of": self._in_list(old["first_of"], shape, key, position, rest, new)}
        if get_origin(shape) is not tuple and not (shape is Rate and isinstance(old, list)):
            raise _refusal(f"{key}[{position}]", tr("This setting is not a list."))
        items = list(old) if isinstance(old, list | tuple) else [] if old is None else [old]
        appends = position == len(items) + 1 and not rest and new is not None
        if not (1 <= position <= len(items) or appends):
            message = tr("There is no such item. Items count from 1, and this list has {count}.", count=len(items))
            raise _refusal(f"{key}[{position}]", message)
        items += [None] * appends
        inner = Rate if shape is Rate else get_args(shape)[0]
        item = self.changed(items[position - 1], inner, f"{key}[{position}]", rest, new)
        items[position - 1] = _REMOVED if item is None else item
        return items

    def _in_group(self, old: Any, shape: Any, key: str, name: str, rest: str, new: Any) -> dict[str, Any]:
        group = _in_full(old) if shape is Rate else dict(old) if isinstance(old, dict) else {}
        if get_origin(shape) is dict:
            inner, known = get_args(shape)[1], list(group)
            exists = name in group or new is not None
        elif shape is Rate and group.get("law") and name not in Rate.model_fields:
            return self._in_group(group, shape, key, "parameters", f".{name}{rest}", new)
        else:
            known, exists = list(shape.model_fields), name in shape.model_fields
            inner = shape.model_fields[name].annotation if exists else None
            default = shape.model_fields[name].default if exists else None
            if rest and isinstance(default, Rate):
                group.setdefault(name, plain(default))
        if not exists:
            raise _refusal(f"{key}.{name}", tr("There is no such setting.") + suggestion(name, known))
        group[name] = self.changed(group.get(name), inner, f"{key}.{name}", rest, new)
        return group


def _in_full(rate: Any) -> dict[str, Any]:
    """A rate's plain data without its short forms: a number, a list, or a law's parameters beside the law."""
    if isinstance(rate, list):
        return {"first_of": rate}
    if not isinstance(rate, dict):
        return {} if rate in (None, _REMOVED) else {"value": rate}
    loose = {name: each for name, each in rate.items() if rate.get("law") and name not in Rate.model_fields}
    kept = {name: each for name, each in rate.items() if name not in loose}
    return kept | {"parameters": kept.get("parameters", {}) | loose} if loose else kept
