"""One year's uploaded files, read with the answers that were given on the page."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from pensionval.annual import of_last_year
from pensionval.api.checking import Check, check_examined
from pensionval.api.plan import Plan
from pensionval.api.source import Examined, Source
from pensionval.api.uploads.draft import Draft
from pensionval.api.uploads.draft_reading import contents_of
from pensionval.faults import Fault, InputError
from pensionval.language import tr
from pensionval.plan.schema.reading import Reading
from pensionval.plan.schema.review import Acceptance, ReviewSettings
from pensionval.readers.members.headers import field_named
from pensionval.readers.members.sheets import looks_like_members
from pensionval.readers.parsing.words import squashed
from pensionval.readers.template.file import open_template
from pensionval.readers.template.read import TemplateContents, read_template
from pensionval.readers.valuation_file import Examination
from pensionval.records import record
from pensionval.review import Review

Subject = tuple[str, str]
"""What a question settles: a setting of `Reading` or `members`, and the field, header or code concerned."""
Answers = Mapping[Subject, str | tuple[str, ...]]
"""In the order in which they were given."""

Said = TypeVar("Said", bound=Fault)

MEMBERS = ("members", "")
ACCEPT = "accept "
"""An accepted question's subject is this with its code, and then what it is about. The answer is the reason."""
OTHER = "other"
"""The answer for a column that is no standard field."""


@record(frozen=True)
class ReadYear:
    folder: Path
    given: Source | None
    """None if no one file is the valuation."""
    found: Examination
    is_last_year: bool = False
    lent: tuple[str, ...] = ()
    """The files that came with an example plan."""

    @property
    def files(self) -> list[str]:
        """Those that were uploaded."""
        return sorted(path.name for path in self.folder.iterdir() if path.name not in self.lent)

    @property
    def spare_files(self) -> list[str]:
        """Those that the valuation does not use."""
        if self.given is None or (settings := self.found.settings) is None:
            return []
        named = [self.given.members or settings.members, *(p.file or p.xtbml for _, p in settings.rate_parts())]
        named += [settings.past_year.paid_file, settings.forecast.returns.scenarios]
        named += [self.given.path, *(self.found.inputs.hashes if self.found.inputs else ())]
        used = {bare_name(str(name)) for name in named if name is not None}
        return [name for name in self.files if name not in used]

    @property
    def spare_members(self) -> list[str]:
        """Those of the spare files that look like lists of members."""
        return [name for name in self.spare_files if holds_members(self.folder / name)]

    def doubt_about_members(self, answers: Answers) -> Fault | None:
        """An uploaded list of members is not passed over for a template's own sheet, or for a draft's first file."""
        if self.given is None or self.found.settings is None:
            return None
        named = self.given.members.name if isinstance(self.given.members, Path) else self.found.settings.members
        if named and not self.given.typed and MEMBERS not in answers:
            return None
        if not (
            spare := [each for each in self.spare_members if MEMBERS not in answers or (MEMBERS[0], each) in answers]
        ):
            return None
        message = tr(
            "“{name}” looks like a list of members, and so does “{own}”. Say which to value, or send only one list.",
            name=spare[0],
            own=named or self.given.path.name,
        )
        has_own = bare_name(named) in self.files if named else own_members_sheet(self.given) is not None
        return Fault(message, key=MEMBERS[0], kind="members_twice") if has_own else None

    def plan(self, warnings: Iterable[Fault] = ()) -> Plan:
        """The plan that was read, with further warnings. Raises `InputError` if it has faults."""
        if self.given is None or (inputs := self.found.inputs) is None:
            raise InputError(self.own(self.found.faults))
        return Plan(replace(inputs, warnings=(*warnings, *inputs.warnings)), self.given)

    def own(self, faults: Iterable[Fault]) -> tuple[Fault, ...]:
        """Faults, marked as last year's if they are."""
        return of_last_year(InputError(faults)).faults if self.is_last_year else tuple(faults)

    def unused(self) -> tuple[Fault, ...]:
        message = tr("This file was not used, as the valuation does not name it.")
        return self.own(Fault(message, name, kind="unused_file") for name in self.spare_files)


