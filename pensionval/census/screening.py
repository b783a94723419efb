"""Warnings about members whose data are possible but unlikely. What is impossible, the reader has refused."""

from collections.abc import Iterator
from datetime import date
from functools import partial

import numpy as np

from pensionval.census.amounts import unlikely_pay, unlikely_pensions
from pensionval.census.census import ACTIVE, BENEFICIARY, DEFERRED, DISABLED, RETIRED, Census
from pensionval.census.columns import DAYS_IN_YEAR, Columns, Mask, Numbers
from pensionval.census.duplicates import Traits, likely_duplicates
from pensionval.census.findings import (
    FEWEST_FOR_A_PATTERN,
    MOST_LISTED,
    Finding,
    Queries,
    about_the_file,
    dates,
    query,
    tally,
)
from pensionval.census.labels import field_words
from pensionval.census.norms import Counts, Norms, Survey, is_placeholder, not_using
from pensionval.census.parts import each_census
from pensionval.census.store import store_for
from pensionval.faults import Fault, Tally
from pensionval.language import current, mark

USUAL_AGES = {ACTIVE: (16, 75), DEFERRED: (18, 75), RETIRED: (45, 105), DISABLED: (18, 105), BENEFICIARY: (0, 105)}
USUAL_ENTRY_AGES = (16, 70)
USUAL_START_AGES = (45, 75)
LEAST_GROUP_ENTRY_AGE = 10
"""A group's age and service are the middles of bands, so their difference is rough."""
ADULT_AGE = 21
YOUNGEST_SPOUSE = 16
WIDEST_SPOUSE_GAP = 25
LONGEST_GUARANTEE = 30
FEWEST_OF_ONE_SEX = 100
ONE_SEX = "one_sex"


def screen(census: Census, valuation_date: date, most: int | None = MOST_LISTED) -> tuple[Fault, ...]:
    """Warnings about a census, each with its `kind`, and its place and member unless it is about the whole file.

    At most `most` of each kind are listed, and then one warning says how many more there are. None lists them all.
    """
    if (asked := (valuation_date, most, current())) not in census.screenings:
        census.screenings[asked] = queries(census, valuation_date, most).warnings() if census.rows_valued else ()
    return census.screenings[asked]


def queries(census: Census, valuation_date: date, most: int | None) -> Queries:
    """The parts are gone through twice: to learn the whole file's norms, and then to hold each row against them."""
    traits = store_for(census.in_parts)

    def surveys() -> Iterator[Survey]:
        for survey, own in each_census(_surveyed, census):
            traits.append(own)
            yield survey

    norms = Norms.of(surveys(), valuation_date, census.in_parts)
    of_rows = likely_duplicates(traits, norms, most)
    for found in each_census(partial(_of_rows, norms, most), census):
        of_rows.merge(found)
    return Queries(list(_of_file(norms.counts)), of_rows)


def _surveyed(census: Census) -> tuple[Survey, Traits]:
    members = Columns(census.members)
    return Survey.of(members), Traits.of(census, members)


def _of_file(counts: Counts) -> Iterator[Fault]:
    if counts.by_age.sum() >= FEWEST_OF_ONE_SEX and len(counts.sexes) == 1:
        yield about_the_file(
            mark("Every member is of the same sex. Is that so, or was the column filled by default?"), ONE_SEX
        )
    text = mark(
        "“{field}” is given for {count} members whose status does not use it, unless a formula names it. "
        "Is it there only for information?"
    )
    for field, (given, rows) in counts.unused.items():
        if _is_a_pattern(given, rows):
            yield about_the_file(text, field=field_words(field), count=given)


def _of_rows(norms: Norms, most: int | None, census: Census) -> Tally:
    members = Columns(census.members)
    spouse_birth = members.days("spouse_birth_date")
    false_hire = is_placeholder(members.hire)
    false_birth = norms.births.among(members.birth, members.one_life)
    false_spouse = norms.spouse_births.among(spouse_birth, members.one_life)
    found = [
        _placeholders("birth_date", members.birth, false_birth),
        _placeholders("hire_date", members.hire, false_hire),
        _placeholders("spouse_birth_date", spouse_birth, false_spouse),
        *_ages(members, ~false_birth),
        *_service(members, ~false_birth & ~false_hire),
        *unlikely_pay(members, norms.spreads[ACTIVE]),
        *unlikely_pensions(members, norms.spreads),
        *_terms(members),
        *_spouses(members, spouse_birth, ~false_birth & ~false_spouse, norms),
        *_unused(members, norms.counts),
    ]
    return tally(census, found, most)


def _placeholders(field: str, days: Numbers, where: Mask) -> Finding:
    text = mark("{date} looks like a stand-in for an unknown date. What is the true date?")
    return query("placeholder_date", field, where, text, date=dates(days))


