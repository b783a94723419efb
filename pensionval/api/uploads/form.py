"""The form of a draft, drawn from the declaration of the settings: its sections, lists and fields, in words."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import field
from typing import NamedTuple

from pensionval.api.uploads.draft import Draft, Texts, columns, field_name, lists, rows, text_of
from pensionval.api.uploads.draft_reading import fields_by_place
from pensionval.api.uploads.examples import stand_ins
from pensionval.api.uploads.look import BASICS, is_of_the_members
from pensionval.api.uploads.questions import ASKED_CHOICES
from pensionval.faults import Fault
from pensionval.language import current, mark, tr
from pensionval.life.laws import LAWS
from pensionval.plan.labels import METHOD_LABELS
from pensionval.plan.rates.standard import LISTED
from pensionval.plan.schema.provisions import LUMP_SUM
from pensionval.readers.template.layout import BASES_BLOCK, NAME, RATES_BLOCK, VALUE, Entry, Kind, Table
from pensionval.readers.template.words import SHEETS, word
from pensionval.records import record
from pensionval.workbook.template.formulas_sheet import SECTIONS, written
from pensionval.workbook.template.order import is_everyday, takes_standard_table
from pensionval.workbook.template.values import shown_default
from pensionval.workbook.words import CHOICES, capitalised

_FIRST = ("plan", "assumptions", RATES_BLOCK, "funding", "accounts", "document", "past_year")
_OPEN = ("plan", "assumptions", RATES_BLOCK)
_SECTION_OF = {"method": "assumptions", "tables": RATES_BLOCK, "frozen_unfunded": "funding"}
_ASKED = {"members"} | {
    f"reading.{name}"
    for name in (*ASKED_CHOICES, "sheets", "header_row", "columns", "other_columns", "status_codes", "sex_codes")
}
"""Questions settle these, so their fields are drawn only when they are at fault."""
_STANDARDS = {"ias19": mark("IAS 19"), "nif_d3": "NIF D-3", "asc715": "ASC 715", "gasb": "GASB"}
_SUGGESTED = {"form": "forms", "default_form": "forms", "on": "causes", "cause": "causes", "law": "laws"}
_SUGGESTED |= {"file": "files", "xtbml": "files", "paid_file": "files", "scenarios": "files"}
_GIST = ("amount", "rates", "rates@formula", "when", "file", "sheet", "column", "soa", "law", "male", "female")
_A_RATE = mark("A number, a named rate, an uploaded file, or a standard table such as SOA 3400.")
_OWN_HELP = {
    (RATES_BLOCK, ""): mark(
        "A rate that is more than a number has a name here, and other fields use it by that name. Give each one "
        "source: a file and its column, men and women, a standard table, a law or a number."
    ),
    (RATES_BLOCK, NAME): mark("What other fields call this rate."),
    (RATES_BLOCK, "file"): mark("One of the uploaded files."),
    (RATES_BLOCK, "sheet"): mark("For a workbook, the sheet that holds the table."),
}
_ONE_LINE = 60


class Field(NamedTuple):
    name: str
    label: str
    help: str
    text: str
    control: str
    """text, prose, formula, lines (of a formula), date, select or ticks."""
    options: dict[str, str]
    default: str
    required: bool
    suggestions: str
    """The key of what it offers, in `Form.suggestions`."""
    faults: list[str]
    is_stand_in: bool


class Item(NamedTuple):
    name: str
    title: str
    gist: str
    chief: list[Field]
    further: list[Field]
    faults: list[str]
    is_stand_in: bool

    @property
    def at_fault(self) -> bool:
        return bool(self.faults) or any(each.faults for each in (*self.chief, *self.further))


class Items(NamedTuple):
    key: str
    label: str
    help: str
    items: list[Item]
    faults: list[str]
    is_brief: bool
    """Whether each item is a name and one value."""


@record()
class Group:
    key: str
    title: str
    help: str = ""
    fields: list[Field] = field(default_factory=list)
    lists: list[Items] = field(default_factory=list)
    folded: dict[str, "Group"] = field(default_factory=dict)
    is_open: bool = False

    def holds(self, name: str) -> bool:
        """Whether it has a fault, or the field, list or item of this name."""
        return (
            any(each.faults or each.name == name for each in self.fields)
            or any(each.faults or each.key == name.split("/")[0] for each in self.lists)
            or any(item.at_fault for each in self.lists for item in each.items)
            or any(group.holds(name) for group in self.folded.values())
        )


class Form:
    def __init__(self, draft: Draft, faults: Iterable[Fault], files: Sequence[str], sheets: Sequence[str]) -> None:
        """`files` and `sheets` are those that may hold tables."""
        self._fields, self._stand_ins = draft.fields, stand_ins(draft)
        names = fields_by_place(draft.fields)
        self.placed = [(names[fault.place], fault) for fault in faults if fault.place in names]
        """The faults that have a field, each with its name."""
        self._faults: dict[str, list[str]] = defaultdict(list)
        for name, fault in self.placed:
            self._faults[name].append(fault.message)
        built_in = [word(name, draft.language) for name in (LUMP_SUM, "retirement")]
        rates = [*self._named(RATES_BLOCK, NAME), *sheets, *files]
        self.suggestions = {
            "rates": rates,
            "tables": [*rates, *(tr(each.name) for each in LISTED)],
            "forms": [built_in[0], *self._named("plan.forms", NAME)],
            "causes": list(dict.fromkeys((built_in[1], *self._named("assumptions.decrements", "cause")))),
            "files": list(files),
            "laws": list(LAWS),
        }

    @property
    def basics(self) -> list[Field]:
        return [self._field(key, rows()[key], self._fields.settings)._replace(default="") for key in BASICS]

    @property
    def reading(self) -> Group:
        """The reading settings that no question settles."""
        keys = [key for key in (*rows(), *lists()) if is_of_the_members(key) and key not in BASICS]
        at_fault = {name.split("/")[0] for name in self._faults}
        group = Group("reading", "")
        for key in (key for key in keys if key not in _ASKED or key in at_fault):
            self._put(key, group)
        return group

    @property
    def first_step_at_fault(self) -> Group:
        """The first step's fields that have a fault, for a later step to show."""
        at_fault, group = {name.split("/")[0] for name, _ in self.placed}, Group("members", "")
        for key in (key for key in (*rows(), *lists()) if key in at_fault and is_of_the_members(key)):
            self._put(key, group)
        return group

    @property
    def sections(self) -> list[Group]:
        """The plan, the assumptions and all the rest. Within each, what few valuations need is folded away."""
        sections: dict[str, Group] = {}
        for key in (key for key in (*rows(), *sorted(lists(), key=_list_order)) if not is_of_the_members(key)):
            declared = rows().get(key) or lists()[key]
            top = _SECTION_OF.get(key.split(".")[0], key.split(".")[0])
            section = sections.setdefault(top, Group(top, "", is_open=top in _OPEN))
            if key.split(".")[0] == top and not section.title:
                named = (*declared.sections, declared)[0]
                section.title, section.help = tr(named.label), tr(named.help) if declared.sections else ""
            if not self._is_chief(key, declared, section):
                inner = declared.sections[1 if key.startswith(top) else 0 :]
                title = " › ".join(tr(each.label) for each in inner)
                section = section.folded.setdefault(title, Group(key, title or tr("More settings")))
            self._put(key, section)
        return sorted(sections.values(), key=lambda each: (*_FIRST, each.key).index(each.key))

    def _is_chief(self, key: str, declared: Entry | Table, section: Group) -> bool:
        """Whatever is filled in is in view, so that nothing that an example lends is hidden."""
        if key in self._fields.settings or self._fields.items.get(key):
            return True
        if isinstance(declared, Table):
            return key in SHEETS or key == BASES_BLOCK
        return _is_usual(declared) if section.is_open else len(declared.sections) == 1 and key.startswith(section.key)

    def _put(self, key: str, group: Group) -> None:
        if key in rows():
            group.fields.append(self._field(key, rows()[key], self._fields.settings))
        else:
            table, listed = lists()[key], self._fields.items.get(key, [])
            items = [self._item(table, number, item) for number, item in enumerate(listed, 1)]
            help = tr(_OWN_HELP.get((key, ""), table.help))
            group.lists.append(Items(key, tr(table.label), help, items, self._faults[key], VALUE in columns(key)))

    def _named(self, key: str, column: str) -> Iterator[str]:
        return (item[column] for item in self._fields.items.get(key, ()) if column in item)

    def _item(self, table: Table, number: int, texts: Texts) -> Item:
        name = field_name(table.key, number)
        chief: list[Field] = []
        further: list[Field] = []
        for key, entry in columns(table.key).items():
            drawn = self._field(name + key, entry, texts, table.key)
            is_usual = (_is_usual(entry, table) and len(entry.path) < 2) or (table.key, key) == (RATES_BLOCK, "file")
            (chief if is_usual or drawn.text or drawn.faults else further).append(drawn)
        title = chief[0].options.get(chief[0].text, chief[0].text) if chief else ""
        gist = [f"SOA {texts[key]}" if key == "soa" else texts[key] for key in _GIST if key in texts]
        gist = gist or [f"{each.label}: {each.options.get(each.text, each.text)}" for each in chief[1:] if each.text]
        is_stand_in = any(
            texts.get(key) in self._stand_ins for key in (NAME if table.key == RATES_BLOCK else "", "rates")
        )
        return Item(name, title or tr("New"), " · ".join(gist), chief, further, self._faults[name], is_stand_in)

    def _field(self, name: str, entry: Entry, texts: Texts, within: str = "") -> Field:
        text, options = texts.get(entry.key, ""), _options(entry)
        default = "" if (given := shown_default(entry)) is None else text_of(given, entry)
        if options:
            control = "ticks" if entry.many else "select"
            options |= {each: each for each in text.split("; ") if each and each not in options}
        elif entry.kind is Kind.DATE and (not text or not self._faults[name]):
            control = "date"
        elif entry.kind in (Kind.FORMULA, Kind.TOML):
            control = "lines" if len(text) > _ONE_LINE or "\n" in text else "formula"
        else:
            is_prose = name.startswith("document.") and entry.kind is Kind.TEXT
            control = "prose" if is_prose or "\n" in text else "text"
        is_rate = entry.kind is Kind.RATE
        label = tr(entry.label)
        return Field(
            name,
            f"{tr(entry.sections[-1].label)} › {label}" if _needs_its_section(entry, within) else label,
            tr(_help(entry, within)),
            text,
            control,
            options,
            options.get(default, default),
            entry.required,
            _suggestions(entry, within),
            self._faults[name],
            is_rate and text in self._stand_ins,
        )