def bare_name(name: str) -> str:
    return Path(name.replace("\\", "/")).name


def with_answer(answers: Answers, subject: Subject, answer: str | tuple[str, ...]) -> Answers:
    """The latest answer comes last. To choose the member file is to have weighed every file that was added."""
    replaced = {each for each in answers if each == subject or (subject == MEMBERS and each[0] == MEMBERS[0])}
    return {each: given for each, given in answers.items() if each not in replaced} | {subject: answer}


def with_file(answers: Answers, name: str) -> Answers:
    """The answers once a file is added. An earlier choice of the member file was made without it."""
    return {**answers, (MEMBERS[0], name): ""} if answers.get(MEMBERS, name) != name else answers


def without_file(answers: Answers, name: str) -> Answers:
    gone = {(MEMBERS[0], name), *([MEMBERS] if answers.get(MEMBERS) == name else [])}
    return {subject: answer for subject, answer in answers.items() if subject not in gone}


def holds_members(path: Path) -> bool:
    try:
        return path.suffix.lower() not in (".toml", ".xml") and looks_like_members(path)
    except InputError:
        return False


def own_members_sheet(source: Source) -> str | None:
    """The sheet of a template that has its members."""
    with suppress(InputError):
        return (source.typed or read_template(source.path)).members_sheet
    return None


def source_of(folder: Path, path: Path, answers: Answers, typed: TemplateContents | None = None) -> Source:
    """A valuation, with the member file that was chosen. To choose the valuation itself is to keep its own members."""
    path = path if path != folder else folder / tr("valuation")
    members = folder / str(answers[MEMBERS]) if answers.get(MEMBERS) else None
    return Source(path, members=None if members == path else members, within=folder, typed=typed)


def read_year(folder: Path, answers: Answers, is_last_year: bool = False) -> ReadYear:
    """A year's draft if it has one, and otherwise its valuation file."""
    draft = Draft.kept_for(folder)
    try:
        path = folder / draft.file if draft else valuation_among(sorted(folder.iterdir()))
    except InputError as refusal:
        return ReadYear(folder, None, Examination(refusal.faults), is_last_year)
    accepted = {subject: reason for subject, reason in answers.items() if subject[0].startswith(ACCEPT)}
    answers = {subject: answer for subject, answer in answers.items() if subject not in accepted}
    given, found = source_of(folder, path, answers, contents_of(draft, folder) if draft else None).examined()
    read = ReadYear(folder, given, found, is_last_year, tuple(draft.lent) if draft else ())
    doubt = read.doubt_about_members(answers)
    has_none = found.settings and not found.settings.members and "members" in {fault.key for fault in found.faults}
    if has_none and not doubt and MEMBERS not in answers and len(spare := read.spare_members) == 1:
        given, found = replace(given, members=folder / spare[0]).examined()
    if found.settings is not None and any(subject[0] != MEMBERS[0] for subject in answers):
        # Whole settings replace the file's, where a mapping would be merged and could take nothing away.
        reading = answered(found.settings.reading, answers)
        unsound = [fault for fault in found.faults if fault.kind == "setting" and fault.key.startswith("reading")]
        given, found = (given, found) if unsound else given.changed({"reading": reading}).examined()
    found = _accepting(found, accepted) if accepted else found
    found = replace(found, faults=(doubt, *found.faults), inputs=None) if doubt else found
    return replace(read, given=given, found=replace(found, faults=tuple(map(_for_the_page, found.faults))))