def _ages(members: Columns, real: Mask) -> Iterator[Finding]:
    age = members.age
    youngest, oldest = (np.array(limits)[members.status] for limits in zip(*USUAL_AGES.values(), strict=True))
    text = mark("Age {age} is young for the status “{status}”. Are the birth date and the status right?")
    yield query("unlikely_age", "age", real & (age < youngest), text, age=age, status=members.status_label)
    old = real & members.one_life & (age > oldest)
    text = mark(
        "Age {age} is old for the status “{status}”. Is the birth date right, and has the member retired or died?"
    )
    yield query("unlikely_age", "age", old, text, age=age, status=members.status_label)
    has_terms = members.given("form") | members.given("term_left")
    child = real & (members.status == BENEFICIARY) & (age < ADULT_AGE) & ~has_terms
    text = mark("This beneficiary is aged {age}, with no form or term. Is it a child’s pension, and when does it end?")
    yield query("unlikely_age", "age", child, text, age=age)


def _service(members: Columns, real: Mask) -> Iterator[Finding]:
    by_dates = (members.hire - members.birth) / DAYS_IN_YEAR
    dated = ~np.isnan(by_dates)
    entry_age = np.where(dated, by_dates + 1 / DAYS_IN_YEAR, members.age - members.service)
    # A whole age may be up to a year short of the exact one.
    youngest = np.where(members.one_life, USUAL_ENTRY_AGES[0] - 1 + dated, LEAST_GROUP_ENTRY_AGE)
    too_old = members.active & members.one_life & (entry_age >= USUAL_ENTRY_AGES[1] + 1)
    unlikely = real & (members.status != BENEFICIARY) & ((entry_age < youngest) | too_old)
    text = mark("The member would have joined at age {age}. Are the birth date and the hire date or service right?")
    yield query(
        "unlikely_service",
        "service",
        unlikely,
        text,
        age=np.floor(entry_age),
    )


def _terms(members: Columns) -> Iterator[Finding]:
    start, guarantee = members.numbers("start_age"), members.numbers("guarantee_left")
    deferred = members.status == DEFERRED
    in_payment = ~members.active & ~deferred
    unusual = deferred & ((start < USUAL_START_AGES[0]) | (start > USUAL_START_AGES[1]))
    text = mark("The pension is to start at age {start}. Is that right?")
    yield query("unlikely_terms", "start_age", unusual, text, start=start)
    overdue = deferred & ~unusual & (members.age > start + 1)
    text = mark("The pension was due at age {start}, and the member is {age}. Has it started, or are arrears owed?")
    yield query("unlikely_terms", "start_age", overdue, text, start=start, age=members.age)
    early = in_payment & (members.age < start - 1)
    text = mark(
        "The pension is valued as in payment at age {age}, yet its start age is {start}. Is the member deferred?"
    )
    yield query("unlikely_terms", "start_age", early, text, start=start, age=members.age)
    text = mark("The guarantee has {years} years left. Is that in months?")
    yield query("unlikely_terms", "guarantee_left", in_payment & (guarantee > LONGEST_GUARANTEE), text, years=guarantee)


def _spouses(members: Columns, spouse_birth: Numbers, real: Mask, norms: Norms) -> Iterator[Finding]:
    spouse_age = members.numbers("spouse_age")
    real = real & (members.status != BENEFICIARY)
    unlikely = real & ((np.abs(spouse_age - members.age) > WIDEST_SPOUSE_GAP) | (spouse_age < YOUNGEST_SPOUSE))
    text = mark("The member is aged {age} and the spouse {spouse}. Are both right, and is this a spouse?")
    yield query(
        "unlikely_spouse",
        "spouse_age",
        unlikely,
        text,
        age=members.age,
        spouse=spouse_age,
    )
    if _many_births_are_shared(norms):
        copied = real & members.one_life & (spouse_birth == members.birth)
        text = mark("The spouse has the member’s own birth date. Was it copied?")
        yield query("unlikely_spouse", "spouse_age", copied, text)
    text = mark("The member is not married, yet a spouse’s age is given. Is a spouse’s pension due?")
    yield query("unlikely_spouse", "married", real & (members.numbers("married") == 0) & ~np.isnan(spouse_age), text)


def _many_births_are_shared(norms: Norms) -> bool:
    """About one couple in 4,000 does share a birth date."""
    shared = norms.counts.by_shared_birth
    days = shared.index.to_numpy(np.float64)
    is_real = ~norms.births.among(days) & ~norms.spouse_births.among(days)
    return bool(shared.to_numpy()[is_real].sum() * 1000 > norms.counts.spouse_births)


def _unused(members: Columns, counts: Counts) -> Iterator[Finding]:
    """A value that the member's status does not use may mean that the status is wrong."""
    text = mark(
        "“{field}” is given, but the status “{status}” does not use it unless a formula names it. Is the status right?"
    )
    for field, rows in not_using(members).items():
        given, could_be = counts.unused[field]
        if given and not _is_a_pattern(given, could_be):
            where = rows & members.given(field)
            yield query("unused_value", field, where, text, field=field_words(field), status=members.status_label)


def _is_a_pattern(given: int, rows: int) -> bool:
    """Whether so many rows have an unused value that the file is asked about, and not each of them."""
    return given >= FEWEST_FOR_A_PATTERN and 4 * given > rows
