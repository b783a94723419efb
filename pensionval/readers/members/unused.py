"""Questions about columns that nothing uses, where they may show leavers, further money, or a field that was assumed.

A column is judged by its cells. Its header only adds to the doubt, or clears it, so an unknown header hides nothing.
"""

import re
from collections.abc import Collection, Iterator
from datetime import date
from difflib import get_close_matches

import numpy as np

from pensionval.census.census import DATE_OF, DEFERRED
from pensionval.census.labels import field_words
from pensionval.faults import Fault, OtherReading, question
from pensionval.language import tr
from pensionval.plan.schema.reading import Reading
from pensionval.readers.formats.cells import Column, distinct
from pensionval.readers.members.dates import NO_DATE_UNTIL
from pensionval.readers.members.headers import field_named
from pensionval.readers.members.leaver_signs import sign_of_leaving, where
from pensionval.readers.members.periods import headed_period, periods_in_a_year
from pensionval.readers.members.roster import Roster
from pensionval.readers.members.values import Values
from pensionval.readers.parsing.codes import LEAVER, status_of
from pensionval.readers.parsing.dates import Dates
from pensionval.readers.parsing.headers import FIELDS, recognise
from pensionval.readers.parsing.numbers import Numbers
from pensionval.readers.parsing.units import PAY_WORDS, PENSION_WORDS
from pensionval.readers.parsing.words import squashed, words
from pensionval.records import record

MOST_LEAVERS = 0.85
"""A past date that a larger share of the active members have is something that happens to everyone."""
_MOST_CODES = 6
_ROUGH_DATE = re.compile(r"(\w{1,10}\W+)?\d{4}|\d{4}\W\w\w")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")


def _stems(listed: str) -> re.Pattern[str]:
    """A pattern for any word that begins with one of these."""
    return re.compile(rf"\b(?:{'|'.join(listed.split())})")


_OF_LEAVING = _stems(
    r"leav departed departure left termin term\b exit end\b resign quit separat baja cese salida sortie austritt"
)
_OF_STANDING = _stems(r"stat(?!e) estatus situa sit\b condici standing activ ativ actif aktiv employed vigen")
_HARMLESS = _stems(
    "name nombre apellido address direcci domicil zip post phone tel mail depart[aem](?!d) dept office oficina region "
    r"city ciudad grade tier job puesto review apprais evalua revisi promot ascenso promoci raise increase aumento "
    "train capacita updat actualiza modif extract birth nacim dob marri marital civil matrimon casad spouse conyug "
    "child hijo union sindica smok fumador remote manager supervisor part full fte overtime veteran hispanic ethnic "
    "citizen exempt flsa car parking insur seguro medical consent "
    "nom\\b nome adress endere abteilung beforder promoc augment erhohung formation schulung treinament entretien "
    "avalia beurteil geburt naiss nascim maria casament heirat hochzeit conjoint conjug enfant filho kind gradua diplom"
)
_MONEY = {
    "salary": re.compile(rf"\b(?:{PAY_WORDS}|bonus|overtime|allowances?|commissions?|bono|comisiones|complemento)\b"),
    "pension": re.compile(rf"\b(?:{PENSION_WORDS}|supplement|bridge|bridging|cola|gmp|complemento|suplemento)\b"),
}
_NO_AMOUNT = _stems(
    r"contrib aporta cuota cotiza prev prior last old start initial anterior inicial grade scale band code id\b no\b "
    r"number num\b ref account cuenta zip post phone tel year\b ano\b hours horas tax net\b neto"
)
_CUES = {
    "married": _stems(r"marital civil married casad familienstand"),
    "spouse_birth_date": _stems(
        r"(?:spous|wife|husband|partner|conyug|conjug|conjoint|espos|ehe).*(?:birth|dob|na[cis])"
    ),
    "spouse_age": _stems(r"(?:spous|wife|husband|partner|conyug|conjug|conjoint|espos|ehe).*(?:age|edad|idade|alter)"),
    "form": _stems(r"option opcion modalidad form\b forma\b"),
    "guarantee_left": _stems("guarant garant certain"),
    "start_age": _stems(r"nra\b (?:retire|commence|payable|jubila|retiro).*(?:age|edad)"),
    "count": _stems(r"head.?count weight cantidad effectif anzahl quantidade"),
    "past_pay": _stems("(?:cumul|acumul|career).*(?:pay|earn|salar|sueldo)"),
    "sex": _stems("sex gender genero genre"),
    "status": _stems("stat(?!e) estatus situa"),
    "service": _stems("servic tenure senior antigu"),
    "salary": _MONEY["salary"],
    "pension": _MONEY["pension"],
}
"""What suggests each field in a header. Words are sought in the header read forwards and backwards."""
_NEEDED = ("id", "status", "sex", "birth_date", "age", "hire_date", "service", "salary", "pension")
_REAL_WORDS = ("county", "country", "account", "format", "wage", "page", "spouse_name", "start_date")
_YES = {"y", "yes", "true", "1", "x", "s", "si", "sim", "o", "oui", "j", "ja", "verdadero", "t"}
_NO = {"n", "no", "false", "0", "nao", "non", "nein", "falso", "f", ""}


