"""Cells that hold no value to read."""

from pensionval.language import tr
from pensionval.records import record


@record(frozen=True)
class BadCell:
    """A cell with no value to read: an error such as `#N/A`, or, with no `error`, a formula never calculated."""

    error: str = ""
    linked: bool = False
    """Whether its formula reads another workbook."""

    @property
    def kind(self) -> str:
        return "error_cell" if self.error else "uncalculated_formula"

    @property
    def message(self) -> str:
        if self.linked:
            return tr(
                "This cell links to another workbook, from which nothing can be read. "
                "Type the value itself, or paste it as a value."
            )
        if self.error:
            return tr("This cell holds the error {error}. Mend its formula, or type the value.", error=self.error)
        return tr(
            "This cell holds a formula with no stored value. Open the workbook in Excel or LibreOffice, "
            "recalculate it and save it."
        )

    def __str__(self) -> str:
        return self.error or "#FORMULA!"
