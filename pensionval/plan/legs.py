"""The one model of a benefit: a form of payment, expanded into the legs that it pays.

Values, cash flows, variances, head counts and the sample lives' formulas implement these legs. None of them reads a
form's terms, so a new form that is made of known legs changes only the schema and its expansion in `forms`.
"""

from dataclasses import field, replace
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from pensionval.plan.formula.tree import Formula, constant
from pensionval.records import record

ONE, ZERO = constant("", 1.0), constant("", 0.0)


class Trigger(Enum):
    """The event that starts a leg."""

    COMMENCEMENT = auto()
    """The exit itself, or a later start age to which the member must survive."""
    DEATH_IN_DEFERMENT = auto()
    """The member's death between the exit and the commencement."""
    DEATH_IN_PAYMENT = auto()
    """The member's death after the commencement, and within the term."""


class Condition(Enum):
    """Who must be alive for an instalment to be paid."""

    MEMBER = "member"
    SPOUSE = "spouse"
    """The spouse, whether or not the member is."""
    WIDOWED = "widowed"
    """The spouse, and not the member."""
    BEREAVED = "bereaved"
    """The member, and not the spouse."""
    IN_CARE = "member_in_care"


class Provision(NamedTuple):
    """An age or a number of years: the member's own column where it is filled in, and otherwise the plan's formula."""

    column: str | None
    formula: Formula | None
    blank: Formula | None = None
    """Where this is given, `formula` is a span that began on the member's retirement date, and only its rest counts.
    A member with no such date has this instead."""


@record(frozen=True, eq=False)
class LumpSum:
    """A single payment of a multiple of the yearly amount, as revalued and increased to the trigger."""

    trigger: Trigger
    share: Formula = ONE


@record(frozen=True, eq=False)
class Certain:
    """Instalments for some years, whoever is alive. The annuities of the same trigger begin when they end."""

    trigger: Trigger
    years: Provision


@record(frozen=True, eq=False)
class Annuity:
    """A share of each instalment, paid while a condition holds."""

    trigger: Trigger
    condition: Condition
    payee: str
    """The status that head counts give to whoever draws it."""
    share: Formula = ONE
    multiple: Formula | None = None
    """For a leg that adds to a whole pension, the two together as the plan states them: 1 + `share`."""


Leg = LumpSum | Certain | Annuity


class Frequency(NamedTuple):
    """How instalments and increases fall within a year. It is the same for every member."""

    per_year: int = 1
    in_arrears: bool = False
    extra_months: tuple[int, ...] = ()
    increases_per_year: int = 1
    simple_increases: bool = False


@record(frozen=True, eq=False)
class Timetable:
    """When a payout's instalments start and end, and how they grow. None is a term that it does not have."""

    frequency: Frequency = field(default_factory=Frequency)
    start_age: Provision | None = None
    revaluation: Formula = ZERO
    increase: Formula = ZERO
    first_increase: Formula | None = None
    """The years from the commencement to the first increase, where that is not a full step."""
    term: Provision | None = None
    end_age: Formula | None = None
    extra_payments: Formula | None = None
    """How many of the extra months apply. None is all."""
    factor: Formula = ONE
    start_rates: Formula | None = None
    """The probability of commencing at each whole time before the start age."""
    start_factor: Formula | None = None
    shared_by: str | None = None
    """The member column that names the family, whose shares pass to this pension as they end."""


@record(frozen=True, eq=False)
class Payout:
    """What 1 of benefit pays under one form, to a member of one status."""

    form: str
    legs: tuple[Leg, ...]
    timetable: Timetable
    mortality: str
    """The member's table from the commencement."""
    deferred_mortality: str = "deferred"
    """The table until the commencement."""
    after_death: bool = False
    """Whether the exit is the member's death, so that it is the spouse who must survive until the commencement."""

    @cached_property
    def main(self) -> LumpSum | Annuity:
        """The leg that is the benefit itself. The others continue it after a death."""
        return next(leg for leg in self.legs if not isinstance(leg, Certain))

    @property
    def condition(self) -> Condition | None:
        """The main leg's condition; None for a lump sum."""
        return self.main.condition if isinstance(self.main, Annuity) else None

    @property
    def has_spouse(self) -> bool:
        return any(map(self.pays, (Condition.SPOUSE, Condition.WIDOWED, Condition.BEREAVED)))

    @property
    def is_paid_at_once(self) -> bool:
        """Whether it is a lump sum on the exit itself."""
        return self.condition is None and self.timetable.start_age is None

    @property
    def is_for_life(self) -> bool:
        return self.timetable.term is None and self.timetable.end_age is None

    @cached_property
    def provisions(self) -> list[Provision]:
        """Every term that may differ from member to member."""
        table = self.timetable
        formulas = [table.revaluation, table.increase, table.end_age, table.extra_payments, table.factor]
        formulas += [
            table.start_rates,
            table.start_factor,
            *(leg.share for leg in self.legs if not isinstance(leg, Certain)),
        ]
        given = [table.start_age, table.term, *(leg.years for leg in self.legs if isinstance(leg, Certain))]
        return [*filter(None, given), *(Provision(None, formula) for formula in formulas if formula)]

    def pays(self, condition: Condition) -> bool:
        return any(isinstance(leg, Annuity) and leg.condition is condition for leg in self.legs)

    def on(self, trigger: Trigger) -> tuple[Leg, ...]:
        return tuple(leg for leg in self.legs if leg.trigger is trigger)

    def main_alone(self) -> "Payout":
        """The same payout, with no guarantee and nothing after a death."""
        return replace(self, legs=(self.main,))