def formula_words() -> dict[str, list[tuple[str, str, str]]]:
    """The formulas' names and functions by heading, each with its meaning and an example."""
    return {
        tr(heading): [(written(term), tr(term.meaning), tr(term.example)) for term in terms]
        for heading, terms in SECTIONS.items()
    }


def _help(entry: Entry, within: str) -> str:
    """Where a template's help speaks of its sheets, the form has its own, or the declaration's."""
    if (within, entry.key) in _OWN_HELP or " sheet" not in entry.help:
        return _OWN_HELP.get((within, entry.key), entry.help)
    if entry.kind is Kind.RATE:
        return _A_RATE
    return next((each.help for each in lists()[within].columns if each.key == entry.key), "") if within else entry.help


def _suggestions(entry: Entry, within: str) -> str:
    if entry.kind is Kind.RATE:
        return "tables" if takes_standard_table(within, entry) else "rates"
    return _SUGGESTED.get(entry.key.split(".")[-1], "") if entry.kind is Kind.TEXT else ""


def _is_usual(entry: Entry, table: Table | None = None) -> bool:
    """A rate's own field takes a formula too, so the one beside it is seldom needed."""
    return is_everyday(entry, table) and not entry.key.endswith("@formula")


def _needs_its_section(entry: Entry, within: str) -> bool:
    """Whether a label is repeated, as each standard's discount rate is."""
    beside = columns(within) if within else {k: e for k, e in rows().items() if e.path[0] == entry.path[0]}
    return len(entry.path) > (1 if within else 2) and sum(each.label == entry.label for each in beside.values()) > 1


def _list_order(key: str) -> int:
    return ("plan.benefits", "plan.definitions", RATES_BLOCK, key).index(key)


def _options(entry: Entry) -> dict[str, str]:
    if entry.kind is Kind.SWITCH:
        return {"yes": tr("Yes"), "no": tr("No")}
    options = {}
    for choice in map(str, entry.choices):
        known = CHOICES.get((entry.key.split(".")[-1], choice)) or METHOD_LABELS.get(choice) or _STANDARDS.get(choice)
        options[choice] = tr(known) if known else capitalised(word(choice, current()).replace("_", " "))
    return options
