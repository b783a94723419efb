"""Typst's work: the PDF, the pages on which its chapters start, and drawings as pictures.

The templates are given their content as JSON, so no text is ever read as markup. They import no package.
"""

import json
from functools import cache, lru_cache
from pathlib import Path

import typst

from pensionval.document.layout import Laid
from pensionval.document.lettering import FONTS
from pensionval.faults import Fault, InputError
from pensionval.language import tr

_TEMPLATES = Path(__file__).parent
_PIXELS_AN_INCH = 250
_MOST_NAMED = 8


def pdf_of(laid: Laid) -> bytes:
    """The PDF. Raises `InputError` if it would show a blank box for any letter."""
    fonts = fonts_for(laid)
    if fonts is None:
        lacking = (letter for letter in _rare_letters(laid) if not _has_letters(_fonts(True), letter))
        named = [f"{letter} (U+{ord(letter):04X})" for _, letter in zip(range(_MOST_NAMED), lacking, strict=False)]
        message = tr(
            "No font on this computer has these characters, so a PDF cannot show them: {letters}. Install a font that "
            "has them, or write the document as .docx.",
            letters=", ".join(named),
        )
        raise InputError(Fault(message, kind="cannot_write"))
    pdf = _compiler("report.typ", laid, fonts).compile(format="pdf")
    assert isinstance(pdf, bytes)
    return pdf


def chapter_starts(laid: Laid) -> list[Laid]:
    """For each chapter, its first `page`, and whether it starts at that page's `top`."""
    fonts = fonts_for(laid) or _fonts(False)
    return json.loads(_compiler("report.typ", laid, fonts).query("<chapter>", field="value"))


def picture_of(drawing: Laid) -> bytes | None:
    """A drawing as a PNG, or None if no font has the letters of its labels."""
    if (fonts := fonts_for(drawing)) is None:
        return None
    picture = _compiler("picture.typ", drawing, fonts).compile(format="png", ppi=_PIXELS_AN_INCH)
    return picture[0] if isinstance(picture, list) else picture


def fonts_for(laid: Laid) -> typst.Fonts | None:
    """The fonts that come with the package, if they have every letter; or else the computer's too; or else None."""
    letters = " ".join(_rare_letters(laid))
    return next((_fonts(system) for system in (False, True) if _has_letters(_fonts(system), letters)), None)


def _rare_letters(laid: Laid) -> list[str]:
    return sorted(letter for letter in set(json.dumps(laid, ensure_ascii=False)) if letter > "ÿ")


@lru_cache(maxsize=64)
def _has_letters(fonts: typst.Fonts, letters: str) -> bool:
    """Typst draws a missing letter as a box and says nothing, except in an archival PDF, which it refuses."""
    try:
        _compiler("letters.typ", letters, fonts).compile(format="pdf", pdf_standards="a-2b")
    except typst.TypstError:
        return False
    return True


def _compiler(template: str, data: object, fonts: typst.Fonts) -> typst.Compiler:
    inputs = {"data": json.dumps(data, allow_nan=False)}
    return typst.Compiler(str(_TEMPLATES / template), root=str(_TEMPLATES), font_paths=fonts, sys_inputs=inputs)


@cache
def _fonts(system: bool) -> typst.Fonts:
    return typst.Fonts(include_system_fonts=system, font_paths=[str(FONTS)])
