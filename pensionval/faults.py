"""Faults: what is wrong with an input, where it is, and how many rows share it."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any, NamedTuple

from pensionval.language import tr
from pensionval.records import record

QUESTION = "question"
"""The kind of a warning that doubts the input, and so belongs to the review."""
_FEWEST_TO_JOIN, _FIRST_PLACES, _MOST_WORDINGS = 3, 5, 5


@record(frozen=True)
class OtherReading:
    """What the user may have meant instead. The review values it, to give a question its price."""

    premise: str
    """The opening of a sentence, such as "If Mesada is monthly"."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    """The settings that would say so, as `Plan.with_changes` takes them."""
    without: tuple[str, ...] = ()
    """The ids of members who would not be valued."""


@dataclass(frozen=True)
class Fault:
    """One error or warning. The message says what is wrong and how to mend it."""

    message: str
    place: str = ""
    """Where a person finds it: a file, a sheet and cell, or a row."""
    key: str = ""
    """The setting concerned, such as `plan.benefits[2].amount`. Lists count from 1."""
    member: str = ""
    """The id of the member concerned."""
    kind: str = ""
    """A fixed word for the kind of fault, the same in every language."""
    code: str = field(default="", kw_only=True, compare=False, repr=False)
    """What tells this cause from others of its kind, whatever the language and the figures. It may be empty."""
    count: int = field(default=0, kw_only=True, compare=False, repr=False)
    """The number of rows or members that the message counts, or 0 if it counts none."""
    other: OtherReading | None = field(default=None, kw_only=True, compare=False, repr=False)
    """For a question, the other reading, where there is one that can be valued."""
    label: str = field(default="", kw_only=True, compare=False, repr=False)
    """What the user calls the setting, where that is not its key."""

    def to_dict(self) -> dict[str, str]:
        """The fault as JSON."""
        return {name: getattr(self, name) for name in ("message", "place", "key", "member", "kind")}

    @property
    def setting(self) -> str:
        """The setting concerned, as it is shown."""
        return self.label or self.key

    @property
    def where(self) -> str:
        """The place, the setting and the member, as far as they are known."""
        member = tr("member {id}", id=self.member) if self.member else ""
        return ", ".join(part for part in (self.place, self.setting, member) if part)

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


def question(
    code: str,
    message: str,
    other: OtherReading | None = None,
    *,
    place: str = "",
    key: str = "",
    member: str = "",
    count: int = 0,
) -> Fault:
    """A warning for the review. `code` is a name such as `pension_period`, which users' files keep: never change it."""
    return Fault(message, place, key, member, QUESTION, code=code, count=count, other=other)


class InputError(ValueError):
    """The input was refused. `faults` holds every reason."""

    def __init__(self, faults: Iterable[Fault] | Fault | str) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults: tuple[Fault, ...] = (faults,) if isinstance(faults, Fault) else tuple(dict.fromkeys(faults))
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(lines(self.faults))


def lines(faults: Iterable[Fault]) -> list[str]:
    """The faults for a person to read, with one line for each cause."""
    return list(map(str, joined(faults)))


def joined(faults: Iterable[Fault]) -> list[Fault]:
    """One fault for each cause, whose message ends with its count and its first rows.

    Rows with the same message are one cause. So are those whose messages differ only in their values, if many do.
    """
    faults = list(faults)
    wordings: dict[tuple[str, ...], set[str]] = {}
    for fault in faults:
        wordings.setdefault((fault.kind, fault.key, fault.code), set()).add(fault.message)
    causes: dict[object, list[Fault]] = {}
    for at, fault in enumerate(faults):
        family = (fault.kind, fault.key, fault.code)
        if fault.count or not fault.place or not fault.kind or fault.kind == QUESTION:
            cause: object = at
        else:
            cause = family if fault.member and len(wordings[family]) > _MOST_WORDINGS else (*family, fault.message)
        causes.setdefault(cause, []).append(fault)
    unlisted: Counter[object] = Counter()
    for at, rest in enumerate(faults):
        if rest.count and not rest.member and rest.kind != QUESTION:
            alike = [cause for cause, (first, *others) in causes.items() if others and first.kind == rest.kind]
            if len(alike) == 1 and rest.message.endswith(causes[alike[0]][0].message):
                unlisted[alike[0]] += causes.pop(at)[0].count
    return [fault for cause, alike in causes.items() for fault in _of_one_cause(alike, unlisted[cause])]


def _of_one_cause(faults: list[Fault], unlisted: int) -> list[Fault]:
    if len(faults) < _FEWEST_TO_JOIN:
        return faults
    shared = faults[0].place.split(", ")

    def where(fault: Fault) -> str:
        place = ", ".join(part for part in fault.place.split(", ") if part not in shared) or fault.place
        return f"{place} ({tr('member {id}', id=fault.member)})" if fault.member else place

    count, following = len(faults) + unlisted, faults[1:_FIRST_PLACES]
    places = ", ".join(map(where, following)) + (", …" if count > _FIRST_PLACES else ".")
    rest = tr("There are {count:,} like this. The next: {places}", count=count, places=places)
    return [replace(faults[0], message=f"{faults[0].message} {rest}")]


class Cause(NamedTuple):
    """What the faults that are counted together have in common."""

    kind: str
    key: str = ""
    column: str | None = None


@record(eq=False)
class Tally:
    """The first `most` faults of each cause, and the full count of each. The tallies of a file's parts add."""

    most: int | None
    first: list[tuple[Cause, Fault]] = field(default_factory=list)
    counts: Counter[Cause] = field(default_factory=Counter)
    places: dict[Cause, str] = field(default_factory=dict)
    """The place of a cause as a whole, such as its column."""

    @property
    def faults(self) -> list[Fault]:
        return [fault for _, fault in self.first]

    def add(self, faults: Iterable[Fault]) -> None:
        """Count faults by their kind and setting. One that is listed already is not counted again."""
        listed = set(self.faults)
        for fault in faults:
            if fault not in listed and self._count(Cause(fault.kind, fault.key), fault):
                listed.add(fault)

    def merge(self, later: "Tally") -> None:
        """Add the tally of later rows."""
        counts = self.counts + later.counts
        for cause, fault in later.first:
            self._count(cause, fault)
        self.counts, self.places = counts, later.places | self.places

    def _count(self, cause: Cause, fault: Fault) -> bool:
        self.counts[cause] += 1
        if has_room := self.most is None or self.counts[cause] <= self.most:
            self.first.append((cause, fault))
        return has_room

    def listed(self, rest: Callable[[Fault, int], str]) -> list[Fault]:
        """The first faults, then a line for each cause that has more. `rest` words it, from an example and a count."""
        faults, examples = self.faults, dict(reversed(self.first))
        for cause, count in self.counts.items():
            if self.most is not None and (more := count - self.most) > 0:
                example = examples.get(cause, Fault("", kind=cause.kind))
                faults.append(
                    Fault(rest(example, more), self.places.get(cause, ""), cause.key, "", cause.kind, count=more)
                )
        return faults


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence, with a space before it, that offers the nearest known word. Empty if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.55)
    return " " + tr("Did you mean “{name}”?", name=by_lower_case[nearest[0]]) if nearest else ""


def is_misspelt(word: str, known: Iterable[str]) -> bool:
    """Whether a word is very near a known one. Names that differ in a number or a lone letter, as tiers do, are not."""
    labels = re.compile(r"\d+|\b\w\b").findall
    alike = [name.lower() for name in known if labels(name.lower()) == labels(word.lower())]
    return bool(get_close_matches(word.lower(), alike, n=1, cutoff=0.75))