def _speaks_of_leaving(said: str) -> bool:
    return bool(_OF_LEAVING.search(said)) or any(status_of(word) == LEAVER for word in said.split())


def _years_in(column: Column) -> np.ndarray | None:
    """The middle of the year in each cell, if the first cells all have one and at most a word more: `Mar 2018`."""
    first = column.take(np.flatnonzero(column.filled)[:200]).as_text().to_pylist()
    if not first or not all(_YEAR.search(text) and _ROUGH_DATE.fullmatch(text) for text in first):
        return None
    texts, text_of = distinct(column.as_text())
    return np.array([f"{year[0]}-07-01" if (year := _YEAR.search(text)) else "NaT" for text in texts], "M8[D]")[text_of]


@record(eq=False)
class UnusedColumns:
    roster: Roster
    values: Values
    reading: Reading
    members: np.ndarray
    """The rows that are not known to be leavers."""
    valuation_date: date
    ignored: Collection[str]
    """The fields on which no figure depends."""

    def questions(self, used: Collection[str]) -> Iterator[Fault]:
        """At most one question for each column."""
        roster = self.roster
        read = {source.columns[name] for source in roster.origin.sources for name in FIELDS if name in source.columns}
        for name in roster.columns:
            cells = {source.columns[name] for source in roster.origin.sources if name in source.columns}
            if name in FIELDS or name in used or cells <= read or roster.is_set_aside(name, self.reading):
                continue
            said = " ".join(words(roster.header(name)))
            # Every test is made, as each gathers evidence for the file's other parts.
            found = [
                self._worded_leavers(name),
                self._dated_leavers(name, said),
                self._assumed_field(name, said),
                self._coded_leavers(name, said),
                self._second_amount(name, said, "pension"),
                self._second_amount(name, said, "salary"),
            ]
            yield from [each for each in found if each][:1]

    @property
    def _active(self) -> np.ndarray:
        return self.members & self.values.active

    def _count(self, topic: str, name: str, rows: np.ndarray) -> int:
        return self.roster.in_file(f"unused:{topic}:{name}", {"rows": int(rows.sum())})["rows"]

    def _ask(self, code: str, name: str, message: str, other: OtherReading | None, count: int = 0) -> Fault:
        message += " " + tr("If it does not matter, list it in reading.other_columns.")
        place = self.roster.column_place(name)
        return question(code, message, other, place=place, key="reading.other_columns", count=count)

    def _leavers(self, name: str, marked: np.ndarray, count: int, advice: str) -> Fault | None:
        roster, rows = self.roster, np.flatnonzero(marked)
        if not len(rows):
            return None
        message = tr(
            "Nothing uses “{header}”, which may show leavers, as with “{value}”. These members were valued as active: "
            "{rows}.",
            header=roster.header(name),
            value=roster.columns[name].shown(rows[0]),
            rows=roster.counted(rows, count),
        )
        premise = tr("If “{header}” shows leavers", header=roster.header(name))
        has_all = count == len(rows) or roster.evidence is not None  # The ids of a file's parts are joined later.
        other = OtherReading(premise, without=tuple(roster.ids.take(rows).to_pylist())) if has_all else None
        return self._ask("possible_leaver", name, f"{message} {advice}", other, count)

    def _status_advice(self) -> str:
        return tr("If they have left, correct their status, or name the column in reading.columns.status.")

    def _worded_leavers(self, name: str) -> Fault | None:
        if not (sign := sign_of_leaving(self.roster, name)):
            return None
        marked = self._active & where(self.roster.columns[name], sign)
        return self._leavers(name, marked, self._count("worded", name, marked), self._status_advice())

    def _dated_leavers(self, name: str, said: str) -> Fault | None:
        """Past dates since hire, which some of the active members have and others lack."""
        suspect = _speaks_of_leaving(said)
        if _HARMLESS.search(said) and not suspect:
            return None
        active, values = self._active, self.values
        actives = self._count("active", name, active)
        days = self._dates(column := self.roster.columns[name], suspect)
        if days is None and not any(money.search(said) for money in _MONEY.values()):
            days = _years_in(column)
        if days is None:
            return None
        today = np.datetime64(self.valuation_date, "D")
        past = active & (days <= today) & (days > NO_DATE_UNTIL)
        years_ago = (today - days) / np.timedelta64(1, "D") / 365.25
        before_hire = np.where(
            np.isnat(values["hire_date"]), years_ago > values["service"] + 1, days <= values["hire_date"]
        )
        marked = past & ~before_hire
        dated, count = self._count("dated", name, past), self._count("since_hire", name, marked)
        if not suspect and (dated > MOST_LEAVERS * actives or 2 * count < dated):
            return None
        return self._leavers(name, marked, count, tr("If they have left, name it in reading.columns.leaving_date."))

    def _dates(self, column: Column, may_be_serials: bool) -> np.ndarray | None:
        """A column's dates in whichever order fits, or None if most of its first cells are not dates."""
        first = column.take(np.flatnonzero(column.filled)[:200])
        if not first.size:
            return None
        sample = Dates.of(first, to_the_day=False)
        numbers = np.array([bool(re.fullmatch(r"\d{1,7}([.,]\d+)?", text)) for text in sample.texts], bool)[
            sample.text_of
        ]
        if 2 * (~np.isnat(self._either_order(sample)) & (may_be_serials | ~numbers)).sum() <= sample.given.sum() - 1e-9:
            return None
        return self._either_order(Dates.of(column, to_the_day=False))

    def _either_order(self, dates: Dates) -> np.ndarray:
        latest = date(min(self.valuation_date.year + 10, 9999), 12, 31)
        day_first, month_first = (dates.values(order, latest)[0] for order in ("day_first", "month_first"))
        return np.fmin(day_first, month_first)

    def _coded_leavers(self, name: str, said: str) -> Fault | None:
        """A flag, or a few codes like those of a status, that set some active members apart from most."""
        column, active = self.roster.columns[name], self._active
        suspect = bool(_speaks_of_leaving(said) or _OF_STANDING.search(said))
        if _HARMLESS.search(said) and not _speaks_of_leaving(said):
            return None
        many = len(column.take(np.flatnonzero(active)[:500]).as_text().unique()) > _MOST_CODES
        texts, text_of = ([], np.zeros(0, int)) if many else distinct(column.as_text())
        held = np.bincount(text_of[active], minlength=len(texts)) if texts else text_of
        here = {text: int(count) for text, count in zip(texts, held, strict=True) if count}
        too_many = many or len(here) > _MOST_CODES
        counts = self.roster.in_file(f"unused:codes:{name}", {None: 1} if too_many else here)
        if None in counts or not 1 < len(counts) <= _MOST_CODES:
            return None
        codes = {squashed(text) for text in counts}
        if all(_YEAR.search(text) for text in counts if text):  # Dates are judged by whether they have passed.
            return None
        is_flag = codes <= _YES | _NO and bool(codes & _NO)
        like_statuses = any(status_of(text) == "active" for text in counts) and not codes & {"b", "c", ""}
        if not (is_flag or like_statuses or suspect) or all(status_of(text) == "active" for text in counts):
            return None
        staying = {text for text in counts if status_of(text) == "active"} or {""} & counts.keys()
        staying = staying or {max(sorted(counts), key=counts.__getitem__)}
        marked = active & np.array([text not in staying for text in texts], bool)[text_of]
        count = sum(number for text, number in counts.items() if text not in staying)
        return self._leavers(name, marked, count, self._status_advice())

    def _assumed_field(self, name: str, said: str) -> Fault | None:
        """A header that is nearly, or that suggests, a field which the file lacks and an assumption stands in for."""
        roster, values = self.roster, self.values
        filled = roster.columns[name].filled & self.members
        if not self._count("filled", name, filled):
            return None
        given = {*roster.columns, *(DATE_OF[each] for each in roster.columns if each in DATE_OF)}
        given |= {years for years, day in DATE_OF.items() if day in given}
        defaulted = set(map(field_named, self.reading.defaults))
        absent = [
            each
            for each in FIELDS
            if each not in given and each not in self.ignored and (each not in _NEEDED or each in defaulted)
        ]
        near = [] if name in _REAL_WORDS or name[-1].isdigit() else get_close_matches(name, absent, n=1, cutoff=0.8)
        backwards = " ".join(reversed(said.split()))
        holders = dict.fromkeys(("form", "guarantee_left"), values.inactive) | {
            "start_age": values["status"] == DEFERRED
        }
        cued = [
            each
            for each, cue in _CUES.items()
            if each in absent
            and (cue.search(said) or cue.search(backwards))
            and self._count(each, name, filled & holders.get(each, True))
        ]
        if not (meant := next(iter(near + cued), None)):
            return None
        header, key = roster.header(name), f"reading.columns.{meant}"
        message = tr(
            "Nothing uses “{header}”, and the file gives no column “{field}”. If that is what it holds, name it in "
            "{key}.",
            header=header,
            field=field_words(meant),
            key=key,
        )
        premise = tr("If “{header}” is {field}", header=header, field=field_words(meant))
        return self._ask("unused_column", name, message, OtherReading(premise, {key: header}))

    def _second_amount(self, name: str, said: str, field: str) -> Fault | None:
        """Amounts that the header calls pay or pension, or that just those members have who have that field."""
        roster, column, header = self.roster, self.roster.columns[name], self.roster.header(name)
        earlier = any(int(year) < self.valuation_date.year for year in re.findall(r"(?:19|20)\d\d", said))
        chosen = field in map(field_named, self.reading.columns) and recognise(header)
        if field in self.ignored or field not in roster.columns or _NO_AMOUNT.search(said) or earlier or chosen:
            return None
        holders = self._active if field == "salary" else self.members & self.values.inactive
        others = self.members & ~holders
        is_apart = self._count(f"no_{field}", name, others) > 0
        is_apart &= self._count(f"beside_{field}", name, others & column.filled) == 0
        amounts = self.values.arrays.get(name)
        if _MONEY[field].search(said) and not isinstance(amounts, np.ndarray):
            numbers = Numbers.of(column, "money")
            amounts = numbers.values(numbers.own_mark() or "point")
        elif not _MONEY[field].search(said) and (not is_apart or _HARMLESS.search(said)):
            return None
        if not isinstance(amounts, np.ndarray) or amounts.dtype.kind != "f":
            return None
        factor = periods_in_a_year(self.reading).get(headed_period(header) or "", 1)
        first = self.values[field]
        with np.errstate(all="ignore"):
            share = amounts * factor / first
        is_year = (amounts >= 1900) & (amounts <= 2100) & (amounts == np.floor(amounts))
        same = np.abs(share - 1) < (0.001 if factor == 1 else 0.2)
        marked = holders & (share > 0.02) & (share < 50) & ~same
        count = self._count(f"second_{field}", name, marked)
        if not marked.any() or (
            count == self._count("years", name, marked & is_year) and not _MONEY[field].search(said)
        ):
            return None
        message = tr(
            "Nothing uses “{header}”, which has amounts for these members: {rows}. Only “{first}” was valued. If it "
            "counts too, add it to that column or read it in a formula; if it counts instead, name it in {key}.",
            header=header,
            rows=roster.counted(np.flatnonzero(marked), count),
            first=roster.header(field),
            key=f"reading.columns.{field}",
        )
        premise = tr("If “{header}” is {field}", header=header, field=field_words(field))
        is_rival = column.filled[holders].all() and np.median(share[marked]) > 0.5
        other = OtherReading(premise, {f"reading.columns.{field}": header}) if is_rival else None
        return self._ask("unused_amounts", name, message, other, count)
