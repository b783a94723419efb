"""Tables of actuarial factors, and commutation columns."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pensionval.language import tr
from pensionval.life.arrays import Floats
from pensionval.records import record
from pensionval.workbook.kit.book import PALETTE, Book, Chart, Column, Fact, Formula


@record(frozen=True)
class FactorTable:
    """Factors by age, and by one other thing. Every text is in the reader's language."""

    title: str
    meaning: str
    basis: Sequence[tuple[str, str]]
    ages: Sequence[float]
    by: str
    headers: Sequence[str]
    measures: Mapping[str, Floats]
    """Each sheet's name and its figures, [age, header]."""


def write_factors(factors: FactorTable, path: Path) -> None:
    with Book(path, title=factors.title, subtitle=factors.meaning) as book:
        for name, figures in factors.measures.items():
            title = factors.title if len(factors.measures) == 1 else f"{factors.title}: {name.lower()}"
            sheet = book.sheet(name, title)
            sheet.facts(Fact(label, text, "text") for label, text in factors.basis)
            age = Column(tr("Age"), factors.ages, "general")
            columns = [Column(header, row, "factor") for header, row in zip(factors.headers, figures.T, strict=True)]
            by_age = tr("By age and {what}", what=factors.by.lower() if len(factors.by) > 1 else factors.by)
            if len(factors.ages) > 1:
                drawn = columns[:: -(-len(columns) // len(PALETTE))]
                span = (min(factors.ages), max(factors.ages))
                sheet.chart(Chart("curve", by_age, age, drawn, y_title=name, x_range=span))
            sheet.heading(by_age)
            sheet.table([age, *columns], long=True)


def write_commutation(columns: Mapping[str, Floats], mortality: str, rate: float, path: Path) -> None:
    """Write commutation columns. All but q and the first l are formulas, so a new rate of interest flows through."""
    title = tr("Commutation columns")
    with Book(path, title=title, subtitle=tr("C, M and R are for payment at the end of the year of death.")) as book:
        sheet = book.sheet(title, landscape=True)
        facts = [Fact(tr("Mortality"), mortality, "text"), Fact(tr("Interest rate"), rate, "rate", look="input")]
        interest = sheet.facts(facts).cell(1, 1, fixed=True)
        figures = {**columns, "äx": columns["N"] / columns["D"], "Ax": columns["M"] / columns["D"]}
        here, last = sheet.next_table(), len(columns["age"]) - 1
        cells: dict[str, list[object]] = {name: [] for name in figures}
        for row in range(last + 1):
            before, at, after = (
                {name: here.cell(row + step, place) for place, name in enumerate(figures)} for step in (-1, 0, 1)
            )
            formulas = {
                "l": f"{before['l']}*(1-{before['q']})" if row else None,
                "d": f"{at['l']}*{at['q']}",
                "D": f"{at['l']}/(1+{interest})^{at['age']}",
                "C": f"{at['d']}/(1+{interest})^({at['age']}+1)",
                "äx": f"{at['N']}/{at['D']}",
                "Ax": f"{at['M']}/{at['D']}",
            }
            for total, part in ("ND", "SN", "MC", "RM"):
                formulas[total] = at[part] + (f"+{after[total]}" if row < last else "")
            for name, values in figures.items():
                cells[name].append(Formula(f"={formulas[name]}", values[row]) if formulas.get(name) else values[row])
        formats = {"age": "year", "q": "probability", "äx": "factor", "Ax": "probability"}
        headers = {name: f"{name}x" for name in columns} | {"age": tr("Age")}
        sheet.table(
            [Column(headers.get(name, name), cells[name], formats.get(name, "number")) for name in figures], long=True
        )