def _accepting(found: Examination, accepted: Answers) -> Examination:
    """The input with the page's acceptances after its own. They move no figure, and so are not listed as changes."""
    if found.settings is None:
        return found
    added = (
        Acceptance(code=code.removeprefix(ACCEPT), about=about or None, reason=str(reason))
        for (code, about), reason in accepted.items()
    )
    settings = found.settings.model_copy(
        update={"review": ReviewSettings(accept=(*found.settings.review.accept, *added))}
    )
    return replace(found, settings=settings, inputs=found.inputs and replace(found.inputs, settings=settings))


def check_years(folder: Path, years: list[ReadYear]) -> Check:
    """This year's check. Last year's errors count too, as last year is valued again."""
    this, *last = years
    checked = Check("", None, None, this.found.faults)
    if this.given:
        prior = next((Examined(year.given, year.found) for year in last if year.given and year.found.census), None)
        checked = check_examined(Examined(this.given, this.found), prior)
    errors = [*checked.errors, *(fault for year in last for fault in year.own(year.found.faults))]
    warnings = [*(fault for year in years if year.found.inputs for fault in year.unused()), *checked.warnings]
    review = review_without_folder(checked.review, folder)
    return replace(
        checked, errors=without_folder(errors, folder), warnings=without_folder(warnings, folder), review=review
    )


def answered(reading: Reading, answers: Answers) -> Reading:
    settings = reading.model_dump(exclude_unset=True)
    columns, others = dict(reading.columns), list(reading.other_columns)
    for (setting, about), answer in answers.items():
        if setting == MEMBERS[0] or setting.startswith(ACCEPT):
            continue
        if setting in ("columns", "header"):
            name, header = (about, str(answer)) if setting == "columns" else (str(answer), about)
            columns = {
                field: own
                for field, own in columns.items()
                if squashed(own) != squashed(header) and (name == OTHER or field_named(field) != name)
            }
            others = [other for other in others if squashed(other) != squashed(header)]
            if name == OTHER:
                others.append(header)
            else:
                columns[name] = header
        elif about:
            settings[setting] = settings.get(setting, {}) | {about: answer}
        else:
            settings[setting] = answer or None
    return Reading.model_validate(settings | {"columns": columns, "other_columns": others})


def without_folder(faults: Iterable[Said], folder: Path) -> tuple[Said, ...]:
    """No message shows where the server keeps an upload."""

    def cut(text: str) -> str:
        if folder.name in text:
            for inner in (*folder.iterdir(), folder):
                text = text.replace(f"{inner}{os.sep}", "").replace(str(inner), "")
        return text

    return tuple(replace(fault, message=cut(fault.message), place=cut(fault.place)) for fault in faults)


def review_without_folder(review: Review, folder: Path) -> Review:
    questions = (replace(each, rows=without_folder(each.rows, folder)) for each in review.questions)
    return replace(review, questions=without_folder(questions, folder))


def valuation_among(paths: list[Path]) -> Path:
    if len(paths) == 1:
        return paths[0]
    found = [path for path in paths if path.suffix.lower() == ".toml"]
    unread: list[Fault] = []
    for path in paths if not found else ():
        try:
            open_template(path)
            found.append(path)
        except InputError as refusal:
            unread += (fault for fault in refusal.faults if fault.kind != "not_a_template")
    if len(found) > 1:
        message = tr(
            "More than one of these files is a valuation: {names}. Give one for each year.",
            names=", ".join(path.name for path in found),
        )
        raise InputError(Fault(message, kind="several_valuations"))
    if not found:
        raise InputError([*unread, _no_valuation(", ".join(path.name for path in paths))])
    return found[0]


def _no_valuation(place: str) -> Fault:
    message = tr(
        "There is no plan here to value. Download the template, fill in the plan and the assumptions, and upload it "
        "together with the member file."
    )
    return Fault(message, place, kind="not_a_template")


def _for_the_page(fault: Fault) -> Fault:
    """The reader's own advice here is a command."""
    return _no_valuation(fault.place) if fault.kind == "not_a_template" else fault
